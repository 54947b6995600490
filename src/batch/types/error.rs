//! Why a file failed, and why a batch could not run.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::{fmt, io};

use super::names::text;
use super::record::Summary;
use crate::format::FormatError;
use crate::mesh::MeshError;

/// Why one file failed. The message gives the cause; the caller knows which file it asked for.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The input could not be opened or read.
    #[error("cannot be read: {0}")]
    Read(io::Error),
    /// The input is a folder, a pipe or a device.
    #[error("not a regular file")]
    NotAFile,
    /// The input's name doesn't say what format it has.
    #[error(
        "not a scan: the name must end in .ply, .obj, .off, .stl, .las, .pcd, .xyz or .pts, with or without .gz, or in \
         .glb, .gltf or .laz"
    )]
    UnknownFormat,
    /// The input is a mesh in a format that is not read. This holds its extension, such as `vtk`.
    #[error("is a .{0} file, which cannot be read; convert it to PLY, OBJ, OFF, STL, glTF, LAS or PCD")]
    OtherFormat(String),
    /// The input's content is not valid.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A file that holds part of a glTF's data cannot be found, read or given its place.
    #[error("its buffer {} cannot be used: {cause}", text(name))]
    #[non_exhaustive]
    Buffer {
        /// As the glTF names it.
        name: PathBuf,
        /// Why, in words.
        cause: String,
    },
    /// The mesh could not be processed.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The file has no vertex property of the name that [`Options::mask`](crate::Options::mask) gives.
    #[error("has no vertex property {name:?} for the mask; {}", listed(properties.as_deref()))]
    #[non_exhaustive]
    NoMask {
        /// The name that was asked for.
        name: String,
        /// The numeric properties that its vertices have, unless its format names none.
        properties: Option<Vec<String>>,
    },
    /// Something else wrote to, truncated, replaced or removed the input meanwhile.
    #[error("changed or vanished while it was being read; run again once it is complete")]
    Changed,
    /// The file needs more memory than the whole batch may use.
    #[error("needs about {} of memory, but the limit is {}", Bytes(*needed), Bytes(*limit))]
    #[non_exhaustive]
    TooLarge {
        /// The estimate, in bytes.
        needed: u64,
        /// The batch's limit, in bytes.
        limit: u64,
    },
    /// The file's bytes alone, unpacked or with their JSON parsed, pass the limit. So its whole need is not known.
    #[error("needs more than {} of memory, but the limit is {}", Bytes(*size), Bytes(*limit))]
    #[non_exhaustive]
    TooLargeToRead {
        /// As many bytes as it is known to have.
        size: u64,
        /// The batch's limit, in bytes.
        limit: u64,
    },
    /// The output would replace an input, or lie among the inputs.
    #[error("its output {} is an input, or lies in an input folder", text(.0))]
    OutputIsInput(PathBuf),
    /// The output folder lies among the inputs, and has a file at this path that no run is known to have written.
    #[error("{} may be an input, since no run is known to have written it; move it, or write to another folder", text(.0))]
    WouldReplace(PathBuf),
    /// The output's name, which this holds, is that of another format than the input's.
    #[error("its output {} names another format, but a file keeps its own", text(.0))]
    OutputInOtherFormat(PathBuf),
    /// Another input, which this holds, has the same output. Neither is written.
    #[error("has the same output as {}; rename one, or name a folder that holds both", text(.0))]
    SameOutput(PathBuf),
    /// An output could not be written.
    #[error("cannot write {}: {cause}", text(path))]
    #[non_exhaustive]
    Write {
        /// The file or folder that could not be made.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The output is written, but its deviation map could not be made, for the cause that this holds.
    #[error("is cleaned, but has no deviation map: {0}")]
    Map(Box<FileError>),
    /// The work panicked, which is a bug in this crate.
    #[error("internal error, which is a bug in hlo-batch: {0}")]
    Panic(String),
}

/// An amount of memory. It is shown rounded up, so that a need can be passed back as a limit.
struct Bytes(u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
        match units.into_iter().find(|(shift, _)| self.0 >> shift >= 10) {
            Some((shift, unit)) => write!(f, "{} {unit}", self.0.div_ceil(1 << shift)),
            None => write!(f, "{} B", self.0),
        }
    }
}

fn listed(properties: Option<&[String]>) -> String {
    let shown = |name: &String| name.escape_debug().to_string();
    match properties {
        None => "its vertices have x, y and z, and only PLY and PCD files name any others".to_owned(),
        Some([]) => "it has no vertex properties".to_owned(),
        Some(names) => {
            format!("its vertices have {}", names.iter().map(shown).collect::<Vec<_>>().join(", "))
        }
    }
}

impl FileError {
    pub(crate) fn buffer<E: fmt::Display>(name: impl Into<PathBuf>) -> impl FnOnce(E) -> Self {
        move |cause| FileError::Buffer { name: name.into(), cause: cause.to_string() }
    }

    pub(crate) fn writing(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        move |cause| FileError::Write { path: path.into(), cause }
    }
}

/// Why a batch could not start, or could not go on. A file that fails is not one of these.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BatchError {
    /// A setting makes no sense. If a rule gives it, the message names the line.
    #[error("{0}")]
    InvalidOption(String),
    /// A file of rules cannot be read.
    #[error("the rules file {}: {cause}", text(path))]
    #[non_exhaustive]
    RulesUnreadable {
        /// That file.
        path: PathBuf,
        /// Why not.
        cause: FileError,
    },
    /// There is nothing to work on. This holds the inputs that could not be searched, then the meshes in other
    /// formats, each with the cause.
    #[error(
        "no mesh found: no PLY, OBJ, OFF, STL, glTF, LAS, LAZ, PCD or XYZ file is among the chosen inputs"
    )]
    NoMeshes(Vec<(PathBuf, FileError)>),
    /// The output folder, which this holds, is where inputs lie.
    #[error("the output folder {} holds the inputs themselves; choose another one", text(.0))]
    OutputIsInput(PathBuf),
    /// The output folder cannot be made or written to.
    #[error("cannot write to the output folder {}: {cause}", text(path))]
    #[non_exhaustive]
    OutputNotWritable {
        /// The output folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The disk or the quota ran out. What was finished stands, and another run does the rest.
    #[error("stopped at {}: {cause}; make room and run again to do the rest", text(path))]
    #[non_exhaustive]
    DiskFull {
        /// The first file that didn't fit.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
        /// What was done until then.
        summary: Summary,
    },
    /// The system refused to start the threads.
    #[error("cannot start threads: {0}; ask for fewer")]
    Threads(io::Error),
}

impl BatchError {
    pub(crate) fn reading_rules(path: impl Into<PathBuf>) -> impl FnOnce(FileError) -> Self {
        move |cause| BatchError::RulesUnreadable { path: path.into(), cause }
    }
}

/// Turns a panic in one file's work into that file's error.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> Result<T, FileError>) -> Result<T, FileError> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(payload.downcast_ref::<&str>().copied());
        Err(FileError::Panic(message.unwrap_or("a panic").to_owned()))
    })
}
