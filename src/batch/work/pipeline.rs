//! Spreading files over threads.
//!
//! Each thread takes whole files from a shared queue, and passes their results through a bounded channel to the
//! calling thread. A file is never a rayon task, so work stealing cannot start one file in the middle of
//! another. Small files run in pools of one thread, where nothing is split or stolen. Large files share one
//! pool, in which a thread that has no file of its own takes pieces of the others': one large file gets every
//! thread, and many get one each.

use std::io;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::batch::find::plan::Job;
use crate::platform;

/// Some 25,000 vertices in a binary file: a few milliseconds, which is too little to share out.
const SMALLEST_SHARED: u64 = 1 << 20;

/// How many results may wait for a slow reader before the threads do.
const RESULTS_IN_FLIGHT: usize = 256;

/// Runs `work` on each job, until it returns `None`, and hands the results to `collect` on this thread.
pub(crate) fn run<R: Send>(
    jobs: Vec<&Job>,
    threads: usize,
    work: impl Fn(&Job) -> Option<R> + Sync,
    mut collect: impl FnMut(R),
) -> io::Result<()> {
    let is_small = |job: &&Job| job.stamp.size < SMALLEST_SHARED && !job.is_likely_to_have_buffers();
    let (mut small, mut large): (Vec<_>, Vec<_>) = jobs.into_iter().partition(is_small);
    let files_at_once = threads.min(most_files_open());
    if small.len() < files_at_once {
        large.append(&mut small);
    }
    // The largest first, so that the threads finish together.
    large.sort_by_key(|job| std::cmp::Reverse(job.stamp.size));
    for (queue, pools, width) in [(small, files_at_once, 1), (large, 1, threads)] {
        if !queue.is_empty() {
            let pools = (0..pools).map(|_| ThreadPoolBuilder::new().num_threads(width).build());
            let pools: Vec<_> = pools.collect::<Result<_, _>>().map_err(io::Error::other)?;
            drain(&queue, &pools, files_at_once, &work, &mut collect)?;
        }
    }
    Ok(())
}

fn drain<R: Send>(
    queue: &[&Job],
    pools: &[ThreadPool],
    files_at_once: usize,
    work: &(impl Fn(&Job) -> Option<R> + Sync),
    collect: impl FnMut(R),
) -> io::Result<()> {
    let next = AtomicUsize::new(0);
    let next_result = &|| work(queue.get(next.fetch_add(1, Ordering::Relaxed))?);
    thread::scope(|scope| {
        let (sender, results) = crossbeam_channel::bounded(RESULTS_IN_FLIGHT);
        for pool in pools {
            let sender = sender.clone();
            // A thread that stole a piece before it began its loop could begin it inside that piece.
            let all_begun = Barrier::new(pool.current_num_threads());
            thread::Builder::new().spawn_scoped(scope, move || {
                pool.broadcast(|thread| {
                    all_begun.wait();
                    let takes_files = thread.index() < files_at_once;
                    while takes_files && next_result().is_some_and(|result| sender.send(result).is_ok()) {}
                })
            })?;
        }
        drop(sender);
        results.into_iter().for_each(collect);
        Ok(())
    })
}

/// How many files may be in flight under `ulimit -n`.
fn most_files_open() -> usize {
    /// For the standard streams, the state and whoever called us.
    const SPARE: usize = 16;
    /// Its output, and the source and the copy of a texture.
    const FOR_A_FILE: usize = 3;
    (platform::open_file_limit().saturating_sub(SPARE) / FOR_A_FILE).max(1)
}
