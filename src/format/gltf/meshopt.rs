//! Buffer views in meshopt compression: decoded, and encoded again with the same version, filter and precision.

use meshoptimizer_rs::codec::{self, Filter, Mode, VertexEncoding};
use meshoptimizer_rs::{Error, Limits, Workspace};

use super::column::Column;
use super::lattice::ShortFloat;
use super::model;
use crate::format::scalar::{ByteOrder, Scalar};

/// How hard the encoder tries. This is its default.
const LEVEL: u8 = 2;

pub(super) struct Stream {
    count: usize,
    stride: usize,
    /// `None` for indices, which are never encoded again.
    encoding: Option<VertexEncoding>,
    filter: Filter,
    /// The elements before they are filtered. Empty without a filter.
    unfiltered: Vec<u8>,
    /// For each word of an element, under the exponential filter.
    short_floats: Vec<ShortFloat>,
}

/// The caller has seen to it that the sizes are within reason.
fn workspace() -> Workspace {
    Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX })
}

impl Stream {
    /// The stream, and the bytes that it stands for.
    pub fn decode(view: &model::Meshopt, packed: &[u8]) -> Result<(Self, Vec<u8>), Error> {
        let (count, stride, mode) = (view.count.0, view.byte_stride.0, Mode::parse(&view.mode)?);
        let filter = Filter::parse(view.filter.as_deref().unwrap_or("NONE"))?;
        codec::BufferView::new(mode, filter, count, stride)?;
        let (mut bytes, encoding) = match mode {
            // Only this way in takes both versions of the vertex codec.
            Mode::Attributes => (
                codec::decode_vertex_buffer(count, stride, packed, &mut workspace())?,
                Some(VertexEncoding::new(codec::decode_vertex_version(packed)?, LEVEL)?),
            ),
            _ => (codec::decode_buffer_view(mode, filter, count, stride, packed, &mut workspace())?, None),
        };
        let unfiltered = if filter == Filter::None { Vec::new() } else { bytes.clone() };
        let short_floats =
            if filter == Filter::Exponential { short_floats(&bytes, stride) } else { Vec::new() };
        let stream = Stream { count, stride, encoding, filter, unfiltered, short_floats };
        stream.apply_filter(&mut bytes)?;
        Ok((stream, bytes))
    }

    /// Whether new values for `column` can be encoded: any that are stored as they are, floats under the
    /// exponential filter, and directions under the octahedral one.
    pub fn can_take(&self, column: &Column, is_direction: bool) -> bool {
        let start = column.offset % self.stride;
        let is_element = column.stride == self.stride && start + column.element_size() <= self.stride;
        match self.filter {
            Filter::None => self.encoding.is_some(),
            Filter::Exponential => is_element && column.scalar == Scalar::F32 && start.is_multiple_of(4),
            Filter::Octahedral => {
                is_element && is_direction && start == 0 && column.scalar == self.octahedral_type()
            }
            _ => false,
        }
    }

    /// How the three components of `column` are stored, if it is under the exponential filter.
    pub fn short_floats(&self, column: &Column) -> Option<[ShortFloat; 3]> {
        self.short_floats.get(column.offset % self.stride / 4..)?.first_chunk().copied()
    }

    /// Encodes `new`, which was `old`, and leaves in it what a decoder will find.
    pub fn encode(&self, old: &[u8], new: &mut [u8]) -> Result<Vec<u8>, Error> {
        match self.filter {
            Filter::Exponential => {
                self.unfilter_changes(4, old, new, |word, value| self.unfilter_float(word, value))?
            }
            Filter::Octahedral => {
                self.unfilter_changes(self.stride, old, new, |at, value| self.unfilter_direction(at, value))?
            }
            _ => {}
        }
        let encoding = self.encoding.ok_or(Error::InvalidParameter)?;
        let packed = codec::encode_vertex_buffer(new, self.count, self.stride, encoding, &mut workspace())?;
        self.apply_filter(new)?;
        Ok(packed)
    }

    fn apply_filter(&self, bytes: &mut [u8]) -> Result<(), Error> {
        let apply = match self.filter {
            Filter::Octahedral => codec::decode_filter_oct,
            Filter::Quaternion => codec::decode_filter_quat,
            Filter::Exponential => codec::decode_filter_exp,
            _ => return Ok(()),
        };
        apply(bytes, self.count, self.stride, &mut workspace())
    }

    /// Undoes the filter on items of `size` bytes. Those that did not change get back the very bytes that they had.
    fn unfilter_changes(
        &self,
        size: usize,
        old: &[u8],
        new: &mut [u8],
        unfilter: impl Fn(usize, &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let before = old.chunks(size).zip(self.unfiltered.chunks(size));
        for (number, (new, (old, unfiltered))) in new.chunks_mut(size).zip(before).enumerate() {
            if new == old {
                new.copy_from_slice(unfiltered);
            } else {
                unfilter(number, new)?;
            }
        }
        Ok(())
    }

    fn unfilter_float(&self, word: usize, bytes: &mut [u8]) -> Result<(), Error> {
        let value = Scalar::F32.read(bytes, 0, ByteOrder::Little).ok_or(Error::InvalidLayout)?;
        let (mantissa, exponent) = self.short_floats[word % self.short_floats.len()].parts(value);
        bytes.copy_from_slice(&(exponent << 24 | mantissa & 0xFF_FFFF).to_le_bytes());
        Ok(())
    }

    fn octahedral_type(&self) -> Scalar {
        if self.stride == 4 { Scalar::I8 } else { Scalar::I16 }
    }

    /// An element holds two coordinates on the octahedron, the value that stands for 1, and a fourth component.
    fn unfilter_direction(&self, element: usize, bytes: &mut [u8]) -> Result<(), Error> {
        let (scalar, size) = (self.octahedral_type(), self.stride / 4);
        let read = |bytes: &[u8], offset| scalar.read(bytes, offset, ByteOrder::Little).unwrap_or(0.0);
        let one = read(&self.unfiltered, element * self.stride + 2 * size).max(1.0) as u32;
        let direction = [0, 1, 2, 3].map(|at| (read(bytes, at * size) / scalar.range().1) as f32);
        let encoded =
            codec::encode_filter_oct(1, self.stride, one.ilog2() + 2, &direction, &mut workspace())?;
        bytes[..3 * size].copy_from_slice(&encoded[..3 * size]);
        Ok(())
    }
}

/// The precision that each word of the elements was stored with: a 24-bit mantissa below an 8-bit exponent.
fn short_floats(unfiltered: &[u8], stride: usize) -> Vec<ShortFloat> {
    let words = || unfiltered.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word));
    // Rounding may carry a mantissa up to the next power of two.
    let greatest = words().map(|word| (word << 8 >> 8).unsigned_abs()).max().unwrap_or(0);
    let mantissa_bits = greatest.next_power_of_two().ilog2().max(1) as i32;
    let of_word = |first| {
        let least_exponent =
            words().skip(first).step_by(stride / 4).map(|word| word >> 24).min().unwrap_or(0);
        ShortFloat { mantissa_bits, least_exponent }
    };
    (0..stride / 4).map(of_word).collect()
}
