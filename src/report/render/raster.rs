//! Finds the triangle that is seen at each point of a picture, and the light on it.
//!
//! Large triangles are drawn from front to back through a pyramid of depths, which passes over what is hidden:
//! Greene, Kass and Miller, "Hierarchical Z-buffer visibility", SIGGRAPH 1993. Where even that would take too
//! long, the picture gets fewer samples.

use glam::{DVec3, dvec3};

use super::camera::{Camera, HEIGHT, WIDTH};
use super::corners;
use super::facet::{Area, Facet};
use crate::geometry::area_normal;
use crate::measure::Surface;

/// Samples along each side of a pixel. Averaging them smooths edges.
pub(super) const SAMPLES: usize = 2;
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

/// A point on a surface.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    triangle: u32,
    /// How much the triangle's second and third corners count here.
    weights: [Share; 2],
    nearness: f32,
    pub light: Share,
}

/// A number from 0 to 1 in two bytes, as a picture has millions of samples.
#[derive(Clone, Copy)]
pub(super) struct Share(u16);

impl Share {
    fn new(value: f64) -> Self {
        Share((value * f64::from(u16::MAX)) as u16)
    }

    pub fn get(self) -> f32 {
        f32::from(self.0) / f32::from(u16::MAX)
    }
}

impl Hit {
    pub fn triangle(&self) -> usize {
        self.triangle as usize
    }

    /// The value here of something that has the given values at the triangle's corners.
    pub fn interpolate(&self, [a, b, c]: [f64; 3]) -> f64 {
        a + f64::from(self.weights[0].get()) * (b - a) + f64::from(self.weights[1].get()) * (c - a)
    }
}

const MISS: Hit = Hit { triangle: 0, weights: [Share(0); 2], nearness: f32::NEG_INFINITY, light: Share(0) };

/// A depth buffer that remembers what it hit.
pub(super) struct Raster<'a> {
    surface: &'a Surface<'a>,
    camera: Camera,
    /// Its picture is so many times smaller than a full one.
    reduction: usize,
    /// Along each side, this many of a full picture's samples share one of `hits`.
    coarseness: usize,
    whole: Area,
    hits: Vec<Hit>,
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
    /// What one holds, beside eight bytes for each large triangle.
    pub const BYTES: usize = COLUMNS * ROWS * size_of::<Hit>();

    pub fn of(surface: &'a Surface, camera: Camera, reduction: usize) -> Self {
        let mut coarseness = reduction;
        loop {
            let mut raster = Raster { reduction, ..Raster::empty(surface, camera, coarseness) };
            if raster.draw_all() {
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
        let hit = &self.hits[point.y as usize * columns + point.x as usize];
        // The two sides of a thin wall are about as near, but face opposite ways.
        let is_alike = || area_normal(corners(self.surface, hit.triangle())).dot(normal) > 0.0;
        hit.nearness == MISS.nearness || (f64::from(hit.nearness) < point.z + SLACK && is_alike())
    }

    /// Draws `triangles` over their neighbours, though not over distant parts, each with a dot of `radius` pixels.
    pub fn bring_out(&mut self, triangles: impl Iterator<Item = usize>, radius: f64) {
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
        }
    }

    /// What each sample of a pixel sees, leaving out those that see the background.
    pub fn hits(&self, x: usize, y: usize) -> impl Iterator<Item = &Hit> {
        // Both are powers of two, and dividing would take most of the time of painting.
        let shift = self.coarseness.ilog2() - self.reduction.ilog2();
        let own = |pixel| std::array::from_fn::<_, SAMPLES, _>(|i| (pixel * SAMPLES + i) >> shift);
        let (columns, width) = (own(x), self.whole.columns.end);
        let samples = own(y).into_iter().flat_map(move |row| columns.map(|column| row * width + column));
        samples.map(|sample| &self.hits[sample]).filter(|hit| hit.nearness > MISS.nearness)
    }

    fn empty(surface: &'a Surface, camera: Camera, coarseness: usize) -> Self {
        let (columns, rows) = (COLUMNS.div_ceil(coarseness), ROWS.div_ceil(coarseness));
        Raster {
            surface,
            camera,
            reduction: 1,
            coarseness,
            whole: Area { columns: 0..columns, rows: 0..rows },
            hits: vec![MISS; columns * rows],
            farthest: vec![MISS.nearness; 4 * (TOP / TILE).pow(2) / 3],
            work: 0,
        }
    }

    fn is_overworked(&self) -> bool {
        self.work > WORK_FOR_A_PICTURE + WORK_FOR_A_TRIANGLE * self.surface.triangles.len()
    }

    /// Returns whether it finished within the budget.
    fn draw_all(&mut self) -> bool {
        let (whole, mut large) = (self.whole.clone(), Vec::new());
        for triangle in 0..self.surface.triangles.len() {
            match Facet::new(self.place(triangle)) {
                Some(facet) if self.is_large(&facet) => large.push((facet.front() as f32, triangle as u32)),
                Some(facet) => self.fill(triangle, &facet, &whole),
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
    fn is_large(&self, facet: &Facet) -> bool {
        let rows = facet.rows(&self.whole).len();
        rows > 0 && facet.size() > usize::max(2 * TILE * TILE, rows * TILE / 2) as f64
    }

    fn place(&self, triangle: usize) -> [DVec3; 3] {
        corners(self.surface, triangle).map(|corner| self.in_samples(corner))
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
                let samples = area.rows.flat_map(|row| &self.hits[row * width..][area.columns.clone()]);
                samples.map(|hit| hit.nearness).fold(f32::INFINITY, f32::min)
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

    fn fill(&mut self, triangle: usize, facet: &Facet, area: &Area) {
        let flat = Hit { triangle: triangle as u32, light: Share::new(light(facet.normal)), ..MISS };
        for row in facet.rows(area) {
            let columns = facet.columns(row, area);
            self.work += ROW_WORK + columns.len();
            for column in columns {
                let (weights, nearness) = facet.at(column as f64, row as f64);
                let sample = &mut self.hits[row * self.whole.columns.end + column];
                if nearness as f32 > sample.nearness {
                    *sample = Hit { weights: weights.map(Share::new), nearness: nearness as f32, ..flat };
                }
            }
        }
    }
}

/// A key light from the top left, under which a small tilt changes the shade, and a weaker one from the camera.
fn light(normal: DVec3) -> f64 {
    const KEY: DVec3 = dvec3(-0.53, -0.6, 0.6);
    0.12 + 0.6 * normal.dot(KEY).max(0.0) + 0.27 * normal.z
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Mesh, Positions};
    use crate::report::render::camera::Outline;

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
        assert!(raster.hits.iter().map(|hit| hit.nearness).eq(plain.hits.iter().map(|hit| hit.nearness)));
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
        let covered = (0..WIDTH * HEIGHT).filter(|i| raster.hits(i % WIDTH, i / WIDTH).next().is_some());
        assert!(covered.count() > WIDTH * HEIGHT / 2);

        let mut sharp = Raster::empty(&surface, raster.camera, 1);
        for raster in [&mut raster, &mut sharp] {
            raster.bring_out(0..5000, 1.0);
            assert!(raster.work < 2 * WORK_FOR_A_PICTURE, "{}", raster.work);
        }
    }
}
