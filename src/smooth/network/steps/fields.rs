//! Numbers for each face or vertex of a patch.

use super::math::each;
use super::room::Room;
use crate::simd::{Lanes, MAX_WIDTH};

/// `N` numbers for each element, a block of elements side by side. Only the element itself can read them.
pub(super) struct Columns<'a, const N: usize>(pub &'a mut [[[f32; MAX_WIDTH]; N]]);

impl<'a, const N: usize> Columns<'a, N> {
    /// Its contents are unspecified.
    pub fn new(room: &mut Room<'a>, elements: usize) -> Self {
        Columns(room.take(elements / MAX_WIDTH))
    }

    #[inline]
    pub fn at(&mut self, element: usize, column: usize) -> &mut f32 {
        &mut self.0[element / MAX_WIDTH][column][element % MAX_WIDTH]
    }

    /// The first `M` columns of the elements from `first` on.
    #[inline(always)]
    pub fn get<V: Lanes, const M: usize>(&self, first: usize) -> [V; M] {
        let block = &self.0[first / MAX_WIDTH];
        each!(M, |column| V::load(&block[column][lane::<V>(first)..]))
    }

    #[inline(always)]
    pub fn set<V: Lanes, const M: usize>(&mut self, first: usize, values: [V; M]) {
        let block = &mut self.0[first / MAX_WIDTH];
        for column in 0..M {
            values[column].store(&mut block[column][lane::<V>(first)..]);
        }
    }
}

/// `N` numbers in a row for each element, so that others can gather them. `N` is 4, 8 or 12.
pub(super) struct Rows<'a, const N: usize>(pub &'a mut [[f32; N]]);

impl<'a, const N: usize> Rows<'a, N> {
    /// Its contents are unspecified.
    pub fn new(room: &mut Room<'a>, elements: usize) -> Self {
        Rows(room.take(elements))
    }

    pub fn clear(&mut self) {
        self.0.fill([0.0; N]);
    }

    #[inline(always)]
    pub fn get<V: Lanes>(&self, first: usize) -> [V; N] {
        V::load_rows(&self.0[first..])
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, first: usize, values: [V; N]) {
        V::store_rows(values, &mut self.0[first..][..V::WIDTH]);
    }
}

/// Where the element `first` lies in its block, in a form that the compiler can bound.
#[inline(always)]
pub(super) fn lane<V: Lanes>(first: usize) -> usize {
    first % MAX_WIDTH / V::WIDTH * V::WIDTH
}
