//! Following a route such as `/order/items/0` through the data, and saying where it breaks off.

use mergemill_vm::error::{excerpt, nearest};
use mergemill_vm::value::{LooseMatch, Shape};
use mergemill_vm::work::Work;
use mergemill_vm::{Error, Kind, Result, Value};

const MAX_KEYS_SUGGESTED: usize = 1000;
const STEPS_PER_SUGGESTION: usize = 16;

/// A route's steps, or `None` if it ends in a slash. The root, `/`, has none.
pub(super) fn steps(route: &str) -> Option<impl Iterator<Item = &str>> {
    let is_root = route == "/";
    let steps = route.strip_prefix('/').unwrap_or(route).split('/').skip(usize::from(is_root));
    (is_root || !route.ends_with('/')).then_some(steps)
}

pub(super) fn follow<'a>(root: Value<'a>, route: &str, work: &mut Work<'a>) -> Result<Value<'a>> {
    follow_with(root, route, work, |_, item| item)
}

/// `enter` is told the position of each item that the route steps to, and gives the value to go on from.
pub(super) fn follow_with<'a>(
    root: Value<'a>,
    route: &str,
    work: &mut Work<'a>,
    mut enter: impl FnMut(usize, Value<'a>) -> Value<'a>,
) -> Result<Value<'a>> {
    work.meter.steps(route.len())?;
    if let Some(row) = root.as_map().filter(|map| map.shape.is_table())
        && let Some(column) = position(row.shape, route)?
    {
        return Ok(enter(column, row.values[column]));
    }
    let Some(steps) = steps(route) else {
        return Err(Error::render(format!("the route `{}` ends in `/`", excerpt(route))).with_help("remove the slash"));
    };
    let mut value = root;
    for step in steps {
        let next = match value.kind() {
            Kind::Map(map) => position(map.shape, step)?.map(|index| enter(index, map.values[index])),
            Kind::List(items) if step == "length" => Some(Value::int(items.len() as i64)),
            Kind::List(items) => index(step).and_then(|index| Some(enter(index, *items.get(index)?))),
            Kind::Text(text) => step_into_text(text, step, work)?,
            Kind::Typed(cell) => step_into_text(cell.shown, step, work)?,
            _ => None,
        };
        value = next.ok_or_else(|| dead_end(value, step, route, work))?;
    }
    Ok(value)
}

fn position(shape: &Shape, key: &str) -> Result<Option<usize>> {
    match shape.position(key).map_or_else(|| shape.position_loose(key), LooseMatch::One) {
        LooseMatch::None => Ok(None),
        LooseMatch::One(column) => Ok(Some(column)),
        LooseMatch::Ambiguous(first, second) => {
            let [key, first, second] =
                [Some(key), shape.key(first), shape.key(second)].map(|name| excerpt(name.unwrap_or_default()));
            Err(Error::render(format!("`{key}` could mean the column `{first}` or the column `{second}`"))
                .with_help("spell the name exactly as its header is spelt"))
        }
    }
}

fn index(step: &str) -> Option<usize> {
    (step == "0" || step.starts_with(|first| matches!(first, '1'..='9'))).then(|| step.parse().ok())?
}

fn step_into_text<'a>(text: &'a str, step: &str, work: &mut Work<'a>) -> Result<Option<Value<'a>>> {
    if step == "length" {
        work.meter.scan(text.len())?;
        return Ok(Some(Value::int(text.chars().count() as i64)));
    }
    let Some(index) = index(step) else { return Ok(None) };
    work.meter.scan(index.min(text.len()))?;
    Ok(text.char_indices().nth(index).map(|(at, character)| Value::text(&text[at..at + character.len_utf8()])))
}

#[cold]
fn dead_end(value: Value<'_>, step: &str, route: &str, work: &mut Work<'_>) -> Error {
    // The caller may go on, so the search for a near match is charged.
    let keys = value.as_map().into_iter().flat_map(|map| map.shape.keys()).take(MAX_KEYS_SUGGESTED);
    if let Err(error) =
        work.meter.steps(keys.clone().count() * (STEPS_PER_SUGGESTION + step.len().min(320).pow(2) / 16))
    {
        return error;
    }
    let (shown, route) = (excerpt(step), excerpt(route));
    let cause = match value.kind() {
        Kind::Map(map) if map.shape.is_table() => format!("there is no column `{shown}`"),
        Kind::Map(_) => format!("there is no key `{shown}`"),
        Kind::List(items) => format!("a list of length {} has no item `{shown}`", items.len()),
        Kind::Text(_) | Kind::Typed(_) => format!("the text there has no character `{shown}`"),
        Kind::Bool(_) => format!("a boolean has no `{shown}`"),
        Kind::Int(_) | Kind::Float(_) | Kind::BigInt(_) => format!("a number has no `{shown}`"),
        _ => format!("null has no `{shown}`"),
    };
    let mut error = Error::render(format!("the route `{route}` leads nowhere: {cause}"));
    error.0.help = nearest(step, keys).map(|key| format!("did you mean `{}`?", excerpt(key)));
    error
}
