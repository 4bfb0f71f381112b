//! Fillin's rewriting and Personify's grammar, each held against a direct and slow reading of its rules.

use mergemill::Engine;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

fn config() -> ProptestConfig {
    ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() }
}

fn text_of(words: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(words), 0..most).prop_map(|words| words.concat())
}

/// The name and the end of the reference at an activator.
fn reference_at(text: &str, at: usize) -> Option<(&str, usize)> {
    let (before, after) = (&text[..at], &text[at + 1..]);
    if before.ends_with('\\') && !before.ends_with("\\\\") {
        return None;
    }
    let Some(inside) = after.strip_prefix('{') else {
        let len = after.find(['$', '{', '}', '\\', ' ']).unwrap_or(after.len());
        return (len > 0).then(|| (&after[..len], at + 1 + len));
    };
    let is_name = |name: &str| name.match_indices(['$', '{', '}']).all(|(at, _)| name[..at].ends_with('\\'));
    let len = inside.rmatch_indices('}').map(|(len, _)| len).find(|&len| len > 0 && is_name(&inside[..len]))?;
    Some((&inside[..len], at + 3 + len))
}

/// Rescans the whole text at each step. Gives `None` for a missing key, and for what looks like a cycle.
fn fill_slowly(template: &str, data: &Value) -> Option<String> {
    let mut text = template.to_owned();
    for _ in 0..100 {
        let is_ready = |end: usize| text.match_indices('$').all(|(at, _)| at < end || text[..at].ends_with('\\'));
        let mut references = text.match_indices('$').filter_map(|(at, _)| Some((at, reference_at(&text, at)?)));
        let Some((start, (name, end))) = references.find(|&(_, (_, end))| is_ready(end)) else {
            let mut characters = text.chars().peekable();
            let unescaped = std::iter::from_fn(|| match characters.next()? {
                '\\' => characters.next_if(|next| "${}\\".contains(*next)).or(Some('\\')),
                other => Some(other),
            });
            return Some(unescaped.collect());
        };
        let value = data.get(name)?.as_str()?;
        text.replace_range(start..end, value);
    }
    None
}

/// Personify's grammar by plain backtracking. Each rule gives the text that is left after it.
mod grammar {
    const STOPS: [char; 4] = ['|', ']', ',', ')'];

    fn is_key_character(character: char) -> bool {
        matches!(character, 'A'..='Z' | '0'..='9' | '.' | '_')
    }

    fn word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
        text.trim_start().strip_prefix(word).map(str::trim_start)
    }

    fn repeat<'t>(mut text: &'t str, separator: &str) -> &'t str {
        while let Some(rest) = word(text, separator).and_then(operand) {
            text = rest;
        }
        text
    }

    pub fn tag(text: &str) -> Option<&str> {
        repeat(expression(text.strip_prefix('[')?.trim_start())?, "|").trim_start().strip_prefix(']')
    }

    fn expression(text: &str) -> Option<&str> {
        call(text).or_else(|| {
            let rest = key(text).or_else(|| Some(text.strip_prefix('"')?.split_once('"')?.1))?;
            Some(word(rest, "&&").or_else(|| word(rest, "||")).and_then(expression).unwrap_or(rest))
        })
    }

    fn call(text: &str) -> Option<&str> {
        let inside = word(key(text)?, "(")?;
        let rest = word(repeat(operand(inside).unwrap_or(inside), ","), ")")?;
        Some(block(rest).unwrap_or(rest))
    }

    fn block(text: &str) -> Option<&str> {
        let mut body = word(text, "DO")?.strip_prefix(']')?;
        loop {
            let closing = body.strip_prefix('[').and_then(|rest| rest.trim_start().strip_prefix("END"));
            if let Some(rest) = closing.filter(|rest| !rest.starts_with(is_key_character)) {
                return Some(rest);
            }
            body = tag(body).or(body.get(1..))?;
        }
    }

    fn operand(text: &str) -> Option<&str> {
        let (bare, rest) = text.split_at(text.find(STOPS).unwrap_or(text.len()));
        match expression(text) {
            Some(rest) if rest.trim_start().starts_with(STOPS) => Some(rest),
            Some(_) if bare.contains('"') => None,
            _ => (!bare.is_empty()).then_some(rest),
        }
    }

    fn key(text: &str) -> Option<&str> {
        let (key, rest) = text.split_at(text.find(|next| !is_key_character(next)).unwrap_or(text.len()));
        (key.starts_with(char::is_alphanumeric) && key != "DO" && key != "END").then_some(rest)
    }
}

const FILLIN: &[&str] = &["$a", "$b", "${a}", "${b}", "${c}", "${", "$", "{", "}", "\\", "\\\\", " ", " ", "a"];
const FILLIN_VALUE: &[&str] = &["a", "b", "c", "c", "$c", "${c}", "$", "{", "}", "\\", " "];
const PERSONIFY: &[&str] = &[
    "[A", "[A", "[A]", "[A(", "[A() DO]", "[END", "[END]", "[", "]", "]", "A", "A(", ")", ")", ",", "|", "||", "&&",
    "\"", "\"x\"", " ", "x", "DO]", "_",
];

proptest! {
    #![proptest_config(config())]

    #[test]
    fn fillin_agrees_with_rescanning(
        template in text_of(FILLIN, 9),
        [a, b] in [text_of(FILLIN_VALUE, 3), text_of(FILLIN_VALUE, 3)],
        c in text_of(&["a", "}", "\\", " "], 2),
    ) {
        let data = json!({
            "a": a, "b": b, "c": c, "aa": "_", "ab": "", "ba": "}", "ac": "-", "a\\": "@", " ": "~", "\\\\a": "^",
        });
        let filled = Engine::new().compile("t.fillin", &template).unwrap().render(&data);
        prop_assert_eq!(filled.ok(), fill_slowly(&template, &data));
    }

    #[test]
    fn personify_agrees_with_backtracking(template in text_of(PERSONIFY, 14)) {
        let engine = Engine::new();
        let render = |text: &str| engine.compile("t.personify", text).unwrap().render(&json!({"a": "#"})).unwrap();
        let (mut expected, mut rest) = (String::new(), &template[..]);
        while !rest.is_empty() {
            let after = grammar::tag(rest);
            let (piece, next) = rest.split_at(after.map_or(1, |after| rest.len() - after.len()));
            let is_just_a = ["[A]", "[A(", "[A|x", "[A|A", "[A||"].iter().any(|start| piece.starts_with(start));
            expected += &match after {
                None => piece.to_owned(),
                Some(_) if is_just_a => "#".to_owned(),
                Some(_) => render(piece),
            };
            rest = next;
        }
        prop_assert_eq!(render(&template), expected);
    }
}
