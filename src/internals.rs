//! Entry points for this project's own benchmarks and fuzz targets. Not part of the supported API.

use std::fs::File;
use std::sync::atomic::AtomicBool;

use crate::format::{self, Document, Format, Rewrite, Sink};
use crate::mesh::{Grid, Layout, Order, Positions, Rings, widen};
use crate::simd::{Backend, Simd};
use crate::smooth::operators::{Hlo, sweep_repeatedly};
use crate::smooth::{MeshJob, Options};
use crate::timing::Stages;

/// Panics if the reader and writer of the format that `extension` names mishandle `bytes`.
pub fn exercise_format(extension: &str, bytes: &[u8]) {
    let path = std::path::Path::new("input").with_extension(extension);
    let format = Format::from_path(&path).expect("a known extension");
    format::exercise::round_trip(bytes, format);
    format::material_references(bytes);
}

/// A PLY file with float coordinates, whose stages can be run one at a time. Any failure panics.
pub struct Scan<'a>(Document<'a>);

/// The result of reordering.
pub struct Ordering(Option<Order>);

impl<'a> Scan<'a> {
    /// Decodes the file.
    pub fn decode(bytes: &'a [u8]) -> Self {
        Scan(format::decode(bytes, Format::Ply).expect("a valid file"))
    }

    /// Finds a good order of the vertices if `reorder` is set, and if they need one.
    pub fn order(&self, reorder: bool) -> Ordering {
        Ordering(reorder.then(|| Order::find(self.positions(), &self.0.mesh().faces)).flatten())
    }

    /// Builds the rings, and returns the number of free vertices.
    pub fn rings(&self, order: Ordering) -> usize {
        self.layout(order).0.free_vertices()
    }

    /// Prepares a function that runs one HLO iteration, always from the file's positions.
    pub fn iteration(&self, order: Ordering, simd: Simd) -> impl FnMut() + Send {
        let ((layout, rings), backend) =
            (self.layout(order), Backend::new(simd).expect("a back end that this CPU has"));
        let grid = Grid::fit(self.positions(), &self.0.mesh().faces);
        let mut positions = layout.field(|vertex| grid.cell(widen(self.positions()[vertex])));
        let mut spare = positions.clone();
        move || {
            sweep_repeatedly(&rings, backend, Hlo, 1, [&mut positions, &mut spare]);
            std::mem::swap(&mut positions, &mut spare);
        }
    }

    /// Smooths the mesh, and prepares a function that writes the result to a file.
    pub fn writer(&self, options: &Options) -> impl Fn(&File) {
        let (mesh, stop, stages) = (self.0.mesh(), &AtomicBool::new(false), &mut Stages::start());
        let job = MeshJob { faces: mesh.faces.borrowed(), mask: &[], options, rounding: None, stop };
        let (edit, _) = job.run(&mesh.positions, stages).expect("valid options");
        move |file| {
            self.0
                .write_unchanged(file)
                .and_then(|()| self.0.write_changed(&edit, file))
                .expect("room to write");
        }
    }

    fn layout(&self, order: Ordering) -> (Layout, Rings) {
        Layout::build(self.positions().len(), &self.0.mesh().faces, order.0, &[])
    }

    fn positions(&self) -> &[[f32; 3]] {
        let Positions::Single(positions) = &self.0.mesh().positions else { panic!("float coordinates") };
        positions
    }
}

impl Sink for File {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> std::io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(self, bytes, offset)
    }
}
