//! Large arrays that are made in parallel, a chunk at a time.

use std::mem::MaybeUninit;

use rayon::prelude::*;

/// Items in one parallel job of a simple pass: enough to pay for the job, and the same for any thread count.
pub(crate) const CHUNK: usize = 1 << 14;

/// An array of `len` items, and what `fill` returned for each chunk of it. `fill` gets the chunk's first index.
///
/// `vec![0; len]` would touch all the memory on one thread, and leave none of it in cache for the real work.
pub(crate) fn fill_chunks<T: Copy + Default + Send, R: Send>(
    len: usize,
    fill: impl Fn(usize, &mut [T]) -> R + Sync,
) -> (Vec<T>, Vec<R>) {
    let mut items = Vec::with_capacity(len);
    let results = (items.spare_capacity_mut()[..len].par_chunks_mut(CHUNK).enumerate().with_max_len(1))
        .map(|(index, chunk)| {
            chunk.fill(MaybeUninit::new(T::default()));
            // SAFETY: the whole chunk was just written.
            fill(index * CHUNK, unsafe { chunk.assume_init_mut() })
        })
        .collect();
    // SAFETY: the chunks cover the first `len` items, and each was written.
    unsafe { items.set_len(len) };
    (items, results)
}

/// The `lists` end to end, and where each starts.
pub(crate) fn concatenated<T: Copy + Default + Send + Sync>(lists: Vec<Vec<T>>) -> (Vec<T>, Vec<usize>) {
    let (mut starts, mut total) = (Vec::new(), 0);
    for list in &lists {
        starts.push(total);
        total += list.len();
    }
    let fill = |mut first: usize, mut chunk: &mut [T]| {
        while !chunk.is_empty() {
            let list = starts.partition_point(|&start| start <= first) - 1;
            let rest = &lists[list][first - starts[list]..];
            let count = rest.len().min(chunk.len());
            chunk[..count].copy_from_slice(&rest[..count]);
            (first, chunk) = (first + count, &mut chunk[count..]);
        }
    };
    (fill_chunks(total, fill).0, starts)
}

/// The items at these `indices`.
pub(crate) fn picked<T: Copy + Send + Sync>(items: &[T], indices: &[u32]) -> Vec<T> {
    indices.par_iter().with_min_len(CHUNK).map(|&index| items[index as usize]).collect()
}

/// `len` zeros, whose pages all threads have faulted in.
pub(crate) fn zeros<T: Copy + Default + Send>(len: usize) -> Vec<T> {
    fill_chunks(len, |_, _| ()).0
}
