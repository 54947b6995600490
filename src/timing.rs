//! Where one file's time goes.

use std::time::{Duration, Instant};

/// A stopwatch that names its laps.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    last: Instant,
    laps: Vec<(&'static str, Duration)>,
}

impl Stages {
    pub fn start() -> Self {
        Stages { last: Instant::now(), laps: Vec::new() }
    }

    /// Books the time since the last lap to `stage`.
    pub fn lap(&mut self, stage: &'static str) {
        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut self.last, now);
        match self.laps.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += elapsed,
            None => self.laps.push((stage, elapsed)),
        }
    }

    /// The stages in the order that they first ran.
    pub fn laps(&self) -> &[(&'static str, Duration)] {
        &self.laps
    }
}
