//! Finds the templates that have changed, by their texts: times of change are too coarse, and not every loader has any.

use std::collections::HashSet;
use std::sync::{PoisonError, Weak};
use std::thread;
use std::time::Duration;

use super::Shared;
use crate::{Error, ErrorKind, Location, Result, Template};

/// An editor may empty a file and then fill it. The watcher takes an edit only if it still stands after this long.
const SETTLING: Duration = Duration::from_millis(20);
/// That is the likeliest reason for a file to be empty, so such an edit must stand this many times as long.
const EMPTIED_FACTOR: u32 = 50;

pub(super) fn watch(cache: &Weak<Shared>, interval: Duration, mut report: impl FnMut(Error)) {
    let mut reported = HashSet::new();
    loop {
        thread::sleep(interval);
        let Some(cache) = cache.upgrade() else { return };
        let mut standing = HashSet::new();
        for error in cache.reload(SETTLING) {
            let text = error.to_string();
            if !reported.contains(&text) && !standing.contains(&text) {
                report(error);
            }
            standing.insert(text);
        }
        reported = standing;
    }
}

impl Shared {
    pub(super) fn reload(&self, settling: Duration) -> Vec<Error> {
        let _alone = self.reloading.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut errors, mut edited, mut has_emptied) = (Vec::new(), Vec::new(), false);
        for (name, old) in self.shelf.contents() {
            if !self.is_current(&name, &old) {
                match self.load(&name).and_then(|new| refuse_unclosed(new, &old)) {
                    Ok(new) => {
                        has_emptied |= empty_files(&new) > empty_files(&old);
                        edited.push((name, new));
                    }
                    Err(error) => errors.push(error),
                }
            }
            errors.extend(old.host().refresh_fragments());
        }
        if !edited.is_empty() && !settling.is_zero() {
            thread::sleep(if has_emptied { settling * EMPTIED_FACTOR } else { settling });
            edited.retain(|(name, new)| self.is_current(name, new));
        }
        edited.into_iter().for_each(|(name, new)| self.shelf.replace(&name, new));
        errors
    }

    fn is_current(&self, name: &str, template: &Template) -> bool {
        self.engine.read(name).is_ok_and(|file| file.name() == template.name() && file.text() == template.source())
            && template.inclusions().iter().all(|inclusion| inclusion.is_current(template.context()))
    }
}

fn empty_files(template: &Template) -> usize {
    template.sources().iter().filter(|source| source.text.is_empty()).count()
}

/// The old languages forgive a tag or block that is left open. An edit that adds one is most likely half done.
fn refuse_unclosed(new: Template, old: &Template) -> Result<Template> {
    let forgiven = old.notes().iter().filter(|note| note.is_unclosed).count();
    let Some(note) = new.notes().iter().filter(|note| note.is_unclosed).nth(forgiven) else { return Ok(new) };
    let error = Error::new(ErrorKind::Syntax, &note.message).with_location(Location(note.span.locate(new.sources())));
    Err(note.help.iter().fold(error, Error::with_help))
}
