//! Three numbers in each row of a binary file: reading them, and replacing them.

use std::ops::Range;

use crate::format::changes::Changes;
use crate::format::role::Role;
use crate::format::scalar::{ByteOrder, Scalar};
use crate::mesh::{Coordinate, Positions, map_items};
use crate::simd::vectorised;

pub(in crate::format) struct TripleColumn {
    pub role: Role,
    pub types: [Scalar; 3],
    pub order: ByteOrder,
    /// All within the file.
    pub places: TripleOffsets,
}

/// The offsets of the three numbers in each row.
pub(in crate::format) enum TripleOffsets {
    Strided { first: [usize; 3], stride: usize },
    Listed(Vec<[usize; 3]>),
}

const PACKED_BYTES: usize = size_of::<[f32; 3]>();

impl TripleColumn {
    #[inline]
    fn offsets(&self, row: usize) -> [usize; 3] {
        match &self.places {
            TripleOffsets::Strided { first, stride } => first.map(|offset| offset + row * stride),
            TripleOffsets::Listed(offsets) => offsets[row],
        }
    }

    pub fn spans(&self, row: usize) -> [Range<usize>; 3] {
        let offsets = self.offsets(row);
        std::array::from_fn(|axis| offsets[axis]..offsets[axis] + self.types[axis].size())
    }

    /// The first offset and the stride, in the usual case that each triple is an `[f32; 3]` as memory holds it.
    fn packed(&self) -> Option<(usize, usize)> {
        let TripleOffsets::Strided { first: [x, y, z], stride } = self.places else { return None };
        let native = (self.order == ByteOrder::Little) == cfg!(target_endian = "little");
        (native && self.types == [Scalar::F32; 3] && y == x + 4 && z == x + 8).then_some((x, stride))
    }

    pub fn read_positions(&self, bytes: &[u8], rows: usize) -> Positions {
        match self.types.iter().all(|scalar| scalar.fits_single()) {
            true => Positions::Single(self.read_singles(bytes, rows)),
            false => Positions::Double(self.read(bytes, rows)),
        }
    }

    pub fn read_singles(&self, bytes: &[u8], rows: usize) -> Vec<[f32; 3]> {
        let Some((first, stride)) = self.packed() else { return self.read(bytes, rows) };
        let read = move |row| bytemuck::pod_read_unaligned(&bytes[first + row * stride..][..PACKED_BYTES]);
        map_items(rows, read)
    }

    /// The first number of each triple. A mask is read so, as a column that has its property three times.
    pub fn read_x(&self, bytes: &[u8], rows: usize) -> Vec<f32> {
        self.read_singles(bytes, rows).into_iter().map(|[x, ..]| x).collect()
    }

    fn read<T: Coordinate>(&self, bytes: &[u8], rows: usize) -> Vec<[T; 3]> {
        let read = |row| {
            let offsets = self.offsets(row);
            let value = |axis: usize| self.types[axis].read(bytes, offsets[axis], self.order);
            std::array::from_fn(|axis| T::nearest(value(axis).unwrap_or(f64::NAN)))
        };
        map_items(rows, read)
    }

    /// The new bytes of all rows, if the rows hold nothing but `positions` as memory does.
    pub fn verbatim<'a>(&self, positions: &'a Positions) -> Option<&'a [u8]> {
        match (self.role, self.packed(), positions) {
            (Role::Position, Some((_, PACKED_BYTES)), Positions::Single(points)) => {
                Some(bytemuck::cast_slice(points))
            }
            _ => None,
        }
    }

    /// Applies `changes` to `rows`, in a `buffer` that holds the file from offset `base` on.
    pub fn patch(&self, buffer: &mut [u8], base: usize, rows: Range<usize>, changes: &Changes) {
        if let Some((first, stride)) = self.packed() {
            let mut put = |row: usize, values: &[f32; 3]| {
                buffer[first + row * stride - base..][..PACKED_BYTES]
                    .copy_from_slice(bytemuck::bytes_of(values));
            };
            match (self.role, changes.new) {
                // A vertex that did not move kept its bits, so there is no need to ask which did.
                (Role::Position, Positions::Single(points)) => rows.for_each(|row| put(row, &points[row])),
                (role, _) => vectorised(
                    #[inline(always)]
                    || {
                        for row in rows {
                            if let Some([x, y, z]) = changes.get(role, row) {
                                put(row, &[x as f32, y as f32, z as f32]);
                            }
                        }
                    },
                ),
            }
            return;
        }
        for row in rows {
            let Some(values) = changes.get(self.role, row) else { continue };
            for (axis, offset) in self.offsets(row).into_iter().enumerate() {
                self.types[axis].write(values[axis], &mut buffer[offset - base..], self.order);
            }
        }
    }
}
