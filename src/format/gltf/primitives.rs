//! Finds the columns that each primitive is drawn from, and reads its triangles.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::column::Column;
use super::data::{Store, Stores};
use super::model::{DRACO, Mode, Primitive, Whole, item};
use super::showing::Showing;
use crate::format::error::{FormatErrorKind, Result};
use crate::format::limits;
use crate::format::scalar::Scalar;
use crate::format::unwritten;
use crate::mesh::{MAX_ELEMENTS, concatenate};

/// The attributes that smoothing changes, with the number of components of each.
const GEOMETRY: [(&str, usize); 3] = [("POSITION", 3), ("NORMAL", 3), ("TANGENT", 4)];

/// A primitive that has positions.
pub(super) struct Drawn {
    pub mesh: usize,
    pub positions: Column,
    /// These two have as many elements as the positions.
    pub normals: Option<Column>,
    pub tangents: Option<Column>,
    indices: Option<Column>,
    /// `None` for points and lines.
    mode: Option<Mode>,
}

/// All triangles, and how many of them in turn are shown in which way.
type Triangles = (Vec<[u32; 3]>, Vec<(usize, Showing)>);

#[derive(Default)]
pub(super) struct Primitives {
    pub drawn: Vec<Drawn>,
    /// The meshes that have triangles whose positions are not stored.
    pub unstored: Vec<usize>,
    /// The positions, normals and tangents, each after the number of its accessor.
    pub geometry: Vec<(usize, Column)>,
    /// What the accessors that serve anything else lie in, and the indices of sparse geometry.
    pub others: Vec<Column>,
    /// The primitives that are read from a plain copy of their Draco data, by their meshes' numbers and their own.
    pub plain_copies: Vec<(usize, usize, Column)>,
}

impl Primitives {
    pub fn read(data: &mut Stores) -> Result<Self> {
        let model = Arc::clone(&data.model);
        let (mut all, mut others) = (Primitives::default(), Vec::new());
        for (mesh, number, primitive) in model.primitives() {
            all.add(data, mesh, number, primitive, &mut others)?;
            others.extend(primitive.targets.iter().flat_map(|target| target.values()));
        }
        others.extend(model.nodes.iter().flat_map(|node| node.instancing().values()));
        let samplers = model.animations.iter().flat_map(|animation| &animation.samplers);
        others.extend(samplers.flat_map(|sampler| [sampler.input, sampler.output]).flatten());
        others.extend(model.skins.iter().filter_map(|skin| skin.inverse_bind_matrices));
        for accessor in others {
            item(&model.accessors, accessor, "accessor")?;
            all.others.extend(data.parts(accessor.0)?.into_iter().flatten());
        }
        // Each accessor may have its bounds measured again.
        let bases = (0..model.accessors.len()).filter_map(|accessor| data.parts(accessor).ok()?[0]);
        let elements = bases.map(|base| base.count).sum();
        data.spend(elements)?;
        Ok(all)
    }

    fn add(
        &mut self,
        data: &mut Stores,
        mesh: usize,
        number: usize,
        primitive: &Primitive,
        others: &mut Vec<Whole>,
    ) -> Result<()> {
        let Some(&position) = primitive.attributes.get("POSITION") else { return Ok(()) };
        let model = Arc::clone(&data.model);
        let accessor = |index| item(&model.accessors, index, "accessor");
        let refusal = |cause: String| {
            FormatErrorKind::Header.anywhere(format!("primitive {number} of mesh {mesh} {cause}"))
        };
        let has_plain_copy = accessor(position)?.buffer_view.is_some()
            && !model.extensions_required.iter().any(|name| name == DRACO);
        let draco = primitive.draco().filter(|_| !has_plain_copy && primitive.mode().is_some());
        let corners = accessor(primitive.indices.unwrap_or(position))?.count.0;

        let mut columns = [None; 3];
        for (name, &index) in &primitive.attributes {
            let packed = draco.and_then(|draco| Some((draco.buffer_view, draco.attributes.get(name)?.0)));
            let is_used = |&role: &usize| name != "TANGENT" || columns[role - 1].is_some();
            let Some(role) = GEOMETRY.iter().position(|(known, _)| known == name).filter(is_used) else {
                others.extend(packed.is_none().then_some(index));
                continue;
            };
            columns[role] = match packed {
                Some((view, id)) => {
                    let column = data.draco(view, corners)?.column(id);
                    let column = column.ok_or_else(|| refusal(format!("has no {name} in its Draco data")))?;
                    Some(Column { is_normalized: accessor(index)?.normalized, ..column })
                }
                None => {
                    let column = data.column(index)?;
                    let [_, sparse_indices, _] = data.parts(index.0)?;
                    self.others.extend(sparse_indices);
                    column
                }
            };
            self.geometry.extend(columns[role].map(|column| (index.0, column)));
        }
        let [Some(positions), normals, tangents] = columns else {
            self.unstored.extend(primitive.mode().map(|_| mesh));
            return Ok(());
        };
        for (column, (name, components)) in columns.into_iter().zip(GEOMETRY) {
            if column.is_some_and(|column| (column.components, column.count) != (components, positions.count))
            {
                return Err(refusal(format!(
                    "does not have a {name} of {components} numbers for each vertex"
                )));
            }
        }

        let (indices, mode) = match (draco, primitive.indices) {
            (Some(draco), _) => {
                (Some(data.draco(draco.buffer_view, corners)?.indices), Some(Mode::Triangles))
            }
            (None, Some(index)) => {
                others.push(index);
                let indices = data.column(index)?;
                (indices, indices.and(primitive.mode()))
            }
            (None, None) => (None, primitive.mode()),
        };
        if indices.is_some_and(|indices| indices.components != 1 || !indices.scalar.is_integer()) {
            return Err(refusal("has indices that are not single integers".into()));
        }
        if has_plain_copy && primitive.draco().is_some() {
            self.plain_copies.push((mesh, number, positions));
        }
        self.drawn.push(Drawn { mesh, positions, normals, tangents, indices, mode });
        Ok(())
    }

    /// Refuses a buffer that ends in zeros where indices, an image, or positions that faces use belong.
    /// Other data may well be zero.
    pub fn check_complete(&self, data: &Stores, corners: &[u32], first_vertices: &[usize]) -> Result<()> {
        const LEAST_ZEROS: usize = 1024;
        const LEAST_LOST: usize = 64;
        let tail = |store: &Store| {
            unwritten::tail(&store.bytes, 0, LEAST_ZEROS).filter(|_| store.origin.is_buffer())
        };
        let tails: Vec<Option<usize>> = data.stores.iter().map(tail).collect();
        if tails.iter().all(Option::is_none) {
            return Ok(());
        }
        let mut used = corners.to_vec();
        used.sort_unstable();
        let positions = self.drawn.iter().zip(first_vertices).filter_map(|(drawn, &first)| {
            let end = used.partition_point(|&vertex| (vertex as usize) < first + drawn.positions.count);
            let last = (*used[..end].last()? as usize).checked_sub(first)?;
            Some(Column { count: last + 1, ..drawn.positions })
        });
        let columns = positions.chain(self.drawn.iter().filter_map(|drawn| drawn.indices));
        let views =
            data.model.images.iter().filter_map(|image| data.model.buffer_views.get(image.buffer_view?.0));
        let images = views.filter_map(|view| data.locate(view.extent()));
        let is_cut = |(store, span): (usize, Range<usize>)| {
            tails[store].is_some_and(|zeros| zeros.max(span.start) + LEAST_LOST <= span.end)
        };
        if columns.map(|column| (column.store, column.span())).chain(images).any(is_cut) {
            let cause =
                "the file is incomplete: a buffer gives way to zero bytes, as it does in a truncated copy";
            return Err(FormatErrorKind::Truncated.anywhere(cause));
        }
        Ok(())
    }

    /// The triangles of all, given the number of each one's first vertex and how each mesh is shown. What is drawn
    /// twice counts once.
    pub fn triangles(
        &self,
        data: &mut Stores,
        first_vertices: &[usize],
        showings: &[Showing],
    ) -> Result<Triangles> {
        let (mut seen, mut sources) = (FxHashMap::default(), Vec::<(&Drawn, usize, Showing)>::new());
        for (drawn, &first_vertex) in self.drawn.iter().zip(first_vertices) {
            let number = *seen.entry((drawn.positions, drawn.indices, drawn.mode)).or_insert(sources.len());
            match sources.get_mut(number) {
                Some((.., showing)) => *showing = showing.and(showings[drawn.mesh]),
                None => sources.push((drawn, first_vertex, showings[drawn.mesh])),
            }
        }
        let counts: Vec<usize> = sources.iter().map(|(drawn, ..)| drawn.triangles()).collect();
        limits::check(counts.iter().sum(), MAX_ELEMENTS, "faces", 0)?;
        data.spend(counts.iter().sum())?;

        let data = &*data;
        let (triangles, outcomes) = concatenate(&counts, |source, first, triangles| {
            let (drawn, first_vertex, _) = sources[source];
            drawn.read_triangles(data, first, first_vertex as u32, triangles)
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        Ok((triangles, sources.iter().map(|&(drawn, _, showing)| (drawn.triangles(), showing)).collect()))
    }
}

impl Drawn {
    pub fn triangles(&self) -> usize {
        let corners = self.indices.unwrap_or(self.positions).count;
        self.mode
            .map_or(0, |mode| if mode == Mode::Triangles { corners / 3 } else { corners.saturating_sub(2) })
    }

    /// Fills in the triangles from number `first` on.
    fn read_triangles(
        &self,
        data: &Stores,
        first: usize,
        first_vertex: u32,
        triangles: &mut [[u32; 3]],
    ) -> Result<()> {
        match self.indices {
            None => self.assemble(first, triangles, |corner| corner as u32),
            Some(indices)
                if self.mode == Some(Mode::Triangles) && indices.stride == indices.element_size() =>
            {
                let (bytes, corners) =
                    (&data.bytes(&indices)[indices.element(3 * first).start..], triangles.as_flattened_mut());
                match indices.scalar {
                    Scalar::U8 | Scalar::I8 => widen(bytes, corners, u8::from_le_bytes),
                    Scalar::U16 | Scalar::I16 => widen(bytes, corners, u16::from_le_bytes),
                    _ => widen(bytes, corners, u32::from_le_bytes),
                }
            }
            Some(indices) => self.assemble(first, triangles, |corner| {
                indices.get(data.bytes(&indices), corner, 0) as i64 as u32
            }),
        }
        let corners = triangles.as_flattened_mut();
        let (greatest, vertices) =
            (corners.iter().fold(0, |most, &next| next.max(most)), self.positions.count);
        if greatest as usize >= vertices {
            let cause = format!(
                "vertex index {greatest} is out of range: a primitive of mesh {} has {vertices} vertices",
                self.mesh
            );
            return Err(FormatErrorKind::IndexOutOfRange.anywhere(cause));
        }
        corners.iter_mut().for_each(|corner| *corner += first_vertex);
        Ok(())
    }

    fn assemble(&self, first: usize, triangles: &mut [[u32; 3]], index: impl Fn(usize) -> u32) {
        for (number, triangle) in (first..).zip(triangles) {
            let corners = match self.mode {
                Some(Mode::Strip) => [number, number + 1 + number % 2, number + 2 - number % 2],
                Some(Mode::Fan) => [number + 1, number + 2, 0],
                _ => [3 * number, 3 * number + 1, 3 * number + 2],
            };
            *triangle = corners.map(&index);
        }
    }
}

fn widen<const SIZE: usize, T: Into<u32>>(bytes: &[u8], corners: &mut [u32], read: impl Fn([u8; SIZE]) -> T) {
    corners.iter_mut().zip(bytes.as_chunks().0).for_each(|(corner, &bytes)| *corner = read(bytes).into());
}
