//! The escaping pass: reads the template's own text to learn where each tag stands, and fixes its escape.
//!
//! - [`languages`] has a small state machine for each output language.
//! - [`flow`] runs one over the tree in the order that the text could be written, and so finds every state that a
//!   tag can stand in. [`callees`] tells it where calls may lead.
//! - [`verdicts`] turns those states into one escape for each tag, or an error.
//!
//! HTML and CSV have one escape wherever a tag stands. CSV's cells are followed by the VM, and HTML is read only to
//! warn.

mod callees;
mod csv;
mod flow;
mod languages;
mod states;
mod verdicts;

use mergemill_vm::Result;
use mergemill_vm::program::{Escape, Filter, Notation};

use crate::options::Escaping;
use crate::tree::{BlockId, Expr, ExprId, Stmt, Tree, Writing};
use flow::{Flow, Site};
use languages::{Html, Json, Latex, Mail, Shell, Sql, Uniform};
use verdicts::settle;

/// Turns every `Writing::InContext` into `Writing::Fixed`.
pub(crate) fn fix_escapes(tree: &mut Tree, escaping: Escaping) -> Result<()> {
    match escaping {
        Escaping::Html => {
            warn_of_html(tree);
            fix_remaining(tree, Escape::Html);
            Ok(())
        }
        Escaping::Csv => {
            fix_remaining(tree, csv::escape(tree));
            csv::end_cells_of_captures(tree);
            csv::end_cell_of_record(tree);
            Ok(())
        }
        _ => fix_by_context(tree, escaping, None),
    }
}

/// The same for a text built at run time, whose tag stands where `escape` applies.
pub(crate) fn fix_fragment_escapes(tree: &mut Tree, escaping: Escaping, escape: Escape) -> Result<()> {
    // What a nested tag builds is a value through and through. A lambda's result or a partial is a template.
    let is_nested_tag = tree.rules.notation == Notation::PropertyList;
    match escaping {
        _ if escape == Escape::None => return Ok(()),
        _ if is_nested_tag => treat_text_as_values(tree, escaping, escape)?,
        Escaping::Html | Escaping::Csv => {}
        _ => return fix_by_context(tree, escaping, Some(escape)),
    }
    fix_remaining(tree, escape);
    Ok(())
}

fn fix_by_context(tree: &mut Tree, escaping: Escaping, within: Option<Escape>) -> Result<()> {
    match escaping {
        Escaping::None | Escaping::Html | Escaping::Csv => Ok(()),
        Escaping::Json => settle(tree, &Json, within),
        Escaping::Sql => settle(tree, &Sql { is_mysql: false }, within),
        Escaping::MySql => settle(tree, &Sql { is_mysql: true }, within),
        Escaping::Shell => settle(tree, &Shell, within),
        Escaping::Latex => settle(tree, &Latex, within),
        Escaping::Mail => settle(tree, &Mail, within),
        Escaping::FileName => {
            // Not even a raw value may add a folder.
            for site in written_sites(tree)? {
                site.fix(tree, Escape::FileName);
            }
            fix_remaining(tree, Escape::FileName);
            Ok(())
        }
    }
}

fn warn_of_html(tree: &mut Tree) {
    let mut risks = Vec::new();
    let mut flow = Flow::new(tree, &Html, |site: Site, span, states: &[_]| {
        if let Some(risk) = Html::risk(states).filter(|_| site.needs_context(tree)) {
            risks.push((span, risk));
        }
    });
    // A guess would bring false warnings, and a template too tangled to follow is still escaped.
    flow.guesses_callees = false;
    flow.run(&[Default::default()]).ok();
    drop(flow);
    risks.sort_by_key(|(span, _)| (span.source, span.start));
    risks.dedup_by_key(|(span, _)| *span);
    for (span, (message, help)) in risks.into_iter().take(MAX_HTML_WARNINGS) {
        tree.warn(message, Some(help.to_owned()), span);
    }
}

/// The tree keeps no more than this, and compares each new warning with all that it has.
const MAX_HTML_WARNINGS: usize = 1000;

/// Every text and print that reaches the output. Those that only build a name or a tag's source are left out.
fn written_sites(tree: &Tree) -> Result<Vec<Site>> {
    let mut sites = Vec::new();
    let mut flow = Flow::new(tree, &Uniform, |site, _, _: &[_]| sites.push(site));
    flow.shows_texts = true;
    flow.run(&[()])?;
    drop(flow);
    Ok(sites)
}

fn treat_text_as_values(tree: &mut Tree, escaping: Escaping, escape: Escape) -> Result<()> {
    let has_quotes = matches!(escaping, Escaping::Json | Escaping::Sql | Escaping::MySql | Escaping::Shell);
    let definition = tree.statements().find(|(statement, _)| matches!(statement, Stmt::DefineProcedure(_)));
    if let Some(&(_, span)) = definition.filter(|_| has_quotes) {
        let message = "a nested tag brings in this procedure, so the quoting that it will be called in is unknown";
        let help = "include its file by a fixed name, or use `--escape none`";
        return Err(tree.syntax_error(message, span).with_help(help));
    }
    for site in written_sites(tree)? {
        if let Site::Statement(block, index) = site
            && let (Stmt::Text(text), span) = &tree[block][index]
        {
            let value = tree.text(text.clone(), *span);
            tree.blocks[block.0 as usize][index].0 = Stmt::Print { value, writing: Writing::Fixed(escape) };
        } else if escape == Escape::FileName {
            site.fix(tree, escape);
        }
    }
    Ok(())
}

/// Gives one escape to every print that has none yet.
fn fix_remaining(tree: &mut Tree, escape: Escape) {
    let Tree { blocks, exprs, .. } = tree;
    for (statement, _) in blocks.iter_mut().flatten() {
        if let Stmt::Print { value, writing } | Stmt::PrintOr { value, writing, .. } = statement
            && *writing == Writing::InContext
        {
            // A cell that the `csv` filter has quoted may land inside another, which only the escape can mend.
            let filter = escaping_filter(&exprs[value.0 as usize].0).filter(|&filter| filter != Filter::Csv);
            *writing =
                if filter.is_some() && escape != Escape::FileName { Writing::RAW } else { Writing::Fixed(escape) };
        }
    }
    for (expr, _) in exprs {
        if let Expr::Eval { writing: writing @ Writing::InContext, .. } = expr {
            *writing = Writing::Fixed(escape);
        }
    }
}

fn escaping_filter(expr: &Expr) -> Option<Filter> {
    match *expr {
        Expr::Filter { filter, .. } if filter.escapes() => Some(filter),
        _ => None,
    }
}

impl Site {
    /// Whether the text around the tag decides how its value is written.
    fn needs_context(self, tree: &Tree) -> bool {
        match self {
            Self::Statement(block, index) => match tree[block][index].0 {
                Stmt::Print { value, writing } | Stmt::PrintOr { value, writing, .. } => {
                    writing == Writing::InContext && escaping_filter(&tree[value]).is_none()
                }
                _ => false,
            },
            Self::Eval(expr) => matches!(tree[expr], Expr::Eval { writing: Writing::InContext, .. }),
        }
    }

    fn fix(self, tree: &mut Tree, escape: Escape) {
        match self {
            Self::Statement(BlockId(block), index) => {
                let (statement, _) = &mut tree.blocks[block as usize][index];
                if let Stmt::Print { writing, .. } | Stmt::PrintOr { writing, .. } = statement {
                    *writing = Writing::Fixed(escape);
                }
            }
            Self::Eval(ExprId(expr)) => {
                if let (Expr::Eval { writing, .. }, _) = &mut tree.exprs[expr as usize] {
                    *writing = Writing::Fixed(escape);
                }
            }
        }
    }
}
