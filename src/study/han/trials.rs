//! Random paraboloids through one cell, and each method's error in that cell.

use std::hint::black_box;
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::curvature::polygon_fit::{Polygon, PolygonFitter, Window};
use crate::curvature::{Sample, hf, pc, pv, vf};
use crate::geometry::{Frame, Paraboloid, Polyhedron, Vec3};
use crate::interface::heights::{ColumnBlock, Heights, Rule};
use crate::interface::{AlphaField, Interface, InterfaceCell, scan};
use crate::normal::{lvira::Lvira, youngs};
use crate::shape::{Shape, SurfacePoint};
use crate::study::measure::{curvedness, perturb_by};
use crate::{Estimator, Mesh, Method, Options, Result, Status};

/// The bins of curvedness times h are evenly spaced in its logarithm, from 1 down to 1e-9.
pub(super) const BINS: usize = 11;
pub(super) const DECADES: f64 = 9.0;
/// The paper's k.
pub(super) const NOISES: [f64; 3] = [0.0, 0.01, 0.1];
/// With the default of 1e-6, a column of heights could lose more than the whole curvature.
const TOLERANCE: f64 = 1e-12;
const COLUMN_HEIGHT: usize = 11;

/// One method on one kind of field.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Case {
    pub method: Method,
    pub noise: f64,
    /// For the paraboloid fits.
    pub stencil: Option<usize>,
}

/// Sums over the paraboloids of one bin.
#[derive(Clone, Copy, Default)]
pub(super) struct Bin {
    pub count: usize,
    /// The paraboloids for which HF has no heights, which are in no other sum.
    pub failed: usize,
    /// Those of `count` that the method marks as a fallback or as unresolved.
    pub flagged: usize,
    /// The paper's (23).
    pub max: f64,
    error_squares: f64,
    curvedness_squares: f64,
    log_curvedness: f64,
    log_cost: f64,
}

impl Bin {
    /// The paper's (22).
    pub fn l2(&self) -> f64 {
        (self.error_squares / self.curvedness_squares).sqrt()
    }

    /// The geometric mean of curvedness times h.
    pub fn curvedness(&self) -> f64 {
        (self.log_curvedness / self.count as f64).exp()
    }

    /// The geometric mean of the time over LVIRA's in the same cell.
    pub fn cost(&self) -> f64 {
        (self.log_cost / self.count as f64).exp()
    }
}

/// The errors on one mesh of the unit box.
pub(super) struct Trials {
    mesh: Mesh,
    /// Each case's bins, the most curved first.
    pub results: Vec<(Case, [Bin; BINS])>,
    /// On exact fractions with Ch from 1 to 0.1, to 0.01 and below: HF's failures and its attempts.
    pub hf_failures: [[usize; 2]; 3],
    /// The cells about the middle of the mesh, which take turns as the target.
    targets: Vec<usize>,
    refined: Estimator,
    random: Pcg64,
}

impl Trials {
    pub fn new(mesh: Mesh) -> Result<Self> {
        let reach = if mesh.is_rectilinear() { 0.5 } else { 1.5 } * mesh.spacing();
        let central = |&cell: &usize| (mesh.centroid(cell) - Vec3::repeat(0.5)).norm() < reach;
        let targets = (0..mesh.cell_count()).filter(central).collect();
        let options = Options { tolerance: TOLERANCE, ..Method::Refined.into() };
        let refined = Estimator::new(&mesh, options)?;
        let (results, hf_failures) = Default::default();
        Ok(Self { mesh, results, hf_failures, targets, refined, random: Pcg64::seed_from_u64(1) })
    }

    /// A target, a paraboloid with β = 2⁻ᵖ for p up to `octaves` that cuts it, and the fractions.
    fn draw_cutting(&mut self, octaves: f64) -> (usize, Paraboloid, Vec<f64>) {
        let mut cell = Polyhedron::default();
        loop {
            let target = self.targets[self.random.random_range(0..self.targets.len())];
            self.mesh.load(target, &mut cell);
            let surface = self.draw(cell.origin, octaves);
            let shape = Shape::paraboloid(surface);
            if (shape.fraction(&cell) - 0.5).abs() < 0.5 - TOLERANCE {
                return (target, surface, shape.fractions(&self.mesh));
            }
        }
    }

    /// Tries only HF, on one paraboloid of those that can have Ch above 0.01. Its failures there are
    /// too rare to be counted on the others alone.
    pub fn add_curved_paraboloid(&mut self) {
        // Ch is at most 5β.
        let (target, surface, fractions) = self.draw_cutting(9.0);
        let (mesh, alpha) = (self.mesh.clone(), AlphaField(&fractions));
        let (mut cells, mut slots) = (Vec::new(), vec![0; fractions.len()]);
        cells.extend(alpha.interface_cell(target, TOLERANCE));
        youngs::reconstruct(&mesh, alpha, &mut cells);
        let interface = Interface::new(&mesh, alpha, &mut cells, &mut slots);
        let Some(cell) = interface.cells.first() else { return };
        let cell = Lvira::default().placed(&interface, cell);
        let truth = projected(&surface, cell.centroid, cell.normal);
        if let Some(truth) = truth.filter(|truth| curvedness(truth) * mesh.spacing() > 0.01) {
            count(&mut self.hf_failures, &truth, mesh.spacing(), heights(&mesh, alpha, &cell).0);
        }
    }

    /// Adds one paraboloid that cuts its target, at every level of noise.
    pub fn add_paraboloid(&mut self) -> Result<()> {
        let (target, surface, exact) = self.draw_cutting(28.0);
        let Some(truth) = self.measure(&surface, target, &exact, 0.0)? else { return Ok(()) };
        for &noise in &NOISES[1..] {
            let amplitude = noise * curvedness(&truth) * self.mesh.spacing();
            let mut alpha = exact.clone();
            perturb_by(&mut alpha, self.random.random(), |_| amplitude);
            self.measure(&surface, target, &alpha, noise)?;
        }
        Ok(())
    }

    /// The paper's (20) and (21), in a frame turned at random.
    fn draw(&mut self, origin: Vec3, octaves: f64) -> Paraboloid {
        let (h, root) = (self.mesh.spacing(), 3f64.sqrt());
        let mut within = |limit: f64| self.random.random_range(-limit..limit);
        let (z, [azimuth, twist]) = (within(1.0), [(); 2].map(|()| within(std::f64::consts::PI)));
        let ring = (1.0 - z * z).sqrt();
        let mut frame =
            Frame::new(origin, Vec3::new(ring * azimuth.cos(), ring * azimuth.sin(), z));
        frame.x = frame.x * twist.cos() + frame.y * twist.sin();
        frame.y = frame.z.cross(&frame.x);
        let beta = (within(0.5 * octaves) - 0.5 * octaves).exp2();
        let [b, c, d, f] = [root, root, 2.5, 2.5].map(|limit| beta * within(limit));
        Paraboloid { frame, coefficients: [within(0.5 * root) * h, b, c, d / h, 0.0, f / h] }
    }

    /// Runs the methods in the target cell, if it holds interface. Returns the true surface there.
    fn measure(
        &mut self,
        surface: &Paraboloid,
        target: usize,
        fractions: &[f64],
        noise: f64,
    ) -> Result<Option<SurfacePoint>> {
        let mesh = self.mesh.clone();
        let (mut cells, mut slots) = (Vec::new(), vec![0; fractions.len()]);
        scan(&mesh, fractions, TOLERANCE, &mut cells)?;
        let alpha = AlphaField(fractions);
        youngs::reconstruct(&mesh, alpha, &mut cells);
        let interface = Interface::new(&mesh, alpha, &mut cells, &mut slots);
        let Some(index) = interface.position_of(target) else { return Ok(None) };

        let stencils: &[usize] = if noise == NOISES[2] { &[3, 5, 7] } else { &[3] };
        let window = |stencil: usize| Window::new(Some(stencil), Some(f64::INFINITY));
        // Five cells at least, for the wider window on which the narrowest stencil may fall back.
        let widest = window(stencils[stencils.len() - 1].max(5));
        let polygons = Polygon::around(&interface, &[index], widest, |_| true);
        let mut lvira = Lvira::default();
        let (cell, lvira_seconds) = timed(|| lvira.placed(&interface, &interface.cells[index]));
        let Some(truth) = projected(surface, cell.centroid, cell.normal) else { return Ok(None) };
        let mut record = |method, stencil, truth: &SurfacePoint, found: Option<_>, seconds: f64| {
            let case = Case { method, noise, stencil };
            add(&mut self.results, case, truth, mesh.spacing(), found, seconds / lvira_seconds);
        };
        let outcome = |sample: Sample| (sample.curvature, sample.status);

        if mesh.is_rectilinear() {
            let (sample, seconds) = heights(&mesh, alpha, &cell);
            if noise == 0.0 {
                count(&mut self.hf_failures, &truth, mesh.spacing(), sample);
            }
            record(Method::Hf, None, &truth, sample.map(outcome), seconds);
        } else {
            let start = Instant::now();
            let found = self.refined.estimate(fractions)?;
            let seconds = start.elapsed().as_secs_f64() / found.interface_cells().len() as f64;
            let truth = Shape::paraboloid(*surface).nearest(found.interface_point()[target]);
            let found = (found.curvature()[target], found.status()[target]);
            record(Method::Refined, None, &truth, Some(found), seconds);
        }
        // In a whole field each cell pays for its own polygon's moments once.
        let mut polyhedron = Polyhedron::default();
        let (_, moments_seconds) = timed(|| Polygon::new(&interface, &cell, &mut polyhedron));
        for &stencil in stencils {
            let mut fitter = PolygonFitter::new(&interface, &polygons, window(stencil));
            let methods = [Method::Pc, Method::Pv, Method::Vf];
            for (method, fit) in methods.into_iter().zip([pc::sample, pv::sample, vf::sample]) {
                let (sample, seconds) = timed(|| fit(&mut fitter, index));
                let seconds = seconds + moments_seconds;
                record(method, Some(stencil), &truth, Some(outcome(sample)), seconds);
            }
        }
        Ok(Some(truth))
    }
}

/// Counts an attempt of HF, unless Ch is above 1 and so beyond the paper's bins.
fn count(failures: &mut [[usize; 2]; 3], truth: &SurfacePoint, h: f64, found: Option<Sample>) {
    let decade = -(curvedness(truth) * h).log10();
    if decade >= 0.0 {
        let [failed, attempts] = &mut failures[(decade as usize).min(2)];
        (*failed, *attempts) = (*failed + usize::from(found.is_none()), *attempts + 1);
    }
}

/// Adds an estimate of κ₁ + κ₂ to its bin, as an error of the mean curvature H, which is half of it.
fn add(
    results: &mut Vec<(Case, [Bin; BINS])>,
    case: Case,
    truth: &SurfacePoint,
    h: f64,
    found: Option<(f64, Status)>,
    cost: f64,
) {
    let row = results.iter().position(|(known, _)| *known == case).unwrap_or_else(|| {
        results.push((case, Default::default()));
        results.len() - 1
    });
    let curvedness = curvedness(truth) * h;
    let place = -curvedness.log10() / DECADES;
    if !(0.0..1.0).contains(&place) {
        return;
    }
    let bin = &mut results[row].1[(place * BINS as f64) as usize];
    let Some((curvature, status)) = found else {
        bin.failed += 1;
        return;
    };
    let error = 0.5 * (curvature - truth.curvature()).abs() * h;
    bin.count += 1;
    bin.flagged += usize::from(status != Status::Resolved);
    bin.max = bin.max.max(error / curvedness);
    bin.error_squares += error * error;
    bin.curvedness_squares += curvedness * curvedness;
    bin.log_curvedness += curvedness.ln();
    bin.log_cost += cost.ln();
}

/// The paper's HF, which fails unless the nine columns along the normal's largest component each
/// run from a full cell to an empty one.
fn heights(mesh: &Mesh, alpha: AlphaField, cell: &InterfaceCell) -> (Option<Sample>, f64) {
    let column_height = Some(COLUMN_HEIGHT);
    let rule = Rule { order: None, column_height, centred: true, tolerance: TOLERANCE };
    let (heights, mut block) = (Heights::new(mesh, alpha, rule), ColumnBlock::default());
    timed(|| {
        heights.surface(cell.id, Some(cell.normal), &mut block).map(|found| hf::sample(&found))
    })
}

/// The nearer point where a line meets the paraboloid.
fn projected(surface: &Paraboloid, point: Vec3, direction: Vec3) -> Option<SurfacePoint> {
    let (p, d) = (surface.frame.local(point), surface.frame.components(direction));
    let [_, a1, a2, a3, _, a5] = surface.coefficients;
    let a = a3 * d.x * d.x + a5 * d.y * d.y;
    let b = (a1 + 2.0 * a3 * p.x) * d.x + (a2 + 2.0 * a5 * p.y) * d.y - d.z;
    let c = surface.height(p.x, p.y) - p.z;
    let t = -2.0 * c / (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
    t.is_finite().then(|| Shape::paraboloid(*surface).nearest((point + direction * t).into()))
}

/// The result and the seconds of a second run, when the buffers have grown.
fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    black_box(work());
    let start = Instant::now();
    let result = black_box(work());
    (result, start.elapsed().as_secs_f64().max(1e-9))
}

/// The grid on which a column of HF spans the whole box, as in the paper.
pub(super) fn grid() -> Result<Mesh> {
    crate::mesh::generate::hexahedra(COLUMN_HEIGHT)
}
