//! How much memory this process may have.

use std::ptr;

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

pub(crate) fn memory_left() -> u64 {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: `status` is valid to write to, and states its own size.
    match unsafe { GlobalMemoryStatusEx(&mut status) } {
        0 => u64::MAX,
        // The second is what may still be committed, which an allocation fails without.
        _ => status.ullAvailPhys.min(status.ullAvailPageFile),
    }
}

/// The limit of the job that the process belongs to, as schedulers and containers set it.
pub(crate) fn address_space_left() -> Option<u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: `job` has the type and size that this class writes. No handle means the process's own job, and
    // without one the call leaves `job` as it is, with no limits.
    unsafe {
        QueryInformationJobObject(ptr::null_mut(), class, (&raw mut job).cast(), size, ptr::null_mut())
    };
    let limits = [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ];
    let in_force = limits.into_iter().filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0);
    in_force.map(|(_, limit)| limit as u64).min()
}

#[cfg(feature = "cli")]
pub(crate) fn tune_heap() {}

pub(crate) fn open_file_limit() -> usize {
    usize::MAX
}
