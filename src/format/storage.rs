//! The writing half of a format: what it remembers of a file, so as to write it again with new values.

use std::io;

use super::changes::Changes;
use super::scalar::Scalar;
use crate::mesh::Rounding;
use crate::warning::Warning;

/// Where an output goes. Pieces arrive in any order, from several threads, and never overlap.
pub(crate) trait Sink: Sync {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}

/// The smallest that a system has.
pub(crate) const PAGE: usize = 4096;

/// What writing a file brought about, beside its own bytes.
#[derive(Debug, Default)]
pub(crate) struct Written {
    /// The external buffers that changed: the number of each, and all its new bytes.
    pub buffers: Vec<(usize, Vec<u8>)>,
    pub warnings: Vec<Warning>,
}

/// Where the values that may change lie in the file `bytes`.
pub(super) trait Storage: Send + Sync {
    /// What the file can store of a position of these types, where that is less than the mesh's float type can.
    fn rounding(&self, types: [Scalar; 3]) -> Option<Box<Rounding<'_>>> {
        let is_as_in_memory = types == [Scalar::F32; 3] || types == [Scalar::F64; 3];
        (!is_as_in_memory).then(|| by_axis(move |axis, value| types[axis].nearest(value)))
    }

    /// Whether writing reads the mesh's faces, even if it has no stored normals.
    fn needs_faces(&self) -> bool {
        false
    }

    /// Writes the bytes whose place and content no edit can change.
    fn write_unchanged(&self, _bytes: &[u8], _sink: &dyn Sink) -> io::Result<()> {
        Ok(())
    }

    /// Writes all that [`Self::write_unchanged`] does not.
    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written>;
}

/// The rounding that takes each axis on its own.
pub(super) fn by_axis(nearest: impl Fn(usize, f64) -> f64 + Sync + 'static) -> Box<Rounding<'static>> {
    Box::new(move |points: &mut [[f64; 3]], _: &[u32]| {
        for axis in 0..3 {
            points.iter_mut().for_each(|point| point[axis] = nearest(axis, point[axis]));
        }
    })
}

/// Writes each piece that it is given after the one before, from the start of the file.
pub(super) fn appender(sink: &dyn Sink) -> impl FnMut(&[u8]) -> io::Result<()> + Send {
    let mut end = 0;
    move |piece| {
        let start = end;
        end += piece.len() as u64;
        if piece.is_empty() { Ok(()) } else { sink.write_at(start, piece) }
    }
}
