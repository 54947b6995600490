//! What must not change the results of the guarded methods.

use hlo_batch::{Iterations, Method, Simd};

use crate::common::shapes::{self, Shape};
use crate::common::{distance_percentile, scale};
use crate::{automatic, bracket, hills, options, roof_of_quads, roughened, smoothed_with};

/// Several tiles of triangles, closed and open; and a mesh with polygons.
fn scans() -> [Shape; 2] {
    [bracket().joined(&hills()).joined(&shapes::fan(70, 1.0)).noisy(0.3, 1), roughened(&roof_of_quads(), 0.3)]
}

#[track_caller]
fn assert_close(found: &Shape, expected: &Shape) {
    let gap = distance_percentile(&found.positions, &expected.positions, 0.95) / expected.mean_edge();
    assert!(gap < 1e-3, "{gap:e} edge lengths apart");
}

#[test]
fn every_back_end_and_thread_count_gives_the_same_bits() {
    let back_ends = crate::common::back_ends();
    for (shape, method) in scans().iter().flat_map(|shape| [(shape, Method::Hlo), (shape, Method::Sharp)]) {
        let run = |simd, threads| {
            let mut options = options(method, Iterations::Auto);
            options.simd = simd;
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let (result, outcome) = pool.install(|| smoothed_with(shape, &options));
            (result.positions.iter().map(|point| point.map(f64::to_bits)).collect::<Vec<_>>(), outcome)
        };
        let expected = run(Simd::Scalar, 1);
        assert!(expected.1.mean_move > 0.0);
        for (simd, threads) in
            back_ends.iter().copied().filter(|&simd| simd != Simd::Scalar).zip([5, 2, 1, 3])
        {
            assert!(run(simd, threads) == expected, "{method:?} differs with {simd:?} on {threads} threads");
        }
    }
}

#[test]
fn winding_changes_nothing_but_rounding() {
    for shape in scans() {
        let mut mixed = shape.clone();
        mixed.faces.iter_mut().step_by(3).for_each(|face| face.reverse());
        assert_close(&automatic(&mixed, Method::Sharp).0, &automatic(&shape, Method::Sharp).0);
    }
}

#[test]
fn scale_changes_nothing_but_rounding() {
    let [shape, _] = scans();
    let (expected, _) = automatic(&shape, Method::Sharp);
    for factor in [1e-30, 0.3, 1e30] {
        let (found, _) = automatic(&shape.clone().mapped(|point| scale(point, factor)), Method::Sharp);
        assert_close(&found.mapped(|point| scale(point, 1.0 / factor)), &expected);
    }
}

#[test]
fn the_border_of_polygons_stays_put() {
    let (clean, noisy) = (roof_of_quads(), roughened(&roof_of_quads(), 0.3));
    let (result, _) = automatic(&noisy, Method::Sharp);
    for (vertex, &[x, y, z]) in clean.positions.iter().enumerate() {
        let is_border = x == 0.0 || y % 40.0 == 0.0 || z == -20.0;
        assert_eq!(result.positions[vertex] == noisy.positions[vertex], is_border, "vertex {vertex}");
    }
}
