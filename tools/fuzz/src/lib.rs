//! What the fuzz targets share.

/// Defines the target for the format with this extension: decode, write an edit, and decode again.
#[macro_export]
macro_rules! target {
    ($extension:literal) => {
        libfuzzer_sys::fuzz_target!(
            init: {
                // The fuzzer's own hook would end the run at a panic of a decoder that the product catches.
                drop(std::panic::take_hook());
                // On the fuzzer's own thread, runs are faster and their coverage is repeatable.
                rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap()
            },
            |bytes: &[u8]| hlo_batch::internals::exercise_format($extension, bytes)
        );
    };
}
