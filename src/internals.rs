//! Entry points for this project's own benchmarks and fuzz targets. Not part of the supported API.
