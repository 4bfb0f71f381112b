//! Filling every string of a list or map, from separate data or from the container itself.

use std::ops::Range;

use mergemill_vm::error::excerpt;
use mergemill_vm::limits::descend;
use mergemill_vm::program::Notation;
use mergemill_vm::work::Work;
use mergemill_vm::{Error, ErrorKind, Kind, Result, Value, ops};

use super::draft::Buffers;
use super::rewrite::{Data, Rewriter};
use super::route;
use super::syntax::Syntax;
use crate::Options;

const ROOT: usize = 0;
const MAX_WARNINGS: usize = 50;
/// What each level of nesting adds to a line, when the container is written out.
const INDENT_BYTES: usize = 2;

/// A value that can be changed in place.
#[derive(Clone)]
struct Node<'a> {
    /// Of a list or map, only the length and the keys count: `items` has what it holds now.
    value: Value<'a>,
    items: Range<usize>,
    parent: Option<usize>,
    /// The node that this one is a copy of, or itself. Within a copy of itself, a node would be copied for ever.
    original: usize,
    /// The string has been rewritten, and its escapes are still in it.
    has_escapes: bool,
}

struct Container<'a> {
    nodes: Vec<Node<'a>>,
    /// Where routes start.
    source: usize,
    /// The strings for the next visit, in order. No other string can still change.
    unvisited: Vec<usize>,
    /// The value that the string being filled is to be replaced by, and its node if it is a list or map.
    replacement: Option<(Value<'a>, usize)>,
    /// The strings that keep a shielded reference, and that reference.
    shielded: Vec<(usize, &'a str)>,
}

/// Gives a container with its strings filled. With no `data`, routes start at the container as it then stands.
///
/// It also gives a warning, in the form of an error, for each of the first strings that keep a shielded reference.
pub fn fill_container<'a>(
    container: Value<'a>,
    data: Option<Value<'a>>,
    options: &Options,
    work: &mut Work<'a>,
) -> Result<(Value<'a>, Vec<Error>)> {
    let syntax = Syntax::new(&options.syntax)?;
    if !is_container(container) {
        return Err(Error::render("the container is not a list or a map").with_help("to fill one text, render it"));
    }
    let mut tree =
        Container { nodes: Vec::new(), source: ROOT, unvisited: Vec::new(), replacement: None, shielded: Vec::new() };
    tree.add_root(container, work)?;
    let mut visit = std::mem::take(&mut tree.unvisited);
    if let Some(data) = data {
        tree.source = tree.add_root(data, work)?;
        tree.unvisited.clear();
    }

    let (is_inert, mut buffers) = (options.inert_values && data.is_some(), Buffers::default());
    while !visit.is_empty() {
        for string in visit {
            tree.fill(string, syntax, is_inert, &mut buffers, work).map_err(|error| tree.locate(error, string))?;
        }
        visit = if is_inert { Vec::new() } else { std::mem::take(&mut tree.unvisited) };
    }
    tree.remove_escapes(syntax, &mut buffers, work)?;
    let (activator, escaper) = (syntax.activator, syntax.escaper);
    let warn = |&(string, reference): &(usize, &str)| {
        let message =
            format!("`{}` is not filled, because a later `{activator}` starts no reference", excerpt(reference));
        let help = format!("write that one as `{escaper}{activator}`");
        tree.locate(Error::new(ErrorKind::Strict, message).with_help(help), string)
    };
    Ok((tree.value_of(ROOT, 0, work)?, tree.shielded.iter().map(warn).collect()))
}

fn is_container(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::List(_) | Kind::Map(_))
}

/// The length of a value that can be of any length.
fn written_len(value: Value<'_>) -> usize {
    if let Kind::Text(text) | Kind::BigInt(text) = value.kind() { text.len() } else { 0 }
}

impl<'a> Container<'a> {
    fn add_root(&mut self, value: Value<'a>, work: &mut Work<'a>) -> Result<usize> {
        let root = self.add_nodes(1, None, work)?.start;
        self.load(root, value, 0, work).map(|()| root)
    }

    fn add_nodes(&mut self, count: usize, parent: Option<usize>, work: &mut Work<'a>) -> Result<Range<usize>> {
        work.meter.memory(count * size_of::<Node<'_>>())?;
        work.meter.steps(count)?;
        let added = self.nodes.len()..self.nodes.len() + count;
        let node = |original| Node { value: Value::NIL, items: 0..0, parent, original, has_escapes: false };
        self.nodes.extend(added.clone().map(node));
        Ok(added)
    }

    fn load(&mut self, node: usize, value: Value<'a>, depth: usize, work: &mut Work<'a>) -> Result<()> {
        self.nodes[node].value = value;
        let Some(values) = value.as_list().or(value.as_map().map(|map| map.values)) else {
            self.unvisited.extend(value.as_text().map(|_| node));
            return Ok(());
        };
        let items = self.add_nodes(values.len(), Some(node), work)?;
        self.nodes[node].items = items.clone();
        descend(depth, |depth| items.zip(values).try_for_each(|(item, &value)| self.load(item, value, depth, work)))
    }

    fn copy(&mut self, from: usize, to: usize, depth: usize, work: &mut Work<'a>) -> Result<()> {
        let model = self.nodes[from].clone();
        // A copy shares its texts and keys, but writing the container out will not.
        let keys = model.value.as_map().map_or(0, |map| map.shape.keys().map(str::len).sum());
        work.meter.memory(keys + written_len(model.value) + depth * INDENT_BYTES)?;
        let items = self.add_nodes(model.items.len(), Some(to), work)?;
        self.nodes[to] = Node { items: items.clone(), parent: self.nodes[to].parent, ..model };
        if !is_container(model.value) {
            self.unvisited.extend(model.value.as_text().map(|_| to));
            return Ok(());
        }
        descend(depth, |depth| model.items.zip(items).try_for_each(|(from, to)| self.copy(from, to, depth, work)))
    }

    fn value_of(&self, node: usize, depth: usize, work: &mut Work<'a>) -> Result<Value<'a>> {
        let Node { value, ref items, .. } = self.nodes[node];
        if !is_container(value) {
            return Ok(value);
        }
        let values = work.values(items.len())?;
        for (slot, item) in values.iter_mut().zip(items.clone()) {
            *slot = descend(depth, |depth| self.value_of(item, depth, work))?;
        }
        let Some(map) = value.as_map() else { return Ok(Value::list(values)) };
        work.meter.memory(size_of_val(values))?;
        let mut slots = work.arena.slots(map.shape);
        slots.values().copy_from_slice(values);
        Ok(slots.finish())
    }

    fn fill(
        &mut self,
        string: usize,
        syntax: Syntax<'_>,
        is_inert: bool,
        buffers: &mut Buffers,
        work: &mut Work<'a>,
    ) -> Result<()> {
        let text = self.nodes[string].value.as_text().unwrap_or_default();
        let mut rewriter = Rewriter::new(text, syntax, is_inert, buffers, work)?;
        rewriter.run(self, work)?;
        if self.shielded.len() < MAX_WARNINGS
            && let Some(reference) = rewriter.draft.shielded().last()
        {
            self.shielded.push((string, rewriter.spell(rewriter.draft.pieces(reference.range), work)?));
        }
        match self.replacement.take() {
            Some((value, model)) if is_container(value) => return self.replace_by_copy(string, model, text, work),
            Some((value, _)) => {
                work.meter.memory(written_len(value))?;
                self.nodes[string].value = value;
            }
            None if rewriter.current.is_none() => {}
            // Nothing reads the string again, and later the values could not be told from the rest.
            None if is_inert => {
                self.nodes[string].value = Value::text(rewriter.spell(rewriter.draft.unescaped(), work)?)
            }
            None => {
                let text = rewriter.spell(rewriter.draft.pieces(0..rewriter.draft.len()), work)?;
                self.nodes[string].value = Value::text(text);
                self.nodes[string].has_escapes = true;
            }
        }
        Ok(())
    }

    fn replace_by_copy(&mut self, string: usize, model: usize, text: &str, work: &mut Work<'a>) -> Result<()> {
        let depth = self.lineage(string).count() - 1;
        work.meter.steps(depth)?;
        if self.lineage(string).any(|outer| self.nodes[outer].original == self.nodes[model].original) {
            let message =
                format!("detected circular references in '{}': its value would contain itself", excerpt(text));
            return Err(Error::render(message));
        }
        self.copy(model, string, depth, work)
    }

    fn remove_escapes(&mut self, syntax: Syntax<'_>, buffers: &mut Buffers, work: &mut Work<'a>) -> Result<()> {
        for node in self.nodes.iter_mut().filter(|node| node.has_escapes) {
            if let Some(text) = node.value.as_text().filter(|text| text.contains(syntax.escaper)) {
                let rewriter = Rewriter::new(text, syntax, false, buffers, work)?;
                node.value = Value::text(rewriter.spell(rewriter.draft.unescaped(), work)?);
            }
        }
        Ok(())
    }

    /// A node, and those around it from the inside out.
    fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// Adds the route of the string that could not be filled.
    fn locate(&self, mut error: Error, string: usize) -> Error {
        let step = |node: usize| {
            let parent = &self.nodes[self.nodes[node].parent?];
            let index = node - parent.items.start;
            let key = parent.value.as_map().and_then(|map| map.shape.key(index));
            Some(key.map_or_else(|| index.to_string(), |key| excerpt(key).into_owned()))
        };
        let mut steps: Vec<_> = self.lineage(string).filter_map(step).collect();
        steps.reverse();
        let separator = if error.0.message.contains('\n') { "\n" } else { ", " };
        error.0.message += &format!("{separator}in the string at `/{}`", excerpt(&steps.join("/")));
        error
    }
}

impl<'a> Data<'a> for Container<'a> {
    fn text(&mut self, route: &str, is_whole_text: bool, work: &mut Work<'a>) -> Result<Option<&'a str>> {
        let mut node = self.source;
        let value = route::follow_with(self.nodes[node].value, route, work, |index, _| {
            node = self.nodes[node].items.start + index;
            self.nodes[node].value
        })?;
        if is_whole_text && value.as_text().is_none() {
            self.replacement = Some((value, node));
            return Ok(None);
        }
        let value = if is_container(value) { self.value_of(node, 0, work)? } else { value };
        ops::printed(value, Notation::JavaScript, work).map(Some)
    }
}
