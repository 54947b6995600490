//! Where a document's bytes go: to a temporary file, through gzip if the input came that way.

use std::hint::black_box;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::source::Source;
use crate::batch::disk::input::Input;
use crate::batch::disk::staged::Staged;
use crate::batch::types::FileError;
use crate::format::{PAGE, Rewrite, Sink, Written, gzip};
use crate::mesh::Edit;
use crate::smooth::Outcome;
use crate::timing::Stages;

/// So much is written at a time, from a round offset. That is a quarter faster than from an odd one, and larger pieces
/// take pages that a virtual machine may first have to get from its host.
const PIECE: usize = 256 << 10;
/// So much of a mapped input is let go at a time.
const RELEASED: usize = 2 << 20;

pub(super) struct OutputSink<'a> {
    staged: &'a Staged,
    source: &'a Source,
    /// What errors call the output.
    path: &'a Path,
    packing: Option<Packing<'a>>,
}

/// An output that is gathered, to be packed at the end.
struct Packing<'a> {
    packer: gzip::Packer,
    unpacked_input: &'a [u8],
    written: AtomicUsize,
    /// Whether any piece is not what the input has in its place.
    differs: AtomicBool,
}

impl<'a> OutputSink<'a> {
    pub fn new(source: &'a Source, staged: &'a Staged, path: &'a Path) -> Self {
        let packing = source.unpacked.as_deref().map(|unpacked_input| Packing {
            packer: gzip::Packer::default(),
            unpacked_input,
            written: AtomicUsize::new(0),
            differs: AtomicBool::new(false),
        });
        OutputSink { staged, source, path, packing }
    }

    /// Writes the `file` with the edit that `work` makes. An idle thread meanwhile writes what no edit can change.
    pub fn write_around(
        self,
        file: &(impl Rewrite + Sync),
        stages: &mut Stages,
        work: impl FnOnce(&mut Stages) -> Result<(Edit, Outcome), FileError> + Send,
    ) -> Result<(Outcome, Written), FileError> {
        // Another thread can take only the second half of a join. It may be in the middle of a file of its own, which
        // would stand still for as long as it did this one's work. So only the copy is on offer.
        let (edited, copied) = rayon::join(
            || work(stages),
            // The input's pages are let go, since the work's memory may be about to peak.
            || file.write_unchanged(&self).map(|()| self.source.inputs().for_each(Input::set_aside)),
        );
        let ((edit, outcome), path) = (edited?, self.path);
        let written = copied.and_then(|()| file.write_changed(&edit, &self));
        let written =
            written.and_then(|written| self.finish().map(|()| written)).map_err(FileError::writing(path))?;
        stages.lap("write");
        Ok((outcome, written))
    }

    fn finish(self) -> io::Result<()> {
        match self.packing {
            None => Ok(()),
            // Packed anew, the same content would get other bytes.
            Some(packing) if packing.is_the_input() => self.staged.write_at(0, self.source.input.bytes()),
            Some(packing) => packing.packer.finish(&gzip::Label::of(self.source.input.bytes()), self.staged),
        }
    }
}

impl Sink for OutputSink<'_> {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if let Some(packing) = &self.packing {
            return packing.write_at(offset, bytes);
        }
        let (mut start, mut rest) = (offset as usize, bytes);
        while let Some(piece) =
            rest.split_off(..rest.len().min(PIECE - start % PIECE)).filter(|piece| !piece.is_empty())
        {
            // Linux gives up a write at a page that is not mapped yet, and clears the target before it tries again.
            piece.iter().step_by(PAGE).for_each(|byte| _ = black_box(*byte));
            self.staged.write_at(start as u64, piece)?;
            // An output keeps its input's layout, or nearly, so the input has been used up to here. Touching one byte can
            // map its surroundings again, so all before is let go too. That interrupts every thread, and is done seldom.
            let end = (start + piece.len()) / RELEASED * RELEASED;
            if end > start {
                self.source.input.set_aside_part(0..end);
            }
            start += piece.len();
        }
        Ok(())
    }
}

impl Packing<'_> {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let is_same = self.unpacked_input.get(offset as usize..).is_some_and(|rest| rest.starts_with(bytes));
        self.differs.fetch_or(!is_same, Relaxed);
        self.written.fetch_add(bytes.len(), Relaxed);
        self.packer.write_at(offset, bytes)
    }

    fn is_the_input(&self) -> bool {
        !self.differs.load(Relaxed) && self.written.load(Relaxed) == self.unpacked_input.len()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread;

    use super::*;
    use crate::batch::types::Reading;
    use crate::batch::work::budget::Budget;
    use crate::batch::work::source::{Loader, Room};
    use crate::mesh::{Positions, Weld};

    /// Its copy ends only once the work has begun, so one of the two has to go to another thread.
    impl Rewrite for Barrier {
        fn write_unchanged(&self, _: &impl Sink) -> io::Result<()> {
            self.wait();
            Ok(())
        }

        fn write_changed(&self, _: &Edit, _: &impl Sink) -> io::Result<Written> {
            Ok(Written::default())
        }
    }

    #[test]
    fn the_work_on_a_file_stays_with_the_thread_that_took_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let [input, output] = ["in.obj", "out.obj"].map(|name| folder.path().join(name));
        std::fs::write(&input, "v 0 0 0\n").unwrap();
        let write = |source: &Source, _: &mut Room| {
            let (staged, both) = (Staged::create_alone(&output, None).unwrap(), Barrier::new(2));
            let mut worker = None;
            OutputSink::new(source, &staged, &output).write_around(&both, &mut Stages::start(), |_| {
                both.wait();
                worker = Some(thread::current().id());
                Ok((Edit::new(Positions::Single(Vec::new()), Weld::default()), Outcome::default()))
            })?;
            Ok(worker == Some(thread::current().id()))
        };
        let has_stayed = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
            let (budget, find_buffer) = (&Budget::new(u64::MAX), &|_: &Path| unreachable!("an OBJ has none"));
            Loader { reading: Reading::Mapped, budget, need: &|_, _| 0, find_buffer }.with_source(
                &input,
                write,
                |_| (),
            )
        });
        assert!(has_stayed.unwrap());
    }
}
