//! What the back ends that wrap x86 intrinsics share.

/// Evaluates intrinsics that touch no memory.
macro_rules! in_registers {
    ($intrinsics:expr) => {
        // SAFETY: such intrinsics need nothing but their CPU features. Each back end's module says why it has them.
        unsafe { $intrinsics }
    };
}

/// Declares vectors, each of which wraps a register.
macro_rules! vectors {
    ($($lanes:ident($register:ty)),*) => {$(
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $lanes($register);

        // SAFETY: it is a transparent register, which has no padding and holds any bits.
        unsafe impl bytemuck::Pod for $lanes {}
        // SAFETY: as above.
        unsafe impl bytemuck::Zeroable for $lanes {}
    )*};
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

pub(super) use {in_registers, operators, vectors, with_constants};
