//! The formats of data, and how a name or the first bytes tell them apart.

use std::fmt;
use std::path::Path;

/// A format that records can be read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A table in text, with a separator that is detected.
    Csv,
    /// A table in text, separated by tabs.
    Tsv,
    /// A list holds one record for each item; any other value is one record.
    Json,
    /// One JSON value on each line.
    JsonLines,
    /// An xlsx, xls or ods workbook. Needs the `spreadsheets` feature.
    Workbook,
    /// One record. Needs the `toml` feature.
    Toml,
    /// As JSON. Needs the `yaml` feature.
    Yaml,
    /// A table of typed columns. Needs the `parquet` feature.
    Parquet,
    /// Record batches in memory, from `Source::arrow_stream`. No file is read as this.
    Arrow,
}

impl Format {
    /// The format with that name or file extension, in any case: `csv`, `jsonl`, `xlsx` and so on.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "json" => Self::Json,
            "jsonl" | "ndjson" => Self::JsonLines,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Self::Workbook,
            "toml" => Self::Toml,
            "yaml" | "yml" => Self::Yaml,
            "parquet" => Self::Parquet,
            _ => return None,
        })
    }

    pub(super) fn from_extension(file: &str) -> Option<Self> {
        Self::from_name(Path::new(file).extension()?.to_str()?)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Csv => "CSV",
            Self::Tsv => "TSV",
            Self::Json => "JSON",
            Self::JsonLines => "JSON Lines",
            Self::Workbook => "workbook",
            Self::Toml => "TOML",
            Self::Yaml => "YAML",
            Self::Parquet => "Parquet",
            Self::Arrow => "Arrow",
        })
    }
}
