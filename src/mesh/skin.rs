//! The surface as plain triangles, for what needs faces rather than rings: the learned stage, areas and volumes.

use std::borrow::Cow;

use rayon::prelude::*;

use super::faces::distinct_corners;
use super::{CHUNK, Coordinate, Faces, Grid, Groups, Layout, Parts};

pub(crate) type Triangle = [u32; 3];

/// The surface beyond its rings. Vertices are those of the welded mesh.
pub(crate) struct Skin {
    /// Unless the faces are such triangles already.
    triangles: Option<Vec<Triangle>>,
    pub parts: Parts,
    /// For each part, whether it encloses a volume.
    pub is_closed: Vec<bool>,
    /// The vertices next to a coordinate that the grid cannot hold. Empty if there are none.
    pub pinned: Vec<bool>,
}

impl Skin {
    pub fn new<T: Coordinate>(positions: &[[T; 3]], faces: &Faces, grid: &Grid, layout: &Layout) -> Self {
        let pinned = grid.pinned(positions, faces);
        let mut triangles = match faces.as_triangles() {
            Some(triangles) if layout.defects.degenerate_faces == 0 => Cow::Borrowed(triangles),
            _ => Cow::Owned(split_polygons(faces)),
        };
        if !pinned.is_empty() {
            triangles.to_mut().retain(|corners| !corners.iter().all(|&vertex| pinned[vertex as usize]));
        }
        if layout.defects.repeated_faces > 0 {
            drop_repeats(triangles.to_mut());
        }
        if layout.defects.mixed_winding_vertices > 0 {
            wind_alike(triangles.to_mut(), positions.len());
        }

        let parts = Parts::find(positions.len(), &triangles);
        let mut is_closed: Vec<bool> = parts.sizes.iter().map(|&size| size > 3).collect();
        let on_borders = layout.open.iter().map(|open| layout.vertices()[open.vertex as usize]);
        let at_strays = (0..).zip(&pinned).filter(|(_, is_pinned)| **is_pinned).map(|(vertex, _)| vertex);
        on_borders.chain(at_strays).for_each(|vertex| is_closed[parts.of(vertex)] = false);
        let triangles = if let Cow::Owned(triangles) = triangles { Some(triangles) } else { None };
        Skin { triangles, parts, is_closed, pinned }
    }

    /// Triangles with three different corners, and edges that the grid holds. None repeats another, and neighbours
    /// are wound alike wherever they can be. `faces` must be those that the skin was made from.
    pub fn triangles<'a>(&'a self, faces: &'a Faces) -> &'a [Triangle] {
        self.triangles.as_deref().or(faces.as_triangles()).unwrap_or_default()
    }
}

fn split_polygons(faces: &Faces) -> Vec<Triangle> {
    let split = |first: usize| {
        let (mut triangles, mut buffer) = (Vec::with_capacity(2 * CHUNK), Vec::new());
        for face in first..faces.len().min(first + CHUNK) {
            let face = distinct_corners(faces.face(face), &mut buffer);
            // A fan from the lowest vertex has the same diagonals whichever way the face is wound.
            let root = (0..face.len()).min_by_key(|&corner| face[corner]).unwrap_or(0);
            let vertex =
                |corner: usize| *face.get(root + corner).unwrap_or_else(|| &face[root + corner - face.len()]);
            triangles.extend((2..face.len()).map(|corner| [vertex(0), vertex(corner - 1), vertex(corner)]));
        }
        triangles
    };
    (0..faces.len()).into_par_iter().step_by(CHUNK).map(split).collect::<Vec<_>>().concat()
}

fn drop_repeats(triangles: &mut Vec<Triangle>) {
    let sorted = |(index, &[a, b, c]): (usize, &Triangle)| {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        ([low, a ^ b ^ c ^ low ^ high, high], index as u32)
    };
    let mut keys: Vec<(Triangle, u32)> = triangles.par_iter().enumerate().map(sorted).collect();
    keys.par_sort_unstable();
    let mut is_kept = vec![false; triangles.len()];
    keys.chunk_by(|a, b| a.0 == b.0).for_each(|alike| is_kept[alike[0].1 as usize] = true);
    let mut is_kept = is_kept.into_iter();
    triangles.retain(|_| is_kept.next() == Some(true));
}

/// Spreads one face's winding over its sheet, and then turns the sheet the way that most of its faces were.
fn wind_alike(triangles: &mut [Triangle], vertices: usize) {
    let mut neighbours = vec![[None; 3]; triangles.len()];
    for_each_shared_edge(triangles, vertices, |[one, other], are_alike| {
        neighbours[one.face][one.edge] = Some((other.face as u32, are_alike));
        neighbours[other.face][other.edge] = Some((one.face as u32, are_alike));
    });
    let (mut is_turned, mut sheet) = (vec![None; triangles.len()], Vec::new());
    for first in 0..triangles.len() {
        if is_turned[first].is_some() {
            continue;
        }
        is_turned[first] = Some(false);
        sheet.push((first, false));
        let mut visited = 0;
        while let Some(&(face, turn)) = sheet.get(visited) {
            visited += 1;
            for (next, are_alike) in neighbours[face].into_iter().flatten() {
                if is_turned[next as usize].is_none() {
                    is_turned[next as usize] = Some(turn == are_alike);
                    sheet.push((next as usize, turn == are_alike));
                }
            }
        }
        let usual = 2 * sheet.iter().filter(|&&(_, turn)| turn).count() > sheet.len();
        sheet.drain(..).filter(|&(_, turn)| turn != usual).for_each(|(face, _)| triangles[face].reverse());
    }
}

/// The edge of a face from corner `edge` to the next.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub face: usize,
    pub edge: usize,
}

/// Visits each edge that exactly two triangles have, and tells whether they are wound alike.
pub(crate) fn for_each_shared_edge(
    triangles: &[Triangle],
    vertices: usize,
    mut visit: impl FnMut([Side; 2], bool),
) {
    // Sides are grouped by their lower end. Each is its higher end, face, edge and direction, packed to sort.
    let mut sides = Groups::new(vertices, |add| {
        for (face, &[a, b, c]) in (0u64..).zip(triangles) {
            for (edge, (from, to)) in (0..).zip([(a, b), (b, c), (c, a)]) {
                add.push(
                    from.min(to),
                    u64::from(from.max(to)) << 34 | face << 3 | edge << 1 | u64::from(from < to),
                );
            }
        }
    });
    let side =
        |packed: u64| Side { face: (packed >> 3) as usize & 0x7FFF_FFFF, edge: (packed >> 1 & 3) as usize };
    for vertex in 0..vertices as u32 {
        let sides = sides.of_mut(vertex);
        sides.sort_unstable();
        for on_one_edge in sides.chunk_by(|a, b| a >> 34 == b >> 34) {
            if let &[one, other] = on_one_edge {
                visit([side(one), side(other)], (one ^ other) & 1 == 1);
            }
        }
    }
}
