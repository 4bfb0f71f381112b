//! Writes values as JSON, TOML or YAML, with each map's keys in their own order.

use std::fmt::Write;

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::descend;
use mergemill_vm::value::{Map, Stored, Typed};
use mergemill_vm::{Error, Kind, Result, Value};

use super::Syntax;

/// YAML reads a longer key only after a `?`.
const LONGEST_SIMPLE_KEY: usize = 1000;

/// A whole document, which ends with a line break unless it is empty.
pub(crate) fn write(syntax: Syntax, value: Value<'_>) -> Result<String> {
    let mut writer = Writer { syntax, out: String::new() };
    match (syntax, value.as_map()) {
        (Syntax::Json, _) => writer.json(value, 0).map(|()| writer.out.push('\n'))?,
        (Syntax::Yaml, _) => writer.yaml(value, 0).map(|()| writer.out.push('\n'))?,
        (Syntax::Toml, Some(map)) => descend(0, |depth| writer.toml_table(map, "", depth))?,
        (Syntax::Toml, None) => return Err(Error::render("a TOML document must be a map")),
    }
    Ok(writer.out)
}

struct Writer {
    syntax: Syntax,
    out: String,
}

impl Writer {
    fn json(&mut self, value: Value<'_>, depth: usize) -> Result<()> {
        if !has_children(value) {
            return self.scalar(value);
        }
        let (opener, closer) = if value.as_map().is_some() { ('{', '}') } else { ('[', ']') };
        self.out.push(opener);
        for (index, (key, child)) in children(value).enumerate() {
            self.out.push_str(if index == 0 { "" } else { "," });
            self.new_line(depth + 1);
            if let Some(key) = key {
                quote(key, &mut self.out);
                self.out.push_str(": ");
            }
            descend(depth, |depth| self.json(child, depth))?;
        }
        self.new_line(depth);
        self.out.push(closer);
        Ok(())
    }

    fn yaml(&mut self, value: Value<'_>, depth: usize) -> Result<()> {
        if !has_children(value) {
            return self.scalar(value);
        }
        for (index, (key, child)) in children(value).enumerate() {
            if index > 0 {
                self.new_line(depth);
            }
            match key {
                Some(key) => self.yaml_key(key, depth),
                None => self.out.push('-'),
            }
            if key.is_some() && has_children(child) {
                self.new_line(depth + 1);
            } else {
                self.out.push(' ');
            }
            descend(depth, |depth| self.yaml(child, depth))?;
        }
        Ok(())
    }

    fn yaml_key(&mut self, key: &str, depth: usize) {
        let start = self.out.len();
        self.text(key);
        if self.out.len() - start > LONGEST_SIMPLE_KEY {
            self.out.insert_str(start, "? ");
            self.new_line(depth);
        }
        self.out.push(':');
    }

    /// A `[section]` ends its table's plain keys, so a map that comes before one of those is written inline.
    fn toml_table(&mut self, map: Map<'_>, path: &str, depth: usize) -> Result<()> {
        let inline = map.values.iter().rposition(|&value| !is_section(value)).map_or(0, |last| last + 1);
        for (key, value) in map.entries().take(inline) {
            self.toml_entry(key, value, depth)?;
            self.out.push('\n');
        }
        for (key, value) in map.entries().skip(inline) {
            let mut path = if path.is_empty() { String::new() } else { format!("{path}.") };
            toml_key(key, &mut path);
            let (tables, header) = match value.as_list() {
                Some(items) => (items, format!("[[{path}]]\n")),
                None => (std::slice::from_ref(&value), format!("[{path}]\n")),
            };
            for table in tables.iter().filter_map(|table| table.as_map()) {
                self.out.push_str(if self.out.is_empty() { "" } else { "\n" });
                self.out.push_str(&header);
                descend(depth, |depth| self.toml_table(table, &path, depth))?;
            }
        }
        Ok(())
    }

    fn toml_entry(&mut self, key: &str, value: Value<'_>, depth: usize) -> Result<()> {
        if value.is_nothing() {
            return Err(Error::render(format!("`{}` is null, which TOML cannot hold", excerpt(key))));
        }
        toml_key(key, &mut self.out);
        self.out.push_str(" = ");
        self.toml_inline(value, depth)
    }

    fn toml_inline(&mut self, value: Value<'_>, depth: usize) -> Result<()> {
        if !has_children(value) {
            return self.scalar(value);
        }
        let (opener, closer) = if value.as_map().is_some() { ("{ ", " }") } else { ("[", "]") };
        for (index, (key, child)) in children(value).enumerate() {
            self.out.push_str(if index == 0 { opener } else { ", " });
            descend(depth, |depth| match key {
                Some(key) => self.toml_entry(key, child, depth),
                None => self.toml_inline(child, depth),
            })?;
        }
        self.out.push_str(closer);
        Ok(())
    }

    /// Anything with no children.
    fn scalar(&mut self, value: Value<'_>) -> Result<()> {
        match value.kind() {
            Kind::Absent | Kind::Nil if self.syntax == Syntax::Toml => {
                return Err(Error::render("a list holds null, which TOML cannot hold"));
            }
            Kind::Absent | Kind::Nil => self.out.push_str("null"),
            Kind::Bool(flag) => self.out.push_str(if flag { "true" } else { "false" }),
            Kind::Int(number) => self.out.push_str(itoa::Buffer::new().format(number)),
            Kind::BigInt(digits) => self.out.push_str(digits),
            Kind::Float(number) => self.float(number)?,
            Kind::Text(text) => self.text(text),
            Kind::Typed(typed) if is_native(typed, self.syntax) => self.out.push_str(typed.shown),
            Kind::Typed(typed) => self.text(typed.shown),
            Kind::List(_) => self.out.push_str("[]"),
            Kind::Map(_) => self.out.push_str("{}"),
            Kind::Closure(_) | Kind::Function(_) => return Err(Error::render("a function cannot be written as data")),
        }
        Ok(())
    }

    fn float(&mut self, number: f64) -> Result<()> {
        let spelling = format!("{number:?}").to_lowercase();
        self.out.push_str(&match self.syntax {
            Syntax::Json if !number.is_finite() => return Err(Error::render(format!("JSON cannot hold `{spelling}`"))),
            Syntax::Yaml if !number.is_finite() => spelling.replace("inf", ".inf").replace("nan", ".nan"),
            // A reader of YAML 1.1 needs a point, and a sign on the exponent.
            Syntax::Yaml if let Some((mantissa, exponent)) = spelling.split_once('e') => {
                let point = if mantissa.contains('.') { "" } else { ".0" };
                format!("{mantissa}{point}e{}{exponent}", if exponent.starts_with('-') { "" } else { "+" })
            }
            _ => spelling,
        });
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if self.syntax == Syntax::Yaml && is_plain_yaml(text) {
            self.out.push_str(text)
        } else {
            quote(text, &mut self.out)
        }
    }

    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", depth));
    }
}

/// A map's values with their keys, or a list's items.
fn children(value: Value<'_>) -> impl Iterator<Item = (Option<&str>, Value<'_>)> {
    let entries = value.as_map().into_iter().flat_map(Map::entries).map(|(key, child)| (Some(key), child));
    entries.chain(value.as_list().unwrap_or_default().iter().map(|&item| (None, item)))
}

fn has_children(value: Value<'_>) -> bool {
    children(value).next().is_some()
}

fn is_section(value: Value<'_>) -> bool {
    match value.kind() {
        Kind::Map(_) => true,
        Kind::List(items) => !items.is_empty() && items.iter().all(|item| item.as_map().is_some()),
        _ => false,
    }
}

/// Whether the syntax reads this spelling back as the same value: TOML's dates, and YAML's `0150`.
fn is_native(typed: &Typed<'_>, syntax: Syntax) -> bool {
    match (syntax, typed.stored) {
        #[cfg(feature = "toml")]
        (Syntax::Toml, Stored::Date(_)) => typed.shown.parse::<toml::value::Datetime>().is_ok(),
        (Syntax::Yaml, Stored::Number(number)) => typed.shown.parse() == Ok(number),
        _ => false,
    }
}

/// Whether every version of YAML reads a text without quotes as that text.
fn is_plain_yaml(text: &str) -> bool {
    const WORDS: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    text.starts_with(|first: char| first.is_alphabetic() || matches!(first, '/' | '_' | '$'))
        && text.chars().all(|character| character.is_alphanumeric() || " _-./:@$()+=?&%~".contains(character))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn toml_key(key: &str, out: &mut String) {
    let is_bare = !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if is_bare { out.push_str(key) } else { quote(key, out) }
}

/// A string in the form that all three syntaxes share.
fn quote(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            ..' ' | '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
                write!(out, "\\u{:04x}", u32::from(character)).expect("a string takes any text");
            }
            _ => out.push(character),
        }
    }
    out.push('"');
}
