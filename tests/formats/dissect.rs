//! A naive reader of good files that shares no code with the product's. It takes a file apart into its
//! geometry and everything else.

use std::collections::HashMap;
use std::ops::Range;

use crate::common::{Point, cross, dot, sub, unit};

pub fn facet_normal(corners: &[Point]) -> Point {
    unit(cross(sub(corners[1], corners[0]), sub(corners[2], corners[0])))
}

#[derive(Default)]
pub struct Parts {
    pub points: Vec<Point>,
    pub faces: Vec<Vec<usize>>,
    pub normals: Vec<Point>,
    /// The file without its coordinates and normals.
    pub rest: Vec<u8>,
}

impl Parts {
    pub fn of(name: &str, bytes: &[u8]) -> Parts {
        let mut file = Reader { bytes, at: 0, copied: 0, big_endian: None, parts: Parts::default() };
        match &name[name.len() - 3..].to_lowercase()[..] {
            "ply" => file.ply(),
            "obj" => file.obj(),
            "off" => file.off(),
            _ => file.stl(),
        }
        file.parts.rest.extend(&bytes[file.copied..]);
        file.parts
    }

    /// The facets of an STL file whose normal is more than slightly behind them.
    pub fn facets_against_winding(&self) -> usize {
        let facets = self.points.chunks(3).zip(&self.normals);
        facets.filter(|&(corners, &normal)| dot(facet_normal(corners), normal) < -0.01).count()
    }

    /// How many edges have one face only, once points that differ by rounding are taken as one.
    pub fn open_edges(&self) -> usize {
        let place = |vertex: usize| self.points[vertex].map(|value| (value * 1e9).round() as i64);
        let mut uses = HashMap::new();
        for face in &self.faces {
            for (&a, &b) in face.iter().zip(face.iter().cycle().skip(1)) {
                *uses.entry((place(a).min(place(b)), place(a).max(place(b)))).or_insert(0) += 1;
            }
        }
        uses.iter().filter(|&((a, b), &count)| a != b && count == 1).count()
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    copied: usize,
    /// `None` in text.
    big_endian: Option<bool>,
    parts: Parts,
}

impl Reader<'_> {
    fn skip(&mut self, matches: impl Fn(u8) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.bytes[start..].iter().take_while(|&&byte| matches(byte)).count();
        start..self.at
    }

    fn line(&mut self) -> String {
        let line = self.skip(|byte| byte != b'\n' && byte != b'\r');
        self.at = self.bytes.len().min(self.at + 1 + usize::from(self.bytes[self.at..].starts_with(b"\r\n")));
        String::from_utf8_lossy(&self.bytes[line]).into()
    }

    fn word(&mut self) -> (String, Range<usize>) {
        self.skip(|byte| byte.is_ascii_whitespace());
        if self.bytes.get(self.at) == Some(&b'#') {
            self.line();
            return self.word();
        }
        let word = self.skip(|byte| !byte.is_ascii_whitespace());
        (String::from_utf8_lossy(&self.bytes[word.clone()]).into(), word)
    }

    fn value(&mut self, name: &str) -> (f64, Range<usize>) {
        let Some(big_endian) = self.big_endian else {
            let (word, place) = self.word();
            return (word.parse().unwrap(), place);
        };
        let sizes =
            [("8", 1), ("char", 1), ("bool", 1), ("16", 2), ("short", 2), ("64", 8), ("double", 8), ("", 4)];
        let size = sizes.iter().find(|(ending, _)| name.ends_with(ending)).unwrap().1;
        let place = self.at..self.at + size;
        self.at += size;
        let byte =
            |number| self.bytes[if big_endian { place.start + number } else { place.end - 1 - number }];
        let bits = (0..size).fold(0, |bits, number| bits << 8 | u64::from(byte(number)));
        let value = match (&name[..1], size) {
            ("f", 4) => f32::from_bits(bits as u32).into(),
            ("f" | "d", _) => f64::from_bits(bits),
            ("u", _) => bits as f64,
            _ => ((bits as i64) << (64 - 8 * size) >> (64 - 8 * size)) as f64,
        };
        (value, place)
    }

    /// Reads a value that may change, and leaves it out of the rest.
    fn cut(&mut self, name: &str) -> f64 {
        let (value, place) = self.value(name);
        self.parts.rest.extend(&self.bytes[self.copied..place.start]);
        self.copied = place.end;
        value
    }

    fn point(&mut self) {
        let point = [(); 3].map(|()| self.cut("float"));
        self.parts.points.push(point);
    }

    fn normal(&mut self) {
        let normal = [(); 3].map(|()| self.cut("float"));
        self.parts.normals.push(normal);
    }

    fn list(&mut self, length: &str, name: &str) -> Vec<usize> {
        (0..self.value(length).0 as usize).map(|_| self.value(name).0 as usize).collect()
    }

    fn end_row(&mut self) {
        if self.big_endian.is_none() {
            self.line();
        }
    }

    fn ply(&mut self) {
        let mut elements: Vec<(String, usize, Vec<Vec<String>>)> = Vec::new();
        loop {
            let words: Vec<String> = self.line().to_lowercase().split_whitespace().map(Into::into).collect();
            match words.first().map_or("", String::as_str) {
                "format" => self.big_endian = (words[1] != "ascii").then(|| words[1].contains("big")),
                "element" => elements.push((words[1].clone(), words[2].parse().unwrap(), Vec::new())),
                "property" => elements.last_mut().unwrap().2.push(words[1..].to_vec()),
                "end_header" => break,
                _ => {}
            }
        }
        for (element, count, properties) in elements {
            (0..count).for_each(|_| self.ply_row(&element, &properties));
        }
    }

    fn ply_row(&mut self, element: &str, properties: &[Vec<String>]) {
        let (mut point, mut normal) = (Vec::new(), Vec::new());
        for property in properties {
            match (element, &property.iter().map(String::as_str).collect::<Vec<_>>()[..]) {
                ("vertex", [name, "x" | "y" | "z"]) => point.push(self.cut(name)),
                ("vertex" | "face", [name, "nx" | "ny" | "nz"]) => normal.push(self.cut(name)),
                ("face", ["list", length, name, "vertex_index" | "vertex_indices"]) => {
                    let face = self.list(length, name);
                    self.parts.faces.push(face);
                }
                (_, ["list", length, name, _]) => drop(self.list(length, name)),
                (_, other) => drop(self.value(other[0])),
            }
        }
        self.parts.points.extend(Point::try_from(point));
        self.parts.normals.extend(Point::try_from(normal));
        self.end_row();
    }

    fn obj(&mut self) {
        while self.at < self.bytes.len() {
            match &self.word().0[..] {
                "v" => self.point(),
                "vn" => self.normal(),
                "f" => {
                    let mut line = self.line();
                    while line.ends_with('\\') {
                        line = line.replace('\\', " ") + &self.line();
                    }
                    let count = self.parts.points.len() as i64;
                    let indices = line
                        .split_whitespace()
                        .map(|corner| corner.split('/').next().unwrap().parse().unwrap());
                    self.parts.faces.push(
                        indices.map(|at: i64| if at < 0 { count + at } else { at - 1 } as usize).collect(),
                    );
                    continue;
                }
                _ => {}
            }
            self.line();
        }
    }

    fn off(&mut self) {
        self.at = "OFF".len();
        if self.bytes.starts_with(b"OFF BINARY") {
            self.line();
            self.big_endian = Some(false);
        }
        let [vertices, faces, _] = [(); 3].map(|()| self.value("int").0 as usize);
        for row in 0..vertices + faces {
            if row < vertices {
                self.point();
            } else {
                let face = self.list("int", "int");
                self.parts.faces.push(face);
            }
            self.end_row();
        }
    }

    fn stl(&mut self) {
        if self.bytes.contains(&0) {
            self.big_endian = Some(false);
            for facet in 0..(self.bytes.len() - 84) / 50 {
                self.at = 84 + 50 * facet;
                self.normal();
                (0..3).for_each(|_| self.point());
            }
        }
        while self.big_endian.is_none() && self.at < self.bytes.len() {
            match &self.word().0[..] {
                "normal" => self.normal(),
                "vertex" => self.point(),
                _ => {}
            }
        }
        self.parts.faces =
            (0..self.parts.points.len()).step_by(3).map(|first| (first..first + 3).collect()).collect();
    }
}
