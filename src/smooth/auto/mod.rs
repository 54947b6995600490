//! `--iters auto` for the operators on rings: how often to iterate, what to hold, and what to own up to.
//!
//! Heavy, independent noise all over a mesh is plain from its statistics, which then give the count. Anything else
//! goes to trial: the learned stage cleans a sample, and the count that comes nearest to that wins.

mod hold;
mod sample;
mod trial;

use std::sync::atomic::AtomicBool;

use self::sample::{Role, Sample};
use self::trial::{Ruling, Trial};
use super::body::Body;
use super::noise::Noise;
use super::probe::Probe;
use super::remarks::Leftover;
use super::surface::{Surface, copy};
use super::{Options, change, volume};
use crate::mesh::{Coordinate, MeshError};

/// The most by which a closed part's volume may change.
const VOLUME_TOLERANCE: f64 = 0.04;

/// The most vertices that the network holds at once, in nearly all cases.
pub(super) const MOST_SAMPLED: u64 = 6000;

/// What `auto` did.
pub(super) struct Choice {
    pub iterations: u32,
    /// In edge lengths.
    pub noise: f64,
    pub leftover: Option<Leftover>,
}

/// `mask` is empty, or has a weight for each vertex.
pub(super) fn smooth<T: Coordinate>(
    surface: &mut Surface,
    body: &Body<T>,
    options: &Options,
    mask: &[f32],
    stop: &AtomicBool,
) -> Result<Choice, MeshError> {
    let layout = &body.topology.layout;
    let noise = Noise::estimate(Probe { layout, positions: &surface.positions, mask });
    let first_steps = (!noise.is_everywhere).then(|| surface.hlo_step_lengths(layout));
    let probe = Probe { layout, positions: &surface.positions, mask };

    let mut sample = Sample::new(body, probe);
    let parts = hold::Parts::list(body, probe, noise.is_everywhere, &mut sample);
    if !noise.is_ordinary {
        sample.spread_out();
    }
    if let Some(first_steps) = &first_steps {
        noise.roughest.into_iter().flatten().for_each(|slot| sample.grow(slot, Role::Suspect));
        sample.find_spikes(first_steps);
    }
    let trial = Trial::new(&sample, surface.backend, stop)?;
    let is_held = parts.held(&trial, noise.is_gritty());
    let ruling = match noise.is_ordinary {
        true => Ruling { iterations: noise.iterations(options.method), ..Ruling::default() },
        false => trial.rule(&is_held, options, &noise, stop)?,
    };
    let mut choice = Choice {
        iterations: ruling.iterations,
        noise: noise.level.max(ruling.noise),
        leftover: ruling.leftover,
    };
    if ruling.iterations == 0 {
        return Ok(choice);
    }

    let calm =
        ruling.calm_below.map(|step| (step, first_steps.unwrap_or_else(|| surface.hlo_step_lengths(layout))));
    let before = copy(&surface.positions);
    surface.iterate(layout, options.method, ruling.iterations, stop)?;
    let after = surface.positions_mut();
    hold::parts(body, &is_held, &before, after);
    if let Some((threshold, first_steps)) = calm {
        hold::calm_regions(
            layout,
            &first_steps,
            body.topology.grid.in_steps(threshold) as f32,
            &before,
            after,
        );
    }
    let has_far_moves = hold::long_faces(body, &before, after);
    let places = |vertex| [body.place(&before, vertex), body.place(after, vertex)];
    let suspects = match has_far_moves {
        true => body.is_closed.to_vec(),
        false => change::Screen::new(body.topology, places).parts_beyond(VOLUME_TOLERANCE),
    };
    let lost = volume::keep(body, &before, after, suspects, VOLUME_TOLERANCE);
    if lost > 0 {
        choice.leftover.get_or_insert(Leftover::ThinParts(lost));
    }
    if *after == before {
        choice.iterations = 0;
    }
    Ok(choice)
}
