//! LAS, the format of lidar surveys, and its compressed forms LAZ and COPC.

mod copc;
mod header;
mod laz;

use std::io;
use std::ops::Range;

use self::header::{LasHeader, write_bounds};
use self::laz::Compressed;
use super::binary::patch_in_pieces;
use super::changes::Changes;
use super::document::Document;
use super::error::{FormatErrorKind, Result, zero_filled};
use super::estimate::{Census, Estimate};
use super::limits::MAX_EXPANSION;
use super::normals::StoredNormals;
use super::reader::{Reader, Request};
use super::role::Role;
use super::scalar::Scalar;
use super::storage::{PAGE, Sink, Storage, Written};
use super::unwritten;
use crate::mesh::{Faces, Mesh, Positions, Rounding, map_items};

pub(super) struct Las;

impl Reader for Las {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let Ok(header) = LasHeader::parse(bytes) else { return Estimate::default() };
        let room = if header.is_compressed { bytes.len() * MAX_EXPANSION } else { bytes.len() };
        let vertices = header.points.min(room / header.point_size);
        let estimate = Census { vertices, is_double: true, ..Census::default() }.estimate();
        estimate.with_passing(if header.is_compressed { laz::memory(vertices, header.point_size) } else { 0 })
    }

    fn decode<'a>(&self, bytes: &'a [u8], _: Request) -> Result<Document<'a>> {
        let header = LasHeader::parse(bytes)?;
        let compressed =
            (header.is_compressed && header.points > 0).then(|| Compressed::find(bytes, &header));
        let storage = LasLayout { header, compressed: compressed.transpose()? };
        let positions = match &storage.compressed {
            Some(compressed) => compressed.read(bytes, &header)?,
            None => read_plain(bytes, &header)?,
        };
        let mesh = Mesh { positions: Positions::Double(positions), faces: Faces::default() };
        Ok(Document::new(bytes, mesh, StoredNormals::default(), [[Scalar::F64; 3]; 3], storage))
    }
}

fn read_plain(bytes: &[u8], header: &LasHeader) -> Result<Vec<[f64; 3]>> {
    let &LasHeader { points_start, points, point_size, lattice, .. } = header;
    let room = (bytes.len() - points_start) / point_size;
    if room < points {
        let cause =
            format!("the file is truncated or its header is wrong: it ends after {room} of {points} points");
        return Err(FormatErrorKind::Truncated.at(bytes.len(), cause));
    }
    let bytes = &bytes[..points_start + points * point_size];
    if let Some(offset) = unwritten::tail(bytes, points_start, PAGE) {
        return Err(zero_filled(offset));
    }
    let points = &bytes[points_start..];
    Ok(map_items(points.len() / point_size, |at| lattice.read(&points[at * point_size..][..point_size])))
}

struct LasLayout {
    header: LasHeader,
    compressed: Option<Compressed>,
}

impl Storage for LasLayout {
    fn rounding(&self, _: [Scalar; 3]) -> Option<Box<Rounding<'_>>> {
        let lattice = self.header.lattice;
        Some(Box::new(move |positions: &mut [[f64; 3]], points: &[u32]| {
            for (position, &point) in positions.iter_mut().zip(points) {
                let steps = lattice.steps((*position).into());
                let node = self.compressed.as_ref().and_then(|compressed| compressed.node_of(point as usize));
                *position =
                    lattice.position(node.map_or(steps, |[low, high]| steps.max(low).min(high))).into();
            }
        }))
    }

    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        let LasHeader { points_start, points, point_size, lattice, .. } = self.header;
        if changes.new == &changes.old.positions {
            return sink.write_at(0, bytes).map(|()| Written::default());
        }
        let mut head = bytes[..points_start].to_vec();
        write_bounds(&mut head, (0..points as u32).map(|point| changes.new.vector(point)));
        let patch = |range: Range<usize>, stored: &mut [u8]| {
            for (point, stored) in range.zip(stored.chunks_exact_mut(point_size)) {
                changes.get(Role::Position, point).into_iter().for_each(|new| lattice.write(new, stored));
            }
        };
        if let Some(compressed) = &self.compressed {
            compressed.write(bytes, &self.header, &mut head, patch, sink)?;
        } else {
            let span = |range: Range<usize>| {
                points_start + range.start * point_size..points_start + range.end * point_size
            };
            patch_in_pieces(bytes, points, span, patch, sink)?;
            sink.write_at(span(0..points).end as u64, &bytes[span(0..points).end..])?;
        }
        sink.write_at(0, &head).map(|()| Written::default())
    }
}
