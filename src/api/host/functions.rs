//! The host's functions and commands.

use mergemill_compiler::{CommandSyntax, Signature};

#[derive(Default)]
pub(crate) struct Functions {
    signatures: Vec<Signature>,
    commands: std::collections::BTreeMap<String, CommandSyntax>,
}

impl Functions {
    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
    }

    pub fn command(&self, word: &str) -> Option<&CommandSyntax> {
        self.commands.get(word)
    }
}
