//! What the back ends that wrap x86 intrinsics share.

/// Evaluates intrinsics that touch no memory.
macro_rules! in_registers {
    ($intrinsics:expr) => {
        // SAFETY: such intrinsics need nothing but their CPU features. Each back end's module says why it has them.
        unsafe { $intrinsics }
    };
}

/// Operators between two vectors, each by an intrinsic.
macro_rules! operators {
    ($lanes:ident: $($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl std::ops::$operator for $lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $lanes(in_registers!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}

/// The same operators between a vector and one float.
macro_rules! with_constants {
    ($lanes:ident: $($operator:ident $method:ident),*) => {$(
        impl std::ops::$operator<f32> for $lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, constant: f32) -> Self {
                std::ops::$operator::$method(self, Self::splat(constant))
            }
        }
    )*};
}

pub(super) use {in_registers, operators, with_constants};
