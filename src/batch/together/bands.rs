//! The bands that files show their neighbours. They wait on disk, so that memory does not grow with the set.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Mutex;

use bytemuck::Pod;

use super::footprint::fold_triangles;
use super::set::FileSet;
use crate::batch::types::lock;
use crate::format::Document;
use crate::geometry::Aabb;
use crate::mesh::{Positions, Triangle, compact};
use crate::smooth::{Band, Relation};

/// Where an array lies in the file: its first byte, and how many items it has.
#[derive(Clone, Copy, Default)]
struct FileExtent(u64, usize);

#[derive(Clone, Copy)]
struct StoredBand {
    /// The numbers that its vertices have in their own file.
    vertices: FileExtent,
    input: FileExtent,
    result: Option<FileExtent>,
    weights: FileExtent,
    triangles: FileExtent,
    /// Whether the viewer passes through it, and so ignores it.
    is_crossed: bool,
}

pub(super) struct BandStore<'a> {
    set: &'a FileSet,
    /// It has no name, so it goes however the run ends.
    file: Mutex<File>,
    /// By the member that shows it, and the one that sees it.
    bands: Mutex<HashMap<[usize; 2], StoredBand>>,
}

impl<'a> BandStore<'a> {
    pub fn new(set: &'a FileSet, folder: &Path) -> io::Result<Self> {
        Ok(BandStore { set, file: Mutex::new(tempfile::tempfile_in(folder)?), bands: Mutex::default() })
    }

    /// Cuts a band from `member` for each of its neighbours.
    pub fn cut(&self, member: usize, document: &Document) -> io::Result<()> {
        let (own, mesh) = (&self.set.members[member], document.mesh());
        let viewers = &self.set.neighbours[member];
        let sees = |viewer: usize, bounds: Aabb| {
            let viewer = &self.set.members[viewer];
            viewer.footprint.may_meet(bounds.padded(own.band_width(viewer)))
        };
        let is_seen = |_: &_, bounds: Aabb| viewers.iter().any(|&viewer| sees(viewer, bounds));
        let sort = |found: &mut Vec<Vec<Triangle>>, corners, bounds: Aabb| {
            let seeing = found.iter_mut().zip(viewers).filter(|&(_, &viewer)| sees(viewer, bounds));
            seeing.for_each(|(found, _)| found.push(corners));
        };
        let chunks =
            fold_triangles(mesh, own.footprint.edge, || vec![Vec::new(); viewers.len()], is_seen, sort);
        for (place, &viewer) in viewers.iter().enumerate() {
            let mut triangles: Vec<Triangle> =
                chunks.iter().flat_map(|found| &found[place]).copied().collect();
            let vertices = compact(&mut triangles, mesh.positions.len());
            let weights = vertices.iter().filter_map(|&vertex| document.mask().get(vertex as usize).copied());
            let band = StoredBand {
                vertices: self.write(&vertices)?,
                input: self.write(&picked(&mesh.positions, &vertices))?,
                result: None,
                weights: self.write(&Vec::from_iter(weights))?,
                triangles: self.write(&triangles)?,
                is_crossed: false,
            };
            lock(&self.bands).insert([member, viewer], band);
        }
        Ok(())
    }

    /// Notes where the vertices of `member` have gone, or with `None`, that it has no result after all.
    pub fn publish(&self, member: usize, result: Option<&Positions>) -> io::Result<()> {
        for &viewer in &self.set.neighbours[member] {
            let Some(band) = self.get(member, viewer) else { continue };
            let store = |result| self.write(&picked(result, &self.read(band.vertices)?));
            let result = result.map(store).transpose()?;
            lock(&self.bands).insert([member, viewer], StoredBand { result, ..band });
        }
        Ok(())
    }

    /// How two neighbours lie to each other, if both have shown their bands. Those that cross see no more of each other.
    pub fn relate(&self, one: usize, other: usize) -> io::Result<Option<Relation>> {
        let Some((own, seen)) = self.get(one, other).zip(self.get(other, one)) else { return Ok(None) };
        let relation = Relation::between(&self.load(one, own)?, &self.load(other, seen)?);
        if relation == Relation::Crossing {
            let crossed = |band| StoredBand { is_crossed: true, ..band };
            lock(&self.bands).extend([([one, other], crossed(own)), ([other, one], crossed(seen))]);
        }
        Ok(Some(relation))
    }

    /// What `member` sees of its neighbours.
    pub fn around(&self, member: usize) -> io::Result<Vec<Band>> {
        self.seen_by(member).map(|(other, band)| self.load(other, band)).collect()
    }

    fn load(&self, member: usize, band: StoredBand) -> io::Result<Band> {
        Ok(Band {
            input: self.read(band.input)?,
            result: self.read(band.result.unwrap_or_default())?,
            weights: self.read(band.weights)?,
            triangles: self.read(band.triangles)?,
            edge: self.set.members[member].footprint.edge,
        })
    }

    /// The vertices and corners of those bands.
    pub fn size_around(&self, member: usize) -> [usize; 2] {
        let add = |[vertices, corners]: [usize; 2], (_, band): (_, StoredBand)| {
            [vertices + band.vertices.1, corners + 3 * band.triangles.1]
        };
        self.seen_by(member).fold([0; 2], add)
    }

    /// Whether all neighbours have shown their bands, and the earlier ones their results.
    pub fn are_all_around(&self, member: usize) -> bool {
        self.set.neighbours[member].iter().all(|&other| self.get(other, member).is_some())
            && (self.set.earlier_neighbours(member))
                .all(|other| self.get(other, member).is_some_and(|band| band.result.is_some()))
    }

    fn seen_by(&self, member: usize) -> impl Iterator<Item = (usize, StoredBand)> {
        let bands = self.set.neighbours[member]
            .iter()
            .filter_map(move |&other| Some((other, self.get(other, member)?)));
        bands.filter(|(_, band)| !band.is_crossed)
    }

    fn get(&self, member: usize, viewer: usize) -> Option<StoredBand> {
        lock(&self.bands).get(&[member, viewer]).copied()
    }

    fn write<I: Pod>(&self, items: &[I]) -> io::Result<FileExtent> {
        let mut file = lock(&self.file);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytemuck::cast_slice(items)).map(|()| FileExtent(start, items.len()))
    }

    fn read<I: Pod>(&self, FileExtent(start, count): FileExtent) -> io::Result<Vec<I>> {
        let (mut items, mut file) = (vec![I::zeroed(); count], lock(&self.file));
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(bytemuck::cast_slice_mut(&mut items)).map(|()| items)
    }
}

fn picked(positions: &Positions, vertices: &[u32]) -> Vec<[f64; 3]> {
    vertices.iter().map(|&vertex| positions.get(vertex as usize)).collect()
}
