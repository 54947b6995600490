//! Entry points for this project's own benchmarks and fuzz targets. Not part of the supported API.

/// Panics if the reader and writer of the format that `extension` names mishandle `bytes`.
pub fn exercise_format(extension: &str, bytes: &[u8]) {
    let path = std::path::Path::new("input").with_extension(extension);
    let format = crate::format::Format::from_path(&path).expect("a known extension");
    crate::format::exercise::round_trip(bytes, format);
    crate::format::material_references(bytes);
}
