//! Single files: telling them apart, and reading and writing them while others may be at them too.

pub(super) mod checksum;
pub(super) mod copy;
pub(super) mod input;
pub(super) mod spelling;
pub(super) mod staged;
pub(super) mod stamp;
