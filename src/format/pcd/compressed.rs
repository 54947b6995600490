//! `binary_compressed`: two sizes, and then the fields one after the other, packed with LZF.

use std::io;
use std::ops::Range;

use super::header::PcdHeader;
use crate::format::binary::{TripleColumn, TripleOffsets};
use crate::format::changes::Changes;
use crate::format::document::Document;
use crate::format::error::{FormatErrorKind, Result};
use crate::format::normals::StoredNormals;
use crate::format::role::Role;
use crate::format::scalar::{ByteOrder, Scalar};
use crate::format::schema::{self, Meaning};
use crate::format::storage::{Sink, Storage, Written, appender};
use crate::mesh::{Faces, Mesh, Positions};

/// LZF makes no more bytes of one.
const MOST_EXPANSION: usize = 88;

pub(super) fn likely_size(header: &PcdHeader, bytes: &[u8]) -> usize {
    (header.points * header.point_size()).min(MOST_EXPANSION * bytes.len())
}

struct Columns {
    /// The two sizes and the packed bytes.
    stored: Range<usize>,
    unpacked: Vec<u8>,
    triples: Vec<TripleColumn>,
}

pub(super) fn decode<'a>(bytes: &'a [u8], header: &PcdHeader) -> Result<Document<'a>> {
    let (start, points) = (header.data_start, header.points);
    let [packed, size] =
        [0, 4].map(|at| Scalar::U32.read(bytes, start + at, ByteOrder::Little).unwrap_or(0.0) as usize);
    let stored = start..start + 8 + packed;
    let packed = bytes.get(start + 8..stored.end).ok_or_else(|| {
        FormatErrorKind::Truncated.at(bytes.len(), "the file is truncated: it ends within its packed points")
    })?;
    let is_possible = size == points * header.point_size() && size <= MOST_EXPANSION * packed.len();
    let unpacked = is_possible.then(|| lzf_rust::decompress_into_vec(packed, size).ok()).flatten();
    let unpacked = unpacked.filter(|unpacked| unpacked.len() == size).ok_or_else(|| {
        FormatErrorKind::Syntax.at(start, "the packed points are damaged, or the header is wrong")
    })?;

    let column = |role, meanings: [Meaning; 3]| {
        let [x, y, z] =
            meanings.map(|meaning| header.fields.iter().position(|field| field.meaning == meaning));
        let axes = [x?, y?, z?];
        let before = |axis: usize| {
            header.fields[..axis].iter().map(|field| field.count * field.scalar.size()).sum::<usize>()
        };
        let (first, types) =
            (axes.map(|axis| points * before(axis)), axes.map(|axis| header.fields[axis].scalar));
        let places = match types.map(Scalar::size) {
            [stride, y, z] if stride == y && y == z => TripleOffsets::Strided { first, stride },
            sizes => TripleOffsets::Listed(
                (0..points).map(|at| [0, 1, 2].map(|axis| first[axis] + at * sizes[axis])).collect(),
            ),
        };
        Some(TripleColumn { role, types, order: ByteOrder::Little, places })
    };
    let [of_positions, of_normals] = [Role::Position, Role::VertexNormal]
        .map(|role| column(role, [0, 1, 2].map(|axis| Meaning::Component { role, axis })));
    let positions = of_positions
        .as_ref()
        .map_or(Positions::Single(Vec::new()), |column| column.read_positions(&unpacked, points));
    let of_vertices = of_normals.as_ref().map_or(Vec::new(), |column| column.read_singles(&unpacked, points));
    let normals = StoredNormals { of_vertices, ..StoredNormals::default() };
    let mask =
        column(Role::Position, [Meaning::Mask; 3]).map_or(Vec::new(), |mask| mask.read_x(&unpacked, points));

    let (mesh, end) = (Mesh { positions, faces: Faces::default() }, stored.end);
    let storage = Columns { stored, unpacked, triples: of_positions.into_iter().chain(of_normals).collect() };
    let mut document = Document::new(bytes, mesh, normals, schema::types(&[header.element()]), storage);
    document.mask = mask;
    Ok(document.with_data_ending_at(end))
}

impl Storage for Columns {
    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        let mut new = self.unpacked.clone();
        self.triples.iter().for_each(|column| column.patch(&mut new, 0, 0..changes.new.len(), changes));
        if new == self.unpacked {
            return sink.write_at(0, bytes).map(|()| Written::default());
        }
        let mut packed = vec![0; lzf_rust::max_compressed_size(new.len())];
        let size =
            lzf_rust::compress(&new, &mut packed).map_err(|error| io::Error::other(error.to_string()))?;
        let sizes = [u32::try_from(size).map_err(io::Error::other)?, new.len() as u32].map(u32::to_le_bytes);
        let parts =
            [&bytes[..self.stored.start], sizes.as_flattened(), &packed[..size], &bytes[self.stored.end..]];
        parts.into_iter().try_for_each(appender(sink)).map(|()| Written::default())
    }
}
