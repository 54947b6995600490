//! Which back end runs the kernels.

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
        #[cfg(target_arch = "x86_64")]
        let has_avx2 = is_x86_feature_detected!("avx2");
        #[cfg(not(target_arch = "x86_64"))]
        let has_avx2 = false;
        match self {
            Simd::Auto | Simd::Avx2 if has_avx2 => Some(Simd::Avx2),
            Simd::Avx2 => None,
            Simd::Auto | Simd::Portable => Some(Simd::Portable),
            Simd::Scalar => Some(Simd::Scalar),
        }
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
