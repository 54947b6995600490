//! Where the JSON and the binary chunk lie: in a GLB's chunks, or as the whole of a .gltf.

use std::io;
use std::ops::Range;

use crate::format::error::{FormatError, FormatErrorKind, Result};
use crate::format::sniff;
use crate::format::storage::{Sink, appender};

const MAGIC: &[u8] = b"glTF";
const HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
const JSON_START: usize = HEADER_BYTES + CHUNK_HEADER_BYTES;

pub(super) struct Container {
    pub json: Range<usize>,
    pub binary: Option<Range<usize>>,
    /// Where a GLB says that it ends.
    pub end: Option<usize>,
}

fn word(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

/// Where the JSON of a GLB ends, going by its first bytes.
pub(super) fn json_end(start: &[u8]) -> Option<usize> {
    word(start, HEADER_BYTES).filter(|_| start.starts_with(MAGIC)).map(|length| JSON_START + length)
}

/// Where the JSON lies. The content tells the two kinds apart, since they are often named for each other.
pub(super) fn json_range(bytes: &[u8]) -> Result<Range<usize>> {
    if !bytes.starts_with(MAGIC) {
        let start = sniff::text_start(bytes);
        let is_json = bytes[start..].trim_ascii_start().starts_with(b"{");
        return if is_json { Ok(start..bytes.len()) } else { Err(sniff::wrong_format(bytes, "a glTF file")) };
    }
    if let Some(version) = word(bytes, 4).filter(|&version| version != 2) {
        return Err(FormatErrorKind::Header.at(4, other_version(&format!("{version}.0"))));
    }
    let end = json_end(bytes)
        .filter(|&end| end <= bytes.len())
        .ok_or_else(|| truncated(bytes, "its JSON chunk"))?;
    if bytes[JSON_START - 4..JSON_START] != *b"JSON" {
        return Err(FormatErrorKind::Header.at(JSON_START - 4, "the first chunk is not JSON"));
    }
    Ok(JSON_START..end)
}

pub(super) fn other_version(version: &str) -> String {
    format!("this is glTF version {}, and only version 2 is read; convert it first", version.escape_debug())
}

fn truncated(bytes: &[u8], within: &str) -> FormatError {
    let cause = format!("the file is truncated or its header is wrong: it ends within {within}");
    FormatErrorKind::Truncated.at(bytes.len(), cause)
}

impl Container {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let json = json_range(bytes)?;
        let Some(end) = word(bytes, 8).filter(|_| bytes.starts_with(MAGIC)) else {
            return Ok(Container { json, binary: None, end: None });
        };
        if end > bytes.len() {
            return Err(truncated(bytes, &format!("the {end} bytes that it announces")));
        }
        let (mut binary, mut next) = (None, json.end);
        while let Some(length) = word(bytes, next).filter(|_| next + CHUNK_HEADER_BYTES <= end) {
            let start = next + CHUNK_HEADER_BYTES;
            if bytes[next + 4..start] == *b"BIN\0" {
                binary.get_or_insert(start..start + length);
            }
            next = start + length;
        }
        if next > end {
            return Err(FormatErrorKind::Header
                .at(8, format!("the chunks end at byte {next}, but the file at {end}")));
        }
        Ok(Container { json, binary, end: Some(end) })
    }

    /// Writes the file `bytes` with new JSON and, if given, new pieces for its binary chunk.
    pub fn write(
        &self,
        bytes: &[u8],
        json: &[u8],
        binary: Option<&[&[u8]]>,
        sink: &dyn Sink,
    ) -> io::Result<()> {
        let write = |pieces: &[&[u8]]| pieces.iter().copied().try_for_each(appender(sink));
        if binary.is_none() && *json == bytes[self.json.clone()] {
            return write(&[bytes]);
        }
        let Some(end) = self.end else { return write(&[&bytes[..self.json.start], json]) };

        // The chunk ends on a multiple of four bytes, or of eight if it did: 64-bit values after it need that.
        let (text, unit) =
            (&json[..json.len() - padding(json)], if self.json.end.is_multiple_of(8) { 8 } else { 4 });
        let blanks = &[b' '; 7][..(JSON_START + text.len()).wrapping_neg() % unit];
        let (old, new) = self.binary.clone().zip(binary).unwrap_or((self.json.end..self.json.end, &[]));
        let (json_length, binary_length) =
            (text.len() + blanks.len(), new.iter().map(|piece| piece.len()).sum());
        let total = end - self.json.len() - old.len() + json_length + binary_length;
        let mut head =
            [&bytes[..8], &length_word(total)?, &length_word(json_length)?, b"JSON", text, blanks].concat();
        head.extend_from_slice(&bytes[self.json.end..old.start]);
        if !old.is_empty() {
            let header = head.len() - CHUNK_HEADER_BYTES;
            head[header..][..4].copy_from_slice(&length_word(binary_length)?);
        }
        write(&[&[&head[..]], new, &[&bytes[old.end..]]].concat())
    }
}

/// How many blanks or zeros follow the JSON's text.
pub(super) fn padding(json: &[u8]) -> usize {
    json.iter().rev().take_while(|&&byte| byte == b' ' || byte == 0).count()
}

fn length_word(length: usize) -> io::Result<[u8; 4]> {
    let too_long = |_| io::Error::other("the result would be longer than the 4 GiB that a GLB can be");
    Ok(u32::try_from(length).map_err(too_long)?.to_le_bytes())
}
