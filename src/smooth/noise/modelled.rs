//! Tells what a program modelled from what a sensor measured, by exactness.
//!
//! From close by, a knurl or a thread looks like noise. But noise never repeats to the last digit, and a pattern does.
//! The steps of voxels and of rounded depths repeat too, and are noise; they are known by lying on a lattice.

use glam::{DMat3, DVec3};

use crate::geometry::{area_normal, mean_edge, opposite_edges, spread};
use crate::mesh::Triangle;

/// Measures that agree to this share are the same but for the rounding of the coordinates.
const EXACT: f64 = 2e-4;
/// So many vertices with the same surroundings are a pattern. Twins are looked for among so many alike in size.
const REPEATS: usize = 3;
const SEARCHED: usize = 64;
/// Three edges of a lattice span a cell of at most so many of its points.
const LARGEST_CELL: u32 = 24;

/// For each vertex of one part, or of a disc of it, whether its surroundings repeat. There is no telling where they
/// are flat, as both a model's faces and a depth camera's terraces are. `faces` has the corners of the `triangles`.
pub(super) fn repeats(vertices: usize, triangles: &[Triangle], faces: &[[DVec3; 3]]) -> Vec<Option<bool>> {
    if is_lattice(faces) {
        return vec![Some(false); vertices];
    }
    let mut bent: Vec<(Signature, usize)> =
        signatures(vertices, triangles, faces).into_iter().zip(0..).collect();
    bent.retain(|&([_, area, projected], _)| projected < (1.0 - EXACT) * area);
    bent.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let mut repeats = vec![None; vertices];
    for (place, &(own, vertex)) in bent.iter().enumerate() {
        let agrees =
            |other: &Signature, measure: usize| (own[measure] - other[measure]).abs() <= EXACT * own[measure];
        let twins = |others: &mut dyn Iterator<Item = &(Signature, usize)>| {
            let near = others.take(SEARCHED).take_while(|(other, _)| agrees(other, 0));
            near.filter(|(other, _)| agrees(other, 1) && agrees(other, 2)).take(REPEATS).count()
        };
        let alike = twins(&mut bent[place..].iter()) + twins(&mut bent[..place].iter().rev());
        repeats[vertex] = Some(alike >= REPEATS);
    }
    repeats
}

/// Edge lengths, areas and projected areas, which no turn changes. They are summed over two rings, so that few
/// vertices agree by chance.
type Signature = [f64; 3];

fn signatures(vertices: usize, triangles: &[Triangle], faces: &[[DVec3; 3]]) -> Vec<Signature> {
    let mut stars = vec![(0.0, 0.0, DVec3::ZERO); vertices];
    for (triangle, &corners) in triangles.iter().zip(faces) {
        let (edge, normal) = (mean_edge(corners), area_normal(corners));
        let area = normal.length();
        for &corner in triangle {
            let star = &mut stars[corner as usize];
            *star = (star.0 + edge, star.1 + area, star.2 + normal);
        }
    }
    let stars: Vec<DVec3> =
        stars.into_iter().map(|(edge, area, normal)| DVec3::new(edge, area, normal.length())).collect();
    let mut sums = vec![DVec3::ZERO; vertices];
    for triangle in triangles {
        let of_face: DVec3 = triangle.iter().map(|&corner| stars[corner as usize]).sum();
        triangle.iter().for_each(|&corner| sums[corner as usize] += of_face);
    }
    sums.into_iter().map(Signature::from).collect()
}

/// Whether nearly all edges are whole multiples of three steps, however those are turned or stretched.
fn is_lattice(faces: &[[DVec3; 3]]) -> bool {
    let edges: Vec<DVec3> = spread(faces.len(), 256).flat_map(|face| opposite_edges(faces[face])).collect();
    let spans_lattice = |face: usize| {
        let [a, b, _] = opposite_edges(faces[face]);
        // Of the edges that leave the face's plane, the one that leaves it least.
        let height = |edge: &DVec3| edge.dot(a.cross(b)).abs();
        let leaving = edges.iter().filter(|edge| height(edge) > 0.02 * edge.length() * a.cross(b).length());
        let Some(&c) = leaving.min_by(|one, other| height(one).total_cmp(&height(other))) else {
            return false;
        };
        let to_cell = DMat3::from_cols(a, b, c).inverse();
        (1..=LARGEST_CELL).any(|parts| {
            let steps = edges.iter().map(|&edge| to_cell * edge * f64::from(parts));
            let mut strays = steps.filter(|steps| !steps.abs_diff_eq(steps.round(), 0.03));
            strays.nth(edges.len() / 20).is_none()
        })
    };
    spread(faces.len(), 4).any(spans_lattice)
}
