//! Getting a mesh file into memory, within the budget.

use std::path::Path;

use super::budget::{Budget, Reservation};
use crate::batch::disk::input::{Input, Opened, SMALLEST_MAPPED};
use crate::batch::terms::error::catch_panic;
use crate::batch::terms::{FileError, Reading};
use crate::format::{self, Document, Format};
use crate::mesh::Mesh;

/// The bytes that some work takes beside the mesh, for so many vertices and corners.
pub(crate) type Need<'a> = &'a dyn Fn(usize, usize) -> u64;

/// How mesh files are read.
#[derive(Clone, Copy)]
pub(crate) struct Loader<'a> {
    pub reading: Reading,
    pub budget: &'a Budget,
    pub need: Need<'a>,
}

/// A mesh file in memory.
pub(crate) struct Source {
    format: Format,
    pub input: Input,
}

/// A source's part of the budget.
pub(crate) struct Room<'a> {
    reservation: Reservation<'a>,
    need: Need<'a>,
    /// For the file's bytes, and for decoding and writing them.
    for_file: u64,
}

/// Why a source is not in memory yet.
enum Setback {
    /// It needs this many bytes, which are not free now.
    Wait(u64),
    Fail(FileError),
}

impl<E: Into<FileError>> From<E> for Setback {
    fn from(error: E) -> Self {
        Setback::Fail(error.into())
    }
}

impl<'a> Loader<'a> {
    /// Runs `work` on the file. Its result, good or bad, counts only if the file stayed as it was.
    pub fn with_source<T>(
        self,
        path: &Path,
        work: impl FnOnce(&Source, &mut Room) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let format = Format::from_path(path).ok_or(FileError::UnknownFormat)?;
        let mut room = Room { reservation: self.budget.reserve(0)?, need: self.need, for_file: 0 };
        // A file that has to wait lets go of what it has read, or the waiting ones together could pass the limit.
        let source = loop {
            match self.load(path, format, &mut room) {
                Ok(source) => break source,
                Err(Setback::Wait(bytes)) => room.reservation.grow_to(bytes)?,
                Err(Setback::Fail(error)) => return Err(error),
            }
        };
        let result = catch_panic(|| work(&source, &mut room));
        source.input.verify()?;
        result
    }

    /// The positions and faces in a file.
    pub fn mesh(self, path: &Path) -> Result<Mesh, FileError> {
        self.with_source(path, |source, room| Ok(source.decode(None, room)?.into_mesh()))
    }

    fn load(self, path: &Path, format: Format, room: &mut Room) -> Result<Source, Setback> {
        let mut input = self.take_in(path, room)?;
        let estimate = format::estimate(input.bytes(), format);
        room.for_file = input.bytes().len() as u64 + estimate.memory;
        room.claim(room.all_for(estimate.vertices, estimate.corners))?;
        input.begin_work();
        Ok(Source { format, input })
    }

    /// A map takes no memory until it is used, and a small file fits in what each thread has beside the budget.
    fn take_in(self, path: &Path, room: &mut Room) -> Result<Input, Setback> {
        Opened::at(path)?.map(self.reading).or_else(|file| {
            let (size, limit) = (file.seen.stamp().size, self.budget.limit());
            if size >= SMALLEST_MAPPED {
                if size > limit {
                    return Err(FileError::TooLargeToRead { size, limit }.into());
                }
                room.claim(size)?;
            }
            Ok(file.read()?)
        })
    }
}

impl Source {
    /// With the vertex property `mask` as the document's mask.
    pub fn decode(&self, mask: Option<&str>, room: &mut Room) -> Result<Document<'_>, FileError> {
        let bytes = self.input.bytes();
        let document = match mask {
            None => format::decode(bytes, self.format)?,
            Some(name) => format::decode_masked(bytes, self.format, name)?
                .map_err(|properties| FileError::NoMask { name: name.to_owned(), properties })?,
        };
        // The estimate for a text file comes from a sample, and may have been low.
        let mesh = document.mesh();
        room.reservation.grow_to(room.all_for(mesh.positions.len(), mesh.faces.corners().len()))?;
        Ok(document)
    }
}

impl Room<'_> {
    fn all_for(&self, vertices: usize, corners: usize) -> u64 {
        self.for_file.saturating_add((self.need)(vertices, corners))
    }

    fn claim(&mut self, bytes: u64) -> Result<(), Setback> {
        if self.reservation.try_grow_to(bytes) { Ok(()) } else { Err(Setback::Wait(bytes)) }
    }
}
