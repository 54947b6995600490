//! Getting a mesh file into memory, within the budget: unpacked, and with its buffers.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::budget::{Budget, Reservation};
use crate::batch::disk::input::{Input, Opened, SMALLEST_MAPPED};
use crate::batch::find::buffers::External;
use crate::batch::types::error::catch_panic;
use crate::batch::types::{FileError, Reading};
use crate::format::{self, Buffer, Document, Format, gzip};
use crate::mesh::{Mesh, memory_for_hubs};
use crate::platform;
use crate::smooth::Options;

/// The bytes that some work takes beside the mesh, for so many vertices and corners.
pub(crate) type Need<'a> = &'a dyn Fn(usize, usize) -> u64;

/// From the name that a mesh gives a buffer to its file.
pub(crate) type FindBuffer<'a> = &'a dyn Fn(&Path) -> Result<External, FileError>;

/// How a mesh file is read.
#[derive(Clone, Copy)]
pub(crate) struct Loader<'a> {
    pub reading: Reading,
    pub budget: &'a Budget,
    pub need: Need<'a>,
    pub find_buffer: FindBuffer<'a>,
}

/// A mesh file in memory.
pub(crate) struct Source {
    format: Format,
    pub input: Input,
    pub unpacked: Option<Vec<u8>>,
    pub buffers: Vec<(External, Input)>,
}

/// A source's part of the budget.
pub(crate) struct Room<'a> {
    reservation: Reservation<'a>,
    limit: u64,
    need: Need<'a>,
    /// For the file's bytes, and for decoding and writing them.
    for_file: u64,
    /// The part of that which is free while the mesh is worked on.
    passing: u64,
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
    ///
    /// A map changes with its file, and a checksum of each would slow every run. So after a touch, such as a new hard
    /// link, the work is done again with one. A `digest` of both results tells whether there was a write as well.
    pub fn with_source<T, D: PartialEq>(
        self,
        path: &Path,
        mut work: impl FnMut(&Source, &mut Room) -> Result<T, FileError>,
        digest: impl Fn(&T) -> D,
    ) -> Result<T, FileError> {
        let first = match self.attempt(path, false, &mut work)? {
            (result, true) => return result,
            (doubtful, false) => doubtful.ok().map(|result| digest(&result)),
        };
        match self.attempt(path, true, &mut work)?.0 {
            Ok(second) if first != Some(digest(&second)) => Err(FileError::Changed),
            Err(FileError::Format(_)) if first.is_some() => Err(FileError::Changed),
            second => second,
        }
    }

    /// Also says whether the file is certain to have stayed as it was.
    fn attempt<T>(
        self,
        path: &Path,
        with_checksums: bool,
        work: impl FnOnce(&Source, &mut Room) -> Result<T, FileError>,
    ) -> Result<(Result<T, FileError>, bool), FileError> {
        let format = Format::from_path(path).ok_or(FileError::UnknownFormat)?;
        let mut room = Room {
            reservation: self.budget.reserve(0)?,
            limit: self.budget.limit(),
            need: self.need,
            for_file: 0,
            passing: 0,
        };
        // A file that has to wait lets go of what it has read, or the waiting ones together could pass the limit.
        let mut source = loop {
            match catch_panic(|| Ok(self.load(path, format, &mut room)))? {
                Ok(source) => break source,
                Err(Setback::Wait(bytes)) => room.reservation.grow_to(bytes)?,
                Err(Setback::Fail(error)) => return Err(error),
            }
        };
        if with_checksums {
            source
                .buffers
                .iter_mut()
                .map(|(_, input)| input)
                .chain([&mut source.input])
                .for_each(Input::take_checksum);
        }
        let result = catch_panic(|| work(&source, &mut room));
        let is_certain = source.inputs().try_fold(true, |all, input| input.verify().map(|one| all && one))?;
        Ok((result, is_certain))
    }

    /// The positions and faces in a file.
    pub fn mesh(self, path: &Path) -> Result<Mesh, FileError> {
        self.with_source(path, |source, room| Ok(source.decode(None, room)?.into_mesh()), |_| ())
    }

    fn load(self, path: &Path, format: Format, room: &mut Room) -> Result<Source, Setback> {
        (room.for_file, room.passing) = (0, 0);
        let mut input = self.take_in(Opened::at(path)?, room)?;
        let unpacked = gzip::is_named(path).then(|| unpack(&mut input, room)).transpose()?;
        let bytes = unpacked.as_deref().unwrap_or(input.bytes());
        if let for_json @ 1.. = format::head_memory(bytes, format) {
            room.claim_to_read(for_json)?;
        }
        let buffers = self.take_in_buffers(&format::buffer_names(bytes, format)?, room)?;
        let estimate = format::estimate(bytes, format);
        room.for_file = room.for_file.saturating_add(estimate.memory);
        room.passing += estimate.passing;
        room.claim(room.all_for(estimate.vertices, estimate.corners))?;
        Ok(Source { format, input, unpacked, buffers })
    }

    fn take_in_buffers(self, names: &[PathBuf], room: &mut Room) -> Result<Vec<(External, Input)>, Setback> {
        let mut seen = HashSet::new();
        let take_in = |name: &PathBuf| {
            let buffer = (self.find_buffer)(name)?;
            if !seen.insert(buffer.file.relative.clone()) {
                return Err(FileError::buffer(name)("another of its buffers is the same file").into());
            }
            let file = Opened::at(&buffer.file.real).map_err(FileError::buffer(name))?;
            Ok((buffer, self.take_in(file, room)?))
        };
        names.iter().map(take_in).collect()
    }

    /// A map takes no memory until it is used, so a mapped file's whole need can be known before any is claimed.
    fn take_in(self, file: Opened, room: &mut Room) -> Result<Input, Setback> {
        let size = file.seen.stamp().size;
        let input = file.map(self.reading).or_else(|file| {
            room.claim_to_read(size)?;
            Ok::<_, Setback>(file.read()?)
        })?;
        room.for_file += size;
        room.passing += if input.is_mapped() { size } else { 0 };
        Ok(input)
    }
}

fn unpack(packed: &mut Input, room: &mut Room) -> Result<Vec<u8>, Setback> {
    // The output is gathered before it is packed, and text may have grown by half.
    let with_output = |size: u64| size.saturating_mul(5) / 2;
    // Without a limit, a few packed megabytes could still fill the machine.
    if room.limit == u64::MAX {
        room.limit = platform::memory_left();
    }
    room.claim_to_read(0)?;
    // Beside the unpacking this costs nothing.
    packed.take_checksum();
    let limit = room.limit;
    // The trailer's guess is wrong for several members, beyond 4 GiB, and in a file that was cut short.
    let guess = Some(gzip::likely_size(packed.bytes()))
        .filter(|&size| with_output(size) <= limit.saturating_sub(room.for_file));
    let mut within = |size: u64| -> Result<_, Setback> {
        room.claim_to_read(with_output(size))?;
        Ok(gzip::unpack(packed.bytes(), size)?)
    };
    let unpacked = match guess.map(&mut within).transpose()?.flatten() {
        Some(unpacked) => unpacked,
        None => within(gzip::measure(packed.bytes(), limit)?)?.ok_or(FileError::Changed)?,
    };
    room.for_file += with_output(unpacked.len() as u64);
    packed.set_aside();
    Ok(unpacked)
}

impl Source {
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        [&self.input].into_iter().chain(self.buffers.iter().map(|(_, input)| input))
    }

    /// Unpacked, if they were packed.
    pub fn bytes(&self) -> &[u8] {
        self.unpacked.as_deref().unwrap_or(self.input.bytes())
    }

    pub fn buffers(&self) -> Vec<Buffer<'_>> {
        let all = self.buffers.iter();
        all.map(|(buffer, input)| Buffer { bytes: input.bytes(), new_name: buffer.new_name.as_deref() })
            .collect()
    }

    /// For `smoothing` with these options, or else vertex for vertex.
    pub fn decode(&self, smoothing: Option<&Options>, room: &mut Room) -> Result<Document<'_>, FileError> {
        let (bytes, buffers, release) =
            (self.bytes(), &self.buffers(), |part| self.input.set_aside_part(part));
        let document = match smoothing.map(|options| options.mask.as_deref()) {
            None => format::decode_with(bytes, self.format, buffers)?,
            Some(None) => format::decode_to_smooth(bytes, self.format, buffers, &release)?,
            Some(Some(name)) => format::decode_masked(bytes, self.format, name)?
                .map_err(|properties| FileError::NoMask { name: name.to_owned(), properties })?,
        };
        self.inputs().for_each(Input::set_aside);
        // No header tells of hubs, and the estimate for a text file comes from a sample.
        let mesh = document.mesh();
        room.for_file += memory_for_hubs(&mesh.faces, mesh.positions.len());
        room.reservation.grow_to(room.all_for(mesh.positions.len(), mesh.faces.corners().len()))?;
        Ok(document)
    }
}

impl Room<'_> {
    fn all_for(&self, vertices: usize, corners: usize) -> u64 {
        self.for_file.saturating_add((self.need)(vertices, corners).saturating_sub(self.passing))
    }

    /// Claims `bytes` more before they are read, when the whole need is still unknown.
    fn claim_to_read(&mut self, bytes: u64) -> Result<(), Setback> {
        match self.for_file.saturating_add(bytes) {
            // That much fits in what each thread has beside the budget.
            size if size < SMALLEST_MAPPED => Ok(()),
            size if size > self.limit => Err(FileError::TooLargeToRead { size, limit: self.limit }.into()),
            size => self.claim(size),
        }
    }

    fn claim(&mut self, bytes: u64) -> Result<(), Setback> {
        if self.reservation.try_grow_to(bytes) { Ok(()) } else { Err(Setback::Wait(bytes)) }
    }
}
