//! Writing bundles and opening them, whole, damaged and forged.

use std::fs;

use mergemill::{Bundle, Dialect, Engine, ErrorKind, Escape, Folder, Limits, Result};
use serde_json::json;

use crate::{bundle_of, engine_over, forged, memory, on_disk, sealed, with_another_instruction_set};

const FILES: &[(&str, &str)] = &[
    ("mail/letter", "Dear «name», «foreach n list»«n * 2» «endforeach»«include parts/foot»"),
    ("mail/parts/foot", "Yours, «include sign»"),
    ("mail/parts/sign", "the shop"),
    ("card.mustache", "{{name}}{{>absent}}"),
];
const LETTER: &str = "Dear A&B, 2 4 Yours, the shop";

fn sample() -> Vec<u8> {
    bundle_of(&engine_over(memory(FILES)), &["mail/letter", "card.mustache"])
}

fn render_with(engine: &Engine, bytes: Vec<u8>, name: &str) -> Result<String> {
    Bundle::from_bytes(engine, bytes)?.get(name)?.render(&json!({"name": "A&B", "list": [1, 2]}))
}

fn render(bytes: Vec<u8>, name: &str) -> Result<String> {
    render_with(&Engine::new(), bytes, name)
}

#[test]
fn runs_with_the_source_files_gone() {
    let ((sources, engine), elsewhere) = (on_disk(FILES), tempfile::tempdir().unwrap());
    let path = elsewhere.path().join("mail.mmb");
    Bundle::builder().add("letter", &engine.load("mail/letter").unwrap()).unwrap().write(&path).unwrap();
    drop(sources);

    let bundle = Bundle::open(&Engine::new(), &path).unwrap();
    assert_eq!(bundle.names().collect::<Vec<_>>(), ["letter"]);
    assert_eq!(bundle.get("letter").unwrap().includes().collect::<Vec<_>>(), ["parts/foot", "parts/sign"]);
    let bytes = fs::read(&path).unwrap();
    assert_eq!(render(bytes.clone(), "letter").unwrap(), LETTER);
    assert_eq!(render(with_another_instruction_set(bytes), "letter").unwrap(), LETTER);
    assert_eq!(fs::read_dir(elsewhere.path()).unwrap().count(), 1);
}

#[test]
fn the_same_inputs_give_the_same_bytes_from_any_folder_and_in_any_order() {
    let (_folder, engine) = on_disk(FILES);
    assert_eq!(bundle_of(&engine, &["card.mustache", "mail/letter"]), sample());
}

#[test]
fn holds_no_absolute_path() {
    let build = || {
        let (folder, _) =
            on_disk(&[("top/letter", "«include near»«include far»"), ("top/near", "1"), ("lib/far", "2")]);
        let engine = engine_over(Folder::trusted(folder.path()).include_dir(folder.path().join("lib")));
        let letter = engine.load(folder.path().join("top/letter").to_str().unwrap()).unwrap();
        let bytes = Bundle::builder().add("letter", &letter).unwrap().to_bytes().unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains(folder.path().file_name().unwrap().to_str().unwrap()));
        bytes
    };
    assert_eq!(build(), build());
    assert_eq!(render(with_another_instruction_set(build()), "letter").unwrap(), "12");
}

#[test]
fn includes_of_one_name_from_two_folders_stay_apart() {
    let files = [("a/page", "«include foot»"), ("a/foot", "A"), ("b/page", "«include foot»"), ("b/foot", "B")];
    let (engine, mut bundle) = (engine_over(memory(&files)), Bundle::builder());
    bundle.add("one", &engine.load("a/page").unwrap()).unwrap().add("two", &engine.load("b/page").unwrap()).unwrap();
    for bytes in [bundle.to_bytes().unwrap(), with_another_instruction_set(bundle.to_bytes().unwrap())] {
        assert_eq!(["one", "two"].map(|name| render(bytes.clone(), name).unwrap()), ["A", "B"]);
    }
}

#[test]
fn runs_its_bytecode_unless_marked_with_another_instruction_set() {
    let bytes = forged(sample(), "Dear", "Hey!");
    assert_eq!(render(bytes.clone(), "mail/letter").unwrap(), LETTER);
    assert_eq!(render(with_another_instruction_set(bytes), "mail/letter").unwrap(), LETTER.replace("Dear", "Hey!"));
}

#[test]
fn err_cut_at_each_length_or_changed_at_each_byte() {
    let (folder, whole) = (tempfile::tempdir().unwrap(), sample());
    let cut = (0..whole.len()).map(|len| whole[..len].to_vec());
    let changed = (0..whole.len()).flat_map(|at| [1, 0x80, 0xff].map(|bits| (at, bits))).map(|(at, bits)| {
        let mut bytes = whole.clone();
        bytes[at] ^= bits;
        bytes
    });
    let path = folder.path().join("a.mmb");
    for bytes in cut.chain(changed).chain([[&whole[..], b"\n"].concat()]) {
        fs::write(&path, &bytes).unwrap();
        for error in [Bundle::open(&Engine::new(), &path), Bundle::from_bytes(&Engine::new(), bytes)] {
            let error = error.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Bundle);
            assert!(error.message().contains("the bundle is damaged"), "{error}");
        }
    }
}

#[test]
fn a_forgery_with_a_right_checksum_fails_cleanly_or_runs_within_the_limits() {
    let engine = Engine::builder().limits(Limits::new().steps(10_000).output(1000)).on_debug(|_| {}).build().unwrap();
    let whole = sample();
    let (mut ran, mut refused) = (0, 0);
    for (at, bits) in (12..whole.len()).flat_map(|at| [1, 4, 0x80].map(|bits| (at, bits))) {
        let mut bytes = whole.clone();
        bytes[at] ^= bits;
        match render_with(&engine, sealed(bytes), "mail/letter") {
            Ok(text) => ran += usize::from(text.len() <= 1000),
            Err(error) => refused += usize::from(!error.to_string().is_empty()),
        }
    }
    assert!(ran > 0 && refused > 0);
    assert_eq!(ran + refused, 3 * (whole.len() - 12));
}

#[test]
fn err_a_later_format_or_an_unknown_option() {
    let mut later = sample();
    later[12] = 2;
    let message = |bytes| render(bytes, "card.mustache").unwrap_err().message().to_owned();
    assert_eq!(message(sealed(later)), "the bundle uses format 2, which this release does not know");
    assert_eq!(
        message(forged(sample(), "escape", "future")),
        "the bundle uses the option `future=html`, which this release does not know"
    );
}

#[test]
fn an_option_of_the_engine_is_obeyed_or_refused_and_never_ignored() {
    let escaping = |escape| Engine::builder().escape(escape).build().unwrap();
    assert!(render_with(&escaping(Escape::Html), sample(), "mail/letter").unwrap().starts_with("Dear A&amp;B"));
    assert_eq!(render_with(&escaping(Escape::None), sample(), "card.mustache").unwrap(), "A&B");
    assert_eq!(render(sample(), "card.mustache").unwrap(), "A&amp;B");

    let strict = Engine::builder().strict(true).build().unwrap();
    assert_eq!(render_with(&strict, sample(), "card.mustache").unwrap_err().kind(), ErrorKind::Strict);
    let tipi = Engine::builder().dialect(Dialect::Tipi).build().unwrap();
    assert_eq!(render_with(&tipi, sample(), "card.mustache").unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn functions_and_globals_are_bound_by_name_when_it_is_opened() {
    let stand_ins = Engine::builder().function("a", 0, |_| Ok(())).function("b", 0, |_| Ok(()));
    let bytes = bundle_of(&stand_ins.loader(memory(&[("t", "«a()»«b()»«c»")])).build().unwrap(), &["t"]);

    let host = || Engine::builder().function("b", 0, |_| Ok("B")).global("c", "C");
    let whole = || host().function("a", 0, |_| Ok("A"));
    assert_eq!(render_with(&whole().build().unwrap(), forged(bytes.clone(), "a()", "b()"), "t").unwrap(), "ABC");
    assert_eq!(render_with(&whole().function("z", 0, |_| Ok(())).build().unwrap(), bytes.clone(), "t").unwrap(), "ABC");
    let error = render_with(&host().build().unwrap(), bytes, "t").unwrap_err();
    assert!(error.kind() == ErrorKind::Syntax && error.message().contains("`a`"), "{error}");
}

#[test]
fn errors_and_warnings_keep_their_places() {
    let engine = engine_over(memory(&[("t", "«if 1»\n«include part»"), ("part", "\n  «'x' | money»")]));
    let from_source = engine.load("t").unwrap();
    let from_bundle = Bundle::from_bytes(&Engine::new(), bundle_of(&engine, &["t"])).unwrap().get("t").unwrap();
    assert_eq!((from_bundle.warnings().len(), from_bundle.warnings()), (1, from_source.warnings()));
    let [wanted, error] = [from_source, from_bundle].map(|template| template.render(&()).unwrap_err().to_string());
    assert!(error == wanted && error.starts_with("part:2:"), "{error}");
}

#[test]
fn data_chooses_among_its_templates_but_not_their_includes() {
    let files = [("pick.mustache", "{{>*name}}{{>own}}"), ("own.mustache", "."), ("open.mustache", "open")];
    let bytes = bundle_of(&engine_over(memory(&files)), &["pick.mustache", "open.mustache"]);
    let pick = Bundle::from_bytes(&Engine::new(), bytes).unwrap().get("pick.mustache").unwrap();
    assert_eq!(["open", "own"].map(|name| pick.render(&json!({"name": name})).unwrap()), ["open.", "."]);
}

#[test]
fn err_names() {
    let error = render(sample(), "mail/leter").unwrap_err();
    assert_eq!((error.kind(), error.help()), (ErrorKind::NotFound, Some("did you mean `mail/letter`?")));

    let (template, mut bundle) = (Engine::new().compile("t", "").unwrap(), Bundle::builder());
    bundle.add("a", &template).unwrap();
    assert_eq!(
        ["./a", "", "/etc/a"].map(|name| bundle.add(name, &template).unwrap_err().to_string()),
        ["`a` is in the bundle already", "`` is not a relative name", "`/etc/a` is not a relative name"]
    );
}
