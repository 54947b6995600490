//! The memory that the files in flight share.

use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::batch::types::{FileError, lock};

/// A number of bytes that files reserve parts of, and wait for.
pub(crate) struct Budget {
    limit: u64,
    free: Mutex<u64>,
    freed: Condvar,
    /// A rayon thread that waits for another pool goes on working for its own. So a file that has to wait
    /// for memory does that here, and its thread meanwhile helps the files that hold the memory.
    waiting_room: OnceLock<Option<ThreadPool>>,
}

/// A part of the budget, until it is dropped.
pub(crate) struct Reservation<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Budget { limit, free: Mutex::new(limit), freed: Condvar::new(), waiting_room: OnceLock::new() }
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    /// Waits until `bytes` are free. Fails if they never can be.
    pub fn reserve(&self, bytes: u64) -> Result<Reservation<'_>, FileError> {
        if bytes > self.limit {
            return Err(FileError::TooLarge { needed: bytes, limit: self.limit });
        }
        if !self.try_take(bytes) {
            match self.waiting_room.get_or_init(|| ThreadPoolBuilder::new().num_threads(1).build().ok()) {
                Some(room) => room.install(|| self.wait_and_take(bytes)),
                None => self.wait_and_take(bytes),
            }
        }
        Ok(Reservation { budget: self, bytes })
    }

    fn try_take(&self, bytes: u64) -> bool {
        let mut free = lock(&self.free);
        free.checked_sub(bytes).map(|left| *free = left).is_some()
    }

    fn wait_and_take(&self, bytes: u64) {
        let free = self.freed.wait_while(lock(&self.free), |free| *free < bytes);
        *free.unwrap_or_else(PoisonError::into_inner) -= bytes;
    }
}

impl Reservation<'_> {
    /// Makes this at least `bytes`. It lets go before it waits, so that two files never wait for each other.
    pub fn grow_to(&mut self, bytes: u64) -> Result<(), FileError> {
        if bytes > self.bytes {
            self.give_back();
            *self = self.budget.reserve(bytes)?;
        }
        Ok(())
    }

    /// Makes this at least `bytes`, if that takes no waiting.
    pub fn try_grow_to(&mut self, bytes: u64) -> bool {
        let has_room = self.budget.try_take(bytes.saturating_sub(self.bytes));
        if has_room {
            self.bytes = self.bytes.max(bytes);
        }
        has_room
    }

    fn give_back(&mut self) {
        *lock(&self.budget.free) += std::mem::take(&mut self.bytes);
        self.budget.freed.notify_all();
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.give_back();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reservation_grows_into_its_own_share_but_not_past_the_limit() {
        let budget = Budget::new(100);
        let mut reservation = budget.reserve(60).unwrap();
        reservation.grow_to(90).unwrap();
        reservation.grow_to(20).unwrap();
        assert_eq!(*lock(&budget.free), 10);
        assert!(matches!(reservation.grow_to(101), Err(FileError::TooLarge { needed: 101, limit: 100 })));
        drop(reservation);
        assert_eq!(*lock(&budget.free), 100);
    }
}
