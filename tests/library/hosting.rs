//! What a server counts on: limits, cancellation, and renders that leave nothing behind.

use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;

use mergemill::{
    Bundle, Cache, CancelToken, Engine, Error, ErrorKind, Job, Limits, Renderer, Sink, Source, Template, Value,
};
use serde_json::json;

use crate::memory;

fn compile(text: &str) -> Template {
    Engine::new().compile("t", text).unwrap()
}

#[test]
fn what_is_shared_or_sent_between_threads_can_be() {
    fn shared<T: Clone + Send + Sync + 'static>() {}
    fn sent<T: Send>() {}
    let _ = [shared::<Engine>, shared::<Template>, shared::<Cache>, shared::<Bundle>, shared::<Value>, shared::<Error>];
    let _ = [sent::<Renderer>, sent::<Job<'_>>, sent::<Source>, sent::<Sink<'_>>];
    assert_eq!(size_of::<Error>(), size_of::<usize>());
}

#[test]
fn each_limit_stops_one_render_and_names_its_flag() {
    let cases = [
        (Limits::new().steps(1000), "«loop i 1 n 1»«endloop»", "--max-steps"),
        (Limits::new().output(1000), "«loop i 1 n 1»text«endloop»", "--max-output"),
        (Limits::new().memory(10_000), "«loop i 1 n 1»«setmerge s = s ~ 'text'»«endloop»", "--max-memory"),
        (
            Limits::new().depth(50),
            "«procedure p k»«if k > 0»«call p (k - 1)»«endif»«endprocedure»«call p n»",
            "--max-depth",
        ),
    ];
    for (limits, text, flag) in cases {
        let of_engine = Engine::builder().limits(limits).build().unwrap().compile("t", text).unwrap();
        for mut renderer in [of_engine.renderer(), compile(text).renderer().limits(limits)] {
            let error = renderer.render(&json!({"n": 2000})).unwrap_err();
            assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(flag), "{error}");
            (0..500).for_each(|_| assert!(renderer.render(&json!({"n": 5})).is_ok()));
        }
        assert!(of_engine.render(&json!({"n": 2000})).is_err());
        assert!(compile(text).render(&json!({"n": 2000})).is_ok(), "the defaults allow it");
    }
}

#[test]
fn another_thread_cancels_a_render_under_way() {
    let endless = ["«while 1»«endwhile»", "«while 1»«field «a»»«endwhile»", "«forever»«endforever»"];
    for text in endless {
        let (started, has_started) = mpsc::channel();
        let engine = Engine::builder()
            .limits(Limits::new().steps(u64::MAX).output(usize::MAX).memory(usize::MAX))
            .on_debug(move |_| started.send(()).unwrap())
            .block_function("forever", |call| -> Result<(), _> {
                loop {
                    call.block()?;
                }
            });
        let template = engine.build().unwrap().compile("t", &format!("«debug go»{text}")).unwrap();
        let token = CancelToken::new();
        let mut renderer = template.renderer().cancel_token(&token);
        let render = thread::spawn(move || renderer.render(&json!({"a": "a"})).map(drop));
        has_started.recv().unwrap();
        token.cancel();
        assert_eq!(render.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn no_state_passes_from_one_render_to_the_next() {
    let template = compile(
        "«g» «e» «m» «missing»«if set»«setglobal g = 1»«setengine e = 2»«setmerge m = 3»\
         «option failedLookupResult nil»«procedure p»left«endprocedure»«endif»«if fail == 'yes'»«'x' | money»«endif»\
         «if probe == 'yes'»«call p»«endif»",
    );
    let (setter, quiet) = (json!({"set": 1}), json!({"set": 0}));
    let mut renderer = template.renderer();
    assert_eq!(renderer.merge([&setter, &quiet]).unwrap(), ["g e m missing", "1 2  "], "a job does carry it");
    let fresh =
        template.renderer().render(&json!({"set": 0, "probe": "yes"})).map(str::to_owned).map_err(|it| it.kind());
    for earlier in [&setter, &json!({"set": 1, "fail": "yes"})] {
        let _ = (renderer.render(earlier), template.render(earlier));
        assert_eq!(renderer.render(&quiet).unwrap(), "g e m missing");
        assert_eq!(template.render(&quiet).unwrap(), "g e m missing");
        assert_eq!(template.render(&json!({"set": 0, "probe": "yes"})).map_err(|it| it.kind()), fresh);
    }
}

#[test]
fn a_pooled_renderer_keeps_nothing_of_its_last_template_or_engine() {
    #[derive(serde::Serialize)]
    struct Pair {
        a: u8,
        b: u8,
    }
    let templates: Vec<_> = (0..30)
        .map(|number| {
            let engine = Engine::builder().global("n", &number).build().unwrap();
            engine.compile("t", ["«n»:«a»", "«n»:«b»", "«n»:«b»"][number % 3]).unwrap()
        })
        .collect();
    for (number, template) in templates.iter().enumerate().cycle().take(90) {
        assert_eq!(template.render(&Pair { a: 1, b: 2 }).unwrap(), format!("{number}:{}", [1, 2, 2][number % 3]));
    }
}

#[test]
fn the_pool_shrinks_again_after_one_huge_record() {
    let template = compile("«foreach line lines»«line | upper»«endforeach»");
    let (small, huge) = (json!({"lines": ["a"]}), json!({"lines": vec!["x".repeat(1000); 10_000]}));
    template.render_to(&small, io::sink()).unwrap();
    let used = allocation_counter::measure(|| template.render_to(&huge, io::sink()).unwrap());
    assert!(used.bytes_max > 20_000_000 && used.bytes_current < 100_000, "{used:?}");
    let used = allocation_counter::measure(|| drop(template.render(&huge).unwrap()));
    assert!(used.bytes_current < 100_000, "{used:?}");
}

#[test]
fn records_with_ever_new_keys_do_not_fill_memory() {
    let template = compile("«wanted» «field «pick»»");
    let render = |numbers: std::ops::Range<u32>| {
        allocation_counter::measure(|| {
            for key in numbers.map(|number| format!("{}{number}", "k".repeat(2000))) {
                let record = json!({&key: 1, "pick": &key});
                assert_eq!(template.render(&record).unwrap(), "wanted 1");
                assert_eq!(template.render(&mergemill::JsonText::new(&record.to_string())).unwrap(), "wanted 1");
            }
        })
    };
    let used = render(0..4000);
    assert!(used.bytes_max < 12_000_000, "{used:?}");
}

#[test]
fn a_failed_render_writes_nothing() {
    let template = compile("before «price | money»");
    let (mut text, mut bytes) = ("kept ".to_owned(), Vec::new());
    for price in [json!("none"), json!(2)] {
        let record = json!({"price": price});
        assert_eq!(template.render_into(&record, &mut text).is_ok(), price == 2);
        assert_eq!(template.render_to(&record, &mut bytes).is_ok(), price == 2);
    }
    assert_eq!((text.as_str(), &bytes[..]), ("kept before 2.00", &b"before 2.00"[..]));
}

#[test]
fn err_a_writer_that_fails() {
    struct Closed;
    impl Write for Closed {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::BrokenPipe.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let error = compile("text").render_to(&(), Closed).unwrap_err();
    assert_eq!((error.kind(), error.io_error().unwrap().kind()), (ErrorKind::Io, io::ErrorKind::BrokenPipe));
}

#[test]
fn err_a_source_that_cannot_be_read_is_no_fault_of_the_data() {
    let stopped = Job::new(&compile("")).run([Source::path("absent.csv")], Sink::writer(io::sink())).unwrap_err();
    assert_eq!(stopped.error().io_error().unwrap().kind(), io::ErrorKind::NotFound);
    assert!(format!("{stopped:?}").starts_with("Io: cannot read absent.csv: "));
}

#[test]
fn presets_sit_below_the_record_with_the_engine_scope_above_the_globals() {
    let engine = Engine::builder()
        .globals(&json!({"a": "global", "b": "global", "c": "early"}))
        .global("c", "global")
        .engine_value("a", "engine")
        .engine_value("b", "engine")
        .delimiters("<$", "$>")
        .option("failedLookupResult", "keyWithDelims")
        .loader(memory(&[("part", "<$c$> <$d$>")]));
    let template = engine.build().unwrap().compile("t", "<$a$> <$b$> <$include part$>").unwrap();
    assert_eq!(template.render(&json!({"a": "record"})).unwrap(), "record engine global <$d$>");
}

#[test]
fn err_options_that_make_no_sense() {
    let builders = [
        Engine::builder().delimiters("", "»"),
        Engine::builder().globals(&[1]),
        Engine::builder().function("two words", 0, |_| Ok(())),
    ];
    assert_eq!(
        builders.map(|builder| builder.build().unwrap_err().to_string()),
        [
            "a delimiter cannot be empty",
            "the globals must be a map from names to values",
            "`two words` cannot name a function or a command: it must be one word",
        ]
    );
}
