//! The values of an accessor, where they lie.

use std::array::from_fn;
use std::ops::Range;

use crate::format::scalar::{ByteOrder, Scalar};
use crate::mesh::{CHUNK, map_chunks};

/// At least one element, at even steps, all within the bytes of one store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Column {
    pub store: usize,
    pub offset: usize,
    /// At least the size of an element.
    pub stride: usize,
    pub count: usize,
    pub scalar: Scalar,
    pub components: usize,
    pub is_normalized: bool,
}

/// The least and the greatest value of each component.
pub(super) type Bounds = [[f64; 4]; 2];

pub(super) const NO_BOUNDS: Bounds = [[f64::INFINITY; 4], [f64::NEG_INFINITY; 4]];

pub(super) fn union([least, greatest]: Bounds, [low, high]: Bounds) -> Bounds {
    [from_fn(|at| lower(least[at], low[at])), from_fn(|at| higher(greatest[at], high[at]))]
}

/// Comparisons pass over NaN, and choose between 0 and -0 alike on every processor.
#[inline(always)]
fn lower(old: f64, new: f64) -> f64 {
    if new < old { new } else { old }
}

#[inline(always)]
fn higher(old: f64, new: f64) -> f64 {
    if new > old { new } else { old }
}

impl Column {
    /// A range that is not empty, as single bytes.
    pub fn of_bytes(store: usize, range: Range<usize>) -> Self {
        let (offset, count) = (range.start, range.len());
        Column { store, offset, stride: 1, count, scalar: Scalar::U8, components: 1, is_normalized: false }
    }

    pub fn element_size(&self) -> usize {
        self.components * self.scalar.size()
    }

    /// From the first byte of the first element to the last of the last.
    pub fn span(&self) -> Range<usize> {
        self.offset..self.element(self.count - 1).end
    }

    #[inline]
    pub fn element(&self, element: usize) -> Range<usize> {
        let start = self.offset + element * self.stride;
        start..start + self.element_size()
    }

    /// The stored value that stands for 1.
    pub fn unit(&self) -> f64 {
        if self.is_normalized && self.scalar.is_integer() { self.scalar.range().1 } else { 1.0 }
    }

    /// One component as it is stored. Of two normalised integers that stand for -1, it gives the higher.
    #[inline]
    pub fn get(&self, bytes: &[u8], element: usize, component: usize) -> f64 {
        let offset = self.offset + element * self.stride + component * self.scalar.size();
        let value = self.scalar.read(bytes, offset, ByteOrder::Little).unwrap_or(f64::NAN);
        if self.is_normalized && self.scalar.is_integer() { value.max(-self.unit()) } else { value }
    }

    /// The first three components, which `f32` holds exactly in every type that geometry may have.
    #[inline(always)]
    pub fn triple(&self, bytes: &[u8], element: usize) -> [f32; 3] {
        if self.scalar != Scalar::F32 {
            return [0, 1, 2].map(|axis| self.get(bytes, element, axis) as f32);
        }
        let (words, _) = bytes[self.offset + element * self.stride..][..12].as_chunks();
        [0, 1, 2].map(|axis| f32::from_le_bytes(words[axis]))
    }

    /// Fills `items` with what `convert` makes of the triples from element `first` on.
    #[inline]
    pub fn read<T>(&self, bytes: &[u8], first: usize, items: &mut [T], convert: impl Fn([f32; 3]) -> T) {
        (first..).zip(items).for_each(|(element, item)| *item = convert(self.triple(bytes, element)));
    }

    /// Stores the values nearest to `triple` at the start of an element's bytes.
    #[inline(always)]
    pub fn set_triple(&self, element: &mut [u8], triple: [f64; 3]) {
        if self.scalar == Scalar::F32 {
            let words = triple.map(|value| (value as f32).to_le_bytes());
            return element[..12].copy_from_slice(words.as_flattened());
        }
        for (place, value) in element.chunks_mut(self.scalar.size()).zip(triple) {
            self.scalar.write(value, place, ByteOrder::Little);
        }
    }

    /// The bounds of the values as they are stored, for up to four components.
    pub fn bounds(&self, bytes: &[u8]) -> Bounds {
        let raw = Column { is_normalized: false, ..*self };
        let of_chunk = |elements: Range<usize>| {
            if (self.scalar, self.components) == (Scalar::F32, 3) {
                let triples = elements.map(|element| raw.triple(bytes, element).map(f64::from));
                return triples.fold(NO_BOUNDS, |all, [x, y, z]| union(all, [[x, y, z, 0.0]; 2]));
            }
            let values = |element| from_fn(|at| raw.get(bytes, element, at.min(self.components - 1)));
            elements.fold(NO_BOUNDS, |all, element| union(all, [values(element); 2]))
        };
        map_chunks(self.count, CHUNK, of_chunk).into_iter().fold(NO_BOUNDS, union)
    }

    /// Whether a byte belongs to both.
    pub fn overlaps(&self, other: &Column) -> bool {
        let (mine, theirs) = (self.span(), other.span());
        if self.store != other.store || mine.end <= theirs.start || theirs.end <= mine.start {
            return false;
        }
        // Interleaved columns take turns.
        let lag = (other.offset % self.stride + self.stride - self.offset % self.stride) % self.stride;
        self.stride != other.stride || lag < self.element_size() || lag + other.element_size() > self.stride
    }
}

/// Columns that share elements, joined so that each element is in one.
pub(super) struct Runs {
    /// In the order in which they first appeared.
    pub columns: Vec<Column>,
    /// For each of the columns that were joined: its run, and the element of that at which it starts.
    pub places: Vec<(usize, usize)>,
}

impl Runs {
    pub fn of(columns: &[Column]) -> Self {
        let kind = |column: &Column| {
            let Column { store, offset, stride, scalar, components, is_normalized, .. } = *column;
            (store, stride, offset % stride, scalar as u8, components, is_normalized)
        };
        let mut order: Vec<usize> = (0..columns.len()).collect();
        order.sort_by_key(|&number| (kind(&columns[number]), columns[number].offset));
        let (mut joined, mut places) = (Vec::<Column>::new(), vec![(0, 0); columns.len()]);
        for number in order {
            let column = columns[number];
            if !joined.last().is_some_and(|run| kind(run) == kind(&column) && column.offset < run.span().end)
            {
                joined.push(column);
            }
            let last = joined.len() - 1;
            let first = (column.offset - joined[last].offset) / column.stride;
            joined[last].count = joined[last].count.max(first + column.count);
            places[number] = (last, first);
        }

        let (mut numbers, mut columns) = (vec![None; joined.len()], Vec::new());
        for (run, _) in &mut places {
            *run = *numbers[*run].get_or_insert_with(|| {
                columns.push(joined[*run]);
                columns.len() - 1
            });
        }
        Runs { columns, places }
    }
}
