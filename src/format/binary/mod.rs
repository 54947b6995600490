//! Binary files, where new values take exactly the place of the old.

mod column;
mod elements;
mod faces;
mod layout;
mod rows;

pub(super) use column::{TripleColumn, TripleOffsets};
pub(super) use elements::{Interpretation, decode_ambiguous, decode_elements};
pub(super) use layout::patch_in_pieces;
