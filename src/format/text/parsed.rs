//! Joins the pieces of a text as they are parsed, and makes a document of them.

use std::ops::Range;

use super::layout::{Stretch, TextLayout, round_size};
use super::notation::{self, Notation};
use super::number::Digits;
use super::piece::{Capacity, Contents, TextPiece};
use crate::format::document::Document;
use crate::format::error::Result;
use crate::format::role::{Role, Types};
use crate::format::scalar::Scalar;
use crate::format::schema;
use crate::mesh::{Mesh, Positions, map_jobs};

pub(in crate::format) struct Parsed {
    pub contents: Contents,
    /// Whether new numbers get a comma for their point.
    pub has_decimal_commas: bool,
    stretches: Vec<Stretch>,
}

impl Parsed {
    /// Parses the numbered `ranges` in rounds, joining one round while the next is parsed, so that few pieces
    /// are in memory at once. The error is the first in the file, whichever thread found it.
    pub fn new(
        ranges: &[Range<usize>],
        room: Capacity,
        parse: impl Fn(usize, Range<usize>) -> Result<TextPiece> + Sync,
    ) -> Result<Self> {
        let mut parsed = Parsed {
            contents: Contents::new(room),
            has_decimal_commas: false,
            stretches: Vec::with_capacity(ranges.len()),
        };
        let (mut ready, round_size) = (Vec::new(), round_size());
        for first in (0..ranges.len()).step_by(round_size) {
            let round = first..ranges.len().min(first + round_size);
            let parse_round = || map_jobs(round, &|number| parse(number, ranges[number].clone()));
            let ((), results) = rayon::join(|| parsed.append(ready, ranges), parse_round);
            ready = results.into_iter().collect::<Result<_>>()?;
        }
        parsed.append(ready, ranges);
        Ok(parsed)
    }

    fn append(&mut self, pieces: Vec<TextPiece>, ranges: &[Range<usize>]) {
        for TextPiece { contents, slots } in pieces {
            let range = ranges[self.stretches.len()].clone();
            self.stretches.push(Stretch { range, slots, first_items: self.contents.counts() });
            self.contents.append(contents);
        }
    }

    /// Chooses how new values will be written. Every corner must be known to name a vertex by now.
    pub fn into_document(self, bytes: &[u8], mut types: Types) -> Document<'_> {
        let Contents { positions, normals, mask, faces, strip_triangles, mut references, digits, .. } =
            self.contents;
        let mesh = Mesh {
            positions: Positions::Double(positions),
            faces: schema::join_faces(faces, strip_triangles),
        };
        let notations = Role::ALL.map(|role| {
            let fewest_decimals = match role {
                Role::Position => notation::decimals_for_edges(&mesh),
                _ => notation::USUAL_DECIMALS,
            };
            choose_notations(digits[role as usize], fewest_decimals, &mut types[role as usize])
        });
        let storage = TextLayout::new(self.stretches, notations, self.has_decimal_commas);
        let mut document = Document::new(bytes, mesh, normals, types, storage);
        references.sort();
        references.dedup();
        (document.references, document.mask) = (references, mask);
        document
    }
}

/// A declared type only binds where it is an integer and the values bear that out. Others become `F64`.
fn choose_notations(digits: [Digits; 3], fewest_decimals: usize, types: &mut [Scalar; 3]) -> [Notation; 3] {
    let decimal = Notation::decimal(digits.into_iter().fold(Digits::default(), Digits::max), fewest_decimals);
    [0, 1, 2].map(|axis| {
        if types[axis].is_integer() && digits[axis].decimals <= 0 {
            return Notation::Integer(types[axis]);
        }
        types[axis] = Scalar::F64;
        decimal
    })
}
