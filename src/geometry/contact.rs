//! How two triangles meet, decided exactly with Shewchuk's adaptive predicates.

use glam::DVec3;
use robust::{Coord, Coord3D};

use super::aabb::ROUNDING_MARGIN;
use super::triangle::area_normal;

/// The cosine of 150°.
const FOLD_COSINE: f64 = -0.866_025_403_784_438_6;

bitflags::bitflags! {
    /// How two faces of a mesh lie to each other. What they share by their vertices' numbers is no contact.
    ///
    /// Each kind is counted on its own, so that harmless flaws of an input never make room for worse ones.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Contact: u8 {
        /// They share an edge, at which the surface bends by over 150°.
        const FOLD = 1;
        /// Two of their vertices lie in one place. Marching cubes leaves many such.
        const PINCH = 2;
        /// It is one face, with no area.
        const FLAT = 4;
        /// They have a point in common, beyond the corners that coincide and the edge between two of those.
        const TOUCH = 8;
        /// They pass through each other, along a line of some length. They then also touch.
        const CROSS = 16;
    }
}

/// A triangle of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct PlacedTriangle {
    pub vertices: [u32; 3],
    pub corners: [DVec3; 3],
}

impl Contact {
    pub const NONE: Contact = Contact::empty();

    fn only_if(self, condition: bool) -> Contact {
        if condition { self } else { Contact::NONE }
    }

    pub fn within(triangle: &PlacedTriangle) -> Contact {
        Contact::FLAT.only_if(flat_view(triangle.corners).is_none())
    }

    /// None for a triangle that has no area, or that repeats the other.
    pub fn between(one: &PlacedTriangle, other: &PlacedTriangle) -> Contact {
        let by_number = places(one.vertices, other.vertices);
        if by_number.iter().flatten().count() <= 1 && are_clearly_apart(one, other) {
            return Contact::NONE;
        }
        let by_position = places(one.corners, other.corners);
        let sharing = |places| sharing(places, one.corners, other.corners);
        if by_number == by_position {
            sharing(by_number)
        } else if flat_view(one.corners).is_none() || flat_view(other.corners).is_none() {
            Contact::NONE
        } else {
            (sharing(by_number) & Contact::FOLD) | Contact::PINCH | (sharing(by_position) - Contact::FOLD)
        }
    }
}

/// For each corner of `one`, which of `other` it is.
#[inline(always)]
fn places<T: PartialEq + Copy>([a, b, c]: [T; 3], other: [T; 3]) -> [Option<usize>; 3] {
    let place = |corner: T| {
        let matches = (0..3).fold(0u8, |bits, at| bits | u8::from(other[at] == corner) << at);
        (matches != 0).then_some(matches.trailing_zeros() as usize)
    };
    [place(a), place(b), place(c)]
}

/// Whether a plane across the line between their centres parts two triangles. They may share one vertex, which it then
/// passes through. Most pairs end here, for far less than the predicates cost.
#[inline]
fn are_clearly_apart(one: &PlacedTriangle, other: &PlacedTriangle) -> bool {
    let origin = one.corners[0];
    let spokes = |[a, b, c]: [DVec3; 3]| [a - origin, b - origin, c - origin];
    let ([a, b, c], [p, q, r]) = (spokes(one.corners), spokes(other.corners));
    let axis = (p + q + r) - (a + b + c);
    let size = b.abs().max(c.abs()).max(p.abs()).max(q.abs()).max(r.abs()).max_element();
    let margin = ROUNDING_MARGIN * size * size + f64::MIN_POSITIVE;
    let (low, high) = ([a.dot(axis), b.dot(axis), c.dot(axis)], [p.dot(axis), q.dot(axis), r.dot(axis)]);
    let mut are_in_order = true;
    for (vertex, low) in one.vertices.into_iter().zip(low) {
        for (other_vertex, high) in other.vertices.into_iter().zip(high) {
            are_in_order &= (vertex == other_vertex) | (low + margin < high);
        }
    }
    are_in_order
}

/// `places` says for each corner of `one` which of `other` it is.
fn sharing(places: [Option<usize>; 3], one: [DVec3; 3], other: [DVec3; 3]) -> Contact {
    match places {
        [None, None, None] => apart(one, other),
        [Some(at), None, None] => at_corner(starting(one, 0), starting(other, at)),
        [None, Some(at), None] => at_corner(starting(one, 1), starting(other, at)),
        [None, None, Some(at)] => at_corner(starting(one, 2), starting(other, at)),
        [None, Some(i), Some(j)] => at_edge(starting(one, 0), other[3 - i - j]),
        [Some(i), None, Some(j)] => at_edge(starting(one, 1), other[3 - i - j]),
        [Some(i), Some(j), None] => at_edge(starting(one, 2), other[3 - i - j]),
        [Some(_), Some(_), Some(_)] => Contact::NONE,
    }
}

#[inline]
fn starting(corners: [DVec3; 3], first: usize) -> [DVec3; 3] {
    [corners[first], corners[(first + 1) % 3], corners[(first + 2) % 3]]
}

/// The second triangle is `other_tip`, `a` and `b`. Their winding plays no part.
fn at_edge([tip, a, b]: [DVec3; 3], other_tip: DVec3) -> Contact {
    let (one, other) = (area_normal([a, b, tip]), area_normal([b, a, other_tip]));
    let dot = one.dot(other);
    let is_fold = dot < 0.0 && dot < FOLD_COSINE * one.length() * other.length();
    Contact::FOLD.only_if(is_fold) | Contact::TOUCH.only_if(is_fold && side([tip, a, b], other_tip) == 0)
}

/// Both start with the corner that they share.
fn at_corner(one: [DVec3; 3], other: [DVec3; 3]) -> Contact {
    let Some(view) = flat_view(one) else { return Contact::NONE };
    let ([apex, a, b], [_, c, d]) = (view.of(one), view.of(other));
    // Seen from there, most neighbours only share their apex.
    let other_turn = turn(apex, c, d);
    let is_within =
        |[from, to]: [Flat; 2], way: i8, ray| turn(apex, from, ray) != -way && turn(apex, ray, to) != -way;
    if other_turn != 0
        && ![c, d].into_iter().any(|ray| is_within([a, b], view.turn, ray))
        && !is_within([c, d], other_turn, a)
    {
        return Contact::NONE;
    }
    let sides = |plane, [_, p, q]: [DVec3; 3]| [side(plane, p), side(plane, q)];
    let of_other = sides(one, other);
    if of_other[0] * of_other[1] > 0 || flat_view(other).is_none() {
        return Contact::NONE;
    }
    // What they have in common beyond the apex reaches the far edge of one of them.
    let of_one = sides(other, one);
    let touches =
        edge_meets([other[1], other[2]], of_other, one) || edge_meets([one[1], one[2]], of_one, other);
    let straddles = |[p, q]: [i8; 2]| p * q < 0;
    Contact::TOUCH.only_if(touches)
        | Contact::CROSS.only_if(touches && straddles(of_one) && straddles(of_other))
}

/// They share no corner.
fn apart(one: [DVec3; 3], other: [DVec3; 3]) -> Contact {
    let is_to_one_side = |[a, b, c]: [i8; 3]| a != 0 && a == b && b == c;
    let of_other = other.map(|corner| side(one, corner));
    if is_to_one_side(of_other) {
        return Contact::NONE;
    }
    let Some(view) = flat_view(one) else { return Contact::NONE };
    if are_separate(view.of(one), view.of(other)) {
        return Contact::NONE;
    }
    let of_one = one.map(|corner| side(other, corner));
    if is_to_one_side(of_one) || flat_view(other).is_none() {
        return Contact::NONE;
    }
    let reaches = |corners: [DVec3; 3], sides: [i8; 3], target| {
        [[0, 1], [1, 2], [2, 0]]
            .into_iter()
            .any(|[i, j]| edge_meets([corners[i], corners[j]], [sides[i], sides[j]], target))
    };
    let touches = reaches(one, of_one, other) || reaches(other, of_other, one);
    Contact::TOUCH.only_if(touches)
        | Contact::CROSS.only_if(touches && pass_through([one, other], [of_one, of_other]))
}

/// Whether two triangles, whose corners lie on these `sides` of the other, share a stretch of the line in which their
/// planes meet. A single point will not do: the faces at a T-junction touch so.
///
/// After Guigue and Devillers, "Fast and Robust Triangle-Triangle Overlap Test Using Orientation Predicates", 2003.
fn pass_through(triangles: [[DVec3; 3]; 2], sides: [[i8; 3]; 2]) -> bool {
    // The corner that is alone on its side comes first, so that its two edges bound the stretch.
    let from_lone_corner = |which: usize| {
        let (corners, sides) = (triangles[which], sides[which]);
        let is_lone = |&at: &usize| {
            let others = [sides[(at + 1) % 3], sides[(at + 2) % 3]];
            sides[at] != 0 && !others.contains(&sides[at]) && others != [0, 0]
        };
        (0..3).find(is_lone).map(|at| (starting(corners, at), sides[at]))
    };
    let (Some(([a, b, c], of_a)), Some(([p, q, r], of_p))) = (from_lone_corner(0), from_lone_corner(1))
    else {
        return false;
    };
    let [q, r] = if of_a == of_p { [q, r] } else { [r, q] };
    side([a, b, p], q) * side([a, c, r], p) > 0
}

/// Whether an edge, whose ends lie on these `sides` of a triangle with an area, has a point in common with it.
fn edge_meets([p, q]: [DVec3; 2], sides: [i8; 2], triangle @ [a, b, c]: [DVec3; 3]) -> bool {
    match sides {
        [0, 0] => {
            flat_view(triangle).is_some_and(|view| !are_separate(view.of(triangle), view.of([p, q, q])))
        }
        [one, other] if one == other => false,
        _ => {
            let hands = [side([p, q, a], b), side([p, q, b], c), side([p, q, c], a)];
            !(hands.contains(&1) && hands.contains(&-1))
        }
    }
}

/// A point with one coordinate left out.
type Flat = Coord<f64>;

/// A look along an axis, in which some triangle has an area.
#[derive(Clone, Copy)]
struct FlatView {
    axis: usize,
    /// The way that the triangle turns.
    turn: i8,
}

impl FlatView {
    #[inline]
    fn of(self, corners: [DVec3; 3]) -> [Flat; 3] {
        let (across, up) = ((self.axis + 1) % 3, (self.axis + 2) % 3);
        let flat = |at: usize| Coord { x: corners[at].to_array()[across], y: corners[at].to_array()[up] };
        [flat(0), flat(1), flat(2)]
    }
}

/// The view in which the triangle is largest, unless it has no area.
#[inline]
fn flat_view(corners: [DVec3; 3]) -> Option<FlatView> {
    let best = area_normal(corners).abs().max_position();
    (best..best + 3).find_map(|axis| {
        let view = FlatView { axis: axis % 3, turn: 0 };
        let [a, b, c] = view.of(corners);
        Some(FlatView { turn: turn(a, b, c), ..view }).filter(|view| view.turn != 0)
    })
}

/// Whether the line through some edge has all of the other triangle on its far side.
fn are_separate(one: [Flat; 3], other: [Flat; 3]) -> bool {
    let has_such_edge = |[a, b, c]: [Flat; 3], [p, q, r]: [Flat; 3]| {
        let inside = turn(a, b, c);
        [(a, b), (b, c), (c, a)].into_iter().any(|(from, to)| {
            let way = turn(from, to, p);
            way != 0 && way != inside && turn(from, to, q) == way && turn(from, to, r) == way
        })
    };
    has_such_edge(one, other) || has_such_edge(other, one)
}

#[inline]
fn turn(a: Flat, b: Flat, c: Flat) -> i8 {
    sign(robust::orient2d(a, b, c))
}

#[inline]
fn side([a, b, c]: [DVec3; 3], point: DVec3) -> i8 {
    let exact = |DVec3 { x, y, z }| Coord3D { x, y, z };
    sign(robust::orient3d(exact(a), exact(b), exact(c), exact(point)))
}

#[inline]
fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOUCH: Contact = Contact::TOUCH;
    const CROSS: Contact = Contact::CROSS.union(TOUCH);
    const FOLD: Contact = Contact::FOLD;

    #[test]
    fn what_is_clearly_apart_is_so_by_the_predicates_too() {
        let (mut random, mut parted) = (fastrand::Rng::with_seed(1), 0);
        for round in 0..100_000 {
            // Few places, so that many pairs just touch; and a step that no float holds, so that they are rounded.
            let mut corner = || DVec3::from([(); 3].map(|()| f64::from(random.u8(..4)) * 0.1 + 1000.0));
            let one = PlacedTriangle { vertices: [0, 1, 2], corners: [(); 3].map(|()| corner()) };
            let mut other = PlacedTriangle { vertices: [3, 4, 5], corners: [(); 3].map(|()| corner()) };
            if round % 2 == 0 {
                (other.vertices[round % 3], other.corners[round % 3]) = (1, one.corners[1]);
            }
            if are_clearly_apart(&one, &other) {
                let by_number = places(one.vertices, other.vertices);
                assert_eq!(places(one.corners, other.corners), by_number);
                assert_eq!(sharing(by_number, one.corners, other.corners), Contact::NONE);
                parted += 1;
            }
        }
        assert!(parted > 10_000, "{parted}");
    }

    #[test]
    fn each_way_of_meeting_is_told_in_any_order_of_the_corners() {
        let floor = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
        let [o, x, y] = floor;
        let hair = f64::MIN_POSITIVE.sqrt().sqrt();
        for (vertices, corners, expected) in [
            ([3, 4, 5], [[1.0, 1.0, -1.0], [1.0, 1.0, 1.0], [9.0, 9.0, 1.0]], CROSS),
            ([3, 4, 5], [[1.0, 1.0, -hair], [1.0, 1.0, 1.0], [2.0, 1.0, 1.0]], CROSS),
            ([3, 4, 5], [[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [2.0, 1.0, 1.0]], TOUCH),
            ([3, 4, 5], [[1.0, 1.0, hair], [1.0, 1.0, 1.0], [2.0, 1.0, 1.0]], Contact::NONE),
            ([3, 4, 5], [[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 2.0, 0.0]], TOUCH),
            ([3, 4, 5], [[3.0, 3.0, 0.0], [4.0, 1.0, 0.0], [1.0, 4.0, 0.0]], Contact::NONE),
            ([3, 4, 5], [[5.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 0.0, 3.0]], Contact::NONE),
            // Each reaches to both sides of the other's plane, from a copy of a corner or from a point of an edge.
            ([3, 4, 5], [o, [-1.0, -1.0, 1.0], [-1.0, -1.0, -1.0]], Contact::PINCH),
            ([3, 4, 5], [[1.0, 0.0, 0.0], [1.0, -1.0, 1.0], [1.0, -1.0, -1.0]], TOUCH),
            ([3, 4, 5], [[1.0, 0.0, 1.0], [1.0, 0.0, -1.0], [1.0, -1.0, 0.0]], TOUCH),
            ([3, 4, 5], [o, [1.0, 1.0, 1.0], [1.0, 1.0, -1.0]], CROSS | Contact::PINCH),
            ([3, 4, 5], [o, x, [1.0, 1.0, 0.1]], Contact::PINCH),
            ([0, 1, 5], [o, x, y], FOLD | Contact::PINCH),
            ([3, 4, 5], [[1.0, 0.0, 0.0], [1.0, 9.0, 1.0], [1.0, 9.0, -1.0]], CROSS),
            ([0, 4, 5], [o, [1.0, 1.0, 1.0], [1.0, 1.0, -1.0]], CROSS),
            ([0, 4, 5], [o, [9.0, 9.0, 1.0], [9.0, 9.0, -1.0]], CROSS),
            ([0, 4, 5], [o, [-1.0, -1.0, 1.0], [-1.0, -1.0, -1.0]], Contact::NONE),
            ([0, 4, 5], [o, [-4.0, 0.0, 0.0], [0.0, -4.0, 0.0]], Contact::NONE),
            ([0, 4, 5], [o, [9.0, -1.0, 0.0], [-1.0, 9.0, 0.0]], TOUCH),
            ([0, 4, 5], [o, [2.0, 0.0, 0.0], [0.0, -4.0, 0.0]], TOUCH),
            ([0, 1, 5], [o, x, [1.0, 1.0, 0.58]], Contact::NONE),
            ([0, 1, 5], [o, x, [1.0, 1.0, 0.57]], FOLD),
            ([0, 1, 5], [o, x, [1.0, 1.0, 0.0]], FOLD | TOUCH),
            ([0, 1, 5], [o, x, [1.0, -1.0, 0.0]], Contact::NONE),
            ([0, 1, 2], [o, x, y], Contact::NONE),
        ] {
            let orders = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1], [1, 0, 2], [2, 1, 0]];
            let placed = |vertices: [u32; 3], corners: [[f64; 3]; 3], order: [usize; 3]| PlacedTriangle {
                vertices: order.map(|at| vertices[at]),
                corners: order.map(|at| corners[at].into()),
            };
            for (first, second) in orders.into_iter().flat_map(|first| orders.map(|second| (first, second))) {
                let (one, other) = (placed([0, 1, 2], floor, first), placed(vertices, corners, second));
                assert_eq!(Contact::between(&one, &other), expected, "{corners:?}");
                assert_eq!(Contact::between(&other, &one), expected, "{corners:?}");
            }
        }
    }
}
