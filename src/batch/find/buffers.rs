//! The files that hold a glTF's geometry, and whether other meshes use them too.
//!
//! Two meshes may change one buffer differently. Each then writes it under a name of its own, so no output ever has
//! two writers with different bytes, in whatever order, shards or runs they are done.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::lookup::{Found, Lookup};
use super::plan::{Job, Plan, Root};
use super::walk::{FileKind, Walk, is_mesh_name};
use crate::batch::disk::input::Opened;
use crate::batch::disk::spelling::fold_path;
use crate::batch::disk::stamp::identity_at;
use crate::batch::types::{Batch, FileError};
use crate::format::{self, Format};
use crate::mesh::MeshError;
use crate::platform;

/// A buffer that lies in a file of its own.
#[derive(Clone)]
pub(crate) struct External {
    /// As the mesh has it.
    pub name: PathBuf,
    pub file: Found,
    /// The file name that it gets if it changes, unless it may keep its own.
    pub new_name: Option<String>,
}

impl External {
    /// The buffer that the mesh at `mesh`, under `root`, calls `name`.
    pub fn find(lookup: &Lookup, root: &Root, mesh: &Path, name: &Path) -> Result<Self, FileError> {
        let file = lookup.file(root, mesh, name).map_err(FileError::buffer(name))?;
        Ok(External { name: name.to_owned(), file, new_name: None })
    }

    /// With a new name that only the output at `owner` uses.
    pub fn renamed_for(self, owner: &Path) -> Self {
        let name =
            platform::decode_name(self.file.relative.file_name().unwrap_or_default().as_encoded_bytes());
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let new_name = format!("{stem}-{:08x}{extension}", crc32fast::hash(&platform::path_to_bytes(owner)));
        External { new_name: Some(new_name), ..self }
    }

    /// Its relative path in the output folder, if it changes.
    pub fn changed_path(&self) -> PathBuf {
        let relative = &self.file.relative;
        self.new_name.as_ref().map_or_else(|| relative.clone(), |name| relative.with_file_name(name))
    }
}

/// Finds the buffers of a batch's meshes.
pub(crate) struct Buffers<'a> {
    batch: &'a Batch,
    plan: &'a Plan,
    lookup: &'a Lookup,
    /// No mesh that is larger can be done, so none is read.
    memory_limit: u64,
    users: OnceLock<HashMap<String, Users>>,
}

/// The meshes whose buffers have one folded path in the output folder.
struct Users {
    first: PathBuf,
    are_several: bool,
    /// The relative and real paths of the first one's buffer.
    file: (PathBuf, PathBuf),
    /// Another file with just that relative path, from another input folder.
    rival: Option<PathBuf>,
}

impl<'a> Buffers<'a> {
    pub fn new(batch: &'a Batch, plan: &'a Plan, lookup: &'a Lookup, memory_limit: u64) -> Self {
        Buffers { batch, plan, lookup, memory_limit, users: OnceLock::new() }
    }

    /// Reads the meshes' JSON while no file holds any memory, if `jobs` are likely to ask for a buffer.
    pub fn prepare_for(&self, jobs: &[&Job]) {
        if !self.batch.dry_run && jobs.iter().any(|job| job.is_likely_to_have_buffers()) {
            self.users();
        }
    }

    pub fn find(&self, root: &Root, mesh: &Path, name: &Path) -> Result<External, FileError> {
        let buffer = External::find(self.lookup, root, mesh, name)?;
        let users = self.users().get(&fold_path(&buffer.file.relative));
        // The search was then cut short.
        if self.batch.is_stopped() {
            return Err(MeshError::Stopped.into());
        }
        let is_shared = users.is_some_and(|users| users.are_several || users.first != root.real.join(mesh));
        Ok(if is_shared { buffer.renamed_for(mesh) } else { buffer })
    }

    /// Another input folder's buffer, whose plain copy would have the same place as that of `file`.
    pub fn rival_of(&self, file: &Found) -> Option<&Path> {
        let Users { file: (relative, first), rival, .. } = self.users().get(&fold_path(&file.relative))?;
        let mut files = [Some(first), rival.as_ref()].into_iter().flatten();
        files.find(|&other| *relative == file.relative && *other != file.real).map(PathBuf::as_path)
    }

    /// Every mesh counts, chosen or not: another run may do it into the same folder.
    fn users(&self) -> &HashMap<String, Users> {
        self.users.get_or_init(|| {
            let mut all = HashMap::new();
            for root in &self.plan.roots {
                for mesh in self.meshes_in(root).into_iter().take_while(|_| !self.batch.is_stopped()) {
                    let path = root.real.join(&mesh);
                    let names = self.names_in(&path).into_iter().flatten();
                    for file in names.filter_map(|name| self.lookup.file(root, &mesh, &name).ok()) {
                        let users = all.entry(fold_path(&file.relative)).or_insert_with(|| Users {
                            first: path.clone(),
                            are_several: false,
                            file: (file.relative.clone(), file.real.clone()),
                            rival: None,
                        });
                        users.are_several |= users.first != path;
                        if users.file.0 == file.relative && users.file.1 != file.real {
                            users.rival = Some(file.real);
                        }
                    }
                }
            }
            all
        })
    }

    /// The glTF files under an input folder, or right beside a file that was named directly.
    fn meshes_in(&self, root: &Root) -> Vec<PathBuf> {
        let mut meshes = Vec::new();
        if root.is_input {
            let (mut walk, output) = (Walk::new(&root.real), identity_at(&self.batch.output));
            while let Some(found) = walk.next().filter(|_| !self.batch.is_stopped()) {
                match found.kind {
                    FileKind::Folder if identity_at(&root.real.join(&found.relative)) == output => {
                        walk.skip_folder()
                    }
                    FileKind::Mesh if is_gltf(&found.relative) => meshes.push(found.relative),
                    _ => {}
                }
            }
        } else {
            let names = fs::read_dir(&root.real)
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.file_name().into());
            meshes.extend(names.filter(|name: &PathBuf| is_mesh_name(name) && is_gltf(name)));
        }
        meshes
    }

    /// A mesh that cannot be read names nothing. It will fail, and so write nothing either.
    fn names_in(&self, path: &Path) -> Option<Vec<PathBuf>> {
        let format = Format::from_path(path)?;
        let length = head_length(path, format).ok()?;
        let head = Opened::at(path).ok().filter(|_| length <= self.memory_limit)?.read_start(length).ok()?;
        let fits = length + format::head_memory(head.bytes(), format) <= self.memory_limit;
        fits.then(|| format::buffer_names(head.bytes(), format).ok())?
    }
}

/// How many of a file's bytes name its buffers.
fn head_length(path: &Path, format: Format) -> Result<u64, FileError> {
    let start = Opened::at(path)?.read_start(32)?;
    Ok(format::head_length(start.bytes(), format).min(start.seen.stamp().size))
}

fn is_gltf(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gltf") || end.eq_ignore_ascii_case("glb"))
}
