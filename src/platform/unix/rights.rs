//! Who may read and write what a run makes.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{self as unix, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

const OWNER_READ_WRITE: u32 = 0o600;
const ALL_READ_WRITE: u32 = 0o666;
const GROUP: u32 = 0o070;
const GROUP_READ: u32 = 0o040;
const GROUP_WRITE: u32 = 0o020;
const OTHERS: u32 = 0o007;
const OTHERS_READ: u32 = 0o004;
const SET_GROUP: u32 = 0o2000;
const STICKY: u32 = 0o1000;

/// Makes a file that lets in nobody whom the umask or `model` keeps out.
pub(crate) fn create_new(path: &Path, model: Option<&Metadata>) -> io::Result<File> {
    let mode = model.map_or(ALL_READ_WRITE, |model| model.mode() & ALL_READ_WRITE | OWNER_READ_WRITE);
    let file = File::options().write(true).create_new(true).mode(mode).open(path)?;
    if let Some(model) = model {
        match_group(&file, model)?;
    }
    Ok(file)
}

/// The same rights for another group are rights for other people.
fn match_group(file: &File, model: &Metadata) -> io::Result<()> {
    let made = file.metadata()?;
    let is_for_its_group = model.mode() & (GROUP_READ | OTHERS_READ) == GROUP_READ;
    if made.gid() == model.gid() || (is_for_its_group && unix::fchown(file, None, Some(model.gid())).is_ok())
    {
        return Ok(());
    }
    let for_anyone = model.mode() >> 3 & model.mode() & OTHERS;
    let mode = made.mode() & (OWNER_READ_WRITE | for_anyone << 3 | for_anyone);
    // A file system without rights, such as FAT, refuses.
    let _ = file.set_permissions(Permissions::from_mode(mode));
    Ok(())
}

/// Takes from the file at `path`, which is as `found`, the rights that a new one would lack for this `model`. Gives
/// `false` if it stays readable to more people because another user owns it.
pub(crate) fn close_like(path: &Path, found: &Metadata, model: &Metadata) -> bool {
    let for_anyone = model.mode() >> 3 & model.mode() & OTHERS;
    let allowed = if found.gid() == model.gid() { model.mode() } else { for_anyone << 3 | for_anyone };
    let excess = found.mode() & !allowed & ALL_READ_WRITE & !OWNER_READ_WRITE;
    let close = || {
        let file = open_itself(path)?;
        file.set_permissions(Permissions::from_mode(found.mode() & (model.mode() | !(GROUP | OTHERS))))?;
        match_group(&file, model)
    };
    // SAFETY: `geteuid` has no preconditions.
    let is_own = || found.uid() == unsafe { libc::geteuid() };
    // If its owner cannot, the file system has no rights, and a new file would be no better.
    excess == 0 || close().is_ok() || excess & (GROUP_READ | OTHERS_READ) == 0 || is_own()
}

/// Never through a link, which someone else in the group may have put there.
fn open_itself(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path)
}

/// If a group may write to `folder`, opens `path` to it too, whatever the umask. Only the owner of `path` can.
pub(crate) fn share_like(folder: &Path, path: &Path) {
    let share = || {
        let shared = fs::metadata(folder)?;
        // In a sticky folder, such as /tmp, users are meant to keep off each other's files.
        if shared.mode() & (GROUP_WRITE | STICKY) != GROUP_WRITE {
            return Ok(());
        }
        let file = open_itself(path)?;
        let own = file.metadata()?;
        let has_group = own.gid() == shared.gid() || unix::fchown(&file, None, Some(shared.gid())).is_ok();
        let for_others = shared.mode() & OTHERS;
        let for_group = if has_group { shared.mode() & (SET_GROUP | GROUP) } else { for_others << 3 };
        let what = if own.is_dir() { u32::MAX } else { ALL_READ_WRITE };
        file.set_permissions(Permissions::from_mode(own.mode() | (for_group | for_others) & what))
    };
    let _: io::Result<()> = share();
}
