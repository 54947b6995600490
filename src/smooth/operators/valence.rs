//! Ring lengths as types, so that one kernel compiles to straight-line code for each common valence.

use std::ops::{Deref, DerefMut};

/// The length of a block's rings. For the common ones it is a constant, so a kernel is straight-line code.
pub(crate) trait Valence: Copy {
    /// Zero unless it is a constant.
    const UNROLLED: usize;

    fn get(self) -> usize;

    /// A value for each neighbour.
    fn array<T: Copy>(self, value: T) -> impl DerefMut<Target = [T]>;
}

#[derive(Clone, Copy)]
pub(super) struct Constant<const K: usize>;

impl<const K: usize> Valence for Constant<K> {
    const UNROLLED: usize = K;

    #[inline(always)]
    fn get(self) -> usize {
        K
    }

    #[inline(always)]
    fn array<T: Copy>(self, value: T) -> impl DerefMut<Target = [T]> {
        OnStack([value; K])
    }
}

impl Valence for usize {
    const UNROLLED: usize = 0;

    #[inline(always)]
    fn get(self) -> usize {
        self
    }

    #[inline(always)]
    fn array<T: Copy>(self, value: T) -> impl DerefMut<Target = [T]> {
        vec![value; self]
    }
}

struct OnStack<T, const K: usize>([T; K]);

impl<T, const K: usize> Deref for OnStack<T, K> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T, const K: usize> DerefMut for OnStack<T, K> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

/// `for j in 0..valence`, spelled out when the valence is constant. The compiler finds the kernels' loops too
/// long to unroll by itself, and then can neither fold their indices nor keep values in registers.
macro_rules! around {
    ($valence:ident: $K:ty, |$j:ident| $body:expr) => {
        around!($valence: $K, |$j| $body, 0 1 2 3 4 5 6 7 8 9)
    };
    ($valence:ident: $K:ty, |$j:ident| $body:expr, $($index:literal)*) => {
        const { assert!(<$K>::UNROLLED <= [$($index),*].len()) };
        $(if const { $index < <$K>::UNROLLED } {
            let $j: usize = $index;
            $body;
        })*
        if const { <$K>::UNROLLED == 0 } {
            for $j in 0..$valence.get() {
                $body;
            }
        }
    };
}
pub(crate) use around;
