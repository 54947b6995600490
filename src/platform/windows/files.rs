//! Looking at, reading and writing files.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::ops::Range;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::os::windows::io::{AsRawHandle, IntoRawHandle};
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use windows_sys::Win32::Foundation::{CloseHandle, ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_BASIC_INFO, FILE_FLAG_BACKUP_SEMANTICS, FILE_ID_INFO,
    FILE_INFO_BY_HANDLE_CLASS, FILE_READ_ATTRIBUTES, FileBasicInfo, FileIdInfo, GetFileInformationByHandle,
    GetFileInformationByHandleEx,
};

use crate::platform::Facts;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    volume: u32,
    file: [u8; 16],
}

pub(crate) fn facts_at(path: &Path) -> io::Result<Facts> {
    // The flag lets folders be opened.
    let file =
        File::options().access_mode(FILE_READ_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
    facts(&file?, path)
}

pub(crate) fn open_to_read(path: &Path) -> io::Result<(File, Facts)> {
    let file = File::options().read(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?;
    let facts = facts(&file, path)?;
    Ok((file, facts))
}

fn facts(file: &File, path: &Path) -> io::Result<Facts> {
    let mut general = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and each call is given the type that it writes.
    let (wide, times) = unsafe {
        GetFileInformationByHandle(file.as_raw_handle(), &mut general);
        (information::<FILE_ID_INFO>(file, FileIdInfo), information::<FILE_BASIC_INFO>(file, FileBasicInfo))
    };
    // ReFS needs the wide number, FAT has only the narrow one, and some network drives have neither.
    let narrow = u64::from(general.nFileIndexHigh) << 32 | u64::from(general.nFileIndexLow);
    let number = match (u128::from_le_bytes(wide.FileId.Identifier), narrow) {
        (0, 0 | u64::MAX) => {
            let real = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            BuildHasherDefault::<DefaultHasher>::default().hash_one(real).into()
        }
        (0, narrow) => narrow.into(),
        (wide, _) => wide,
    };
    let identity = Identity { volume: general.dwVolumeSerialNumber, file: number.to_le_bytes() };
    Ok(Facts { metadata: file.metadata()?, identity, touched: times.ChangeTime.into() })
}

/// All zeros if the file system doesn't say.
///
/// # Safety
///
/// `T` must be the type that `class` writes.
unsafe fn information<T: Default>(file: &File, class: FILE_INFO_BY_HANDLE_CLASS) -> T {
    let mut value = T::default();
    // SAFETY: the handle is open, and `value` has the size given and, by the caller's word, the right type.
    unsafe {
        GetFileInformationByHandleEx(
            file.as_raw_handle(),
            class,
            (&raw mut value).cast(),
            size_of::<T>() as u32,
        )
    };
    value
}

/// A new file takes its rights from its folder.
pub(crate) fn create_new(path: &Path, _model: Option<&Metadata>) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn close_like(_path: &Path, _found: &Metadata, _model: &Metadata) -> bool {
    true
}

/// What is made in a shared folder inherits its rights.
pub(crate) fn share_like(_folder: &Path, _path: &Path) {}

pub(crate) fn write_at(file: &File, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_write(bytes, offset)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            written => (offset, bytes) = (offset + written as u64, &bytes[written..]),
        }
    }
    Ok(())
}

pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_handle` hands over the handle, so this is the only place that closes it.
    if unsafe { CloseHandle(file.into_raw_handle()) } != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// A virus scanner, the indexer or another run may hold either file for a moment, so this tries for a second.
pub(crate) fn replace(from: &Path, to: &Path) -> io::Result<()> {
    let in_use = [ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION].map(|code| Some(code as i32));
    for doublings in 0..10 {
        match fs::rename(from, to) {
            Err(error) if in_use.contains(&error.raw_os_error()) => {
                sleep(Duration::from_millis(1 << doublings))
            }
            result => return result,
        }
    }
    fs::rename(from, to)
}

/// Windows documents no way to do this. NTFS journals names by itself.
pub(crate) fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

/// A file that cannot be opened for this is left to the system, which writes it within seconds.
pub(crate) fn flush_ahead_of_disk(path: &Path) {
    let _ = File::options().write(true).open(path).and_then(|file| file.sync_data());
}

/// Only an administrator may flush a whole volume.
pub(crate) fn flush_disk(_folder: &Path) -> io::Result<()> {
    Ok(())
}

/// Files are never mapped here: a map would keep a scanner from rewriting its file, and a network drive that went
/// away would end the process.
pub(crate) enum Mapping {}

impl Mapping {
    pub fn new(_file: &File, _length: usize) -> Option<Self> {
        None
    }

    pub fn bytes(&self) -> &[u8] {
        match *self {}
    }

    pub fn has_faulted(&self) -> bool {
        match *self {}
    }

    pub fn release_pages(&self, _range: Range<usize>) {}
}
