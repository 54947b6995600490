//! Text files, where a new number may be longer or shorter than the one it replaces.

mod cursor;
mod elements;
mod layout;
mod notation;
mod number;
mod parsed;
mod piece;
mod plain;
mod rows;
mod spelling;

pub(super) use cursor::{Cursor, Lines, ends_word};
pub(super) use elements::decode_elements;
pub(super) use layout::Layout;
pub(super) use parsed::Parsed;
pub(super) use piece::{Piece, Room, cut};
