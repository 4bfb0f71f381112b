//! Compiling and rendering. Tuned code, plain code and code from a bundle must give the same texts and messages.
//!
//! An input is a line of switches, then up to four sections: the template, its data, and the files `f` and `g`.
//!
//! | switch | meaning |
//! |---|---|
//! | a digit | that kind of escaping |
//! | `c`, `j` | run a job on CSV or JSON Lines, where otherwise a renderer gets serialized records |
//! | `d` | the delimiters `{` and `}`, or another syntax in Fillin |
//! | `i`, `s`, `t` | inert values, strict, trim tag lines |

use mergemill::{Bundle, Dialect, Engine, Escape, Memory, Result, Source, Template};

use crate::outcome::Outcome;
use crate::{DIVIDER, host};

const NAME: &str = "t";

pub(crate) struct Case<'i> {
    dialect: Dialect,
    switches: &'i str,
    text: &'i str,
    data: Option<&'i str>,
    files: Memory,
}

pub fn run(dialect: Dialect, input: &str) {
    let case = Case::read(dialect, input);
    let template = case.compile(false);
    let tuned = case.run(&template);
    assert!(!tuned.errors.iter().any(|error| error.starts_with("Bundle")), "{tuned:?}");

    let plain = case.run(&case.compile(true));
    let bundled = template
        .clone()
        .and_then(|template| Bundle::from_bytes(&case.engine(false)?, bundle_of(&template)?)?.get(NAME));
    for (way, other) in [("plain", plain), ("bundled", case.run(&bundled))] {
        // A template that reads the clock differs even from itself.
        if tuned != other && !tuned.met_limit && !other.met_limit && tuned == case.run(&template) {
            assert_eq!(tuned, other, "tuned and {way} code differ");
        }
    }
}

pub(crate) fn bundle_of(template: &Template) -> Result<Vec<u8>> {
    Bundle::builder().add(NAME, template)?.to_bytes()
}

impl<'i> Case<'i> {
    pub(crate) fn read(dialect: Dialect, input: &'i str) -> Self {
        let (switches, rest) = input.split_once('\n').unwrap_or(("", input));
        let mut sections = rest.split(DIVIDER);
        let (text, data) = (sections.next().unwrap_or_default(), sections.next().filter(|data| !data.is_empty()));
        Self { dialect, switches, text, data, files: ["f", "g"].into_iter().zip(sections).collect() }
    }

    pub(crate) fn compile(&self, plain: bool) -> Result<Template> {
        self.engine(plain)?.compile(NAME, self.text)
    }

    fn engine(&self, plain: bool) -> Result<Engine> {
        let builder = host::engine().dialect(self.dialect).loader(self.files.clone()).plain(plain);
        let builder = self.switches.bytes().take(6).fold(builder, |builder, switch| match switch {
            b'0'..=b'9' => builder.escape(Escape::ALL[usize::from(switch - b'0') % Escape::ALL.len()]),
            b'd' if self.dialect == Dialect::Fillin => builder.syntax("opener", "§").syntax("closer", "§"),
            b'd' => builder.delimiters("{", "}"),
            b'i' => builder.inert_values(true),
            b's' => builder.strict(true),
            b't' => builder.trim_tag_lines(true),
            _ => builder,
        });
        builder.build()
    }

    fn run(&self, template: &Result<Template>) -> Outcome {
        let source = |name, default| Source::bytes(name, self.data.unwrap_or(default)).encoding("utf-8");
        match (template, self.data) {
            (Err(error), _) => Outcome::of_error(error),
            (Ok(template), _) if self.switches.contains('c') => Outcome::of_job(template, source("a.csv", host::TABLE)),
            (Ok(template), _) if self.switches.contains('j') => {
                Outcome::of_job(template, source("a.jsonl", host::JSON_LINES))
            }
            (Ok(template), Some(data)) => Outcome::of_records(template, &host::parse_records(data)),
            (Ok(template), None) => Outcome::of_records(template, &host::RECORDS),
        }
    }
}
