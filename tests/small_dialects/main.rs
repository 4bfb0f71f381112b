//! STS, Personify and Fillin: what their conformance cases leave out.

mod containers;
mod fillin;
mod limits;
mod models;
mod personify;
mod sts;

use mergemill::{Engine, Error, Header, Record, Renderer};

/// The name's extensions choose the dialect and the escaping.
fn renderer(name: &str, text: &str) -> Renderer {
    Engine::new().compile(name, text).unwrap().renderer()
}

fn render(name: &str, text: &str, record: &impl Record) -> String {
    renderer(name, text).render(record).unwrap().to_owned()
}

/// Renders one row of a table, given as pairs of header and cell.
fn render_row(name: &str, text: &str, columns: &[(&str, &str)]) -> Result<String, Error> {
    let (headers, cells): (Vec<_>, Vec<_>) = columns.iter().copied().unzip();
    renderer(name, text).render(&Header::new(headers).row(&cells)).map(str::to_owned)
}

/// The warnings of compiling and then of rendering, each as its column and message.
fn warnings(name: &str, text: &str, record: &impl Record) -> Vec<String> {
    let mut renderer = renderer(name, text);
    renderer.render(record).unwrap();
    let all = renderer.template().warnings().into_iter().chain(renderer.take_warnings());
    all.map(|warning| format!("{}: {}", warning.location().unwrap().column(), warning.message())).collect()
}

/// All that an error tells the user.
fn describe(error: &Error) -> String {
    let place = error.location().map(|place| format!("{place} `{}`: ", &place.excerpt()[place.mark()]));
    let help = error.help().map(|help| format!("\nhelp: {help}"));
    assert!(error.chain().is_empty(), "these dialects have no includes");
    format!("{}{}{}", place.unwrap_or_default(), error.message(), help.unwrap_or_default())
}
