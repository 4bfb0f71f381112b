//! The engines that load a template with logic at run time: mergemill, Tera and MiniJinja.

use mergemill::{Engine, Template, Value};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use serde::Serialize;

use crate::contest::Contest;
use crate::data;

/// All three engines choose their escaping by a template's name.
fn name_of(workload: &str) -> String {
    format!("{workload}.{}", if workload == "letter" { "txt" } else { "html" })
}

pub fn mergemill(workload: &str) -> Template {
    Engine::new().compile(&name_of(workload), &data::source(&format!("{workload}.merge"))).expect("a template")
}

fn tera(workload: &str) -> tera::Tera {
    let mut tera = tera::Tera::new();
    tera.add_raw_template(&name_of(workload), &data::source(&format!("{workload}.jinja"))).expect("a template");
    tera
}

pub fn minijinja_environment() -> minijinja::Environment<'static> {
    let mut environment = minijinja::Environment::new();
    environment.set_syntax(SyntaxConfig::builder().keep_trailing_newline(true).build().expect("a syntax"));
    environment.set_debug(false);
    environment
}

pub fn minijinja_template(
    mut environment: minijinja::Environment<'static>,
    name: String,
    file: &str,
) -> minijinja::Template<'static, 'static> {
    environment.add_template_owned(name.clone(), data::source(file)).expect("a template");
    Box::leak(Box::new(environment)).get_template(&name).expect("a template")
}

fn minijinja(workload: &str) -> minijinja::Template<'static, 'static> {
    minijinja_template(minijinja_environment(), name_of(workload), &format!("{workload}.jinja"))
}

pub fn enter_mergemill(
    contest: Contest,
    name: &'static str,
    template: Template,
    records: &[impl Serialize],
) -> Contest {
    let values = records.iter().map(|record| Value::new(record).expect("a value")).collect();
    let mut renderer = template.renderer();
    contest.enter(name, values, String::new(), move |value, out| {
        out.clear();
        renderer.render_into(value, out).expect("a text");
    })
}

pub fn enter_minijinja(
    contest: Contest,
    template: minijinja::Template<'static, 'static>,
    records: &[impl Serialize],
) -> Contest {
    let values = records.iter().map(|record| minijinja::Value::from(Serde(record))).collect();
    contest.enter("MiniJinja", values, Vec::new(), move |value, out| {
        out.clear();
        template.render_captured_to(value.clone(), out).expect("a text");
    })
}

pub fn enter_jinjas(contest: Contest, workload: &str, records: &[impl Serialize]) -> Contest {
    let (tera, name) = (tera(workload), name_of(workload));
    let contexts = records.iter().map(|record| tera::Context::from_serialize(record).expect("a context")).collect();
    let contest = contest.enter("Tera", contexts, Vec::new(), move |context, out| {
        out.clear();
        tera.render_to(&name, context, out).expect("a text");
    });
    enter_minijinja(contest, minijinja(workload), records)
}

pub fn through_serialize<R: Serialize + Clone + 'static>(workload: &str, records: Vec<R>) -> Contest {
    let (ours, tera, minijinja, name) = (mergemill(workload), tera(workload), minijinja(workload), name_of(workload));
    Contest::new(workload)
        .enter("mergemill", records.clone(), String::new(), move |record, out| {
            *out = ours.render(record).expect("a text")
        })
        .enter("Tera", records.clone(), String::new(), move |record, out| {
            *out = tera.render(&name, &tera::Context::from_serialize(record).expect("a context")).expect("a text");
        })
        .enter("MiniJinja", records, String::new(), move |record, out| {
            *out = minijinja.render(Serde(record)).expect("a text")
        })
}
