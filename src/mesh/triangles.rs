//! The surface as plain triangles, for what needs faces rather than rings: the networks, areas and volumes.

use std::borrow::Cow;
use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::triangulate::{push_plain_fan, triangulate};
use super::{Beyond, CHUNK, Edges, Faces, Layout, Rings, Triangle, flat_map_chunks, map_slice};

/// So many triangles take 3 MB, which is not worth the time that the rings need to tell them again.
const FEW_FACES: usize = 1 << 18;

/// What a welded mesh's triangles can be had from.
pub(crate) enum TriangleSource<'a> {
    Faces(Faces<'a>),
    Rings(&'a Rings),
}

impl<'a> TriangleSource<'a> {
    /// Frees the faces if they are many, and the rings can stand in for them.
    pub fn leaner(faces: Faces<'a>, rings: &'a Rings, layout: &Layout) -> Self {
        let are_plain = faces.as_triangles().is_some() && layout.repeated_faces.is_empty();
        if are_plain && faces.is_owned() && faces.len() > FEW_FACES {
            Self::Rings(rings)
        } else {
            Self::Faces(faces)
        }
    }

    /// As [`of_parts`].
    pub fn of_parts(&self, layout: &Layout, pinned: &[bool], is_wanted: &[bool]) -> Cow<'_, [Triangle]> {
        let is_wanted = |vertex| is_wanted[layout.parts.of(vertex)];
        match self {
            Self::Faces(faces) => of_parts(faces, layout, pinned, is_wanted),
            Self::Rings(rings) => {
                tidied(rings.triangles(layout.vertices(), is_wanted).into(), layout, pinned)
            }
        }
    }

    /// The triangles with a corner that `is_marked`, wound as the file has them. Only vertices that can move may be.
    pub fn touching(&self, layout: &Layout, is_marked: &[bool]) -> Vec<Triangle> {
        let is_wanted = |corners: &[u32]| corners.iter().any(|&vertex| is_marked[vertex as usize]);
        match self {
            Self::Faces(faces) => {
                split_polygons(faces, is_wanted).into_iter().filter(|t| is_wanted(t)).collect()
            }
            Self::Rings(rings) => rings.triangles_at([layout.slots(), layout.vertices()], is_marked),
        }
    }
}

/// The [tidied] triangles of the parts whose vertices `is_wanted` accepts, and perhaps of others. Each has three
/// different corners.
pub(super) fn of_parts<'a>(
    faces: &'a Faces,
    layout: &Layout,
    pinned: &[bool],
    is_wanted: impl Fn(u32) -> bool + Sync,
) -> Cow<'a, [Triangle]> {
    let triangles = match faces.as_triangles().filter(|_| layout.defects.degenerate_faces == 0) {
        Some(triangles) => triangles.into(),
        None => split_polygons(faces, |face| face.first().is_some_and(|&vertex| is_wanted(vertex))).into(),
    };
    tidied(triangles, layout, pinned)
}

/// Those whose edges the grid holds, with neighbours wound alike wherever they can be.
pub(crate) fn tidied<'a>(
    mut triangles: Cow<'a, [Triangle]>,
    layout: &Layout,
    pinned: &[bool],
) -> Cow<'a, [Triangle]> {
    if !pinned.is_empty() {
        triangles.to_mut().retain(|&corners| !is_at_stray(corners, pinned));
    }
    // Of a face and its back, either may have come first.
    if layout.defects.mixed_winding_vertices + layout.defects.repeated_faces > 0 {
        wind_alike(triangles.to_mut(), layout.slots().len());
    }
    triangles
}

/// Numbers the vertices that the `triangles` use from 0 on, in their order. Returns what each was among the `vertices`.
pub(crate) fn compact(triangles: &mut [Triangle], vertices: usize) -> Vec<u32> {
    let mut is_used = FixedBitSet::with_capacity(vertices);
    triangles.as_flattened().iter().for_each(|&vertex| is_used.insert(vertex as usize));
    let (used, mut numbers) = (Vec::from_iter(is_used.ones().map(|vertex| vertex as u32)), vec![0; vertices]);
    (0..).zip(&used).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
    triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
    used
}

/// The sides that no other triangle shares, by their ends. Each is turned to start the triangle that it belongs to.
/// Other files' vertices may follow the layout's own, up to so many `vertices` in all.
pub(crate) fn border_sides(triangles: &[Triangle], vertices: usize, layout: &Layout) -> Vec<Triangle> {
    let is_free: Vec<bool> = map_slice(layout.slots(), |&slot| layout.is_free(slot as usize));
    let has_no_ring = |point: u32| is_free.get(point as usize) != Some(&true);
    let is_at_border = |&[a, b, c]: &Triangle| {
        if has_no_ring(a) { has_no_ring(b) || has_no_ring(c) } else { has_no_ring(b) && has_no_ring(c) }
    };
    let of_chunk = |chunk: Range<usize>| triangles[chunk].iter().copied().filter(is_at_border);
    let mut at_borders = flat_map_chunks(triangles.len(), CHUNK, of_chunk);
    let points = compact(&mut at_borders, vertices);
    let (edges, mut sides) = (Edges::of_triangles(&at_borders, points.len()), Vec::new());
    for (face, corners) in at_borders.iter().enumerate() {
        let turned = |first: usize| [0, 1, 2].map(|step| points[corners[(first + step) % 3] as usize]);
        let open = (0..3).filter(|&corner| edges.is_open(face, corner)).map(turned);
        sides.extend(open.filter(|&[from, to, _]| has_no_ring(from) && has_no_ring(to)));
    }
    sides.sort_unstable_by_key(|&[from, to, _]| [from.min(to), from.max(to)]);
    sides
}

/// The triangles of at most `limit` faces, spread over the whole list. Their winding is the file's.
pub(super) fn sample(faces: &Faces, pinned: &[bool], limit: usize) -> Vec<Triangle> {
    // Each face is a cache miss, so even a sample is worth sharing out.
    let sample = Vec::from_iter(faces.sample(limit));
    let split = |chunk: Range<usize>| {
        let mut triangles = Vec::with_capacity(chunk.len());
        sample[chunk].iter().for_each(|face| push_plain_fan(face, &mut triangles));
        triangles
    };
    let mut triangles = flat_map_chunks(sample.len(), CHUNK / 8, split);
    triangles.retain(|&corners| !is_at_stray(corners, pinned));
    triangles
}

fn is_at_stray(corners: Triangle, pinned: &[bool]) -> bool {
    corners.into_iter().all(|vertex| pinned.get(vertex as usize) == Some(&true))
}

fn split_polygons(faces: &Faces, is_wanted: impl Fn(&[u32]) -> bool + Sync) -> Vec<Triangle> {
    triangulate(faces, |face, triangles| {
        if is_wanted(face) {
            push_plain_fan(face, triangles);
        }
    })
}

/// Spreads one face's winding over its sheet, and then turns the sheet the way that most of its faces were.
fn wind_alike(triangles: &mut [Triangle], vertices: usize) {
    let edges = Edges::of_triangles(triangles, vertices);
    let (mut is_turned, mut sheet) = (vec![None; triangles.len()], Vec::new());
    for first in 0..triangles.len() {
        if is_turned[first].is_some() {
            continue;
        }
        is_turned[first] = Some(false);
        sheet.push(first);
        let mut visited = 0;
        while let Some(&face) = sheet.get(visited) {
            visited += 1;
            for Beyond { face: next, is_wound_alike } in (0..3).filter_map(|side| edges.beyond(face, side)) {
                if is_turned[next].is_none() {
                    is_turned[next] = is_turned[face].map(|turn| turn == is_wound_alike);
                    sheet.push(next);
                }
            }
        }
        let usual = 2 * sheet.iter().filter(|&&face| is_turned[face] == Some(true)).count() > sheet.len();
        sheet.drain(..).for_each(|face| is_turned[face] = Some(is_turned[face] != Some(usual)));
    }
    let turned = triangles.iter_mut().zip(is_turned).filter(|&(_, is_turned)| is_turned == Some(true));
    turned.for_each(|(corners, _)| corners.reverse());
}
