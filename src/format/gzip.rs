//! Mesh files packed with gzip (RFC 1952).

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::DeflateEncoder;

use super::error::{FormatError, FormatErrorKind, Result, zero_filled};
use super::storage::{Sink, appender};
use super::{sniff, unwritten};
use crate::mesh::map_jobs;

const MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Names no time and no system, so that every run writes the same.
const HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];

/// A deflate block that is empty and the last.
const END: [u8; 2] = [3, 0];

/// How much one thread packs at a time. Each block starts without the 32 KiB of history before it.
const BLOCK_BYTES: usize = 1 << 20;

const LEVEL: u32 = 2;

/// Whether the name ends in `.gz`, in any letter case.
pub(crate) fn is_named(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The size that the last member announces, as far as scans ever pack. The truth may be more.
pub(crate) fn likely_size(packed: &[u8]) -> u64 {
    const BEST_RATIO: u64 = 16;
    let announced = packed.last_chunk().map_or(0, |&size| u32::from_le_bytes(size));
    u64::from(announced).min(BEST_RATIO * packed.len() as u64)
}

/// The content of all members, unless it is more than `room` bytes.
pub(crate) fn unpack(packed: &[u8], room: u64) -> Result<Option<Vec<u8>>> {
    let mut content = Vec::new();
    let too_large = |_| FormatErrorKind::TooLarge.at(0, format!("there is no memory to unpack {room} bytes"));
    content.try_reserve_exact(usize::try_from(room).unwrap_or(usize::MAX)).map_err(too_large)?;
    let size = inflate(packed, room, |piece| content.extend_from_slice(piece))?;
    Ok((size <= room).then_some(content))
}

/// The size of the content, or some number above `limit`. It keeps none of it.
pub(crate) fn measure(packed: &[u8], limit: u64) -> Result<u64> {
    inflate(packed, limit, |_| ())
}

/// Shows `take` the content piece by piece and returns its size, but stops at the piece that passes `limit`.
fn inflate(packed: &[u8], limit: u64, mut take: impl FnMut(&[u8])) -> Result<u64> {
    let (mut rest, mut size, mut piece) = (packed, 0, vec![0; 64 << 10]);
    if !packed.is_empty() && !packed.starts_with(&MAGIC) {
        return Err(sniff::wrong_format(packed, "a gzip archive"));
    }
    // Zeros may follow the last member, as tapes and some archivers leave them.
    while rest.iter().any(|&byte| byte != 0) {
        if !rest.starts_with(&MAGIC) {
            let cause = format!("{} bytes that are not gzip follow the packed data", rest.len());
            return Err(FormatErrorKind::Syntax.at(packed.len() - rest.len(), cause));
        }
        let mut member = GzDecoder::new(rest);
        loop {
            let length = member.read(&mut piece).map_err(|error| damage(packed, member.get_ref(), &error))?;
            size += length as u64;
            if size > limit {
                return Ok(size);
            }
            if length == 0 {
                break;
            }
            take(&piece[..length]);
        }
        rest = member.into_inner();
    }
    Ok(size)
}

fn damage(packed: &[u8], unread: &[u8], error: &io::Error) -> FormatError {
    let offset = packed.len() - unread.len();
    if let Some(zeros) = unwritten::tail(packed, 0, 64) {
        zero_filled(zeros)
    } else if error.kind() == io::ErrorKind::UnexpectedEof {
        FormatErrorKind::Truncated.at(offset, "the file is truncated: it ends within its packed data")
    } else {
        FormatErrorKind::Syntax.at(offset, format!("the packed data is damaged: {error}"))
    }
}

/// The file name and the comment in a header. Its other fields describe the old content or its packing.
#[derive(Default)]
pub(crate) struct Label {
    pub name: Option<Vec<u8>>,
    pub comment: Option<Vec<u8>>,
}

impl Label {
    /// That of the first member.
    pub fn of(packed: &[u8]) -> Self {
        GzDecoder::new(packed).header().map_or_else(Label::default, |header| Label {
            name: header.filename().map(Vec::from),
            comment: header.comment().map(Vec::from),
        })
    }

    fn header(&self) -> Vec<u8> {
        const FLAGS: usize = 3;
        let mut header = HEADER.to_vec();
        for (flag, text) in [(8, &self.name), (16, &self.comment)] {
            if let Some(text) = text {
                header[FLAGS] |= flag;
                header.extend(text.iter().chain(&[0]));
            }
        }
        header
    }
}

/// Keeps the pieces of an output until it can be packed.
#[derive(Default)]
pub(crate) struct Packer {
    pieces: Mutex<Vec<(usize, Vec<u8>)>>,
}

impl Sink for Packer {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let piece = (offset as usize, bytes.to_vec());
        self.pieces.lock().unwrap_or_else(PoisonError::into_inner).push(piece);
        Ok(())
    }
}

impl Packer {
    /// Writes one member. Blocks of a fixed size are packed side by side, and each ends on a whole byte, so
    /// that they join into one stream that does not depend on the number of threads.
    pub fn finish(self, label: &Label, sink: &impl Sink) -> io::Result<()> {
        let mut pieces = self.pieces.into_inner().unwrap_or_else(PoisonError::into_inner);
        pieces.sort_unstable_by_key(|(offset, piece)| (*offset, piece.len()));
        let size = pieces.last().map_or(0, |(offset, piece)| offset + piece.len());
        let starts: Vec<usize> = (0..size).step_by(BLOCK_BYTES).collect();

        let (mut append, mut checksum) = (appender(sink), crc32fast::Hasher::new());
        append(&label.header())?;
        for round in starts.chunks(8 * rayon::current_num_threads()) {
            let blocks = map_jobs(round, &|&start| pack(&block(&pieces, start)));
            for (packed, part) in blocks.into_iter().collect::<io::Result<Vec<_>>>()? {
                append(&packed)?;
                checksum.combine(&part);
            }
        }
        let trailer = [&END[..], &checksum.finalize().to_le_bytes(), &(size as u32).to_le_bytes()];
        append(&trailer.concat())
    }
}

/// The block of the output that begins at `start`.
fn block(pieces: &[(usize, Vec<u8>)], start: usize) -> Vec<u8> {
    let end = start + BLOCK_BYTES;
    let first = pieces.partition_point(|(offset, piece)| offset + piece.len() <= start);
    let within = pieces[first..].iter().take_while(|&&(offset, _)| offset < end);
    let parts =
        within.map(|(offset, piece)| &piece[start.saturating_sub(*offset)..piece.len().min(end - offset)]);
    parts.collect::<Vec<_>>().concat()
}

fn pack(block: &[u8]) -> io::Result<(Vec<u8>, crc32fast::Hasher)> {
    let mut encoder = DeflateEncoder::new(Vec::with_capacity(block.len() / 2), Compression::new(LEVEL));
    encoder.write_all(block)?;
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(block);
    Ok((encoder.flush_finish()?, checksum))
}
