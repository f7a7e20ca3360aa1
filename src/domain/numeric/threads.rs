//! Spreads the vehicles of one slot over the cores. Each item's result depends on that item alone, so the number of
//! threads changes no result.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// With fewer items than this, waking other threads costs more than it saves.
const FEWEST_ITEMS: usize = 8;

/// Live slots have threads of their own, so that they never wait for a solve.
static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().thread_name(|index| format!("slot-{index}")).build().ok());

/// The result of `work` for each item and its index. Only items that are `heavy` are worth other threads.
pub fn map<T: Send, R: Send>(
    items: &mut [T],
    heavy: bool,
    work: impl Fn(usize, &mut T) -> R + Sync,
) -> Vec<R> {
    // A simulation already has a run on each core.
    let is_in_a_pool = rayon::current_thread_index().is_some();
    if heavy
        && items.len() >= FEWEST_ITEMS
        && !is_in_a_pool
        && let Some(pool) = POOL.as_ref().filter(|pool| pool.current_num_threads() > 1)
    {
        return pool.install(|| items.par_iter_mut().enumerate().map(|(at, item)| work(at, item)).collect());
    }
    items.iter_mut().enumerate().map(|(at, item)| work(at, item)).collect()
}
