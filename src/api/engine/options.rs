//! The choices that an engine offers: dialect, escaping and limits.

use std::fmt;
use std::str::FromStr;

use mergemill_compiler as compiler;
use mergemill_vm::error::excerpt;

use crate::{Error, ErrorKind, Result};

/// Declares a public enum whose variants have names, and a twin each in one of the compiler's.
macro_rules! choices {
    (
        $(#[$meta:meta])* $choice:ident($what:literal) for $inner:ident {
            $($(#[$doc:meta])* $variant:ident = $name:literal,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$doc])* $variant,)*
        }

        impl $choice {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that the command line uses, which [`str::parse`] reads back.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn to_compiler(self) -> compiler::$inner {
                match self {
                    $(Self::$variant => compiler::$inner::$variant,)*
                }
            }

            pub(crate) fn from_compiler(inner: compiler::$inner) -> Self {
                Self::ALL.iter().copied().find(|choice| choice.to_compiler() == inner).unwrap_or(Self::ALL[0])
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                Self::ALL.iter().copied().find(|choice| choice.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
                    Error::new(ErrorKind::Options, format!("`{}` is no {}", excerpt(name), $what))
                        .with_help(format!("choose one of {}", [$($name),*].join(", ")))
                })
            }
        }

        impl fmt::Display for $choice {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(self.name())
            }
        }
    };
}

choices! {
    /// A template language.
    Dialect("dialect") for Dialect {
        /// MiscMerge: `Dear «name»`.
        Merge = "merge",
        /// STS: `Dear %«name»`, with directives on lines of their own.
        Sts = "sts",
        /// Fillin: `Dear $name`.
        Fillin = "fillin",
        /// Personify: `Dear [NAME | friend]`.
        Personify = "personify",
        /// Tipi: `Dear {{name}}`, with closures.
        Tipi = "tipi",
        /// Mustache: `Dear {{name}}`.
        Mustache = "mustache",
    }
}

choices! {
    /// The language of the output. Each value is escaped so that it stays text where its tag stands.
    Escape("kind of escaping") for Escaping {
        /// Values print as they are.
        None = "none",
        /// HTML and XML.
        Html = "html",
        /// JSON, inside a string or as a whole value.
        Json = "json",
        /// Standard SQL, inside a string or as a whole literal.
        Sql = "sql",
        /// SQL in which a backslash is special.
        MySql = "mysql",
        /// A POSIX shell, bare or in either kind of quotes.
        Shell = "shell",
        /// A cell of a CSV file, which no spreadsheet takes for a formula.
        Csv = "csv",
        /// LaTeX.
        Latex = "latex",
        /// An e-mail message, to which a value can add no header.
        Mail = "mail",
    }
}

/// What one record may use. Going past a limit is an error of the kind [`ErrorKind::Limit`].
///
/// ```
/// use mergemill::{Engine, ErrorKind, Limits};
///
/// let engine = Engine::builder().limits(Limits::new().steps(10_000)).build()?;
/// let endless = engine.compile("endless", "«while 1»«endwhile»")?;
/// assert_eq!(endless.render(&()).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), mergemill::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Limits(pub(crate) mergemill_vm::limits::Limits);

impl Limits {
    /// The defaults, which are far above what real templates need.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most steps, each about one instruction. The default is 100 million.
    pub fn steps(mut self, steps: u64) -> Self {
        self.0.steps = steps;
        self
    }

    /// The most bytes of output. The default is 256 MiB.
    pub fn output(mut self, bytes: usize) -> Self {
        self.0.output = bytes;
        self
    }

    /// The most bytes of frames and temporary values. The default is 256 MiB.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.0.memory = bytes;
        self
    }

    /// The most calls and includes, one inside the other. The default is 4,096.
    pub fn depth(mut self, depth: usize) -> Self {
        self.0.depth = depth;
        self
    }
}
