//! Opening a source: for a job, or to read it as one value.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::sync::Arc;

use mergemill_vm::value::{MAX_LEN, Owned};
use mergemill_vm::{Arena, Error, ErrorKind, Result, Value};

use super::chunk::Chunk;
use super::document::{self, Syntax};
use super::input::{Content, Opened, Wanted, shift};
use super::pump::{Interrupt, Pump};
use super::source::{Settings, unreadable};
use super::table::Names;
use super::text::Text;
use super::{Detected, Format, Source, csv, encoding, json, sniff, whole};

const CHUNK_BYTES: usize = 64 << 10;
/// The most memory that a table may take when it is read as one value.
const MAX_WHOLE_TABLE_BYTES: usize = 256 << 20;

/// Decodes a template, by its byte order mark, else by the label, else by a guess. `name` is for errors.
pub(crate) fn decode_text(name: &str, bytes: &[u8], label: Option<&str>) -> Result<Decoded> {
    let mut stream = Text::new(name, Box::new(Cursor::new(bytes.to_vec())), false, label)?;
    let text = whole::read_to_end(&mut stream)?;
    let guessed_encoding = stream.guessed_encoding();
    let lacks_tags = guessed_encoding.is_some() && !text.contains('«') && !text.contains("{{");
    Ok(match lacks_tags.then(|| encoding::of_guillemets(bytes)).flatten() {
        Some(better) => {
            Decoded { text: better.decode_without_bom_handling(bytes).0.into(), guessed_encoding: Some(better.name()) }
        }
        None => Decoded { text, guessed_encoding },
    })
}

pub(crate) struct Decoded {
    pub text: String,
    /// An encoding other than UTF-8 that was guessed, which the user should be told.
    pub guessed_encoding: Option<&'static str>,
}

impl Source {
    /// Reads as far as the first record. With an `interrupt`, no wait for a stream outlasts it.
    pub(crate) fn open(self, names: &Names, interrupt: Option<&Interrupt>) -> Result<Opened> {
        #[cfg(feature = "arrow")]
        if let super::source::Origin::Arrow(stream) = self.origin {
            return Ok(Opened { conventions: self.settings.conventions, ..stream.open()? });
        }
        let (text, format, settings) = self.identify(interrupt)?;
        open_as(text, format, &settings, names)
    }

    /// Reads the whole source as one value, such as the globals of an engine.
    ///
    /// A list in JSON or YAML stays one value. A table, or JSON Lines, gives the list of its records.
    ///
    /// # Errors
    /// If the source cannot be read, is malformed, or is too large to hold.
    pub fn read_value(self) -> crate::Result<crate::Value> {
        Ok(crate::Value(self.read_whole()?.0))
    }

    pub(crate) fn read_whole(self) -> Result<(Owned, Format)> {
        let is_named = self.named_format().is_some();
        let (mut text, format, settings) = self.identify(None)?;
        let arena = Arena::new();
        if let Some(syntax) = syntax(format) {
            let source = whole::read_to_end(&mut text)?;
            let value =
                document::parse(syntax, &source, &arena).map_err(|error| error.into_error(&text.name, &source))?;
            return Ok((Owned::copy_of(value, MAX_LEN)?, format));
        }
        let mut records = all_records(&mut open_as(text, format, &settings, &Names::default())?)?;
        if format == Format::JsonLines && !is_named && records.len() == 1 {
            return Ok((records.remove(0), Format::Json));
        }
        let values: Vec<Value<'_>> = records.iter().map(Owned::get).collect();
        Ok((Owned::copy_of(Value::list(&values), MAX_LEN)?, format))
    }

    fn named_format(&self) -> Option<Format> {
        self.settings.format.or_else(|| Format::from_extension(&self.name))
    }

    fn identify(self, interrupt: Option<&Interrupt>) -> Result<(Text, Format, Settings)> {
        let (named, path) = (self.named_format(), self.file().map(Into::into));
        let Self { name, origin, settings } = self;
        let (mut raw, may_wait) = origin.open().map_err(|error| unreadable(&name, &error))?;
        if let Some(interrupt) = interrupt.filter(|_| may_wait) {
            raw = Box::new(Pump::start(raw, Arc::clone(interrupt)).map_err(|error| unreadable(&name, &error))?);
        }
        let mut text = Text::new(&name, raw, may_wait, settings.encoding.as_deref())?;
        text.path = path;
        // A header in text could start with the same letters, but not go on with a control character.
        let is_parquet = matches!(text.magic()?, [b'P', b'A', b'R', b'1'] | [b'P', b'A', b'R', b'1' | b'E', 0x15, ..]);
        let is_workbook = matches!(text.magic()?, [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..]);
        let describes_table = settings.separator.is_some() || settings.header_row.is_some() || settings.no_header;
        let format = match (settings.format, named) {
            (Some(format), _) => format,
            _ if is_parquet => Format::Parquet,
            _ if is_workbook => Format::Workbook,
            // Many programs export a table in text under a workbook's extension. Others export HTML, which is refused.
            (_, Some(Format::Workbook)) if sniff::may_be_table(&mut text)? => Format::Csv,
            (_, Some(format)) => format,
            _ if describes_table => Format::Csv,
            _ => sniff::format(&mut text)?,
        };
        Ok((text, format, settings))
    }
}

fn syntax(format: Format) -> Option<Syntax> {
    match format {
        Format::Json => Some(Syntax::Json),
        Format::Toml => Some(Syntax::Toml),
        Format::Yaml => Some(Syntax::Yaml),
        _ => None,
    }
}

fn open_as(mut text: Text, format: Format, settings: &Settings, names: &Names) -> Result<Opened> {
    let mut opened = match (format, syntax(format)) {
        (Format::Json, _) if sniff::is_list(&mut text)? => json::open_list(text),
        (_, Some(syntax)) => whole::open(text, format, syntax)?,
        (Format::JsonLines, _) => json::open_lines(text),
        #[cfg(feature = "spreadsheets")]
        (Format::Workbook, _) => super::workbook::open(text, settings, names)?,
        #[cfg(not(feature = "spreadsheets"))]
        (Format::Workbook, _) => {
            let message = format!("{} is a workbook, and this build lacks the feature `spreadsheets`", text.name);
            return Err(super::data_error(message).with_help("save the sheet as CSV"));
        }
        #[cfg(feature = "parquet")]
        (Format::Parquet, _) => super::arrow::parquet::open(text)?,
        _ if matches!(format, Format::Parquet | Format::Arrow) => {
            let help = "Parquet needs the `parquet` feature, and Arrow comes only through `Source::arrow_stream`";
            return Err(super::data_error(format!("{} cannot be read as {format}", text.name)).with_help(help));
        }
        _ => csv::open(text, format, settings, names)?,
    };
    opened.conventions.decimal = settings.conventions.decimal;
    opened.conventions.date_order = settings.conventions.date_order;
    Ok(opened)
}

fn all_records(opened: &mut Opened) -> Result<Vec<Owned>> {
    let Opened { input, layout, detected: Detected { name, .. }, first_line, .. } = opened;
    let all: Wanted = Arc::new(|shape| vec![true; shape.len()]);
    let (mut parser, mut chunk, mut arena) = (layout.parser(&all), Chunk::default(), Arena::new());
    let (mut records, mut size, mut failure) = (Vec::new(), 0, None);
    while input.next_chunk(&mut chunk, CHUNK_BYTES).map_err(|error| shift(error, *first_line))? {
        let view = chunk.view();
        parser.start();
        parser.each(view, &mut arena, &mut |row| {
            let copy = match row.content {
                Content::Empty => return ControlFlow::Continue(()),
                Content::Faulty(fault) => Err(fault.error.at(layout.place(name, view, fault.range))),
                _ if size > MAX_WHOLE_TABLE_BYTES => Err(too_large(name)),
                Content::Record(record) | Content::Short(record) => Owned::copy_of(record, MAX_LEN),
            };
            match copy {
                Ok(copy) => {
                    size += copy.size() + 2 * size_of::<Owned>();
                    records.push(copy);
                }
                Err(error) => failure = Some(error),
            }
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if let Some(error) = failure {
            return Err(shift(error, *first_line));
        }
        *first_line += layout.lines_in(view);
    }
    Ok(records)
}

fn too_large(name: &str) -> Error {
    let limit = MAX_WHOLE_TABLE_BYTES >> 20;
    Error::new(ErrorKind::Limit, format!("as one value, {name} takes more than the limit of {limit} MiB"))
}
