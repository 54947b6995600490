//! The header of a PCD file, which describes one table.

use crate::format::error::{FormatErrorKind, Result, quoted};
use crate::format::limits;
use crate::format::mtl::is_one_of;
use crate::format::role::Role;
use crate::format::scalar::Scalar;
use crate::format::schema::{Element, Meaning, Property};
use crate::format::sniff;
use crate::format::text::{Cursor, Lines};

const TRIPLES: [(Role, [&[u8]; 3]); 3] = [
    (Role::Position, [b"x", b"y", b"z"]),
    (Role::VertexNormal, [b"normal_x", b"normal_y", b"normal_z"]),
    (Role::VertexNormal, [b"NormalX", b"NormalY", b"NormalZ"]),
];
/// The most values of one point. The longest descriptors have two thousand.
const MAX_VALUES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Data {
    Text,
    Binary,
    Compressed,
}

pub(super) struct PcdHeader<'a> {
    pub fields: Vec<Field<'a>>,
    pub points: usize,
    pub data: Data,
    pub data_start: usize,
}

pub(super) struct Field<'a> {
    pub name: &'a [u8],
    pub scalar: Scalar,
    pub count: usize,
    pub meaning: Meaning,
}

impl<'a> PcdHeader<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        const KEYWORDS: [&[u8]; 10] = [
            b"FIELDS",
            b"SIZE",
            b"TYPE",
            b"COUNT",
            b"WIDTH",
            b"HEIGHT",
            b"POINTS",
            b"DATA",
            b"VERSION",
            b"VIEWPOINT",
        ];
        let mut cursor = Cursor::new(bytes, sniff::text_start(bytes)..bytes.len(), Lines::Rows);
        let mut lines: [Vec<&[u8]>; 10] = Default::default();
        while lines[7].is_empty() {
            cursor.seek_row();
            let before = cursor;
            let keyword = cursor.word();
            let keyword = if keyword == b"COLUMNS" { KEYWORDS[0] } else { keyword };
            match KEYWORDS.iter().position(|known| is_one_of(keyword, &[known])) {
                Some(line) => lines[line] = cursor.words().take(MAX_VALUES).collect(),
                None if lines.iter().all(Vec::is_empty) => {
                    return Err(sniff::wrong_format(bytes, "a PCD file"));
                }
                None => return Err(before.expected("a keyword of the header").in_text(bytes)),
            }
        }
        let header = Self::of_lines(&lines, cursor.next_line().min(bytes.len()));
        let header = header.map_err(|cause| FormatErrorKind::Header.anywhere(cause))?;
        limits::check_vertices(header.points, 0)?;
        let values = header.fields.iter().map(|field| field.count).fold(0, usize::saturating_add);
        limits::check(values, MAX_VALUES, "values of one point", 0)?;
        Ok(header)
    }

    fn of_lines(
        [names, sizes, types, counts, width, height, points, data, ..]: &[Vec<&'a [u8]>; 10],
        data_start: usize,
    ) -> std::result::Result<Self, String> {
        let number = |line: &[&[u8]], place: usize| {
            let parse = |word: &&[u8]| {
                str::from_utf8(word)
                    .ok()
                    .and_then(|word| word.parse::<usize>().ok())
                    .ok_or(format!("{} is not a possible count", quoted(word)))
            };
            line.get(place).map(parse).transpose()
        };
        if [sizes, types, counts].iter().any(|line| !line.is_empty() && line.len() != names.len()) {
            return Err("SIZE, TYPE and COUNT must each have one value for each of the FIELDS".into());
        }
        let field = |(place, &name): (usize, &&'a [u8])| {
            let (kind, size) =
                (types.get(place).copied().unwrap_or(b"F"), number(sizes, place)?.unwrap_or(4));
            let choices: &[Scalar] = match kind {
                b"F" => &[Scalar::F32, Scalar::F64],
                b"I" => &[Scalar::I8, Scalar::I16, Scalar::I32, Scalar::I64],
                b"U" => &[Scalar::U8, Scalar::U16, Scalar::U32, Scalar::U64],
                _ => &[],
            };
            let scalar = choices.iter().find(|scalar| scalar.size() == size);
            let scalar = *scalar.ok_or(format!("there is no type {} of {size} bytes", quoted(kind)))?;
            Ok(Field { name, scalar, count: number(counts, place)?.unwrap_or(1), meaning: Meaning::Other })
        };
        let mut fields =
            names.iter().enumerate().map(field).collect::<std::result::Result<Vec<_>, String>>()?;
        for (role, names) in TRIPLES {
            let is_taken = fields.iter().any(|field| field.meaning == Meaning::Component { role, axis: 0 });
            let find =
                |name| fields.iter().position(|field| field.count == 1 && is_one_of(field.name, &[name]));
            if let (false, [Some(x), Some(y), Some(z)]) = (is_taken, names.map(find)) {
                (0..)
                    .zip([x, y, z])
                    .for_each(|(axis, place)| fields[place].meaning = Meaning::Component { role, axis });
            }
        }
        let grid = number(width, 0)?
            .zip(number(height, 0)?.or(Some(1)))
            .map(|(width, height)| width.saturating_mul(height));
        let points = number(points, 0)?.or(grid).ok_or("the header has no POINTS")?;
        let data = match &data[0].to_ascii_lowercase()[..] {
            b"ascii" => Data::Text,
            b"binary" => Data::Binary,
            b"binary_compressed" => Data::Compressed,
            other => return Err(format!("unknown kind of DATA {}", quoted(other))),
        };
        Ok(PcdHeader { fields, points, data, data_start })
    }

    pub fn point_size(&self) -> usize {
        self.fields.iter().map(|field| field.count * field.scalar.size()).sum()
    }

    pub fn element(&self) -> Element {
        // PCL leaves its padding out of text.
        let stored = self.fields.iter().filter(|field| self.data != Data::Text || field.name != b"_");
        let values =
            |field: &Field| std::iter::repeat_n(Property::single(field.scalar, field.meaning), field.count);
        Element { name: "point".into(), count: self.points, properties: stored.flat_map(values).collect() }
    }
}
