//! Chooses each tag's escape from the states that it can stand in.

use ahash::AHashMap;
use mergemill_vm::Result;
use mergemill_vm::program::{Escape, Span, Stepping};

use super::fix_remaining;
use super::flow::{Flow, Site};
use super::languages::{Language, Obstacle};
use crate::tree::Tree;

const DISAGREEMENT: Obstacle = Obstacle {
    place: "in different quoting, depending on which branches, rounds or calls lead to it",
    advice: "close each quote in the block that opens it, and call a procedure from one kind of quoting only",
};
const LOST: Obstacle =
    Obstacle { place: "after text whose quoting cannot be followed", advice: "move the tag above that text" };

type Verdict = std::result::Result<Escape, Obstacle>;

/// Fixes the escapes of a template, or of a fragment whose own tag has the escape `within`.
pub(super) fn settle<L: Language>(tree: &mut Tree, language: &L, within: Option<Escape>) -> Result<()> {
    let starts = within.map_or_else(|| vec![L::State::default()], |escape| language.states_of(escape));
    let mut verdicts = AHashMap::<Site, (Span, Verdict)>::new();
    let ends = Flow::new(tree, language, |site: Site, span, states: &[_]| {
        for &state in states.iter().filter(|_| site.needs_context(tree)) {
            let verdict = judge(language, state);
            verdicts.entry(site).and_modify(|(_, old)| *old = combine(*old, verdict)).or_insert((span, verdict));
        }
    })
    .run(&starts)?;

    let failures = verdicts.values().filter_map(|&(span, verdict)| Some((span, verdict.err()?)));
    if let Some((span, obstacle)) = failures.min_by_key(|(span, obstacle)| (span.source, span.start, obstacle.place)) {
        let message = format!("this tag stands {}, so its value cannot be escaped", obstacle.place);
        return Err(tree.syntax_error(message, span).with_help(help(tree, obstacle, language.filter())));
    }
    // The template around a fragment was compiled in the belief that the fragment leaves its quoting alone.
    if let Some(escape) = within
        && !ends.0.iter().all(|&end| combine(Ok(escape), judge(language, end)) == Ok(escape))
    {
        let message = "this text is rendered inside another, and does not end in the quoting that it starts in";
        return Err(tree.syntax_error(message, Span::default()).with_help("close its quotes, or use `--escape none`"));
    }
    for (site, (_, verdict)) in verdicts {
        verdict.into_iter().for_each(|escape| site.fix(tree, escape));
    }
    // What is left has an escaping filter, or never reaches the output.
    fix_remaining(tree, within.or(language.escape(L::State::default()).ok()).unwrap_or(Escape::None));
    Ok(())
}

fn judge<L: Language>(language: &L, state: Option<L::State>) -> Verdict {
    language.escape(state.ok_or(LOST)?)
}

/// An escape that is right in both places, if there is one.
fn combine(first: Verdict, second: Verdict) -> Verdict {
    use Escape::{MailHeader, ShellAfterDollar, ShellDoubleQuoted};
    match (first?, second?) {
        (first, second) if first == second => Ok(first),
        (MailHeader, _) | (_, MailHeader) => Ok(MailHeader),
        (ShellAfterDollar, ShellDoubleQuoted) | (ShellDoubleQuoted, ShellAfterDollar) => Ok(ShellAfterDollar),
        _ => Err(DISAGREEMENT),
    }
}

fn help(tree: &Tree, Obstacle { advice, .. }: Obstacle, filter: &str) -> String {
    // Only MiscMerge, the one dialect with accessors, has a bar for filters.
    let filters = match tree.rules.stepping {
        Stepping::Accessors => format!("say how to write the value, with `| {filter}` or `| raw`, or "),
        _ => String::new(),
    };
    format!("{advice}; or else {filters}use `--escape none`")
}
