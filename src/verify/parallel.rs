//! Runs checks on all cores.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The results of `jobs`, which are begun in order. Once one is not good no more are begun, so the list is
/// short only after such a result. A job may call this again; all share one pool of threads.
pub fn in_order<J: Sync, R: Send>(
    jobs: &[J],
    run: impl Fn(&J) -> R + Sync,
    is_good: impl Fn(&R) -> bool + Sync,
) -> Vec<R> {
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = jobs.get(index).map(&run) else { return };
            if !is_good(&result) {
                next.fetch_max(jobs.len(), Ordering::Relaxed);
            }
            results.lock().expect("no thread panics with the lock").push((index, result));
        }
    };
    rayon::scope(|scope| {
        (0..rayon::current_num_threads().min(jobs.len())).for_each(|_| scope.spawn(|_| work()))
    });
    let mut results = results.into_inner().expect("no thread panics with the lock");
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
