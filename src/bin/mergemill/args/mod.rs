//! The commands and their flags. `--help`, the completions and the man page all come from here.

mod globals;
#[cfg(test)]
mod manual;
mod values;

use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, ValueEnum, ValueHint};
use mergemill::{Dialect, Escape, Format};

pub use globals::{Global, Globals};

const FORMATS: &[&str] = &["csv", "tsv", "json", "jsonl", "xlsx", "xls", "ods", "parquet", "toml", "yaml"];

const EXAMPLES: &str = "\
Examples:
  mergemill render letter.merge customers.csv
  mergemill check letter.merge customers.xlsx
  mergemill render invoice.html orders.jsonl --output-each 'out/«id».html'

Exit status:
  0  every record was merged, or the reader of standard output went away
  1  the job failed, or `check` found a fault
  2  the command line is wrong
  3  the job ended, but records were skipped or STS logged problems";

const RENDER_EXAMPLES: &str = "\
Examples:
  Preview the first letter:
    mergemill render letter.merge customers.csv --head 1
  Write all letters to one file, a page each:
    mergemill render letter.merge customers.csv --between '\\f' -o letters.txt
  Write a file for each record:
    mergemill render letter.merge customers.csv --output-each 'out/«id».txt'
  Set bad records aside and carry on:
    mergemill render letter.merge customers.csv --on-error skip --rejects bad.csv";

const CHECK_EXAMPLES: &str = "\
Examples:
  List the names that a template needs:
    mergemill check letter.merge
  Hold them against the data, and try every record:
    mergemill check letter.merge customers.csv
  Find the file names that would clash:
    mergemill check letter.merge customers.csv --output-each 'out/«id».txt'";

const FILL_EXAMPLES: &str = "\
Examples:
  mergemill fill settings.yaml production.json -o filled.yaml";

const COMPILE_EXAMPLES: &str = "\
Examples:
  mergemill compile templates -o all.mmb
  mergemill render all.mmb --name letter.merge customers.csv";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  mergemill completions bash > ~/.local/share/bash-completion/completions/mergemill
  mergemill completions fish > ~/.config/fish/completions/mergemill.fish";

/// Merge a template with every record of a table: letters, invoices, labels, generated code
#[derive(Parser)]
#[command(name = "mergemill", version, args_override_self = true, max_term_width = 100, after_help = EXAMPLES)]
pub enum Command {
    /// Merge a template with every record
    #[command(after_help = RENDER_EXAMPLES)]
    Render(Box<Job>),
    /// List the names that a template needs and hold them against the data; write nothing
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Box<Job>),
    /// Fill the Fillin references in a JSON, TOML or YAML file
    #[command(after_help = FILL_EXAMPLES)]
    Fill(Fill),
    /// Compile templates into a bundle, which runs without their source files
    #[command(after_help = COMPILE_EXAMPLES)]
    Compile(Compile),
    /// Show a template's bytecode beside its source lines
    Disassemble(Disassemble),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

// `check` takes all that `render` does, so that a command line can be tried by changing one word.
#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub template: TemplateChoice,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub globals: Globals,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub run: Run,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Fill {
    /// A JSON, TOML or YAML file whose texts hold references
    pub container: PathBuf,
    /// The value that they refer to, taken whole even if it is a list; `-` is standard input
    pub data: Option<PathBuf>,
    /// The format of a file whose extension does not tell it [default: by content]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = values::format(&["json", "toml", "yaml"]))]
    pub format: Option<Format>,
    /// The encoding of both files, such as utf-8 or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Write to a file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Fail where there would be a warning
    #[arg(long)]
    pub strict: bool,
    /// Show no warnings
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub fillin: Fillin,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Compile {
    /// Template files; a folder stands for all the templates in it
    #[arg(value_name = "TEMPLATE", required = true)]
    pub templates: Vec<PathBuf>,
    /// The bundle to write, such as `all.mmb`
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Show no summary or warnings
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub language: Language,
}

#[derive(Args)]
pub struct Disassemble {
    /// Show no warnings
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub template: TemplateChoice,
}

#[derive(Args)]
pub struct TemplateChoice {
    /// A template file, or a bundle; `-` is standard input
    #[arg(value_name = "TEMPLATE")]
    pub path: PathBuf,
    /// The template to take from a bundle of several
    #[arg(long, help_heading = "Template")]
    pub name: Option<String>,
    #[command(flatten)]
    pub language: Language,
}

#[derive(Args)]
#[command(next_help_heading = "Template")]
pub struct Language {
    /// The template's language [default: by extension, else merge]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = values::choice(Dialect::ALL, Dialect::name))]
    pub dialect: Option<Dialect>,
    /// What opens and closes a tag, in merge, sts, tipi and mustache
    #[arg(long, num_args = 2, value_names = ["OPEN", "CLOSE"], allow_hyphen_values = true, action = ArgAction::Set)]
    pub delimiters: Option<Vec<String>>,
    #[command(flatten)]
    pub fillin: Fillin,
    /// In merge, refuse tags inside tags, which run data as commands
    #[arg(long)]
    pub no_nested_tags: bool,
    /// Another folder to search for includes; repeatable
    #[arg(short = 'I', long = "include-dir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include_dirs: Vec<PathBuf>,
    /// The encoding of the template and its includes [default: detected]
    #[arg(long, value_name = "NAME")]
    pub template_encoding: Option<String>,
    /// Drop each line that holds only tags which print nothing
    #[arg(long)]
    pub trim_tag_lines: bool,
    /// The language of the output, in which values must stay text [default: by the template's name]
    #[arg(long, value_name = "KIND", ignore_case = true, value_parser = values::choice(Escape::ALL, Escape::name))]
    pub escape: Option<Escape>,
    /// Fail where there would be a warning
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args)]
pub struct Fillin {
    /// Set Fillin's activator, opener, closer, escaper or forbidden characters; repeatable
    #[arg(long, value_name = "KEY=CHARS", value_parser = values::pair)]
    pub syntax: Vec<(String, String)>,
    /// In Fillin, never expand references that come from a value
    #[arg(long)]
    pub inert_values: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// Files of records; `-` is standard input. With none, `render` merges one empty record
    #[arg(value_name = "DATA", help_heading = None::<&str>)]
    pub files: Vec<PathBuf>,
    /// The data's format [default: by extension, else by content]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = values::format(FORMATS))]
    pub format: Option<Format>,
    /// The data's encoding, such as utf-8 or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The character between cells; `\t` or `tab` is a tab [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::separator)]
    pub separator: Option<char>,
    /// The sheet of a workbook to read
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The row that names the columns, counted from 1 [default: detected]
    #[arg(long, value_name = "N", value_parser = values::positive, conflicts_with = "no_header")]
    pub header_row: Option<usize>,
    /// No row names the columns; call them A, B, C
    #[arg(long)]
    pub no_header: bool,
    /// The decimal mark, for numbers such as 1,500
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// Day or month first, for dates such as 03/04/2024
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// Pass over the first N records, to resume a job
    #[arg(long, value_name = "N")]
    pub skip: Option<u64>,
    /// Take only N records, to preview a job
    #[arg(long, value_name = "N")]
    pub head: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write to a file, which appears whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write a file for each record, named by a template such as 'out/«id».txt'
    #[arg(long, value_name = "PATTERN", conflicts_with_all = ["output", "between"])]
    pub output_each: Option<String>,
    /// Let --output-each replace files that are already there
    #[arg(long)]
    pub overwrite: bool,
    /// Text to write between records; \n, \t and \f are understood
    #[arg(long, value_name = "TEXT", value_parser = values::unescape, allow_hyphen_values = true)]
    pub between: Option<String>,
    /// Plain text, or a line of JSON for each merge
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub output_format: OutputFormat,
    /// What to do when a record fails
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    pub on_error: OnError,
    /// Save the records that `--on-error skip` skips, in the data's own format
    #[arg(long, value_name = "FILE")]
    pub rejects: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Run {
    /// The number of threads; the output never depends on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = values::positive)]
    pub threads: Option<usize>,
    /// Show no progress, summary or warnings
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Limits for one record")]
pub struct Limits {
    /// Steps, each about one instruction
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// The length of its text, such as 500k or 2M
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_output: Option<usize>,
    /// Memory for its frames and temporary values
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_memory: Option<usize>,
    /// Calls and includes, one inside another
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Jsonl,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OnError {
    Stop,
    Skip,
}
