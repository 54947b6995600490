//! LAZ: points in chunks that are each compressed alone, and then a table of the chunks' sizes.
//!
//! A chunk is unpacked once to be read and once to be written, so that the other fields are never all in memory.

use std::io::{self, Cursor};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;
use laz::laszip::{ChunkTable, ChunkTableEntry};
use laz::record::{
    LayeredPointRecordCompressor, LayeredPointRecordDecompressor, RecordCompressor, RecordDecompressor,
    SequentialPointRecordCompressor, SequentialPointRecordDecompressor,
};
use laz::{LazItemType, LazVlr};
use rayon::prelude::*;

use super::copc::Octree;
use super::header::{EXTENDED_RECORDS_START, LasHeader, WAVEFORMS_START, field};
use crate::format::error::{FormatError, FormatErrorKind, Result};
use crate::format::limits::{self, MAX_EXPANSION};
use crate::format::scalar::Scalar;
use crate::format::storage::Sink;
use crate::mesh::{map_jobs, zeros};

/// Where the compression's own record names what LASzip appends, such as an index.
const APPENDIX_START: usize = 24;

pub(super) struct Compressed {
    settings: LazVlr,
    settings_start: usize,
    chunks: Vec<Chunk>,
    /// What follows the table.
    tail_start: usize,
    octree: Option<Octree>,
}

struct Chunk {
    bytes: Range<usize>,
    points: Range<usize>,
}

fn round_size() -> usize {
    4 * rayon::current_num_threads()
}

/// For the chunks that are unpacked at one time. They seldom have over 100,000 points.
pub(super) fn memory(points: usize, point_size: usize) -> u64 {
    (points.min(100_000 * round_size()) * point_size) as u64
}

fn damaged(offset: usize, cause: impl std::fmt::Display) -> FormatError {
    FormatErrorKind::Syntax.at(offset, format!("the compressed points are damaged: {cause}"))
}

impl Compressed {
    pub fn find(bytes: &[u8], header: &LasHeader) -> Result<Self> {
        let start = header.points_start;
        limits::check(
            header.points * header.point_size / MAX_EXPANSION,
            bytes.len(),
            "KiB of points",
            start,
        )?;
        let record = header.find_record(bytes, LazVlr::USER_ID, LazVlr::RECORD_ID);
        let record = record.ok_or_else(|| damaged(header.end, "no record says how they were compressed"))?;
        let settings =
            LazVlr::from_buffer(&bytes[record.clone()]).map_err(|error| damaged(record.start, error))?;
        // The library's own sum overflows.
        if settings.items().iter().map(|item| usize::from(item.size())).sum::<usize>() != header.point_size {
            return Err(damaged(record.start, "their fields do not add up to a point"));
        }
        if bytes[record.start] < 2 {
            let cause = "the points are compressed without chunks, as before LASzip 2; compress them again";
            return Err(FormatErrorKind::Header.at(record.start, cause));
        }

        // A writer that cannot go back puts the table's place at the very end.
        let places = [start, bytes.len().saturating_sub(8)].map(|at| field(bytes, Scalar::I64, at));
        let table_start = places.into_iter().find(|&at| at > start as f64).unwrap_or(f64::MAX) as usize;
        let stored = bytes.get(table_start..).filter(|stored| stored.len() >= 8).ok_or_else(|| {
            FormatErrorKind::Truncated
                .at(bytes.len(), "the file is truncated: it ends before its table of chunks")
        })?;
        limits::check(
            field(stored, Scalar::U32, 4) as usize,
            table_start / header.point_size + 1,
            "chunks",
            table_start,
        )?;
        let table =
            guarded(|| ChunkTable::read(&mut Cursor::new(stored), settings.uses_variable_size_chunks()));
        let table = table.map_err(|error| damaged(table_start, error))?;

        let (mut chunks, mut end, mut points) = (Vec::new(), start + 8, 0usize);
        for entry in &table {
            let count = if settings.uses_variable_size_chunks() {
                entry.point_count
            } else {
                settings.chunk_size().into()
            };
            let (first_byte, first_point) = (end, points);
            end = end.saturating_add(entry.byte_count as usize);
            points = points.saturating_add(count as usize).min(header.points);
            chunks.push(Chunk { bytes: first_byte..end, points: first_point..points });
        }
        if end > table_start || points < header.points {
            return Err(damaged(table_start, "the table of chunks does not fit the header"));
        }
        let mut tail_start = bytes.len().min(table_start + table_bytes(&table, &settings).len());
        for named in offsets_of_tail(header, record.start).map(|at| field(bytes, Scalar::I64, at) as usize) {
            tail_start = if named > table_start { tail_start.min(named) } else { tail_start };
        }
        let octree = Octree::find(bytes, header, tail_start)?;
        Ok(Compressed { settings, settings_start: record.start, chunks, tail_start, octree })
    }

    pub fn read(&self, bytes: &[u8], header: &LasHeader) -> Result<Vec<[f64; 3]>> {
        let mut positions = zeros(header.points);
        let mut rest = &mut positions[..];
        let shares = Vec::from_iter(
            self.chunks.iter().map_while(|chunk| Some((chunk, rest.split_off_mut(..chunk.points.len())?))),
        );
        let read = |(chunk, positions): (&Chunk, &mut [[f64; 3]])| {
            let points = self.unpack(bytes, chunk).map_err(|error| damaged(chunk.bytes.start, error))?;
            let each = positions.iter_mut().zip(points.chunks_exact(header.point_size));
            each.for_each(|(position, point)| *position = header.lattice.read(point));
            Ok(())
        };
        shares.into_par_iter().map(read).find_map_first(Result::err).map_or(Ok(positions), Err)
    }

    /// The least and the greatest whole numbers that a point may get, if an octree has given it a place.
    pub fn node_of(&self, point: usize) -> Option<[DVec3; 2]> {
        let chunk = self.chunks.get(self.chunks.partition_point(|chunk| chunk.points.end <= point))?;
        self.octree.as_ref()?.node_at(chunk.bytes.start)
    }

    /// Writes all but the `head`, whose offsets it corrects. `patch` edits the unpacked points of a range.
    pub fn write(
        &self,
        bytes: &[u8],
        header: &LasHeader,
        head: &mut [u8],
        patch: impl Fn(Range<usize>, &mut [u8]) + Sync,
        sink: &dyn Sink,
    ) -> io::Result<()> {
        let repack = |chunk: &Chunk| {
            let old = self.unpack(bytes, chunk)?;
            let mut new = old.clone();
            patch(chunk.points.clone(), &mut new);
            if new == old { Ok(bytes[chunk.bytes.clone()].to_vec()) } else { self.pack(&new) }
        };
        let (mut table, mut moves, mut end) = (ChunkTable::default(), Vec::new(), header.points_start + 8);
        for round in self.chunks.chunks(round_size()) {
            let packed: Vec<_> = map_jobs(round, &repack).into_iter().collect::<io::Result<_>>()?;
            for (chunk, packed) in round.iter().zip(packed) {
                sink.write_at(end as u64, &packed)?;
                table.push(ChunkTableEntry {
                    point_count: chunk.points.len() as u64,
                    byte_count: packed.len() as u64,
                });
                moves.push((chunk.bytes.start, end..end + packed.len()));
                end += packed.len();
            }
        }
        let (table, mut tail) = (table_bytes(&table, &self.settings), bytes[self.tail_start..].to_vec());
        let follow_tail = |field: &mut [u8]| {
            let old = bytemuck::pod_read_unaligned::<i64>(&field[..8]).to_le();
            if (self.tail_start as i64..=bytes.len() as i64).contains(&old) {
                field[..8].copy_from_slice(
                    &(old - self.tail_start as i64 + (end + table.len()) as i64).to_le_bytes(),
                );
            }
        };
        offsets_of_tail(header, self.settings_start).for_each(|at| follow_tail(&mut head[at..]));
        self.octree.iter().for_each(|octree| octree.follow(head, &mut tail, &moves, follow_tail));
        sink.write_at(header.points_start as u64, &(end as u64).to_le_bytes())?;
        sink.write_at(end as u64, &[table, tail].concat())
    }

    /// How many streams a chunk has. The point formats before 6 have one, which is not counted.
    fn layers(&self) -> usize {
        let of_item = |item: &laz::LazItem| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGB14 | LazItemType::WavePacket14 => 1,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(bytes) => bytes.into(),
            _ => 0,
        };
        self.settings.items().iter().map(of_item).sum()
    }

    fn unpack(&self, bytes: &[u8], chunk: &Chunk) -> io::Result<Vec<u8>> {
        let (packed, size) = (&bytes[chunk.bytes.clone()], self.settings.items_size() as usize);
        let mut points = vec![0; chunk.points.len() * size];
        // The library would believe any size.
        let claimed: f64 =
            (1..=self.layers()).map(|layer| field(packed, Scalar::U32, size + 4 * layer)).sum();
        if claimed > packed.len() as f64 {
            return Err(io::Error::other("a chunk claims more bytes than it has"));
        }
        let mut decompressor: Box<dyn RecordDecompressor<_>> = match self.layers() {
            0 => Box::new(SequentialPointRecordDecompressor::new(Cursor::new(packed))),
            _ => Box::new(LayeredPointRecordDecompressor::new(Cursor::new(packed))),
        };
        decompressor.set_fields_from(self.settings.items()).map_err(io::Error::other)?;
        guarded(|| decompressor.decompress_many(&mut points)).map(|()| points)
    }

    fn pack(&self, points: &[u8]) -> io::Result<Vec<u8>> {
        let mut compressor: Box<dyn RecordCompressor<_>> = match self.layers() {
            0 => Box::new(SequentialPointRecordCompressor::new(Vec::new())),
            _ => Box::new(LayeredPointRecordCompressor::new(Vec::new())),
        };
        compressor.set_fields_from(self.settings.items()).map_err(io::Error::other)?;
        guarded(|| compressor.compress_many(points).and_then(|()| compressor.done()))?;
        Ok(compressor.box_into_inner())
    }
}

/// The fields before the points that may name a place after them.
fn offsets_of_tail(header: &LasHeader, settings_start: usize) -> impl Iterator<Item = usize> {
    let in_header = [WAVEFORMS_START, EXTENDED_RECORDS_START].into_iter().filter(|at| at + 8 <= header.end);
    in_header.chain([settings_start + APPENDIX_START])
}

fn table_bytes(table: &ChunkTable, settings: &LazVlr) -> Vec<u8> {
    let mut bytes = Vec::new();
    table.write_to(&mut bytes, settings).expect("a vector takes all");
    bytes
}

/// The library panics on some damaged data.
fn guarded<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(io::Error::other("they cannot be decoded")))
}
