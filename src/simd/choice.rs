//! Which back end runs the kernels.

use super::Lanes;
#[cfg(target_arch = "x86_64")]
use super::avx2::Avx2;

/// The instructions that the kernels use. All give the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The fastest that this CPU has.
    #[default]
    Auto,
    /// One vertex at a time.
    Scalar,
    /// The vectors that the compilation target always has: SSE2 on x86-64, NEON on AArch64.
    Portable,
    /// Eight vertices at a time, on x86-64 CPUs with AVX2.
    Avx2,
}

impl Simd {
    /// The back end that this choice selects on this CPU, or `None` if the CPU lacks it.
    pub fn resolve(self) -> Option<Simd> {
        Backend::new(self).map(|backend| match backend {
            Backend::Scalar => Simd::Scalar,
            Backend::Portable => Simd::Portable,
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => Simd::Avx2,
        })
    }

    /// The name that `--simd` takes.
    pub fn name(self) -> &'static str {
        match self {
            Simd::Auto => "auto",
            Simd::Scalar => "scalar",
            Simd::Portable => "portable",
            Simd::Avx2 => "avx2",
        }
    }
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
}

impl Backend {
    pub fn new(choice: Simd) -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        let avx2 = Avx2::detect().map(Backend::Avx2);
        #[cfg(not(target_arch = "x86_64"))]
        let avx2 = None;
        match choice {
            Simd::Auto => avx2.or(Some(Backend::Portable)),
            Simd::Avx2 => avx2,
            Simd::Portable => Some(Backend::Portable),
            Simd::Scalar => Some(Backend::Scalar),
        }
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Backend::Scalar => task.run::<f32>(),
            Backend::Portable => task.run::<wide::f32x4>(),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(avx2) => avx2.run(task),
        }
    }
}
