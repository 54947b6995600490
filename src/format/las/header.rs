//! The header of a LAS file, and its variable-length records (ASPRS LAS 1.0 to 1.4).

use std::ops::Range;

use glam::DVec3;

use crate::format::error::{FormatErrorKind, Result};
use crate::format::scalar::{ByteOrder, Scalar};
use crate::format::{limits, sniff};
use crate::geometry::Aabb;

/// Where the fields lie, and where the header ends in versions 1.0, 1.3 and 1.4.
const MINOR_VERSION: usize = 25;
const HEADER_SIZE: usize = 94;
const POINTS_START: usize = 96;
const RECORD_COUNT: usize = 100;
const POINT_FORMAT: usize = 104;
const POINT_SIZE: usize = 105;
const OLD_POINT_COUNT: usize = 107;
const SCALES: usize = 131;
const OFFSETS: usize = 155;
const BOUNDS: usize = 179;
pub(super) const WAVEFORMS_START: usize = 227;
pub(super) const EXTENDED_RECORDS_START: usize = 235;
const POINT_COUNT: usize = 247;
const END_OF_1_0: usize = 227;
const END_OF_1_4: usize = 375;

/// The sizes of the point formats 0 to 10, without extra bytes.
const POINT_SIZES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const RECORD_HEADER: usize = 54;

#[derive(Clone, Copy)]
pub(super) struct LasHeader {
    /// Of the fields that its version has.
    pub end: usize,
    pub points_start: usize,
    pub points: usize,
    pub point_size: usize,
    pub is_compressed: bool,
    pub lattice: Lattice,
}

/// The positions that a file can store: whole numbers, scaled and offset.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    scale: DVec3,
    offset: DVec3,
}

/// A little-endian field, or zero beyond the end.
pub(super) fn field(bytes: &[u8], scalar: Scalar, offset: usize) -> f64 {
    scalar.read(bytes, offset, ByteOrder::Little).unwrap_or(0.0)
}

impl LasHeader {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(b"LASF") {
            return Err(sniff::wrong_format(bytes, "a LAS file"));
        }
        let count = |scalar, offset| field(bytes, scalar, offset) as usize;
        let vector =
            |offset: usize| DVec3::from([0, 8, 16].map(|axis| field(bytes, Scalar::F64, offset + axis)));
        let (size, points_start) = (count(Scalar::U16, HEADER_SIZE), count(Scalar::U32, POINTS_START));
        if bytes.len() < points_start.max(END_OF_1_0) {
            return Err(FormatErrorKind::Truncated
                .at(bytes.len(), "the file is truncated: it ends before its points"));
        }
        let end = size.min(match bytes[MINOR_VERSION] {
            ..=2 => END_OF_1_0,
            3 => EXTENDED_RECORDS_START,
            _ => END_OF_1_4,
        });
        // Writers of 1.4 fill in the new count, and the old one only where it fits.
        let new_count = if end == END_OF_1_4 { count(Scalar::U64, POINT_COUNT) } else { 0 };
        let header = LasHeader {
            end,
            points_start,
            points: if new_count > 0 { new_count } else { count(Scalar::U32, OLD_POINT_COUNT) },
            point_size: count(Scalar::U16, POINT_SIZE),
            is_compressed: bytes[POINT_FORMAT] & 0x80 != 0,
            lattice: Lattice { scale: vector(SCALES), offset: vector(OFFSETS) },
        };
        let format = usize::from(bytes[POINT_FORMAT] & 0x3F);
        let Lattice { scale, offset } = header.lattice;
        let fault = if !(END_OF_1_0..=points_start).contains(&size) {
            Some((HEADER_SIZE, format!("the header cannot have {size} bytes")))
        } else if POINT_SIZES.get(format).is_none_or(|&least| header.point_size < least) {
            Some((POINT_FORMAT, format!("there is no point format {format} of {} bytes", header.point_size)))
        } else if !scale.to_array().iter().all(|scale| scale.is_normal() && scale.abs() < 1e30) {
            Some((SCALES, format!("the scales cannot be {scale}")))
        } else {
            // Beyond this, neighbouring whole numbers would give one position.
            (!(offset / scale).abs().cmplt(DVec3::splat(1e15)).all())
                .then(|| (OFFSETS, format!("the offsets cannot be {offset}")))
        };
        if let Some((offset, cause)) = fault {
            return Err(FormatErrorKind::Header.at(offset, cause));
        }
        limits::check_vertices(header.points, OLD_POINT_COUNT)?;
        Ok(header)
    }

    /// Where the content of a variable-length record lies.
    pub fn find_record(&self, bytes: &[u8], user: &str, id: u16) -> Option<Range<usize>> {
        let mut start = field(bytes, Scalar::U16, HEADER_SIZE) as usize;
        for _ in 0..field(bytes, Scalar::U32, RECORD_COUNT) as usize {
            let head = bytes[..self.points_start].get(start..start + RECORD_HEADER)?;
            let content =
                start + RECORD_HEADER..start + RECORD_HEADER + field(head, Scalar::U16, 20) as usize;
            if head[2..].starts_with(user.as_bytes()) && head[18..20] == id.to_le_bytes() {
                return (content.end <= self.points_start).then_some(content);
            }
            start = content.end;
        }
        None
    }
}

/// Puts the bounds of the `positions` into a `header`.
pub(super) fn write_bounds(header: &mut [u8], positions: impl Iterator<Item = DVec3>) {
    let Aabb { low, high } = Aabb::around(positions);
    let bounds = [high.x, low.x, high.y, low.y, high.z, low.z].map(f64::to_le_bytes);
    header[BOUNDS..END_OF_1_0].copy_from_slice(bounds.as_flattened());
}

impl Lattice {
    #[inline]
    pub fn steps(&self, position: DVec3) -> DVec3 {
        ((position - self.offset) / self.scale)
            .round()
            .clamp(DVec3::splat(i32::MIN.into()), DVec3::splat(i32::MAX.into()))
    }

    #[inline]
    pub fn position(&self, steps: DVec3) -> DVec3 {
        steps * self.scale + self.offset
    }

    /// Every point format begins with the three whole numbers.
    #[inline]
    pub fn read(&self, point: &[u8]) -> [f64; 3] {
        let (steps, _) = point.as_chunks();
        self.position([0, 1, 2].map(|axis| f64::from(i32::from_le_bytes(steps[axis]))).into()).into()
    }

    #[inline]
    pub fn write(&self, position: [f64; 3], point: &mut [u8]) {
        let steps = self.steps(position.into()).to_array().map(|steps| (steps as i32).to_le_bytes());
        point[..12].copy_from_slice(steps.as_flattened());
    }
}
