//! Finds the triangle that is seen at each point of a picture, and the light on it.
//!
//! Large triangles are drawn from front to back through a pyramid of depths, which passes over what is hidden:
//! Greene, Kass and Miller, "Hierarchical Z-buffer visibility", SIGGRAPH 1993. Where even that would take too
//! long, the picture gets fewer samples.

mod paint;

use glam::{DVec3, dvec3};
use wide::{f32x8, i32x4, i32x8};

use super::camera::{Camera, HEIGHT, WIDTH};
use super::corners;
use super::facet::{Area, Facet};
use crate::geometry::area_normal;
use crate::measure::Surface;
use crate::simd::vectorised;

/// Samples along each side of a pixel. Averaging them smooths edges.
const SAMPLES: usize = 2;
const COLUMNS: usize = WIDTH * SAMPLES;
const ROWS: usize = HEIGHT * SAMPLES;

/// The side of the pyramid's smallest blocks, and of its largest.
const TILE: usize = 16;
const TOP: usize = COLUMNS.next_power_of_two();

/// Work is counted in samples tested. Finding a triangle's span in a row, or testing a block, costs several.
const ROW_WORK: usize = 4;
const BLOCK_WORK: usize = 8;
/// What a picture may cost: a part that is fixed, and one that grows in step with the mesh.
const WORK_FOR_A_PICTURE: usize = 48 * COLUMNS * ROWS;
const WORK_FOR_A_TRIANGLE: usize = 128;

/// The nearness of a sample that sees no triangle.
const MISS: f32 = f32::NEG_INFINITY;
/// Samples that are tested at once.
const RUN: usize = 8;

/// A depth buffer that remembers what it hit.
pub(super) struct Raster<'a> {
    surface: &'a Surface<'a>,
    camera: Camera,
    /// Its picture is so many times smaller than a full one.
    reduction: usize,
    /// Along each side, this many of a full picture's samples share one of ours.
    coarseness: usize,
    whole: Area,
    /// By sample, with room for a whole run after the last.
    nearness: Vec<f32>,
    /// One more than the index of the triangle, or 0.
    seen: Vec<i32>,
    /// By triangle, and 0 for those that cover no sample.
    lights: Vec<f32>,
    /// For each block of the pyramid, a nearness that all of its samples have or exceed.
    farthest: Vec<f32>,
    work: usize,
}

/// A square of the pyramid. Its quarters have the four indices after `4 * index`.
#[derive(Clone, Copy)]
struct PixelBlock {
    index: usize,
    left: usize,
    top: usize,
    side: usize,
}

const PEAK: PixelBlock = PixelBlock { index: 0, left: 0, top: 0, side: TOP };

impl<'a> Raster<'a> {
    /// What one holds, beside a few bytes for each triangle.
    pub const BYTES: usize = COLUMNS * ROWS * 8;

    pub fn of(surface: &'a Surface, camera: Camera, reduction: usize) -> Self {
        Raster::no_finer_than(reduction, surface, camera, reduction)
    }

    /// With one sample for each pixel, which is enough where triangles are many pixels wide.
    pub fn of_close_up(surface: &'a Surface, camera: Camera, reduction: usize) -> Self {
        Raster::no_finer_than(SAMPLES * reduction, surface, camera, reduction)
    }

    fn no_finer_than(mut coarseness: usize, surface: &'a Surface, camera: Camera, reduction: usize) -> Self {
        loop {
            let mut raster = Raster { reduction, ..Raster::empty(surface, camera, coarseness) };
            if vectorised(
                #[inline(always)]
                || raster.draw_all(),
            ) {
                return raster;
            }
            coarseness *= 2;
        }
    }

    /// Whether pixels had to share their samples.
    pub fn is_coarse(&self) -> bool {
        self.coarseness > SAMPLES * self.reduction
    }

    /// In pixels.
    pub fn size(&self) -> [usize; 2] {
        [WIDTH, HEIGHT].map(|side| side / self.reduction)
    }

    /// Whether a point of the surface, which has this `normal` there, is in view.
    pub fn shows(&self, point: DVec3, normal: DVec3) -> bool {
        /// In samples. A slope puts the nearest sample that far in front of the point.
        const SLACK: f64 = 4.0;
        let point = self.in_samples(point).round();
        let (columns, rows) = (self.whole.columns.end, self.whole.rows.end);
        if !(0.0..columns as f64).contains(&point.x) || !(0.0..rows as f64).contains(&point.y) {
            return false;
        }
        let sample = point.y as usize * columns + point.x as usize;
        let (nearness, triangle) = (self.nearness[sample], self.seen[sample] as usize);
        // The two sides of a thin wall are about as near, but face opposite ways.
        let is_alike = || area_normal(corners(self.surface, triangle - 1)).dot(normal) > 0.0;
        nearness == MISS || (f64::from(nearness) < point.z + SLACK && is_alike())
    }

    /// Draws `triangles` brightly over their neighbours, though not over distant parts, each with a dot of `radius`
    /// pixels.
    pub fn bring_out(&mut self, triangles: impl Iterator<Item = usize>, radius: f64) {
        const BRIGHT: f32 = 0.8;
        let radius = radius * SAMPLES as f64 / self.coarseness as f64;
        self.work = 0;
        for triangle in triangles {
            let corners @ [a, b, c] = self.place(triangle);
            let lift = DVec3::Z * (2.0 * radius + a.distance(b).min(b.distance(c)).min(c.distance(a)));
            // Past the budget, a triangle still has its dot, and whatever showed of it before.
            if !self.is_overworked() {
                self.draw(triangle, corners.map(|corner| corner + lift));
            }
            let centre = (a + b + c) / 3.0 + lift;
            for tip in [radius, -radius] {
                let half_dot = [DVec3::X * -radius, DVec3::X * radius, DVec3::Y * tip];
                self.draw(triangle, half_dot.map(|offset| centre + offset));
            }
            self.lights[triangle] =
                Facet::new(corners).map_or(0.0, |facet| light(facet.normal())).max(BRIGHT);
        }
    }

    /// The triangles that some sample sees, each any number of times.
    pub fn seen(&self) -> impl Iterator<Item = usize> {
        self.seen.iter().filter_map(|&number| (number as usize).checked_sub(1))
    }

    fn empty(surface: &'a Surface, camera: Camera, coarseness: usize) -> Self {
        let (columns, rows) = (COLUMNS.div_ceil(coarseness), ROWS.div_ceil(coarseness));
        Raster {
            surface,
            camera,
            reduction: 1,
            coarseness,
            whole: Area { columns: 0..columns, rows: 0..rows },
            nearness: vec![MISS; columns * rows + RUN],
            seen: vec![0; columns * rows + RUN],
            lights: vec![0.0; surface.triangles.len()],
            farthest: vec![MISS; 4 * (TOP / TILE).pow(2) / 3],
            work: 0,
        }
    }

    fn is_overworked(&self) -> bool {
        self.work > WORK_FOR_A_PICTURE + WORK_FOR_A_TRIANGLE * self.surface.triangles.len()
    }

    /// Returns whether it finished within the budget.
    #[inline(always)]
    fn draw_all(&mut self) -> bool {
        let (whole, mut large) = (self.whole.clone(), Vec::new());
        let vertices = self.surface.vertices();
        let (mut placed, mut reaches) = (Vec::with_capacity(vertices), Vec::with_capacity(vertices));
        for vertex in 0..vertices as u32 {
            let point = self.in_samples(self.surface.position(vertex));
            let Area { columns, rows } = whole.around([point; 3]);
            placed.push(point);
            // With the ends negated, the least over its corners tells which samples a triangle may reach.
            reaches.push(i32x4::from_array([
                columns.start as i32,
                rows.start as i32,
                -(columns.end as i32),
                -(rows.end as i32),
            ]));
        }
        let place = |[a, b, c]: [u32; 3]| [placed[a as usize], placed[b as usize], placed[c as usize]];
        // In the order of their rows, small triangles find their samples in cache.
        let mut strips = vec![Vec::new(); whole.rows.len().div_ceil(TILE)];
        for (triangle, &corners @ [a, b, c]) in (0u32..).zip(self.surface.triangles.iter()) {
            let [left, top, right, bottom] =
                reaches[a as usize].min(reaches[b as usize]).min(reaches[c as usize]).to_array();
            if (left < -right) & (top < -bottom) {
                strips[top as usize / TILE].push((triangle, corners));
            }
        }
        for (triangle, corners) in strips.into_iter().flatten() {
            match Facet::new(place(corners)) {
                Some(facet) if self.is_large(&facet) => large.push((facet.front() as f32, triangle)),
                Some(facet) => self.fill(triangle as usize, &facet, &whole),
                None => {}
            }
            if self.is_overworked() {
                return false;
            }
        }
        large.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        large.into_iter().all(|(_, triangle)| {
            self.draw(triangle as usize, self.place(triangle as usize));
            !self.is_overworked()
        })
    }

    /// Whether the pyramid could save more than it costs. It cannot for a sliver, which only grazes its blocks.
    #[inline(always)]
    fn is_large(&self, facet: &Facet) -> bool {
        let rows = facet.rows(&self.whole).len();
        rows > 0 && facet.size() > usize::max(2 * TILE * TILE, rows * TILE / 2) as f64
    }

    #[inline(always)]
    fn place(&self, triangle: usize) -> [DVec3; 3] {
        let [a, b, c] = corners(self.surface, triangle);
        [self.in_samples(a), self.in_samples(b), self.in_samples(c)]
    }

    #[inline]
    fn in_samples(&self, point: DVec3) -> DVec3 {
        self.camera.project(point) * (SAMPLES as f64 / self.coarseness as f64) - 0.5
    }

    fn draw(&mut self, triangle: usize, corners: [DVec3; 3]) {
        match Facet::new(corners) {
            Some(facet) if self.is_large(&facet) => _ = self.fill_unless_hidden(triangle, &facet, PEAK),
            Some(facet) => self.fill(triangle, &facet, &self.whole.clone()),
            None => {}
        }
    }

    /// Returns the block's entry in `farthest`.
    fn fill_unless_hidden(&mut self, triangle: usize, facet: &Facet, block: PixelBlock) -> f32 {
        let PixelBlock { index, left, top, side } = block;
        let (width, height) = (self.whole.columns.end, self.whole.rows.end);
        let area = Area { columns: left..width.min(left + side), rows: top..height.min(top + side) };
        if area.is_empty() {
            return f32::INFINITY;
        }
        self.work += BLOCK_WORK;
        if facet.front_within(&area).is_some_and(|front| front as f32 > self.farthest[index]) {
            self.farthest[index] = if side == TILE {
                self.fill(triangle, facet, &area);
                self.work += TILE * TILE / 4;
                let samples = area.rows.flat_map(|row| &self.nearness[row * width..][area.columns.clone()]);
                samples.copied().fold(f32::INFINITY, f32::min)
            } else {
                let side = side / 2;
                let quarter = |i| PixelBlock {
                    index: 4 * index + 1 + i,
                    left: left + i % 2 * side,
                    top: top + i / 2 * side,
                    side,
                };
                (0..4)
                    .map(|i| self.fill_unless_hidden(triangle, facet, quarter(i)))
                    .fold(f32::INFINITY, f32::min)
            };
        }
        self.farthest[index]
    }

    #[inline(always)]
    fn fill(&mut self, triangle: usize, facet: &Facet, area: &Area) {
        let rows = facet.rows(area);
        if rows.is_empty() {
            return;
        }
        self.lights[triangle] = light(facet.normal());
        // Counted from a corner, single precision is enough, and gives the same in whatever pieces a row is filled.
        let (sides, corner, number) = (facet.sides(), facet.corners[0], i32x8::splat(triangle as i32 + 1));
        let (left, slope) = (f32x8::splat(corner.x as f32), f32x8::splat(facet.slopes.x as f32));
        for row in rows {
            let columns = sides.columns(row, area);
            self.work += ROW_WORK + columns.len();
            let at_corner =
                f32x8::splat((corner.z + facet.slopes.y * (f64::from(row as i32) - corner.y)) as f32);
            let (mut first, end) = (columns.start, f32x8::splat(columns.end as i32 as f32));
            while first < columns.end {
                let at = row * self.whole.columns.end + first;
                let nearness: &mut [f32; RUN] = self.nearness[at..].first_chunk_mut().expect("there is room");
                let seen: &mut [i32; RUN] = self.seen[at..].first_chunk_mut().expect("there is room");
                let run = f32x8::from_array([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + first as i32 as f32;
                let (own, old) = (at_corner + (run - left) * slope, f32x8::from_array(*nearness));
                let is_nearer = run.simd_lt(end) & own.simd_gt(old);
                *nearness = is_nearer.select(own, old).to_array();
                *seen = is_nearer.select(number, i32x8::from_array(*seen)).to_array();
                first += RUN;
            }
        }
    }
}

/// A key light from the top left, under which a small tilt changes the shade, and a weaker one from the camera.
#[inline(always)]
fn light(normal: DVec3) -> f32 {
    const KEY: DVec3 = dvec3(-0.53, -0.6, 0.6);
    (0.12 + 0.6 * normal.dot(KEY).max(0.0) + 0.27 * normal.z) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Mesh, Positions};
    use crate::report::render::camera::Outline;
    use crate::report::render::palette::CLAY;

    /// Triangles that each span much of a box.
    fn tangle(count: u32, size: [f64; 3]) -> Mesh {
        let mut random = fastrand::Rng::with_seed(1);
        let points = (0..3 * count).map(|_| size.map(|size| size * random.f64()));
        let triangles = Vec::from_iter((0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]));
        Mesh { positions: Positions::Double(points.collect()), faces: triangles.into() }
    }

    fn drawn<'a>(surface: &'a Surface) -> Raster<'a> {
        let outline = Outline::of([surface; 2]).unwrap();
        Raster::of(surface, outline.seen_from(outline.usual_side).unwrap(), 1)
    }

    #[test]
    fn the_pyramid_hides_only_what_is_hidden() {
        let mesh = tangle(200, [1.0; 3]);
        let surface = Surface::new(&mesh);
        let raster = drawn(&surface);
        let mut plain = Raster::empty(&surface, raster.camera, 1);
        for triangle in 0..surface.triangles.len() {
            plain.fill(triangle, &Facet::new(plain.place(triangle)).unwrap(), &raster.whole);
        }
        assert!(raster.nearness == plain.nearness);
        assert!(raster.work < plain.work, "{} against {}", raster.work, plain.work);
    }

    #[test]
    fn ten_times_the_overlapping_triangles_cost_little_more_at_full_resolution() {
        let [few, many] = [1000, 10_000].map(|count| {
            let mesh = tangle(count, [1.0; 3]);
            let surface = Surface::new(&mesh);
            let raster = drawn(&surface);
            assert_eq!(raster.coarseness, 1);
            raster.work
        });
        assert!(many < 3 * few, "{many} against {few}");
    }

    #[test]
    fn triangles_that_overlap_in_one_plane_get_fewer_samples_and_are_all_drawn() {
        let mesh = tangle(5000, [1.0, 1.0, 0.0]);
        let surface = Surface::new(&mesh);
        let mut raster = drawn(&surface);
        assert!(raster.is_coarse() && !raster.is_overworked());
        let picture = raster.paint(&CLAY, |_| DVec3::ZERO);
        let [white, ..] = CLAY.indices(CLAY.white.into(), 1.0.into());
        let covered = picture.iter().filter(|&&index| index != white);
        assert!(covered.count() > WIDTH * HEIGHT / 2);

        let mut sharp = Raster::empty(&surface, raster.camera, 1);
        for raster in [&mut raster, &mut sharp] {
            raster.bring_out(0..5000, 1.0);
            assert!(raster.work < 2 * WORK_FOR_A_PICTURE, "{}", raster.work);
        }
    }
}
