//! Which names a source offers, for holding a template against it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use mergemill_vm::value::Shape;
use mergemill_vm::{Arena, Result};

use super::chunk::Chunk;
use super::input::{Content, Opened, Wanted};
use super::{Detected, Names, Source};

const CHUNK_BYTES: usize = 64 << 10;
/// Records with ever new keys must not make the memory grow.
const MAX_KEYS: usize = 1 << 18;

pub(crate) struct Preview {
    pub detected: Detected,
    /// A table's header, or else every key that some record has.
    pub keys: Arc<Shape>,
}

impl Source {
    /// Finds the header as a job would. Where there is none, it gathers the keys of up to `records` records.
    pub(crate) fn preview(self, names: &Names, records: u64) -> Result<Preview> {
        let mut opened = self.open(names, None)?;
        let keys = opened.header.take().unwrap_or_else(|| gather_keys(&mut opened, records));
        opened.input.update(&mut opened.detected);
        Ok(Preview { detected: opened.detected, keys })
    }
}

/// Faults are passed over here, since the job itself reports them.
fn gather_keys(opened: &mut Opened, mut records: u64) -> Arc<Shape> {
    let all: Wanted = Arc::new(|shape| vec![true; shape.len()]);
    let (mut parser, mut chunk, mut arena) = (opened.layout.parser(&all), Chunk::default(), Arena::new());
    let (mut order, mut last_shape) = (BTreeMap::new(), None);
    while records > 0 && opened.input.next_chunk(&mut chunk, CHUNK_BYTES).unwrap_or(false) {
        parser.start();
        parser.each(chunk.view(), &mut arena, &mut |row| {
            if let Content::Record(record) = &row.content
                && let Some(map) = record.as_map()
                && last_shape.replace(map.shape.id()) != Some(map.shape.id())
            {
                for key in map.shape.keys() {
                    if order.len() < MAX_KEYS && !order.contains_key(key) {
                        order.insert(key.to_owned(), order.len());
                    }
                }
            }
            records -= u64::from(!matches!(row.content, Content::Empty));
            if records == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    let mut keys: Vec<_> = order.into_iter().collect();
    keys.sort_unstable_by_key(|&(_, position)| position);
    Shape::new(keys.into_iter().map(|(key, _)| key))
}
