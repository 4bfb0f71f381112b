//! The cache: reloading, sharing, its bound and its folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use mergemill::{Cache, Engine, ErrorKind, Escape, LoadRequest, Loader, Memory, Result, TemplateFile};
use serde_json::json;

use crate::{engine_over, forged, memory, on_disk, with_another_instruction_set, write};

/// Long enough for any machine. A test that passes does not wait this long.
const PATIENCE: Duration = Duration::from_secs(60);

fn text(cache: &Cache, name: &str) -> String {
    cache.get(name).unwrap().render(&json!({"a": "<", "pick": "part"})).unwrap()
}

/// A loader that tells a closure of each name before it loads it.
struct Observed<F>(Memory, F);

impl<F: Fn(&str) + Send + Sync + 'static> Loader for Observed<F> {
    fn load(&self, request: &LoadRequest<'_>) -> Result<Option<TemplateFile>> {
        self.1(request.name());
        self.0.load(request)
    }
}

#[test]
fn reloads_an_edited_template_or_include() {
    let (folder, engine) = on_disk(&[("page", "A«include foot.txt»"), ("foot.txt", "1«include sign»"), ("sign", "x")]);
    let cache = Cache::new(&engine);
    assert_eq!(text(&cache, "page"), "A1x");
    let edits = [("foot.txt", "2«include sign»", "A2x"), ("sign", "y", "A2y"), ("page", "B«include sign»", "By")];
    for (name, edit, wanted) in edits {
        write(folder.path(), name, edit);
        assert_ne!(text(&cache, "page"), wanted);
        assert!(cache.reload().is_empty());
        assert_eq!(text(&cache, "page"), wanted);
    }
}

#[test]
fn reloads_for_a_partial_that_appears_and_one_that_the_data_chose() {
    let files = memory(&[("page.mustache", "[{{>late}}|{{>*pick}}]"), ("part.mustache", "1")]);
    let cache = Cache::new(&engine_over(files.clone()));
    assert_eq!(text(&cache, "page.mustache"), "[|1]");
    for (name, edit, wanted) in [("part.mustache", "2", "[|2]"), ("late.mustache", "here", "[here|2]")] {
        files.insert(name, edit);
        assert!(cache.reload().is_empty());
        assert_eq!(text(&cache, "page.mustache"), wanted);
    }
}

#[test]
fn a_broken_edit_is_reported_and_the_old_version_serves() {
    let good = [("page", "old«include foot»"), ("foot", ".")];
    let edits = [
        ("page", "«if"),
        ("page", "«if»"),
        ("page", "«foreach x»"),
        ("page", "«if a»half"),
        ("foot", "«if"),
        ("foot", "«include page»"),
    ];
    for (name, edit) in edits {
        let files = memory(&good);
        let cache = Cache::new(&engine_over(files.clone()));
        assert_eq!(text(&cache, "page"), "old.");
        files.insert(name, edit);
        let errors = cache.reload();
        assert_eq!(errors.iter().map(|error| error.location().unwrap().file()).collect::<Vec<_>>(), [name], "{edit}");
        assert_eq!(text(&cache, "page"), "old.");

        files.insert(name, "new");
        assert!(cache.reload().is_empty());
        assert!(text(&cache, "page").ends_with("new"));
    }
}

#[test]
fn a_deleted_template_serves_until_it_is_removed() {
    let files = memory(&[("page", "old")]);
    let cache = Cache::new(&engine_over(files.clone()));
    assert_eq!(text(&cache, "page"), "old");
    files.remove("page");
    assert_eq!(cache.reload()[0].kind(), ErrorKind::NotFound);
    assert_eq!(text(&cache, "page"), "old");
    cache.remove("page");
    assert_eq!(cache.get("page").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn renders_during_reloads_see_one_whole_version_and_never_an_older_one() {
    let version = |number: usize| format!("{number} «loop i 1 20 1»«endloop»{number}");
    let files = memory(&[("page", &version(0))]);
    let (cache, is_done) = (Cache::new(&engine_over(files.clone())), AtomicBool::new(false));
    assert_eq!(text(&cache, "page"), "0 0");
    let error_counts: Vec<_> = thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                let mut newest = 0;
                while !is_done.load(Ordering::Relaxed) {
                    let text = text(&cache, "page");
                    let (first, last) = text.split_once(' ').unwrap();
                    assert!(first == last && first.parse::<usize>().unwrap() >= newest, "{text} after {newest}");
                    newest = first.parse().unwrap();
                }
            });
        }
        let save = |text: &str| {
            files.insert("page", text);
            cache.reload().len()
        };
        let counts = (1..=200).map(|number| [save("«if"), save(&version(number))]).collect();
        is_done.store(true, Ordering::Relaxed);
        counts
    });
    assert_eq!(error_counts, [[1, 0]; 200]);
    assert_eq!(text(&cache, "page"), "200 200");
}

#[test]
fn a_read_does_not_wait_for_a_compile() {
    let (files, gate) = (memory(&[("page", "old"), ("slow", "new")]), Arc::new(Barrier::new(2)));
    let inner_gate = gate.clone();
    let stall = move |name: &str| (0..2).filter(|_| name == "slow").for_each(|_| _ = inner_gate.wait());
    let cache = Cache::new(&engine_over(Observed(files.clone(), stall)));
    assert_eq!(text(&cache, "page"), "old");
    files.insert("page", "«include slow»");
    thread::scope(|scope| {
        scope.spawn(|| assert!(cache.reload().is_empty()));
        gate.wait();
        files.insert("other", "first use");
        let during = [text(&cache, "page"), text(&cache, "other")];
        gate.wait();
        assert_eq!(during, ["old", "first use"]);
    });
    assert_eq!(text(&cache, "page"), "new");
}

#[test]
fn the_watcher_takes_edits_reports_a_broken_one_once_and_ends_with_the_cache() {
    let ((reporter, reports), (observer, loads)) = (mpsc::channel(), mpsc::channel());
    let files = memory(&[("page", "old")]);
    let engine = engine_over(Observed(files.clone(), move |_: &str| _ = observer.send(())));
    let watching = Cache::builder(&engine).watch(Duration::from_millis(1), move |error| _ = reporter.send(error));
    let cache = watching.build().unwrap();
    assert_eq!(text(&cache, "page"), "old");

    files.insert("page", "«if");
    assert_eq!(reports.recv_timeout(PATIENCE).unwrap().kind(), ErrorKind::Syntax);
    loads.try_iter().for_each(drop);
    (0..10).for_each(|_| loads.recv_timeout(PATIENCE).unwrap());
    files.insert("page", "new");
    assert!((0..10_000).any(|_| loads.recv_timeout(PATIENCE).is_ok() && text(&cache, "page") == "new"));

    drop(cache);
    assert_eq!(reports.recv_timeout(PATIENCE).unwrap_err(), mpsc::RecvTimeoutError::Disconnected);
}

#[test]
fn the_watcher_waits_for_an_editor_that_has_emptied_a_file_to_fill_it() {
    let (files, emptied_at) = (memory(&[("page", "old")]), Arc::new(OnceLock::<Instant>::new()));
    let (editor, clock) = (files.clone(), emptied_at.clone());
    let fill_late = move |_: &str| {
        if clock.get().is_some_and(|since| since.elapsed() > Duration::from_millis(200)) {
            editor.insert("page", "new");
        }
    };
    let engine = engine_over(Observed(files.clone(), fill_late));
    let cache = Cache::builder(&engine).watch(Duration::from_millis(1), drop).build().unwrap();
    assert_eq!(text(&cache, "page"), "old");
    let since = *emptied_at.get_or_init(Instant::now);
    files.insert("page", "");
    while text(&cache, "page") == "old" && since.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(1));
    }
    assert_eq!(text(&cache, "page"), "new");
}

#[test]
fn stays_within_its_size_and_keeps_what_is_in_use() {
    const MAX_BYTES: usize = 200_000;
    let source: String = (0..20).map(|field| format!("Field {field} is «field{field}».\n")).collect();
    let files: Memory = (0..300).map(|number| (number.to_string(), &source)).collect();
    let loads = Arc::new(AtomicUsize::new(0));
    let counter = loads.clone();
    let count = move |name: &str| _ = counter.fetch_add((name == "0").into(), Ordering::Relaxed);
    let cache = Cache::builder(&engine_over(Observed(files, count))).max_bytes(MAX_BYTES).build().unwrap();

    let use_all = || (1..300).flat_map(|number| [0, number]).for_each(|it| drop(cache.get(&it.to_string()).unwrap()));
    let held = allocation_counter::measure(use_all).bytes_current as usize;
    assert!((MAX_BYTES / 2..MAX_BYTES * 5 / 4).contains(&held), "{held}");
    assert_eq!(loads.load(Ordering::Relaxed), 1);
}

#[test]
fn serves_a_template_that_is_larger_than_itself() {
    let cache = Cache::builder(&engine_over(memory(&[("page", "text")]))).max_bytes(0).build().unwrap();
    assert_eq!(text(&cache, "page"), "text");
}

/// What a process that has just started gets for `page`.
fn after_restart(engine: &Engine, folder: &Path) -> String {
    text(&Cache::builder(engine).folder(folder).build().unwrap(), "page")
}

fn only_file(folder: &Path) -> PathBuf {
    let [path] = <[_; 1]>::try_from(fs::read_dir(folder).unwrap().collect::<Vec<_>>()).unwrap();
    path.unwrap().path()
}

/// Changes the text in the bytecode, which comes last, so that the output shows whether the file was used.
fn mark_bytecode(path: &Path) -> Vec<u8> {
    let bytes = forged(forged(fs::read(path).unwrap(), "fresh", "-----"), "fresh", "saved");
    let bytes = forged(bytes, "-----", "fresh");
    fs::write(path, &bytes).unwrap();
    bytes
}

#[test]
fn the_folder_is_keyed_on_source_includes_options_and_instruction_set() {
    let (folder, files) = (tempfile::tempdir().unwrap(), memory(&[("page", "fresh«include foot»"), ("foot", "1")]));
    let (folder, engine) = (folder.path(), engine_over(files.clone()));
    assert_eq!(after_restart(&engine, folder), "fresh1");
    let marked = mark_bytecode(&only_file(folder));
    assert_eq!(after_restart(&engine, folder), "saved1");

    fs::write(only_file(folder), with_another_instruction_set(marked)).unwrap();
    assert_eq!(after_restart(&engine, folder), "fresh1");
    for (name, edit, wanted) in [("foot", "2", "fresh2"), ("page", "fresh«a»", "fresh<")] {
        mark_bytecode(&only_file(folder));
        files.insert(name, edit);
        assert_eq!(after_restart(&engine, folder), wanted);
    }
    mark_bytecode(&only_file(folder));
    let html = Engine::builder().loader(files).escape(Escape::Html).build().unwrap();
    assert_eq!([after_restart(&html, folder), after_restart(&engine, folder)], ["fresh&lt;", "saved<"]);
}

#[test]
fn a_damaged_file_in_the_folder_is_compiled_again_and_replaced() {
    let (folder, engine) = (tempfile::tempdir().unwrap(), engine_over(memory(&[("page", "«a»")])));
    after_restart(&engine, folder.path());
    let path = only_file(folder.path());
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        for damaged in [whole[..at].to_vec(), [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat()] {
            fs::write(&path, damaged).unwrap();
            assert_eq!(after_restart(&engine, folder.path()), "<");
            assert_eq!(fs::read(&path).unwrap(), whole);
        }
    }
}

#[test]
fn a_folder_that_goes_away_fails_no_render() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::builder(&engine_over(memory(&[("page", "text")]))).folder(folder.path()).build().unwrap();
    drop(folder);
    assert_eq!(text(&cache, "page"), "text");
}

/// Each process has its own text under the same name, so they keep replacing one file.
#[test]
fn several_processes_share_one_folder() {
    const FOLDER: &str = "MERGEMILL_TEST_CACHE_FOLDER";
    if let Some(folder) = std::env::var_os(FOLDER).map(PathBuf::from) {
        for round in 0..100 {
            let own = format!("{} {round};", std::process::id()).repeat(1000);
            assert_eq!(after_restart(&engine_over(memory(&[("page", &own)])), &folder), own);
            let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
            for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "mmb")) {
                mergemill::Bundle::open(&Engine::new(), path).unwrap();
            }
        }
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "cache::several_processes_share_one_folder"]).env(FOLDER, folder.path());
    for child in [(); 3].map(|()| command.stdout(std::process::Stdio::piped()).spawn().unwrap()) {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
    assert_eq!(only_file(folder.path()).extension().unwrap(), "mmb");
}
