//! The renderers behind `Template::render`: a few for each thread, so that none needs a lock.

use std::cell::RefCell;

use crate::{Renderer, Template};

/// A thread keeps the caches of this many templates warm. Beyond that, a template takes over the memory of the
/// renderer that was used longest ago.
const MAX_IDLE: usize = 8;

thread_local! {
    /// The one used last is at the end.
    #[allow(clippy::vec_box, reason = "a renderer is large, and moves in and out for every render")]
    static IDLE: RefCell<Vec<Box<Renderer>>> = const { RefCell::new(Vec::new()) };
}

/// The renderer is out of the pool while it works. So a host's function can render too, and a panic loses only it.
#[inline]
pub(super) fn with_renderer<T>(template: &Template, work: impl FnOnce(&mut Renderer) -> T) -> T {
    let mut renderer = take(template);
    let result = work(&mut renderer);
    give_back(renderer);
    result
}

fn take(template: &Template) -> Box<Renderer> {
    let idle = IDLE.try_with(|idle| {
        let mut idle = idle.borrow_mut();
        let warm = idle.iter().rposition(|renderer| renderer.template().is(template));
        warm.or((idle.len() >= MAX_IDLE).then_some(0)).map(|index| idle.remove(index))
    });
    let mut renderer = idle.ok().flatten().unwrap_or_else(|| Box::new(template.renderer()));
    if !renderer.template().is(template) {
        renderer.switch_to(template);
    }
    renderer
}

fn give_back(mut renderer: Box<Renderer>) {
    renderer.trim();
    // The surplus is dropped after the borrow ends, since that may drop a host's closures.
    let _surplus = IDLE.try_with(|idle| {
        let mut idle = idle.borrow_mut();
        idle.push(renderer);
        (idle.len() > MAX_IDLE).then(|| idle.remove(0))
    });
}
