//! The `sharp` method: a few passes of HLO to unfold, the learned stage, and guards that bound what it does.

mod crossing;
mod regions;

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::body::Body;
use super::gate::{Finding, Tally};
use super::judge::{Evidence, Verdict};
use super::probe::Probe;
use super::surface::{Surface, copy};
use super::{Boundary, Method, network, volume};
use crate::mesh::{CHUNK, Coordinate, Layout, MeshError};
use crate::simd::Cell;

/// The most by which a closed part's volume may change.
const VOLUME_TOLERANCE: f64 = 0.003;
/// A vertex this many edges off the surface is a spike, whose volume is no part of the shape's.
const TALL_SPIKE: f32 = 1.5;

/// The passes of HLO that the network was trained to expect.
pub(super) fn passes(probe: Probe) -> u32 {
    (1 + (20.0 * probe.folded_edges()) as u32).min(8)
}

/// Runs `passes` of HLO, and returns the positions from before. What follows needs no rings.
pub(super) fn unfold(
    surface: &mut Surface,
    layout: &Layout,
    passes: u32,
    stop: &AtomicBool,
) -> Result<Vec<Cell>, MeshError> {
    let noisy = copy(&surface.positions);
    surface.iterate(layout, Method::Sharp, passes, stop)?;
    surface.finish();
    Ok(noisy)
}

/// The network's verdict on each vertex of an unfolded surface.
pub(super) fn judge<T: Coordinate>(
    surface: &Surface,
    body: &Body<T>,
    noisy: &[Cell],
    stop: &AtomicBool,
) -> Result<Vec<Verdict>, MeshError> {
    regions::judge_all(Evidence { body, noisy, unfolded: &surface.positions, backend: surface.backend }, stop)
}

/// Cleans an unfolded surface. Returns the root mean square of what it removed, in edge lengths; 0 if nothing.
pub(super) fn denoise<T: Coordinate>(
    surface: &mut Surface,
    body: &Body<T>,
    mut noisy: Vec<Cell>,
    boundary: Boundary,
    is_gritty: bool,
    stop: &AtomicBool,
) -> Result<f64, MeshError> {
    let verdicts = judge(surface, body, &noisy, stop)?;
    let tallies = body
        .parts
        .sum(verdicts.len(), |vertex| Some((body.parts.of(vertex as u32), Tally::of(&verdicts[vertex]).0)));
    let findings: Vec<Finding> = tallies.into_iter().map(|sums| Tally(sums).finding(is_gritty)).collect();

    let layout = &body.topology.layout;
    let slots = (
        surface.positions.par_chunks_mut(CHUNK),
        noisy.par_chunks_mut(CHUNK),
        layout.vertices().par_chunks(CHUNK),
    );
    let removed: Vec<[f64; 2]> = (slots.into_par_iter().enumerate())
        .map(|(chunk, (results, noisy, vertices))| {
            let [mut moved, mut squares] = [0.0; 2];
            for (slot, ((result, noisy), &vertex)) in
                (chunk * CHUNK..).zip(results.iter_mut().zip(noisy).zip(vertices))
            {
                let (verdict, finding) = (&verdicts[vertex as usize], findings[body.parts.of(vertex)]);
                let is_free = layout.is_free(slot) || (boundary == Boundary::Free && !body.is_pinned(vertex));
                let trust = f64::from(finding.trust(verdict));
                // A vertex that is not free is where HLO left it, which only `Boundary::Smooth` makes a new place.
                if is_free || trust == 0.0 {
                    *result = noisy.moved_by(verdict.shift.map(|shift| f64::from(shift) * trust));
                }
                (moved, squares) =
                    (moved + trust, squares + trust * f64::from(verdict.height * verdict.height));
                if verdict.height.abs() > TALL_SPIKE {
                    *noisy = *result;
                }
            }
            [moved, squares]
        })
        .collect();
    drop(verdicts);
    let is_suspect = body
        .is_closed
        .iter()
        .zip(findings)
        .map(|(&is_closed, finding)| is_closed && finding == Finding::Noisy);
    volume::keep(body, &noisy, &mut surface.positions, is_suspect.collect(), VOLUME_TOLERANCE);
    crossing::undo(body, &noisy, &mut surface.positions);
    let [moved, squares] = [0, 1].map(|term| removed.iter().map(|sums| sums[term]).sum::<f64>());
    Ok((squares / moved.max(1.0)).sqrt())
}

/// An upper estimate of the bytes that [`denoise`] adds to those of HLO.
pub(super) fn memory_need(vertices: u64, corners: u64) -> u64 {
    // Welding shrinks a soup, and a surface has two triangles a point however its polygons group them.
    let points = vertices.min(corners / 3);
    let triangles = (corners / 3).max(2 * points);
    // Each thread holds one region, and a halo of up to half as much.
    let at_once = (triangles / 2).min((rayon::current_num_threads() * regions::CORE) as u64);
    60 * points + 24 * triangles + network::BYTES_PER_VERTEX * at_once * 3 / 2
}
