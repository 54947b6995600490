//! A small software renderer, so that reports need no GPU and no display.

mod camera;
mod close_up;
mod facet;
mod figure;
mod palette;
mod raster;

pub(super) use figure::{Figure, FigureError};
