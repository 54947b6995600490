//! Works on each of a file's alternatives as if it were alone, and joins the results.

use rustc_hash::FxHashMap;

use crate::format::Alternatives;
use crate::mesh::{Defects, Edit, Mesh, MeshError, Positions, Rounding, Weld};
use crate::smooth::{Outcome, Unchanged};

type Edited = Result<(Edit, Outcome), MeshError>;

pub(super) fn apply_to_each(
    mesh: &Mesh,
    Alternatives { each, owners, .. }: &Alternatives,
    rounding: Option<&Rounding>,
    mut apply: impl FnMut(&Mesh, Option<&Rounding>) -> Edited,
) -> Edited {
    let all = 0..owners.len() as u32;
    let owner = |vertex: u32| owners[vertex as usize];
    let mut by_owner = Vec::from_iter(all.clone());
    by_owner.sort_by_key(|&vertex| owner(vertex));

    let (mut positions, mut representatives) = (mesh.positions.clone(), Vec::from_iter(all));
    let (mut places, mut total) = (vec![0; owners.len()], None);
    for own in by_owner.chunk_by(|&a, &b| owner(a) == owner(b)) {
        let (number, alternative) = (owner(own[0]), &each[owner(own[0]) as usize]);
        let faces = || alternative.faces.clone().map(|face| mesh.faces.face(face));
        let borrowed = faces().flatten().filter(|&&vertex| owner(vertex) != number);
        let mut vertices: Vec<u32> = own.iter().chain(borrowed).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        (0..).zip(&vertices).for_each(|(place, &vertex)| places[vertex as usize] = place);

        let triangles = faces().map(|face| [0, 1, 2].map(|corner| places[face[corner] as usize]));
        let points = vertices.iter().map(|&vertex| mesh.positions.get(vertex as usize));
        let alone = Mesh {
            positions: match alternative.is_single {
                true => Positions::Single(points.map(narrow).collect()),
                false => Positions::Double(points.collect()),
            },
            faces: Vec::from_iter(triangles).into(),
        };
        let round = |points: &mut [[f64; 3]], places: &[u32]| {
            let numbers = Vec::from_iter(places.iter().map(|&place| vertices[place as usize]));
            rounding.inspect(|round| round(points, &numbers));
        };
        let (edit, outcome) = apply(&alone, rounding.map(|_| &round as &Rounding))?;

        // A copy of a borrowed vertex goes where its owner put that, or their seam would open.
        let borrowed = (0..).zip(&vertices).filter(|&(_, &vertex)| owner(vertex) != number);
        let leaders: FxHashMap<u32, usize> =
            borrowed.map(|(place, &vertex)| (edit.weld.representative(place), vertex as usize)).collect();
        for vertex in own.iter().map(|&vertex| vertex as usize) {
            let first = edit.weld.representative(places[vertex]);
            let leader =
                leaders.get(&first).filter(|&&at| mesh.positions.get(at) == mesh.positions.get(vertex));
            let new =
                leader.map_or_else(|| edit.positions.get(places[vertex] as usize), |&at| positions.get(at));
            representatives[vertex] = leader.map_or(vertices[first as usize], |&at| representatives[at]);
            match &mut positions {
                Positions::Single(points) => points[vertex] = narrow(new),
                Positions::Double(points) => points[vertex] = new,
            }
        }
        total = Some(match total {
            Some(total) => joined(total, outcome),
            None => outcome,
        });
    }
    let edit = Edit::new(positions, weld_of(&representatives));
    let mut outcome = total.unwrap_or_default();
    outcome.measure_moves(mesh, &edit);
    Ok((edit, outcome))
}

fn narrow(point: [f64; 3]) -> [f32; 3] {
    point.map(|value| value as f32)
}

/// Joins the vertices that have the same representative, by taking its number for their position.
fn weld_of(representatives: &[u32]) -> Weld {
    let as_position = |&vertex: &u32| [(vertex >> 16) as f32, (vertex & 0xFFFF) as f32, 0.0];
    Weld::of_soup(representatives.len(), |range, read| {
        read.extend(representatives[range].iter().map(as_position))
    })
    .0
}

/// Counts add up. The noise, the change in volume and the edge length are those of the first, which is the largest.
fn joined(mut first: Outcome, next: Outcome) -> Outcome {
    let (a, b) = (first.defects, next.defects);
    first.warnings.extend(next.warnings);
    Outcome {
        iterations: first.iterations.max(next.iterations),
        fixed_vertices: first.fixed_vertices + next.fixed_vertices,
        crossing_faces: first.crossing_faces.zip(next.crossing_faces).map(|(first, next)| first + next),
        unchanged: (first.unchanged.zip(next.unchanged)).map(|(first, next)| {
            if matches!(next, Unchanged::Noisy | Unchanged::InDoubt) { next } else { first }
        }),
        defects: Defects {
            boundary_vertices: a.boundary_vertices + b.boundary_vertices,
            non_manifold_vertices: a.non_manifold_vertices + b.non_manifold_vertices,
            unreferenced_vertices: a.unreferenced_vertices + b.unreferenced_vertices,
            non_finite_vertices: a.non_finite_vertices + b.non_finite_vertices,
            welded_vertices: a.welded_vertices + b.welded_vertices,
            mixed_winding_vertices: a.mixed_winding_vertices + b.mixed_winding_vertices,
            degenerate_faces: a.degenerate_faces + b.degenerate_faces,
            repeated_faces: a.repeated_faces + b.repeated_faces,
        },
        ..first
    }
}
