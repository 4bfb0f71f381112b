//! Starting up with a thousand templates: from a bundle, or by compiling them.

use mergemill::{Bundle, Engine, Template};

use crate::contest::Contest;
use crate::data;

const TEMPLATES: usize = 1000;

/// Names and texts: the four workloads in turn, each with a line of its own so that no two are the same.
fn sources(extension: &str) -> Vec<(String, String)> {
    let texts = ["invoice", "letter", "teams", "big-table"].map(|name| data::source(&format!("{name}.{extension}")));
    let numbered = |(number, text)| (format!("{number}.html"), format!("Form {number}\n{text}"));
    texts.iter().cycle().take(TEMPLATES).enumerate().map(numbered).collect()
}

fn compile(engine: &Engine, sources: &[(String, String)]) -> Vec<Template> {
    sources.iter().map(|(name, text)| engine.compile(name, text).expect("a template")).collect()
}

/// The bytes live for good, as those of `include_bytes!` do.
fn pack(templates: &[Template]) -> &'static [u8] {
    let mut bundle = Bundle::builder();
    for template in templates {
        bundle.add(template.name(), template).expect("a new name");
    }
    bundle.to_bytes().expect("a bundle").leak()
}

/// Every template is made ready, and then dropped. The bundle's time includes its checksum and the verifier.
pub fn all() -> Contest {
    let (engine, ours, twins) =
        (&*Box::leak(Box::new(Engine::new())), &*sources("merge").leak(), &*sources("jinja").leak());
    let compiled = compile(engine, ours);
    let bytes = pack(&compiled);
    let load = move || -> Vec<Template> {
        let bundle = Bundle::from_bytes(engine, bytes).expect("a bundle");
        ours.iter().map(|(name, _)| bundle.get(name).expect("a template")).collect()
    };
    assert!(load().iter().map(Template::disassemble).eq(compiled.iter().map(Template::disassemble)));

    Contest::new("1,000 templates")
        .enter_work("from a bundle", load)
        .enter_work("compiled", move || compile(engine, ours))
        .enter_work("MiniJinja", move || {
            let mut environment = minijinja::Environment::new();
            twins.iter().for_each(|(name, text)| environment.add_template(name, text).expect("a template"));
            environment
        })
}

/// Opening a bundle and rendering one invoice. The other 999 templates should add only their checksum.
pub fn one() -> Contest {
    let compiled = compile(&Engine::new(), &sources("merge"));
    let (large, small) = (pack(&compiled), pack(&compiled[..1]));
    let render_from = |bytes: &'static [u8]| {
        let engine = Engine::new();
        move |invoice: &serde_json::Value, out: &mut String| {
            let template = Bundle::from_bytes(&engine, bytes).and_then(|bundle| bundle.get("0.html"));
            *out = template.and_then(|template| template.render(invoice)).expect("a text");
        }
    };
    let invoice: Vec<_> = data::records("invoice-jsonl").into_iter().take(1).collect();
    Contest::new("the first invoice")
        .enter("from a bundle of 1,000", invoice.clone(), String::new(), render_from(large))
        .enter("from a bundle of 1", invoice, String::new(), render_from(small))
        .enter_work("the large bundle's checksum", move || crc32fast::hash(std::hint::black_box(large)))
}
