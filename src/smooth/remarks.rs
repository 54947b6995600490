//! What a person should be told about a result.

use super::change::Changes;
use super::{Boundary, Method, Options};
use crate::mesh::Defects;

/// A change of volume or area beyond this share gets a warning.
pub(super) const LARGE_CHANGE: f64 = 0.1;
/// Noise that stays on more than this share of the vertices, because they have no ring, gets one too.
const MUCH_BORDER: f64 = 0.15;

/// How the warning of a fixed count ends. A whole folder may get it, for the one reason.
pub(crate) const FIXED_COUNT_ADVICE: &str = "--iters auto and --method sharp guard the shape";

/// Noise that `auto` saw and could not remove.
#[derive(Clone, Copy, Debug)]
pub(super) enum Leftover {
    /// The share of the faces' tilt that is left, and its mean.
    Noise { left: f64, degrees: f64 },
    /// So many parts would have collapsed, and were held.
    ThinParts(usize),
}

pub(super) fn leftover(leftover: Leftover, options: &Options, iterations: u32) -> String {
    let method = options.method.name();
    let cure =
        if options.boundary == Boundary::Free { "--method sharp" } else { "--method sharp --boundary free" };
    let harm = format!("{method} would take more shape than noise");
    match leftover {
        Leftover::Noise { degrees, .. } if iterations == 0 => {
            format!("noise is left, tilting faces by about {degrees:.0}°: {harm}; {cure} would clean it")
        }
        Leftover::Noise { left, degrees } => format!(
            "about {:.0}% of the noise is left, tilting faces by about {degrees:.0}°; {cure} would clean it",
            100.0 * left
        ),
        Leftover::ThinParts(parts) => {
            let parts = if parts == 1 { "one small part".to_owned() } else { format!("{parts} small parts") };
            format!("noise is left on {parts}, where {harm}; --method sharp would clean what can be")
        }
    }
}

/// For a mesh in which `auto` found noise.
pub(super) fn noisy_borders(vertices: usize, defects: Defects, options: &Options) -> Option<String> {
    let share = (defects.boundary_vertices + defects.non_manifold_vertices) as f64 / vertices as f64;
    (options.boundary != Boundary::Free && share > MUCH_BORDER).then(|| {
        let held = format!("the {:.0}% of the vertices that are on borders or non-manifold", 100.0 * share);
        format!("noise is left on {held}; --boundary free would clean them")
    })
}

pub(super) fn large_changes(Changes { area, volumes }: Changes, options: &Options) -> Option<String> {
    let told = |change: f64, what: &str| {
        format!("{} {:.0}% of its {what}", if change < 0.0 { "lost" } else { "gained" }, 100.0 * change.abs())
    };
    let worst =
        volumes.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).map(|worst| match volumes.len() {
            1 => format!("a closed part {}", told(worst, "volume")),
            parts => format!(
                "{parts} closed parts changed in volume by over a tenth, and the worst {}",
                told(worst, "volume")
            ),
        });
    let changes: Vec<String> =
        worst.into_iter().chain(area.map(|area| format!("the mesh {}", told(area, "area")))).collect();
    let cure =
        if options.method == Method::Sharp { "--max-move bounds the change" } else { FIXED_COUNT_ADVICE };
    (!changes.is_empty()).then(|| format!("{}; {cure}", changes.join(", and ")))
}

pub(super) fn mostly_fixed(fixed: usize, vertices: usize, defects: Defects) -> Option<String> {
    let causes = [
        (defects.boundary_vertices, "on open borders"),
        (defects.non_manifold_vertices, "non-manifold"),
        (defects.unreferenced_vertices, "in no face"),
    ];
    let others = fixed.saturating_sub(causes.iter().map(|(count, _)| count).sum());
    let causes = causes.into_iter().chain([(others, "at or next to a NaN, infinite or stray coordinate")]);
    let causes: Vec<String> =
        causes.filter(|&(count, _)| count > 0).map(|(count, cause)| format!("{count} {cause}")).collect();
    (2 * fixed > vertices)
        .then(|| format!("{fixed} of {vertices} vertices could not move: {}", causes.join(", ")))
}
