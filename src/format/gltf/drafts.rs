//! The new bytes of the stores. Only the stretch of each that may change is copied.

use std::ops::Range;

use rayon::prelude::*;

use super::column::{Bounds, Column};
use super::data::{Origin, Store, Stores, homes};
use crate::mesh::{CHUNK, fill_chunks, map_jobs};

pub(super) struct Drafts<'a> {
    data: &'a Stores<'a>,
    /// For each store, where its draft starts and what it holds. A store that was unfolded is copied whole.
    drafts: Vec<(usize, Vec<u8>)>,
}

impl<'a> Drafts<'a> {
    /// Makes room for new values in `columns`.
    pub fn new(data: &'a Stores<'a>, columns: impl Iterator<Item = Column>) -> Self {
        let mut hulls: Vec<Option<Range<usize>>> = vec![None; data.stores.len()];
        for column in columns.flat_map(|column| data.footprint(column).into_iter().chain([column])) {
            let store = &data.stores[column.store];
            let span = if store.origin.is_buffer() { column.span() } else { 0..store.bytes.len() };
            let hull = hulls[column.store].get_or_insert(span.clone());
            *hull = hull.start.min(span.start)..hull.end.max(span.end);
        }
        let drafts = hulls.into_iter().zip(&data.stores).map(|(hull, store)| {
            let hull = hull.unwrap_or_default();
            let old = &store.bytes[hull.clone()];
            (hull.start, fill_chunks(old.len(), |at, new| new.copy_from_slice(&old[at..][..new.len()])).0)
        });
        Drafts { data, drafts: drafts.collect() }
    }

    /// Gives `new` the number and the first three components of each element, and stores what it returns.
    #[inline]
    pub fn update(&mut self, column: &Column, new: impl Fn(usize, [f32; 3]) -> Option<[f64; 3]> + Sync) {
        let (start, bytes) = &mut self.drafts[column.store];
        let bytes = &mut bytes[column.offset - *start..column.span().end - *start];
        let alone = Column { offset: 0, ..*column };
        map_jobs(bytes.chunks_mut(CHUNK * column.stride).enumerate(), &|(chunk, bytes)| {
            for (number, element) in (chunk * CHUNK..).zip(bytes.chunks_mut(column.stride)) {
                if let Some(triple) = new(number, alone.triple(element, 0)) {
                    column.set_triple(element, triple);
                }
            }
        });
    }

    /// Hands the elements of each sparse accessor back to its base or to its values.
    pub fn fold_sparse(&mut self) {
        for (store, origin) in self.data.stores.iter().map(|store| &store.origin).enumerate() {
            let Origin::Sparse { base, replaced, values } = origin else { continue };
            let (earlier, [(_, unfolded), ..]) = self.drafts.split_at_mut(store) else { continue };
            let elements = unfolded.chunks(values.element_size());
            for (new, (home, element)) in elements.zip(homes(*base, replaced, *values)) {
                let (start, bytes) = &mut earlier[home.store];
                bytes[home.element(element).start - *start..][..new.len()].copy_from_slice(new);
            }
        }
    }

    pub fn is_changed(&self, store: usize) -> bool {
        let (start, bytes) = &self.drafts[store];
        !self.data.stores[store].bytes[*start..].starts_with(bytes)
    }

    /// All the new bytes of a store that was unfolded.
    pub fn unfolded(&self, store: usize) -> &[u8] {
        &self.drafts[store].1
    }

    /// Each unfolded store that changed, after its number and before its new bytes.
    pub fn changed_unfolded(&mut self) -> impl ParallelIterator<Item = (usize, &Store<'a>, &mut [u8])> {
        let all = self.data.stores.par_iter().zip(&mut self.drafts).enumerate();
        let all = all.map(|(number, (store, (_, new)))| (number, store, &mut new[..]));
        all.filter(|(_, store, new)| !store.origin.is_buffer() && !store.bytes.starts_with(new))
    }

    /// The new bytes in `range` of a store: those before its draft, within it, and after it.
    pub fn slices(&self, store: usize, range: Range<usize>) -> [&[u8]; 3] {
        let ((start, draft), old) = (&self.drafts[store], &self.data.stores[store].bytes);
        let [from, to] = [range.start, range.end].map(|at| at.clamp(*start, start + draft.len()));
        let [before, after] = [from, to].map(|at| at.clamp(range.start, range.end));
        [&old[range.start..before], &draft[from - start..to - start], &old[after..range.end]]
    }

    /// The bounds of a column's new values, if any of them changed.
    pub fn new_bounds(&self, column: &Column) -> Option<Bounds> {
        let joined;
        let new = match self.slices(column.store, column.span()) {
            [_, [], _] => return None,
            [[], within, []] => within,
            pieces => {
                joined = pieces.concat();
                &joined
            }
        };
        let (old, alone) = (&self.data.bytes(column)[column.span()], Column { offset: 0, ..*column });
        let is_changed = |element| old[alone.element(element)] != new[alone.element(element)];
        (old != new && (0..column.count).any(is_changed)).then(|| alone.bounds(new))
    }
}
