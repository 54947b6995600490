//! Finds the flaws among the faces of one compartment, within an allowance.

use glam::DVec3;

use super::embedding::Embedding;
use super::sheets::{FEW, Sheets};
use crate::geometry::{
    Aabb, Contact, PlacedTriangle, ROUNDING_MARGIN, for_each_meeting_pair, median, spread,
};
use crate::mesh::Coordinate;

/// What the steps cost, in comparisons of two boxes.
pub(super) const FACE_COST: usize = 30;
const PAIR_COST: usize = 40;
/// Faces that touch take the predicates' slow way.
const FLAW_COST: usize = 120;

/// More faces than this are cut in two in any case, and more than the second are never taken at once.
const MANY: usize = 4096;
const TOO_MANY: usize = 1 << 14;
/// Up to so many sheets, or faces that moved, it pays to drop the faces that are near none of them.
const FEW_BOXES: usize = 48;

/// Two faces that meet as they should not, the lower first. A face with no area is both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flaw {
    pub faces: [u32; 2],
    pub contact: Contact,
}

impl Flaw {
    /// How the same faces meet in `mesh`.
    pub fn contact_in<T: Coordinate>(&self, mesh: Embedding<T>) -> Contact {
        match self.faces {
            [one, other] if one == other => Contact::within(&mesh.placed(one)),
            [one, other] => Contact::between(&mesh.placed(one), &mesh.placed(other)),
        }
    }
}

/// What a search may still use up.
#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    pub work: usize,
    pub flaws: usize,
}

impl Allowance {
    pub fn share(self, among: usize) -> Self {
        Allowance { work: self.work / among, flaws: self.flaws / among }
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work.checked_sub(work).map(|rest| self.work = rest)
    }
}

/// Buffers that last from one search to the next.
#[derive(Default)]
pub(super) struct SearchBuffers {
    /// In the order of the sheets.
    triangles: Vec<PlacedTriangle>,
    sheets: Sheets,
    /// With each face's place among the triangles, and its sheet.
    boxes: Vec<(Aabb, [u32; 2])>,
}

/// Each of its steps gives `None` once the allowance has run out.
pub(super) struct FlawSearch<'a, T> {
    pub mesh: Embedding<'a, T>,
    /// The size from which a face's box says too little of where it lies.
    pub long: f64,
    /// Unless it is empty, only the flaws of the faces that it marks are wanted.
    pub is_wanted: &'a [bool],
    pub allowance: Allowance,
    pub buffers: &'a mut SearchBuffers,
    pub found: Vec<Flaw>,
}

impl<T: Coordinate> FlawSearch<'_, T> {
    /// Finds all flaws of the `faces` that lie within `bounds`, and perhaps others. Some may come twice.
    pub fn run(&mut self, faces: &[u32], bounds: Aabb) -> Option<()> {
        if self.is_wanted.is_empty() {
            return self.search(faces, bounds);
        }
        self.allowance.spend(4 * faces.len())?;
        let box_of = |face: u32| Aabb::of_triangle(self.mesh.corners(face));
        let wanted = faces.iter().filter(|&&face| self.is_wanted[face as usize]);
        let wanted: Vec<Aabb> = wanted.map(|&face| box_of(face)).take(FEW_BOXES + 1).collect();
        if wanted.len() > FEW_BOXES {
            return self.search(faces, bounds);
        }
        let all = wanted.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let is_near = |own: Aabb| all.meets(&own) && wanted.iter().any(|other| other.meets(&own));
        self.search(&Vec::from_iter(faces.iter().copied().filter(|&face| is_near(box_of(face)))), bounds)
    }

    fn wants(&self, face: u32) -> bool {
        self.is_wanted.get(face as usize) != Some(&false)
    }

    fn search(&mut self, faces: &[u32], bounds: Aabb) -> Option<()> {
        if !faces.iter().any(|&face| self.wants(face)) {
            return Some(());
        }
        self.allowance.spend(FACE_COST * faces.len())?;
        let is_hard = faces.len() > MANY || {
            self.buffers.sheets.find(self.mesh, faces);
            self.buffers.sheets.all.iter().any(|sheet| !sheet.is_proven && sheet.faces.len() > FEW)
        };
        if is_hard && let Some(halves) = self.halves(faces, bounds) {
            return halves.iter().try_for_each(|(faces, bounds)| self.search(faces, *bounds));
        }
        if faces.len() > MANY {
            (faces.len() <= TOO_MANY).then(|| self.buffers.sheets.find(self.mesh, faces))?;
        }
        self.compare_pairs()
    }

    /// Cuts across the longest axis along which that parts the faces well.
    fn halves(&self, faces: &[u32], bounds: Aabb) -> Option<[(Vec<u32>, Aabb); 2]> {
        let sample = spread(faces.len(), 15).map(|index| Aabb::of_triangle(self.mesh.corners(faces[index])));
        let sample: Vec<Aabb> = sample.map(|own| own.intersection(bounds)).collect();
        let size = sample.iter().copied().fold(Aabb::EMPTY, Aabb::union).size();
        let mut axes = [0, 1, 2];
        axes.sort_by(|&a, &b| size[b].total_cmp(&size[a]));
        axes.into_iter().find_map(|axis| {
            let mut centres: Vec<f64> =
                sample.iter().map(|own| own.low[axis].midpoint(own.high[axis])).collect();
            let at = median(&mut centres)?.clamp(bounds.low[axis], bounds.high[axis]);
            let mut halves = bounds.split(axis, at).map(|half| (Vec::with_capacity(faces.len()), half));
            for &face in faces {
                let corners = self.mesh.corners(face);
                let own = Aabb::of_triangle(corners);
                let is_long = own.size().max_element() > self.long;
                for ((list, half), reaches) in
                    halves.iter_mut().zip([own.low[axis] <= at, own.high[axis] > at])
                {
                    if reaches && (!is_long || half.may_meet_triangle(corners)) {
                        list.push(face);
                    }
                }
            }
            let pairs = |faces: &[u32]| (faces.len() as f64).powi(2);
            (pairs(&halves[0].0) + pairs(&halves[1].0) < 0.95 * pairs(faces)).then_some(halves)
        })
    }

    /// Compares the faces that lie near each other, but for those of one proven sheet.
    fn compare_pairs(&mut self) -> Option<()> {
        if matches!(&self.buffers.sheets.all[..], [only] if only.is_proven) {
            return Some(());
        }
        self.buffers.box_faces(self.mesh);
        let FlawSearch {
            buffers: SearchBuffers { triangles, sheets, boxes },
            is_wanted,
            allowance,
            found,
            ..
        } = self;
        let faces = &sheets.order;
        let wants = |place: u32| is_wanted.get(faces[place as usize] as usize) != Some(&false);
        let mut note = |allowance: &mut Allowance, places: [u32; 2], contact: Contact| {
            if contact != Contact::NONE {
                allowance.spend(FLAW_COST)?;
                allowance.flaws = allowance.flaws.checked_sub(1)?;
                found.push(Flaw { faces: places.map(|place| faces[place as usize]), contact });
            }
            Some(())
        };
        for sheet in sheets.all.iter().filter(|sheet| !sheet.is_proven) {
            for place in sheet.faces.clone().map(|place| place as u32).filter(|&place| wants(place)) {
                note(allowance, [place; 2], Contact::within(&triangles[place as usize]))?;
            }
        }
        for_each_meeting_pair(
            boxes,
            allowance,
            Allowance::spend,
            |allowance, [one, sheet], [other, other_sheet]| {
                if (sheet == other_sheet && sheets.all[sheet as usize].is_proven)
                    || !(wants(one) || wants(other))
                {
                    return Some(());
                }
                allowance.spend(PAIR_COST)?;
                // In the order of `Flaw::contact_in`, since the test for a fold rounds.
                let [one, other] =
                    if faces[one as usize] < faces[other as usize] { [one, other] } else { [other, one] };
                let contact = Contact::between(&triangles[one as usize], &triangles[other as usize]);
                note(allowance, [one, other], contact)
            },
        )
    }
}

impl SearchBuffers {
    /// Boxes the faces that may have a flaw. The boxes lie along the largest sheet, which makes them flat.
    fn box_faces<T: Coordinate>(&mut self, mesh: Embedding<T>) {
        let SearchBuffers { triangles, sheets: Sheets { all, order, .. }, boxes } = self;
        triangles.clear();
        triangles.extend(order.iter().map(|&face| mesh.placed(face)));
        let [x, y, z] =
            all.iter().max_by_key(|sheet| sheet.faces.len()).map_or(DVec3::AXES, |sheet| sheet.axes);
        let origin = triangles[0].corners[0];
        let turned = |corner: DVec3| {
            let spoke = corner - origin;
            DVec3::new(spoke.dot(x), spoke.dot(y), spoke.dot(z))
        };
        boxes.clear();
        let mut of_sheets = Vec::with_capacity(all.len());
        for (number, sheet) in (0..).zip(all.iter()) {
            boxes.extend(sheet.faces.clone().map(|place| {
                let [a, b, c] = triangles[place].corners;
                let own = Aabb::of_triangle([turned(a), turned(b), turned(c)]);
                (
                    own.padded(ROUNDING_MARGIN * own.low.abs().max(own.high.abs()).max_element()),
                    [place as u32, number],
                )
            }));
            of_sheets.push(boxes[sheet.faces.clone()].iter().fold(Aabb::EMPTY, |all, own| all.union(own.0)));
        }
        if all.len() <= FEW_BOXES {
            boxes.retain(|&(own, [_, sheet])| {
                !all[sheet as usize].is_proven
                    || (0..).zip(&of_sheets).any(|(other, bounds)| other != sheet && own.meets(bounds))
            });
        }
    }
}
