//! Views of a layout's rings: a block at a time for the kernels, or one alone.

use std::marker::PhantomData;

use super::sizes::{MAX_BLOCK_VALENCE, TILE};
use super::tile::RingRow;
use crate::simd::{Cell, Lanes, MAX_WIDTH, Vec3, prefetch};

/// A cell for each slot, to read. Unlike with a slice, tiles that are out of a block's reach may change meanwhile.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    cells: *const Cell,
    len: usize,
    lifetime: PhantomData<&'a [Cell]>,
}

// SAFETY: it only reads, and its maker has promised that nothing changes what it reads.
unsafe impl Sync for Field<'_> {}

impl<'a> From<&'a [Cell]> for Field<'a> {
    fn from(cells: &'a [Cell]) -> Self {
        Field { cells: cells.as_ptr(), len: cells.len(), lifetime: PhantomData }
    }
}

impl Field<'_> {
    /// # Safety
    /// There must be `len` cells. While a block reads the field, those within its tile's
    /// [reach](super::Layout::reach) must be initialised and stay as they are.
    pub unsafe fn from_raw_parts(cells: *const Cell, len: usize) -> Self {
        Field { cells, len, lifetime: PhantomData }
    }
}

/// Free vertices of one valence in consecutive slots, with their rings.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub first_slot: usize,
    pub vertices: usize,
    pub valence: usize,
    rows: RingRows<'a>,
    first_lane: usize,
    /// The number of slots in the layout.
    slots: usize,
}

#[derive(Clone, Copy)]
pub(super) enum RingRows<'a> {
    /// With the slot that they count from.
    Near(&'a [RingRow<u16>], usize),
    Far(&'a [RingRow<u32>]),
}

impl<'a> Block<'a> {
    /// # Safety
    /// Each entry of `rows` must be the [`Cell::address`] of one of so many `slots`.
    #[inline]
    pub(super) unsafe fn new(
        first_slot: usize,
        vertices: usize,
        valence: usize,
        rows: RingRows<'a>,
        slots: usize,
    ) -> Self {
        Block { first_slot, vertices, valence, rows, first_lane: 0, slots }
    }

    /// The ring of the vertex that is `skip` in.
    #[inline]
    pub(super) fn ring(&self, skip: usize) -> Ring<'a> {
        let Block { rows, first_lane, valence, .. } = self.part(skip, self.valence);
        Ring { rows, lane: first_lane, valence }
    }

    /// The part of a run that starts `skip` vertices in, for a back end's lanes. `valence` repeats the run's, so
    /// that a constant can be passed.
    #[inline(always)]
    pub fn part(&self, skip: usize, valence: usize) -> Self {
        let first = skip / MAX_WIDTH * valence;
        Block {
            first_slot: self.first_slot + skip,
            vertices: self.vertices - skip,
            valence,
            rows: match self.rows {
                RingRows::Near(rows, window) => RingRows::Near(&rows[first..][..valence], window),
                RingRows::Far(rows) if valence > MAX_BLOCK_VALENCE => RingRows::Far(rows),
                RingRows::Far(rows) => RingRows::Far(&rows[first..][..valence]),
            },
            first_lane: skip % MAX_WIDTH,
            slots: self.slots,
        }
    }

    #[inline(always)]
    pub fn is_near(&self) -> bool {
        matches!(self.rows, RingRows::Near(..))
    }

    /// The values that a field has at the block's first vertices.
    #[inline(always)]
    pub fn own<V: Lanes>(&self, field: Field) -> Vec3<V::Integers> {
        assert!(self.first_slot + MAX_WIDTH <= field.len);
        // SAFETY: these cells are in the field, and in this tile or the next, which are both within reach.
        V::load_cells(unsafe { std::slice::from_raw_parts(field.cells.add(self.first_slot), MAX_WIDTH) })
    }

    /// Fetches a block's worth of a later tile. Gathers jump about too much for the CPU to do that by itself.
    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, field: Field) {
        const CELLS_IN_LINE: usize = 4;
        for line in 0..V::WIDTH / CELLS_IN_LINE {
            prefetch(field.cells, self.first_slot + 2 * TILE + line * CELLS_IN_LINE);
        }
    }

    /// The values that a field has at position `j` of their rings.
    #[inline(always)]
    pub fn neighbours<V: Lanes>(&self, field: Field, j: usize) -> Vec3<V::Integers> {
        assert!(field.len >= self.slots);
        // SAFETY: rows hold only addresses of the layout's slots within reach, and the field has a cell for each.
        unsafe {
            match self.rows {
                RingRows::Near(rows, window) => {
                    V::gather_cells(field.cells.add(window), &rows[j][self.first_lane..])
                }
                RingRows::Far(rows) if self.valence > MAX_BLOCK_VALENCE => {
                    V::gather_cells(field.cells, &rows.as_flattened()[j..])
                }
                RingRows::Far(rows) => V::gather_cells(field.cells, &rows[j][self.first_lane..]),
            }
        }
    }
}

/// The slots around one vertex, in order.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a> {
    rows: RingRows<'a>,
    lane: usize,
    pub valence: usize,
}

impl Ring<'_> {
    pub(super) const EMPTY: Self = Ring { rows: RingRows::Far(&[]), lane: 0, valence: 0 };

    #[inline]
    pub fn at(self, place: usize) -> u32 {
        let lane = self.lane % MAX_WIDTH;
        match self.rows {
            RingRows::Near(rows, window) => window as u32 + Cell::index(rows[place][lane].into()),
            RingRows::Far(rows) if self.valence > MAX_BLOCK_VALENCE => {
                Cell::index(rows.as_flattened()[place])
            }
            RingRows::Far(rows) => Cell::index(rows[place][lane]),
        }
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u32> + Clone {
        (0..self.valence).map(move |place| self.at(place))
    }

    /// What `value` gives for each pair of consecutive neighbours, beginning with the last and the first.
    #[inline]
    pub fn wedges<T: Copy + Default>(self, value: impl Fn(u32) -> T) -> impl Iterator<Item = [T; 2]> {
        let mut previous = self.valence.checked_sub(1).map(|last| value(self.at(last))).unwrap_or_default();
        self.iter().map(value).map(move |next| [std::mem::replace(&mut previous, next), next])
    }
}
