//! Large arrays that are read and made in parallel, a chunk at a time.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Items in one parallel job of a simple pass: enough to pay for the job, and the same for any thread count.
pub(crate) const CHUNK: usize = 1 << 14;

/// What `work` gives for each of a few `jobs`, in order.
///
/// Each use of a parallel iterator compiles to some 6,000 lines of LLVM IR. All callers of this share one.
pub(crate) fn map_jobs<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: &(dyn Fn(J) -> R + Sync),
) -> Vec<R> {
    fn run(count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).into_par_iter().with_max_len(1).for_each(job);
    }
    let places = Vec::from_iter(jobs.into_iter().map(|job| Mutex::new((Some(job), None))));
    run(places.len(), &|number| {
        let (job, result) = &mut *places[number].lock().unwrap_or_else(PoisonError::into_inner);
        *result = job.take().map(work);
    });
    places.into_iter().filter_map(|place| place.into_inner().ok()?.1).collect()
}

/// What `work` gives for each chunk of `0..len`, in order. All but the last have that `size`.
pub(crate) fn map_chunks<R: Send>(
    len: usize,
    size: usize,
    work: impl Fn(Range<usize>) -> R + Sync,
) -> Vec<R> {
    map_jobs(0..len.div_ceil(size), &|chunk| work(chunk * size..len.min((chunk + 1) * size)))
}

/// All that `work` yields for each such chunk, in order.
pub(crate) fn flat_map_chunks<I: IntoIterator<Item: Copy + Send>>(
    len: usize,
    size: usize,
    work: impl Fn(Range<usize>) -> I + Sync,
) -> Vec<I::Item> {
    map_chunks(len, size, |chunk| Vec::from_iter(work(chunk))).concat()
}

/// An array of `len` items, and what `fill` returned for each chunk of it. `fill` gets the chunk's first index.
///
/// `vec![0; len]` would touch all the memory on one thread, and leave none of it in cache for the real work.
pub(crate) fn fill_chunks<T: Copy + Default + Send, R: Send>(
    len: usize,
    fill: impl Fn(usize, &mut [T]) -> R + Sync,
) -> (Vec<T>, Vec<R>) {
    let mut items = Vec::with_capacity(len);
    let chunks = items.spare_capacity_mut()[..len].chunks_mut(CHUNK).enumerate();
    let results = map_jobs(chunks, &|(index, chunk)| {
        chunk.fill(MaybeUninit::new(T::default()));
        // SAFETY: the whole chunk was just written.
        fill(index * CHUNK, unsafe { chunk.assume_init_mut() })
    });
    // SAFETY: the chunks cover the first `len` items, and each was written.
    unsafe { items.set_len(len) };
    (items, results)
}

/// The array of what `item` gives for each of `0..len`.
pub(crate) fn map_items<T: Copy + Send>(len: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = Vec::with_capacity(len);
    change_items(&mut items.spare_capacity_mut()[..len], |at, place| _ = place.write(item(at)));
    // SAFETY: each of the first `len` items was just written.
    unsafe { items.set_len(len) };
    items
}

/// The array of what `convert` gives for each of the `items`.
pub(crate) fn map_slice<S: Sync, T: Copy + Send>(items: &[S], convert: impl Fn(&S) -> T + Sync) -> Vec<T> {
    map_items(items.len(), |at| convert(&items[at]))
}

/// Has `change` work on each item, given its index.
pub(crate) fn change_items<T: Send>(items: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    map_jobs(items.chunks_mut(CHUNK).enumerate(), &|(index, chunk)| {
        (index * CHUNK..).zip(chunk).for_each(|(at, item)| change(at, item));
    });
}

/// An array of stretches with the given `counts`, filled in parallel, and all that `fill` returned. That gets the
/// number of a stretch, an offset into it, and the items from there on.
pub(crate) fn concatenate<T: Copy + Default + Send, R: Send>(
    counts: &[usize],
    fill: impl Fn(usize, usize, &mut [T]) -> R + Sync,
) -> (Vec<T>, Vec<R>) {
    let (mut ends, mut total) = (Vec::new(), 0);
    for count in counts {
        total += count;
        ends.push(total);
    }
    let (items, results) = fill_chunks(total, |mut at, mut items: &mut [T]| {
        let mut results = Vec::new();
        while !items.is_empty() {
            let stretch = ends.partition_point(|&end| end <= at);
            let left = ends[stretch] - at;
            let (now, later) = items.split_at_mut(left.min(items.len()));
            results.push(fill(stretch, counts[stretch] - left, now));
            (at, items) = (at + now.len(), later);
        }
        results
    });
    (items, results.into_iter().flatten().collect())
}

/// The `lists` end to end.
pub(super) fn concatenated<T: Copy + Default + Send + Sync>(lists: Vec<Vec<T>>) -> Vec<T> {
    let copy = |list: usize, first: usize, items: &mut [T]| {
        items.copy_from_slice(&lists[list][first..][..items.len()])
    };
    concatenate(&Vec::from_iter(lists.iter().map(Vec::len)), copy).0
}

/// The items at these `indices`.
pub(crate) fn picked<T: Copy + Send + Sync>(items: &[T], indices: &[u32]) -> Vec<T> {
    map_slice(indices, |&index| items[index as usize])
}

/// `len` zeros, whose pages all threads have faulted in.
pub(crate) fn zeros<T: Copy + Default + Send>(len: usize) -> Vec<T> {
    fill_chunks(len, |_, _| ()).0
}

/// In ascending order, and each once.
pub(crate) fn sorted_once<T: Ord + Send>(mut items: Vec<T>) -> Vec<T> {
    items.par_sort_unstable();
    items.dedup();
    items
}
