//! All primitives as one mesh in the scene's coordinates, and the way back from that to their columns.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::column::{Column, Runs};
use super::data::Stores;
use super::drafts::Drafts;
use super::frame::Frame;
use super::lattice::Lattice;
use super::primitives::{Drawn, Primitives};
use super::separate::separate;
use super::showing::{self, Showing};
use super::transform::scaled;
use super::{clashes, hierarchy, scene};
use crate::format::alternatives::Alternatives;
use crate::format::changes::Changes;
use crate::format::error::Result;
use crate::format::limits;
use crate::format::normals::StoredNormals;
use crate::format::role::Role;
use crate::format::scalar::Scalar;
use crate::geometry::{direction, to_vector};
use crate::mesh::{Mesh, Positions, Rounding, concatenate, widen};
use crate::warning::{KeepCause, Warning};

pub(super) struct SceneSurface {
    /// In the order of their vertices.
    sheets: Vec<Sheet>,
    /// For each primitive that is drawn, its sheet.
    sheet_numbers: Vec<usize>,
    directions: Vec<Directions>,
    /// The vertices that stay where they are, since a copy of them could not follow. Empty if there are none.
    is_pinned: Vec<bool>,
}

/// Positions that are stored together. However many primitives use them, they are in the mesh once.
struct Sheet {
    column: Column,
    first_vertex: usize,
    frame: Frame,
    hold: Option<KeepCause>,
}

/// The normals or tangents of a stretch of one sheet's vertices.
struct Directions {
    column: Column,
    sheet: usize,
    first_vertex: usize,
    kind: DirectionKind,
}

#[derive(Clone, Copy, PartialEq)]
enum DirectionKind {
    Normals,
    /// Those of a back side that is drawn from the same positions as its front.
    ReversedNormals,
    Tangents,
}

impl SceneSurface {
    pub fn read(
        data: &mut Stores,
        primitives: &Primitives,
    ) -> Result<(Self, Mesh, StoredNormals, Option<Alternatives>)> {
        let drawn = &primitives.drawn;
        let runs = Runs::of(&drawn.iter().map(|drawn| drawn.positions).collect::<Vec<_>>());
        let sheet_numbers: Vec<usize> = runs.places.iter().map(|&(sheet, _)| sheet).collect();
        let uses: Vec<_> =
            drawn.iter().zip(&sheet_numbers).map(|(drawn, &sheet)| (drawn.mesh, sheet)).collect();
        let hierarchy = hierarchy::links(&data.model)?;
        let showings = showing::of_meshes(&data.model, &hierarchy);
        let placements = scene::placements(data, &hierarchy, &uses, runs.columns.len())?;

        let (mut sheets, mut vertices) = (Vec::new(), 0);
        for (column, placement) in runs.columns.into_iter().zip(placements) {
            let frame = Frame::new(scaled(placement, 1.0 / column.unit()), data.lattice(&column));
            sheets.push(Sheet { column, first_vertex: vertices, frame, hold: None });
            vertices += column.count;
        }
        limits::check_vertices(vertices, 0)?;
        data.spend(vertices)?;
        let first_vertices: Vec<usize> =
            runs.places.iter().map(|&(sheet, first)| sheets[sheet].first_vertex + first).collect();

        let mut surface =
            SceneSurface { sheets, sheet_numbers, directions: Vec::new(), is_pinned: Vec::new() };
        surface.attach(drawn, &first_vertices, DirectionKind::Normals);
        surface.attach(drawn, &first_vertices, DirectionKind::Tangents);
        surface.find_holds(data, primitives);
        let (mut triangles, sources) = primitives.triangles(data, &first_vertices, &showings)?;
        primitives.check_complete(data, triangles.as_flattened(), &first_vertices)?;
        let stretch = |sheet: &Sheet| {
            (sheet.first_vertex..sheet.first_vertex + sheet.column.count, sheet.frame.is_direct())
        };
        let stretches = Vec::from_iter(surface.sheets.iter().map(stretch));
        let (alternatives, showings) = separate(&mut triangles, &sources, &stretches).unzip();
        let mesh = Mesh { positions: surface.positions(data), faces: triangles.into() };
        let owners = alternatives.as_ref().map_or(&[][..], |alternatives| &alternatives.owners);
        surface.pin_cuts(&mesh, owners, &showings.unwrap_or_default());
        let normals =
            StoredNormals { of_vertices: surface.normals(data, vertices), ..StoredNormals::default() };
        Ok((surface, mesh, normals, alternatives))
    }

    /// Finds the vertices that each stored normal, or each tangent, belongs to.
    fn attach(&mut self, drawn: &[Drawn], first_vertices: &[usize], kind: DirectionKind) {
        let column =
            |drawn: &Drawn| if kind == DirectionKind::Tangents { drawn.tangents } else { drawn.normals };
        let (users, columns): (Vec<usize>, Vec<Column>) =
            drawn.iter().enumerate().filter_map(|(user, drawn)| Some((user, column(drawn)?))).unzip();
        let runs = Runs::of(&columns);
        let mut starts = vec![BTreeSet::new(); runs.columns.len()];
        for (user, (run, first)) in users.into_iter().zip(runs.places) {
            starts[run].insert((self.sheet_numbers[user], first_vertices[user].wrapping_sub(first)));
        }
        for (column, starts) in runs.columns.into_iter().zip(starts) {
            // One direction cannot suit two places.
            if starts.len() > 1 {
                starts.iter().for_each(|&(sheet, _)| self.sheets[sheet].hold = Some(KeepCause::SharedBytes));
            }
            let (sheet, first_vertex) = *starts.first().expect("a run has a user");
            self.directions.push(Directions { column, sheet, first_vertex, kind });
        }
    }

    /// Holds the sheets that must not change, and forgets their directions.
    fn find_holds(&mut self, data: &Stores, primitives: &Primitives) {
        let positions = self.sheets.iter().enumerate().map(|(number, sheet)| (number, sheet.column, false));
        let directions = self.directions.iter().map(|directions| (directions.sheet, directions.column, true));
        let changing: Vec<(usize, Column, bool)> = positions.chain(directions).collect();
        let columns: Vec<Column> = changing.iter().map(|&(_, column, _)| column).collect();
        for ((sheet, column, is_direction), clashes) in
            changing.into_iter().zip(clashes::find(data, primitives, &columns))
        {
            let is_signed_unit = column.is_normalized && matches!(column.scalar, Scalar::I8 | Scalar::I16);
            let has_legal_type = match is_direction {
                true => column.scalar == Scalar::F32 || is_signed_unit,
                false => column.scalar.fits_single(),
            };
            if !has_legal_type || !data.can_take(column, is_direction) {
                self.sheets[sheet].hold = Some(KeepCause::Unstorable);
            } else if clashes {
                self.sheets[sheet].hold = Some(KeepCause::SharedBytes);
            }
        }

        let model = &data.model;
        let mut holds = vec![None; model.meshes.len()];
        for mesh in model.nodes.iter().filter(|node| node.skin.is_some()).filter_map(|node| node.mesh) {
            holds[mesh.0] = Some(KeepCause::Skin);
        }
        for (mesh, ..) in model.primitives().filter(|(.., primitive)| !primitive.targets.is_empty()) {
            holds[mesh] = Some(KeepCause::Morph);
        }
        for (drawn, &sheet) in primitives.drawn.iter().zip(&self.sheet_numbers) {
            self.sheets[sheet].hold = holds[drawn.mesh].or(self.sheets[sheet].hold);
        }
        self.directions.retain(|directions| self.sheets[directions.sheet].hold.is_none());
    }

    fn positions(&self, data: &Stores) -> Positions {
        let counts: Vec<usize> = self.sheets.iter().map(|sheet| sheet.column.count).collect();
        if self.sheets.iter().all(|sheet| sheet.frame.is_direct()) {
            let read = |sheet: usize, first, points: &mut [_]| {
                let column = self.sheets[sheet].column;
                column.read(data.bytes(&column), first, points, |stored| stored);
            };
            return Positions::Single(concatenate(&counts, read).0);
        }
        let read = |sheet: usize, first, points: &mut [_]| {
            let Sheet { column, frame, .. } = &self.sheets[sheet];
            column.read(data.bytes(column), first, points, |stored| frame.point(widen(stored)));
        };
        Positions::Double(concatenate(&counts, read).0)
    }

    /// A normal for each vertex, or none at all. It is zero where the file has none, and the first where it has two.
    fn normals(&mut self, data: &Stores, vertices: usize) -> Vec<[f32; 3]> {
        let mut all: Vec<&mut Directions> =
            self.directions.iter_mut().filter(|all| all.kind == DirectionKind::Normals).collect();
        if all.is_empty() {
            return Vec::new();
        }
        all.sort_by_key(|directions| directions.first_vertex);
        // Stretches of vertices, and where their normals come from.
        let (mut counts, mut sources, mut end) = (Vec::new(), Vec::new(), 0);
        let mut seconds = Vec::new();
        for directions in all {
            let Directions { column, sheet, first_vertex, .. } = *directions;
            let repeated = end.max(first_vertex) - first_vertex;
            counts.extend([first_vertex.saturating_sub(end), column.count.saturating_sub(repeated)]);
            sources.extend([None, Some((column, repeated, &self.sheets[sheet].frame))]);
            end = end.max(first_vertex + column.count);
            seconds.extend((repeated > 0).then_some(directions));
        }
        counts.push(vertices - end);
        sources.push(None);
        let (normals, _) = concatenate(&counts, |source, first, normals| {
            if let Some((column, skipped, frame)) = sources[source] {
                column.read(data.bytes(&column), skipped + first, normals, |stored| frame.normal(stored));
            }
        });

        for directions in seconds {
            let Directions { column, sheet, first_vertex, .. } = *directions;
            let own = |element| self.sheets[sheet].frame.normal(column.triple(data.bytes(&column), element));
            let agreement = |element| to_vector(own(element)).dot(to_vector(normals[first_vertex + element]));
            if (0..column.count).map(agreement).sum::<f64>() < 0.0 {
                directions.kind = DirectionKind::ReversedNormals;
            }
        }
        normals
    }

    /// Pins the cuts that would open: those along a sheet that is held, those between different lattices, and those
    /// between alternatives that may be seen side by side. `owners` and `showings` are empty without alternatives.
    fn pin_cuts(&mut self, mesh: &Mesh, owners: &[u32], showings: &[Showing]) {
        let can_part = |a: &Sheet, b: &Sheet| {
            let are_floats = a.frame.lattice == Lattice::Floats && b.frame.lattice == Lattice::Floats;
            a.hold.is_some() != b.hold.is_some() || (!are_floats && a.frame != b.frame)
        };
        if owners.is_empty() && !self.sheets.iter().any(|sheet| can_part(sheet, &self.sheets[0])) {
            return;
        }
        let (weld, vertices) = (mesh.weld(), mesh.positions.len());
        let owner = |vertex: u32| owners.get(vertex as usize);
        let later_copies = (0..vertices as u32).filter(|&vertex| weld.representative(vertex) != vertex);
        let mut copies: Vec<u32> =
            later_copies.flat_map(|vertex| [weld.representative(vertex), vertex]).collect();
        copies.sort_unstable_by_key(|&vertex| (weld.representative(vertex), owner(vertex), vertex));
        copies.dedup();

        let mut is_pinned = vec![false; vertices];
        for point in copies.chunk_by(|&a, &b| weld.representative(a) == weld.representative(b)) {
            let by_owner = || point.chunk_by(|&a, &b| owner(a) == owner(b));
            let showing = |own: &[u32]| {
                own.iter().filter_map(|&at| showings.get(at as usize).copied()).reduce(Showing::and)
            };
            let is_between_alternatives = showing::may_any_meet(by_owner().filter_map(showing));
            for own in by_owner() {
                let first = self.sheet_of(own[0] as usize);
                if is_between_alternatives
                    || own.iter().any(|&vertex| can_part(self.sheet_of(vertex as usize), first))
                {
                    own.iter().for_each(|&vertex| is_pinned[vertex as usize] = true);
                }
            }
        }
        self.is_pinned = is_pinned;
    }

    fn sheet_of(&self, vertex: usize) -> &Sheet {
        &self.sheets[self.sheets.partition_point(|sheet| sheet.first_vertex <= vertex) - 1]
    }

    /// One for each cause for which meshes with triangles are kept as they are.
    pub fn warnings(&self, primitives: &Primitives) -> impl Iterator<Item = Warning> {
        let mut meshes = BTreeMap::<KeepCause, BTreeSet<usize>>::new();
        let holds = self.holds(primitives).filter_map(|(mesh, hold)| Some((mesh, hold?)));
        for (mesh, hold) in holds.chain(primitives.unstored.iter().map(|&mesh| (mesh, KeepCause::Unstorable)))
        {
            meshes.entry(hold).or_default().insert(mesh);
        }
        meshes.into_iter().filter_map(|(cause, meshes)| {
            Some(Warning::MeshesKept { first: *meshes.first()?, meshes: meshes.len(), cause })
        })
    }

    pub fn reason_to_copy(&self, primitives: &Primitives) -> Option<&'static str> {
        match self.holds(primitives).map(|(_, hold)| hold).min() {
            Some(hold) => hold.map(KeepCause::description),
            None if !primitives.unstored.is_empty() => Some(KeepCause::Unstorable.description()),
            None => (!self.sheets.is_empty()).then_some("it has only points and lines"),
        }
    }

    /// The mesh and the hold of each primitive that has triangles.
    fn holds(&self, primitives: &Primitives) -> impl Iterator<Item = (usize, Option<KeepCause>)> {
        let all = primitives.drawn.iter().zip(&self.sheet_numbers);
        all.filter(|(drawn, _)| drawn.triangles() > 0)
            .map(|(drawn, &sheet)| (drawn.mesh, self.sheets[sheet].hold))
    }

    pub fn rounding<'a>(&'a self, data: &'a Stores) -> Option<Box<Rounding<'a>>> {
        let is_as_in_memory = |frame: &Frame| frame.is_direct() && frame.lattice == Lattice::Floats;
        let is_plain = |sheet: &Sheet| sheet.hold.is_none() && is_as_in_memory(&sheet.frame);
        if self.sheets.iter().all(is_plain) && !self.is_pinned.contains(&true) {
            return None;
        }
        Some(Box::new(|points: &mut [[f64; 3]], vertices: &[u32]| {
            for (point, vertex) in points.iter_mut().zip(vertices.iter().map(|&vertex| vertex as usize)) {
                let Sheet { column, first_vertex, frame, hold } = self.sheet_of(vertex);
                *point = frame.point(match hold.is_some() || self.is_pinned.get(vertex) == Some(&true) {
                    true => widen(column.triple(data.bytes(column), vertex - first_vertex)),
                    false => frame.stored(*point),
                });
            }
        }))
    }

    /// The columns that an edit may change.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        let positions = self.sheets.iter().filter(|sheet| sheet.hold.is_none()).map(|sheet| sheet.column);
        positions.chain(self.directions.iter().map(|directions| directions.column))
    }

    /// Those of them that hold tangents.
    pub fn tangents(&self) -> Vec<Column> {
        self.directions
            .iter()
            .filter(|all| all.kind == DirectionKind::Tangents)
            .map(|all| all.column)
            .collect()
    }

    pub fn store(&self, changes: &Changes, drafts: &mut Drafts) {
        for Sheet { column, first_vertex, frame, .. } in
            self.sheets.iter().filter(|sheet| sheet.hold.is_none())
        {
            drafts.update(column, |element, _| {
                let vertex = first_vertex + element;
                let point =
                    changes.get(Role::Position, vertex).filter(|_| self.is_pinned.get(vertex) != Some(&true));
                Some(frame.stored(point?))
            });
        }
        for &Directions { column, sheet, first_vertex, kind } in &self.directions {
            let (frame, unit) = (&self.sheets[sheet].frame, column.unit());
            drafts.update(&column, |element, old| {
                let normal =
                    frame.stored_normal(changes.get(Role::VertexNormal, first_vertex + element)?.into())?;
                let new = match kind {
                    DirectionKind::Normals => normal,
                    DirectionKind::ReversedNormals => -normal,
                    DirectionKind::Tangents => tangent_to(normal, to_vector(old))?,
                };
                Some((new * unit).into())
            });
        }
    }
}

/// The unit vector across `normal` that is nearest to `old`. Unlike one from the texture coordinates, it keeps the
/// twist that a normal map was baked with.
fn tangent_to(normal: DVec3, old: DVec3) -> Option<DVec3> {
    let across = direction(old).map(|old| old - normal * old.dot(normal));
    let any = || normal.cross(if normal.x.abs() < 0.5 { DVec3::X } else { DVec3::Y });
    direction(across.filter(|across| across.length_squared() > 1e-12).unwrap_or_else(any))
}
