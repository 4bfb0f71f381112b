//! Which files a template can reach.

use mergemill::{Engine, Error, ErrorKind, Folder, LoadRequest, Loader, Memory, Result, TemplateFile};
use serde_json::json;

use crate::{engine_over, memory, on_disk};

const FILES: &[(&str, &str)] = &[("site/a/page", "inside"), ("site-2/secret", "secret"), ("secret", "secret")];

/// What comes of asking for a file in each way: by name, in an include, and from the data.
fn ways_to(engine: &Engine, name: &str) -> [Result<String>; 5] {
    let render = |file: &str, text: &str| engine.compile(file, text)?.render(&json!({"name": name}));
    [
        engine.load(name).and_then(|template| template.render(&())),
        render("t", &format!("«include '{name}'»")),
        render("t.mustache", &format!("{{{{>{name}}}}}")),
        render("t", "«include «name»»"),
        render("t.mustache", "{{>*name}}"),
    ]
}

fn assert_out_of_reach(engine: &Engine, name: &str) {
    for outcome in ways_to(engine, name) {
        match outcome {
            Ok(text) => assert_eq!(text, "", "{name}"),
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::Include | ErrorKind::NotFound), "{name}: {error:?}")
            }
        }
    }
}

#[test]
fn with_no_loader_a_template_reaches_no_file() {
    let (folder, _) = on_disk(FILES);
    assert_out_of_reach(&Engine::new(), folder.path().join("secret").to_str().unwrap());
    assert_out_of_reach(&Engine::new(), "Cargo.toml");
}

#[test]
fn a_folder_loader_stays_inside_its_folder() {
    let (folder, _) = on_disk(FILES);
    let engine = engine_over(Folder::new(folder.path().join("site")));
    for name in ["a/page", "./a/../a/page"] {
        assert_eq!(ways_to(&engine, name).map(Result::unwrap), ["inside"; 5]);
    }
    let absolute = folder.path().join("secret");
    for name in ["../secret", "a/../../secret", "../site-2/secret", absolute.to_str().unwrap(), "a", "a/page\0"] {
        assert_out_of_reach(&engine, name);
    }
}

#[test]
fn a_refusal_does_not_tell_whether_the_file_exists() {
    let (folder, _) = on_disk(FILES);
    let engine = engine_over(Folder::new(folder.path().join("site")));
    let refusal = |name| engine.load(&format!("../{name}")).unwrap_err().to_string().replace(name, "");
    assert_eq!(refusal("secret"), refusal("absent"));
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_only_within_the_folder() {
    let (folder, _) = on_disk(FILES);
    for (target, link) in [("../secret", "site/file"), ("..", "site/up"), ("a/page", "site/alias"), ("site", "live")] {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    let engine = engine_over(Folder::new(folder.path().join("live")));
    assert_eq!(ways_to(&engine, "alias").map(Result::unwrap), ["inside"; 5]);
    assert_out_of_reach(&engine, "file");
    assert_out_of_reach(&engine, "up/secret");
}

#[test]
fn a_trusted_folder_confines_only_names_from_the_data() {
    let (folder, _) = on_disk(FILES);
    let engine = engine_over(Folder::trusted(folder.path().join("site")));
    let reached = ways_to(&engine, folder.path().join("secret").to_str().unwrap());
    assert_eq!(reached.map(|outcome| outcome.is_ok_and(|text| text == "secret")), [true, true, true, false, false]);
}

#[test]
fn an_include_is_sought_beside_its_file_then_in_include_folders_then_at_the_top() {
    let (folder, _) = on_disk(&[
        ("top/a/page", "«include x»«include y»«include z»"),
        ("top/a/x", "1"),
        ("lib/x", "-"),
        ("lib/y", "2"),
        ("top/y", "-"),
        ("top/z", "3"),
    ]);
    let engine = engine_over(Folder::new(folder.path().join("top")).include_dir(folder.path().join("lib")));
    assert_eq!(engine.load("a/page").unwrap().render(&()).unwrap(), "123");
}

struct Resolver(Memory);

impl Loader for Resolver {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        match request.name() {
            "logo" => self.0.load(&request.renamed("themes/winter")),
            "remote" => Err(Error::new(ErrorKind::Io, "the store is down")),
            _ => self.0.load(request),
        }
    }
}

#[test]
fn a_resolver_is_asked_in_included_files_too() {
    let engine = engine_over(Resolver(memory(&[("head", "[«include logo»]"), ("themes/winter", "snow")])));
    assert_eq!(engine.compile("t", "«include head»«include logo»").unwrap().render(&()).unwrap(), "[snow]snow");
    let error = engine.compile("t", "\n«include remote»").unwrap_err();
    assert_eq!((error.message(), error.location().unwrap().line()), ("the store is down", 2));
}
