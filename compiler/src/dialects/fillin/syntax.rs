//! The characters that have a meaning in Fillin.

use mergemill_vm::error::excerpt;
use mergemill_vm::{Error, ErrorKind, Result};

const DEFAULT_FORBIDDEN: &str = "{}<>()|*+.,;:!\"'$%&/=?`´#";

#[derive(Clone, Copy)]
pub(super) struct Syntax<'o> {
    pub activator: char,
    pub opener: char,
    pub closer: char,
    pub escaper: char,
    /// What ends a bare name, besides white space and the four above.
    forbidden: &'o str,
}

impl<'o> Syntax<'o> {
    pub fn new(changes: &'o [(String, String)]) -> Result<Self> {
        let mut syntax = Self { activator: '$', opener: '{', closer: '}', escaper: '\\', forbidden: DEFAULT_FORBIDDEN };
        for (role, text) in changes {
            match role.as_str() {
                "activator" => syntax.activator = one_character(role, text)?,
                "opener" => syntax.opener = one_character(role, text)?,
                "closer" => syntax.closer = one_character(role, text)?,
                "escaper" => syntax.escaper = one_character(role, text)?,
                "forbidden" => syntax.forbidden = text,
                _ => {
                    return Err(Error::new(ErrorKind::Options, format!("Fillin's syntax has no `{}`", excerpt(role)))
                        .with_help("the keys are `activator`, `opener`, `closer`, `escaper` and `forbidden`"));
                }
            }
        }
        syntax.check_roles_differ()?;
        Ok(syntax)
    }

    fn check_roles_differ(&self) -> Result<()> {
        let roles = [
            ("activator", self.activator),
            ("escaper", self.escaper),
            ("opener", self.opener),
            ("closer", self.closer),
        ];
        for (index, &(role, character)) in roles[..2].iter().enumerate() {
            if let Some((other, _)) = roles[index + 1..].iter().find(|&&(_, other)| other == character) {
                return Err(Error::new(
                    ErrorKind::Options,
                    format!("the {role} and the {other} are both `{character}`"),
                )
                .with_help("only the opener and the closer may be the same character"));
            }
        }
        Ok(())
    }

    pub fn is_active(&self, character: char) -> bool {
        [self.activator, self.opener, self.closer, self.escaper].contains(&character)
    }

    pub fn is_name_character(&self, character: char) -> bool {
        // JavaScript's white space, which differs from Unicode's in these two.
        let is_space = character == '\u{feff}' || (character.is_whitespace() && character != '\u{85}');
        !is_space && !self.is_active(character) && !self.forbidden.contains(character)
    }

    /// A value with neither of these bytes holds no activator and no escaper.
    pub fn guard(&self) -> [u8; 2] {
        [self.activator, self.escaper].map(|character| character.encode_utf8(&mut [0; 4]).as_bytes()[0])
    }
}

fn one_character(role: &str, text: &str) -> Result<char> {
    text.parse().map_err(|_| {
        Error::new(ErrorKind::Options, format!("the {role} must be exactly one character, not `{}`", excerpt(text)))
    })
}
