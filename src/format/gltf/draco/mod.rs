//! Primitives in Draco compression: decoded into plain columns, and encoded again with the same grids and order.

mod precision;
mod retrace;

use draco_core::{
    AttributeValueIndex, DataType, DecodeLimits, DecoderBuffer, EncoderBuffer, EncoderOptions,
    GeometryAttributeType, Mesh, MeshDecoder, MeshEncoder, PointAttribute, PointIndex,
};

use super::column::Column;
use super::lattice::DracoGrid;
use crate::format::scalar::Scalar;
use crate::warning::Warning;
use precision::Precision;

/// The default of Draco's own tools.
const COMPRESSION_LEVEL: i32 = 7;

/// Draco's number for predicting each value from the one before.
const PREDICT_BY_DIFFERENCE: i32 = 0;

/// How faces are coded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FaceCoding {
    /// As a list, which keeps any mesh whole but takes several times the room.
    Sequential,
    /// By a walk over the surface, which either crosses the seams of attributes or takes them for borders.
    Edgebreaker { is_cut_at_seams: bool },
}

impl FaceCoding {
    /// The methods to try for what `stream` holds, starting with the one that its header shows.
    fn candidates(stream: &[u8]) -> Vec<FaceCoding> {
        const METHOD_OFFSET: usize = 8;
        const COUNTS_OFFSET: usize = 12;
        if stream.get(METHOD_OFFSET) == Some(&0) {
            return vec![FaceCoding::Sequential];
        }
        // The numbers of vertices, of faces, and of attributes with seams. Metadata before them misleads this.
        let mut counts = stream.get(COUNTS_OFFSET..).unwrap_or_default().split_inclusive(|&byte| byte < 0x80);
        let is_cut = counts.nth(2) == Some(&[0]);
        let walks = [is_cut, !is_cut].map(|is_cut_at_seams| FaceCoding::Edgebreaker { is_cut_at_seams });
        [&walks[..], &[FaceCoding::Sequential]].concat()
    }
}

pub(super) struct Geometry {
    mesh: Mesh,
    methods: Vec<FaceCoding>,
    pub indices: Column,
    /// For each of the mesh's [`attributes`], with an element for each point.
    columns: Vec<Column>,
    precisions: Vec<Precision>,
}

pub(super) struct Encoded {
    pub stream: Vec<u8>,
    /// Of what had to be stored in another way than before.
    pub warnings: Vec<Warning>,
}

impl Geometry {
    /// The geometry, and the bytes of its columns, which belong to store number `store`.
    pub fn decode(stream: &[u8], most_faces: usize, store: usize) -> Result<(Self, Vec<u8>), String> {
        let mesh = decode_mesh(stream, most_faces)?;
        let (indices, columns) = lay_out(&mesh, store)?;
        let bytes = spread(&mesh, &indices, &columns).ok_or("a point has no value")?;
        let precisions = attributes(&mesh).map(|attribute| precision_of(attribute, stream)).collect();
        Ok((Geometry { mesh, methods: FaceCoding::candidates(stream), indices, columns, precisions }, bytes))
    }

    /// The column of the attribute with this unique id.
    pub fn column(&self, id: usize) -> Option<Column> {
        let number = attributes(&self.mesh).position(|attribute| attribute.unique_id() as usize == id)?;
        Some(self.columns[number])
    }

    /// The grid that `column` is quantised to, if it is.
    pub fn grid(&self, column: &Column) -> Option<&DracoGrid> {
        match &self.precisions[self.columns.iter().position(|own| own.offset == column.offset)?] {
            Precision::Grid(grid) => Some(grid),
            _ => None,
        }
    }

    /// Encodes the columns in `bytes`, and leaves in them what a decoder will find. `tangents` are the columns
    /// that hold new ones. Gives nothing unless the stream decodes to the same faces and values.
    pub fn encode(&self, bytes: &mut [u8], tangents: &[Column]) -> Option<Encoded> {
        let mut precisions = self.precisions.clone();
        for (precision, column) in precisions.iter_mut().zip(&self.columns) {
            // A tangent may have turned out of the box that the old ones filled.
            if let Precision::Grid(grid) = precision
                && tangents.contains(column)
            {
                *grid = DracoGrid { origin: vec![-1.0; column.components], range: 2.0, bits: grid.bits };
            }
        }
        self.methods.iter().find_map(|&method| {
            let stream = self.encode_by(method, bytes, &precisions)?;
            let decoded = decode_mesh(&stream, self.mesh.num_faces()).ok()?;
            let has_same_layout =
                lay_out(&decoded, self.indices.store) == Ok((self.indices, self.columns.clone()));
            let found = spread(&decoded, &self.indices, &self.columns).filter(|_| has_same_layout)?;
            let is_whole = found[self.indices.span()] == bytes[self.indices.span()]
                && (self.columns.iter().zip(&precisions))
                    .all(|(column, precision)| agrees(column, precision, bytes, &found));
            is_whole.then(|| {
                bytes.copy_from_slice(&found);
                let is_looser = method == FaceCoding::Sequential && self.methods != [FaceCoding::Sequential];
                let mut warnings = Vec::from_iter(is_looser.then_some(Warning::DracoFacesListed));
                if precisions.iter().any(|precision| matches!(precision, Precision::Unknown)) {
                    warnings.push(Warning::DracoAsFloats);
                }
                Encoded { stream, warnings }
            })
        })
    }

    fn encode_by(&self, method: FaceCoding, bytes: &[u8], precisions: &[Precision]) -> Option<Vec<u8>> {
        let (mut mesh, mut options) = (self.mesh.clone(), EncoderOptions::new());
        options.set_compression_level(COMPRESSION_LEVEL);
        options.set_encoding_method((method != FaceCoding::Sequential).into());
        if let FaceCoding::Edgebreaker { is_cut_at_seams } = method {
            options.set_global_int("split_mesh_on_seams", is_cut_at_seams.into());
            let positions = self.mesh.named_attribute(GeometryAttributeType::Position)?;
            let faces: Vec<[u32; 3]> =
                self.mesh.faces().iter().map(|face| face.map(|point| point.0)).collect();
            let faces = retrace::retraced(&faces, positions.size(), |point| {
                positions.mapped_index(PointIndex(point)).0
            });
            mesh.set_faces_from_flat_indices(faces.as_flattened());
        }
        for (place, number) in attribute_numbers(&self.mesh).into_iter().enumerate() {
            let precision = &precisions[place];
            fill(mesh.attribute_mut(number), place, &self.columns[place], bytes, precision, method)?;
            let bits = match precision {
                Precision::Grid(grid) => precision::stand_in(grid, place).bits,
                Precision::Octahedral(bits) => *bits,
                Precision::Exact | Precision::Unknown => continue,
            };
            options.set_attribute_quantization(number, bits.into());
            // Left to itself, the encoder asks for a prediction from the faces, which a list cannot give. It then
            // falls back on a transform that only its own decoder takes for normals.
            if method == FaceCoding::Sequential && matches!(precision, Precision::Octahedral(_)) {
                options.set_attribute_int(number, "prediction_scheme", PREDICT_BY_DIFFERENCE);
            }
        }
        let (mut encoder, mut buffer) = (MeshEncoder::new(), EncoderBuffer::new());
        encoder.set_mesh(mesh);
        encoder.encode(&options, &mut buffer).ok()?;

        let mut stream = buffer.data().to_vec();
        for (number, precision) in precisions.iter().enumerate() {
            let Precision::Grid(grid) = precision else { continue };
            let stand_in = precision::spelled(&precision::stand_in(grid, number));
            let start = memchr::memmem::find(&stream, &stand_in)?;
            stream[start..start + stand_in.len()].copy_from_slice(&precision::spelled(grid));
        }
        Some(stream)
    }
}

fn decode_mesh(stream: &[u8], most_faces: usize) -> Result<Mesh, String> {
    let faces = most_faces as u64;
    let limits = DecodeLimits::permissive().with_max_faces(faces).with_max_points(3 * faces);
    let mut buffer = DecoderBuffer::new(stream).with_limits(limits.with_max_decoded_bytes(3 * 256 * faces));
    let mut mesh = Mesh::new();
    MeshDecoder::new().decode(&mut buffer, &mut mesh).map_err(|error| error.to_string())?;
    Ok(mesh)
}

/// In the order of their unique ids, which encoding keeps. It does not keep their numbers.
fn attribute_numbers(mesh: &Mesh) -> Vec<i32> {
    let mut numbers: Vec<i32> = (0..mesh.num_attributes()).collect();
    numbers.sort_by_key(|&number| mesh.attribute(number).unique_id());
    numbers
}

fn attributes(mesh: &Mesh) -> impl Iterator<Item = &PointAttribute> {
    attribute_numbers(mesh).into_iter().map(|number| mesh.attribute(number))
}

/// Places the indices and then each attribute as glTF would have them uncompressed.
fn lay_out(mesh: &Mesh, store: usize) -> Result<(Column, Vec<Column>), String> {
    if mesh.num_faces() == 0 || mesh.num_points() == 0 {
        return Err("it has no faces".into());
    }
    let mut end = 0;
    let mut place = |count: usize, scalar: Scalar, components: usize| {
        let (offset, stride) = (end, (components * scalar.size()).next_multiple_of(4));
        end += count * stride;
        Column { store, offset, stride, count, scalar, components, is_normalized: false }
    };
    let indices = place(3 * mesh.num_faces(), Scalar::U32, 1);
    let columns = attributes(mesh).map(|attribute| {
        let scalar = match attribute.data_type() {
            DataType::Int8 => Scalar::I8,
            DataType::Uint8 | DataType::Bool => Scalar::U8,
            DataType::Int16 => Scalar::I16,
            DataType::Uint16 => Scalar::U16,
            DataType::Int32 => Scalar::I32,
            DataType::Uint32 => Scalar::U32,
            DataType::Float32 => Scalar::F32,
            other => return Err(format!("glTF has no values of the type {other:?}")),
        };
        Ok(place(mesh.num_points(), scalar, attribute.num_components().into()))
    });
    Ok((indices, columns.collect::<Result<_, _>>()?))
}

/// The bytes of the columns. In the mesh, points share the values that they have in common.
fn spread(mesh: &Mesh, indices: &Column, columns: &[Column]) -> Option<Vec<u8>> {
    let last = columns.last().unwrap_or(indices);
    let mut bytes = vec![0; last.offset + last.count * last.stride];
    for (place, point) in bytes.as_chunks_mut().0.iter_mut().zip(mesh.faces().as_flattened()) {
        *place = point.0.to_le_bytes();
    }
    for (attribute, column) in attributes(mesh).zip(columns) {
        let (values, size) = (attribute.buffer().data(), column.element_size());
        for point in 0..column.count {
            let start = attribute.mapped_index(PointIndex(point as u32)).0 as usize * size;
            bytes[column.element(point)].copy_from_slice(values.get(start..start + size)?);
        }
    }
    Some(bytes)
}

fn floats(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word))
}

fn precision_of(attribute: &PointAttribute, stream: &[u8]) -> Precision {
    if attribute.data_type() != DataType::Float32 {
        return Precision::Exact;
    }
    let components = usize::from(attribute.num_components());
    let values: Vec<f32> = floats(attribute.buffer().data()).take(attribute.size() * components).collect();
    let as_floats = || precision::are_unquantised(stream, &values).then_some(Precision::Exact);
    let on_grid = |is_fine| match attribute.attribute_type() {
        GeometryAttributeType::Normal => {
            precision::find_octahedron(&values, is_fine).map(Precision::Octahedral)
        }
        _ => precision::find_grid(stream, &values, components, is_fine).map(Precision::Grid),
    };
    // A fine grid may well give a few values by chance, so that comes last.
    on_grid(false).or_else(as_floats).or_else(|| on_grid(true)).unwrap_or(Precision::Unknown)
}

/// Gives attribute `number` the values of `column`, in the form that makes the encoder keep `precision`.
fn fill(
    attribute: &mut PointAttribute,
    number: usize,
    column: &Column,
    bytes: &[u8],
    precision: &Precision,
    method: FaceCoding,
) -> Option<()> {
    // Edgebreaker finds the seams by which points share a value.
    let shared = |point| attribute.mapped_index(PointIndex(point));
    let (count, places): (usize, Vec<AttributeValueIndex>) = match method {
        FaceCoding::Edgebreaker { .. } => (attribute.size(), (0..column.count as u32).map(shared).collect()),
        FaceCoding::Sequential => (column.count, (0..column.count as u32).map(AttributeValueIndex).collect()),
    };
    let size = column.element_size();
    let mut values = vec![0; count * size];
    for (point, place) in places.iter().enumerate() {
        values
            .get_mut(place.0 as usize * size..)?
            .get_mut(..size)?
            .copy_from_slice(&bytes[column.element(point)]);
    }
    if let Precision::Grid(grid) = precision {
        let (top, unit) = (precision::stand_in(grid, number).top(), precision::unit(number));
        let steps =
            floats(&values).enumerate().map(|(at, value)| grid.steps(at % column.components, value.into()));
        let ends = [0.0, top].into_iter().flat_map(|end| std::iter::repeat_n(end, column.components));
        values = steps.chain(ends).flat_map(|steps| (unit * steps).to_le_bytes()).collect();
    }
    attribute.set_explicit_mapping_from(&places);
    attribute.resize_unique_entries(values.len() / size).ok()?;
    attribute.buffer_mut().data_mut().copy_from_slice(&values);
    Some(())
}

/// Whether a column was `found` as it was `meant`, within its precision.
fn agrees(column: &Column, precision: &Precision, meant: &[u8], found: &[u8]) -> bool {
    let (meant, found) = (&meant[column.span()], &found[column.span()]);
    let mut pairs = floats(meant).zip(floats(found)).enumerate();
    match precision {
        Precision::Exact | Precision::Unknown => meant == found,
        Precision::Grid(grid) => {
            pairs.all(|(at, (meant, found))| grid.nearest(at % column.components, meant.into()) == found)
        }
        Precision::Octahedral(bits) => {
            pairs.all(|(_, (meant, found))| (meant - found).abs() <= 8.0 / (1u32 << bits) as f32)
        }
    }
}
