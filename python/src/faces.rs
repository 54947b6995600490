//! An array of faces, in any of the usual integer types, as the library's [`Faces`].

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use hlo_batch::Faces;
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::errors::invalid;

/// The fewest indices that are worth a thread's while.
const CHUNK: usize = 1 << 16;

trait Index: Copy + Sync + Display + TryInto<u32> {}
impl<T: Copy + Sync + Display + TryInto<u32>> Index for T {}

#[derive(FromPyObject)]
pub enum FaceArray<'py> {
    I64(PyReadonlyArray2<'py, i64>),
    I32(PyReadonlyArray2<'py, i32>),
    U32(PyReadonlyArray2<'py, u32>),
    U64(PyReadonlyArray2<'py, u64>),
}

/// The content of a [`FaceArray`], which other threads may read.
pub struct FaceTable<'a> {
    corners: Corners<'a>,
    sides: usize,
}

enum Corners<'a> {
    I64(&'a [i64]),
    I32(&'a [i32]),
    U32(&'a [u32]),
    U64(&'a [u64]),
}

impl FaceArray<'_> {
    pub fn table(&self) -> PyResult<FaceTable<'_>> {
        let (corners, shape) = match self {
            FaceArray::I64(array) => (Corners::I64(array.as_slice()?), array.shape()),
            FaceArray::I32(array) => (Corners::I32(array.as_slice()?), array.shape()),
            FaceArray::U32(array) => (Corners::U32(array.as_slice()?), array.shape()),
            FaceArray::U64(array) => (Corners::U64(array.as_slice()?), array.shape()),
        };
        Ok(FaceTable { corners, sides: shape[1] })
    }
}

impl FaceTable<'_> {
    /// Indices of 32 bits are not copied.
    pub fn faces(&self) -> PyResult<Faces<'_>> {
        let corners: Cow<[u32]> = match self.corners {
            Corners::I64(corners) => self.narrowed(corners)?.into(),
            Corners::I32(corners) => bytemuck::cast_slice(self.checked(corners)?).into(),
            Corners::U32(corners) => corners.into(),
            Corners::U64(corners) => self.narrowed(corners)?.into(),
        };
        Ok(Faces::from_corners(corners, self.sides))
    }

    /// Refuses what is no `u32`. The library refuses the other indices that name no vertex.
    fn checked<'a, T: Index>(&self, corners: &'a [T]) -> PyResult<&'a [T]> {
        // With no early exit, this compiles to vector instructions.
        let fit = |chunk: &[T]| chunk.iter().fold(true, |all, &corner| all & corner.try_into().is_ok());
        if corners.par_chunks(CHUNK).all(fit) {
            return Ok(corners);
        }
        let stray = corners.iter().position(|&corner| !fit(&[corner])).unwrap_or(0);
        Err(invalid(format!(
            "face {} uses vertex {}, which cannot exist",
            stray / self.sides,
            corners[stray]
        )))
    }

    /// Checks as it copies, to read the indices only once.
    fn narrowed<T: Index>(&self, corners: &[T]) -> PyResult<Vec<u32>> {
        let has_stray = AtomicBool::new(false);
        let note_stray = |_| {
            has_stray.store(true, Ordering::Relaxed);
            u32::MAX
        };
        let narrow = |&corner: &T| corner.try_into().unwrap_or_else(note_stray);
        let narrowed = corners.par_iter().with_min_len(CHUNK).map(narrow).collect();
        if has_stray.into_inner() {
            self.checked(corners)?;
        }
        Ok(narrowed)
    }
}
