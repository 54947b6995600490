//! The Point Cloud Library's format: a table in text, in binary rows, or in compressed columns.

mod compressed;
mod header;

use self::header::{Data, PcdHeader};
use super::binary::{self, Interpretation};
use super::document::Document;
use super::error::Result;
use super::estimate::{Census, Estimate};
use super::reader::{Masked, Reader, Request};
use super::scalar::ByteOrder;
use super::schema::{Encoding, Meaning};
use super::text;

pub(super) struct Pcd;

impl Reader for Pcd {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let Ok(header) = PcdHeader::parse(bytes) else { return Estimate::default() };
        let encoding =
            if header.data == Data::Text { Encoding::Text } else { Encoding::Binary(ByteOrder::Little) };
        let unpacked =
            if header.data == Data::Compressed { compressed::likely_size(&header, bytes) } else { 0 };
        let estimate =
            Census::of_elements(&[header.element()], encoding, bytes.len().max(unpacked)).estimate();
        // The columns are held, copied to be changed, and packed.
        Estimate { memory: estimate.memory + 3 * unpacked as u64, ..estimate }
    }

    fn decode<'a>(&self, bytes: &'a [u8], _: Request) -> Result<Document<'a>> {
        decode_points(bytes, &PcdHeader::parse(bytes)?)
    }

    fn decode_masked<'a>(&self, bytes: &'a [u8], name: &str) -> Result<Masked<'a>> {
        let mut header = PcdHeader::parse(bytes)?;
        let mut singles = header.fields.iter_mut().filter(|field| field.count == 1);
        let Some(field) = singles.find(|field| field.name.eq_ignore_ascii_case(name.as_bytes())) else {
            let singles = header.fields.iter().filter(|field| field.count == 1);
            return Ok(Err(Some(
                singles.map(|field| String::from_utf8_lossy(field.name).into_owned()).collect(),
            )));
        };
        if let Meaning::Component { role, axis } = field.meaning {
            let mut document = decode_points(bytes, &header)?;
            document.mask_by(role, axis);
            return Ok(Ok(document));
        }
        field.meaning = Meaning::Mask;
        decode_points(bytes, &header).map(Ok)
    }
}

fn decode_points<'a>(bytes: &'a [u8], header: &PcdHeader) -> Result<Document<'a>> {
    let (elements, start) = (&[header.element()], header.data_start);
    match header.data {
        Data::Text => text::decode_elements(bytes, start, elements),
        Data::Compressed if header.points > 0 => compressed::decode(bytes, header),
        _ => binary::decode_elements(
            bytes,
            Interpretation { start, elements, order: ByteOrder::Little },
            &drop,
        ),
    }
}
