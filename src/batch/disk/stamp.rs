//! Telling files apart, and telling whether one has changed, without reading them.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::platform::{self, Identity};

const SECOND: i128 = 1_000_000_000;
/// Windows sees no finer times than this many nanoseconds, so no stamp counts on any.
const FINEST_TICK: i128 = 100;

/// Of whatever `path` leads to.
pub(crate) fn identity_at(path: &Path) -> Option<Identity> {
    platform::facts_at(path).ok().map(|facts| facts.identity)
}

/// A file's size and modification time. Unlike an [`Identity`], it is the same on every machine.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub size: u64,
    /// Seconds since 1970, and nanoseconds.
    modified: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let time = metadata.modified().map_or(0, since_1970);
        let modified = (time.div_euclid(SECOND) as i64, time.rem_euclid(SECOND) as i64);
        Stamp { size: metadata.len(), modified }
    }

    /// Of whatever `path` leads to.
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Stamp::of)
    }

    /// How far apart two writes can be and still get this stamp, if it looks like one from a disk with a coarse
    /// clock. FAT ticks every two seconds, and exFAT every 10 ms at best.
    pub fn coarse_tick(self) -> Option<Duration> {
        match self.modified.1 {
            0 => Some(Duration::from_secs(2)),
            nanoseconds => (nanoseconds % 10_000_000 == 0).then_some(Duration::from_millis(10)),
        }
    }

    /// How long from `now` a write could still leave this stamp as it is.
    pub fn time_to_settle(self, now: SystemTime) -> Option<Duration> {
        let tick = self.coarse_tick()?;
        let left = self.time() + tick.as_nanos() as i128 - since_1970(now);
        // Windows rounds times up, by one tick at most. A later one is simply wrong, and not worth waiting for.
        u64::try_from(left).ok().map(Duration::from_nanos).filter(|&left| left <= 2 * tick)
    }

    /// What two stamps that are equal have in common.
    pub fn key(self) -> (u64, i128) {
        (self.size, self.time().div_euclid(FINEST_TICK))
    }

    fn time(self) -> i128 {
        i128::from(self.modified.0) * SECOND + i128::from(self.modified.1)
    }
}

impl PartialEq for Stamp {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

fn since_1970(time: SystemTime) -> i128 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamp(seconds: i64, nanoseconds: i64) -> Stamp {
        Stamp { size: 1, modified: (seconds, nanoseconds) }
    }

    #[test]
    fn a_stamp_equals_what_windows_sees_of_it() {
        assert_eq!(stamp(5, 123_456_789), stamp(5, 123_456_700));
        assert_ne!(stamp(5, 123_456_789), stamp(5, 123_456_800));
    }

    #[test]
    fn only_a_coarse_stamp_of_this_moment_has_yet_to_settle() {
        let now = UNIX_EPOCH + Duration::from_millis(100_500);
        let wait = |stamp: Stamp| stamp.time_to_settle(now).map(|time| time.as_millis());
        assert_eq!([100, 102].map(|seconds| wait(stamp(seconds, 0))), [Some(1500), Some(3500)]);
        assert_eq!([stamp(98, 0), stamp(104, 0), stamp(100, 499_999_999)].map(wait), [None; 3]);
    }
}
