//! What each part of the network is shown, by name. The names and sizes are part of the architecture's hash.

use super::math::{join, squash};
use crate::simd::Lanes;

/// Added to every level, in edges, so that a ratio to a level is finite.
pub(super) const LEAST_LEVEL: f32 = 0.01;

macro_rules! features {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $size:literal,)+ })+) => {$(
        $(#[$doc])*
        pub(crate) struct $name<V = ()> {
            $($(#[$field_doc])* pub $field: [V; $size],)+
        }

        impl $name {
            pub const COUNT: usize = 0 $(+ $size)+;
            pub const NAMES: &str = concat!($(" ", stringify!($field), ":", $size),+);
        }

        impl<V: Lanes> $name<V> {
            #[inline(always)]
            pub fn flat(self) -> [V; <$name>::COUNT] {
                join![$(self.$field),+]
            }
        }
    )+};
}

features! {
    /// A vertex before anything has moved. A height is over the mean of the neighbours.
    OpeningFeatures {
        /// How the faces disagree, and the size of the height.
        roughness: 2,
        /// How far the neighbours' mean lies to the side.
        drift: 1,
        unfolded_disorder: 1,
        height: 1,
        is_inner: 1,
        height_in_levels: 1,
        roughness_around: 2,
        /// How far the errors nearby share one direction, as along a camera's rays.
        ray: 2,
        level: 2,
    }

    /// A face at the start of a round.
    FaceFeatures {
        size: 1,
        /// Against its corners' normals.
        tilt: 1,
        tilt_in_levels: 1,
        /// Since the input.
        turned: 1,
        /// At its corners so far, with and without the sign.
        removed: 2,
        removed_in_levels: 2,
        height: 1,
        open_edges: 1,
        level: 2,
        advice: 4,
        /// How far it is from the normal that the last round wanted.
        missed: 1,
    }

    /// An edge, seen from one of its faces.
    EdgeFeatures {
        /// How each of the two normals differs across it.
        gaps: 2,
        gap_in_levels: 1,
        /// The same with a sign, which tells a ridge from a valley.
        bends: 2,
        /// How far the other face lies out of this one's plane.
        rise: 1,
        shape: 5,
    }

    /// What a face learnt from its edges.
    UpdateFeatures {
        heard: 8,
        /// How far its first normal is from the input's, and from its second.
        drifts: 2,
    }

    /// A vertex that is about to be fitted to its faces.
    VertexFeatures {
        heard: 7,
        advice: 4,
        height: 1,
        height_in_levels: 1,
        drift: 1,
        removed: 1,
        removed_in_levels: 1,
        /// Along the surface, since the input.
        slid: 1,
        is_inner: 1,
        level: 2,
    }

    /// A vertex beside a wide blur of the surface.
    WideFeatures {
        memory: 7,
        memory_around: 3,
        /// How much of the level has been removed nearby.
        spent: 1,
        bump: 2,
        bump_in_levels: 1,
        curvature: 1,
        /// The mean of what was removed nearby, which is volume.
        lost: 1,
        lost_in_levels: 1,
        removed_in_levels: 1,
        /// Between its normal and the blurred one.
        turn: 1,
        is_inner: 1,
        level: 2,
    }

    /// A vertex after a round of the denoiser.
    ProspectFeatures {
        memory: 7,
        advice: 4,
        level: 2,
    }

    /// A vertex after the estimator's blind cleaning.
    SignFeatures {
        memory: 7,
        advice: 4,
        removed: 3,
        /// How far what was removed differs from the mean of that at its neighbours.
        grain: 2,
        /// What a steep high-pass leaves of the input, and of what was removed.
        finest: 4,
        agreement: 1,
    }

    /// The same, with the signs of noise all around it.
    LevelFeatures {
        memory: 7,
        advice: 4,
        removed: 3,
        grain: 2,
        finest: 4,
        agreement: 1,
        signs_around: 7,
        /// Its edges' length beside that of the edges around.
        size: 1,
    }

    /// A group of the estimator's readings.
    PoolingFeatures {
        levels: 4,
        doubts: 2,
        odds: 3,
        smallness: 1,
        faces: 2,
        /// How much of its part is not in it.
        share: 1,
    }
}

/// A level in lengths of the edges nearby.
#[inline(always)]
pub(super) fn in_edges<V: Lanes>(level: V, edge: V) -> V {
    level / edge + LEAST_LEVEL
}

/// A level in edges as two features: one tells faint levels apart, and one strong ones.
#[inline(always)]
pub(super) fn loudness<V: Lanes>(level: V) -> [V; 2] {
    [squash(level, 0.06) * 3.0 - 2.0, squash(level, 0.5) * 3.0 - 1.0]
}
