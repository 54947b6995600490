//! The formats of scans that no reader here knows, so that a run can say which files it leaves undone.

use std::path::Path;

use super::FORMATS;

/// Formats that hold surface meshes or point clouds. Those of volumes and CAD solids hold nothing to smooth.
#[rustfmt::skip]
const EXTENSIONS: &[&str] = &[
    // Interchange and modelling
    "3ds", "abc", "blend", "c4d", "dae", "fbx", "kmz", "lwo", "u3d", "usd", "usda", "usdc", "usdz", "vrm", "vrml",
    "wrl", "wrz", "x3d", "x3db", "x3dv", "x3dz", "zae", "ztl",
    // Printing and scanners
    "3dm", "3mf", "amf", "dxf", "jt", "wrp",
    // Compressed and tiled
    "3mxb", "3tz", "b3dm", "cmpt", "crt", "ctm", "drc", "i3dm", "nxs", "nxz", "osgb", "slpk",
    // Science and simulation
    "byu", "gts", "mesh", "meshb", "msh", "pvtp", "pvtu", "smf", "vtk", "vtkhdf", "vtm", "vtp", "vtu", "xdmf",
    // Point clouds
    "bpf", "cl3", "e57", "fls", "lgs", "lgsx", "pod", "ptg", "ptx", "rcp", "rcs", "rdbx", "rxp", "xyzn", "xyzrgb", "zfs", "zlas",
    // Brain surfaces
    "dfs", "gii", "inflated", "mz3", "pial", "smoothwm", "srf", "surf", "white",
];

const PACKINGS: [&str; 8] = ["7z", "br", "bz2", "gz", "lz4", "xz", "zip", "zst"];

/// The extension in lower case, such as `vtk` or `ply.xz`, if it names a scan that cannot be read.
pub(crate) fn unsupported_extension(path: &Path) -> Option<String> {
    let among = |known: &[&'static str], path: &Path| {
        let extension = path.extension()?;
        known.iter().copied().find(|known| extension.eq_ignore_ascii_case(known))
    };
    let Some(packing) = among(&PACKINGS, path) else {
        return among(EXTENSIONS, path).map(str::to_owned);
    };
    let inner = Path::new(path.file_stem()?);
    let readable = || super::Format::from_path(inner).map(|format| FORMATS[format as usize].1);
    let extension = among(EXTENSIONS, inner).or_else(readable)?;
    super::Format::from_path(path).is_none().then(|| format!("{extension}.{packing}"))
}
