//! Which back end runs the kernels.

use super::Lanes;
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};
use crate::choice::named_choices;

/// The instructions that the kernels use. All give the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Simd {
    /// The faster of AVX2 and AVX-512, as far as this CPU has them, or else the portable vectors.
    #[default]
    Auto,
    /// One vertex at a time.
    Scalar,
    /// The vectors that the compilation target always has: SSE2 on x86-64, NEON on AArch64.
    Portable,
    /// Eight vertices at a time, on x86-64 CPUs with AVX2.
    Avx2,
    /// Sixteen vertices at a time, on x86-64 CPUs with AVX-512 F, VL and DQ.
    Avx512,
}

named_choices!(Simd);

impl Simd {
    /// Every choice.
    pub const ALL: &[Simd] = &[Simd::Auto, Simd::Scalar, Simd::Portable, Simd::Avx2, Simd::Avx512];
}

/// Work that is generic over lanes. Implementations mark `run` as `#[inline(always)]`.
pub(crate) trait Task {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

/// A back end that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    Scalar,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Backend {
    pub fn new(choice: Simd) -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        let (avx2, avx512) = (Avx2::detect().map(Backend::Avx2), Avx512::detect().map(Backend::Avx512));
        #[cfg(not(target_arch = "x86_64"))]
        let (avx2, avx512) = (None, None);
        match choice {
            Simd::Auto => avx2.or(Some(Backend::Portable)),
            Simd::Avx2 => avx2,
            Simd::Avx512 => avx512,
            Simd::Portable => Some(Backend::Portable),
            Simd::Scalar => Some(Backend::Scalar),
        }
    }

    pub fn choice(self) -> Simd {
        match self {
            Backend::Scalar => Simd::Scalar,
            Backend::Portable => Simd::Portable,
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => Simd::Avx2,
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(_) => Simd::Avx512,
        }
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Backend::Scalar => task.run::<f32>(),
            Backend::Portable => task.run::<wide::f32x4>(),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(avx2) => avx2.run(task),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(avx512) => avx512.run(task),
        }
    }
}

/// Runs plain loops with AVX2 where the CPU has it, for the compiler to vectorise. `work` must be
/// `#[inline(always)]`. Its results are the same either way, so the choice of back end does not reach it.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);

    impl<R, F: FnOnce() -> R> Task for Plain<F> {
        type Output = R;

        #[inline(always)]
        fn run<V: Lanes>(self) -> R {
            self.0()
        }
    }

    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.run(Plain(work));
    }
    Plain(work).run::<f32>()
}
