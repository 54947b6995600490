//! A small software renderer, so that reports need no GPU and no display.

mod album;
mod camera;
mod facet;
mod figure;
mod histogram;
mod palette;
mod patch;
mod raster;
mod spots;
mod views;

use glam::DVec3;

use crate::measure::Surface;
pub(super) use figure::{Figure, FigureError, Request};

/// The corners of the triangle with this index.
#[inline]
fn corners(surface: &Surface, triangle: usize) -> [DVec3; 3] {
    surface.triangle(surface.triangles[triangle])
}
