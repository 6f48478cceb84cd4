//! The spheroid and the wave of Amani et al., "On estimating the interface normal and curvature in
//! PLIC-VOF approach for 3D arbitrary meshes".
//!
//! One mesh of each kind serves every resolution n = L/h: the shape is scaled, and not the cells.
//! The paper's h is taken to be the length of the edges, as a mesher's size is.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::Report;
use super::measure::{best_seconds, observed_order, stopwatch};
use super::report::{Entry, Plot, Table};
use crate::geometry::Vec3;
use crate::mesh::generate;
use crate::shape::Shape;
use crate::{Estimate, Estimator, Mesh, Method, Normals, Options, Result, Status};

/// The paper's n = L/h.
const RESOLUTIONS: [usize; 5] = [10, 20, 40, 80, 160];
/// The first of each list is the unit of cost.
const NORMALS: [Normals; 7] = [
    Normals::Youngs,
    Normals::Lvira,
    Normals::Swartz,
    Normals::ModifiedSwartz,
    Normals::ModifiedSwartz30,
    Normals::Amani,
    Normals::PlicRdf,
];
const METHODS: [Method; 7] = [
    Method::Csf,
    Method::Rdf,
    Method::FundamentalForms,
    Method::Quadratic,
    Method::Cubic,
    Method::Amani,
    Method::Refined,
];

#[derive(Clone, Copy, PartialEq)]
enum TestShape {
    Spheroid,
    Wave,
}

impl TestShape {
    fn name(self) -> &'static str {
        ["spheroid", "wave"][self as usize]
    }

    /// How many random placements give about 10,000 interface cells or more, for L in spacings.
    fn placements(self, side: f64) -> u64 {
        match self {
            Self::Spheroid => ((100.0 / side).powi(2).round() as u64).clamp(3, 100),
            Self::Wave => 3,
        }
    }

    /// The shape of the paper's box of side L, placed at random in the unit box.
    fn place(self, side: f64, seed: u64) -> Result<PlacedShape> {
        if self == Self::Spheroid {
            let shape = Shape::standard_spheroid(side / 3.33, seed)?;
            return Ok(PlacedShape { shape, side, wave: None });
        }
        let (amplitude, mut random) = (side / 8.0, Pcg64::seed_from_u64(seed));
        let [x, y] = [(); 2].map(|()| random.random_range(0.0..TAU));
        let z = 0.5 * x.sin() * y.cos() + random.random_range(-0.1..0.1);
        let origin = [x, y, z].map(|offset| 0.5 - amplitude * offset);
        Ok(PlacedShape { shape: Shape::wave(origin, amplitude)?, side, wave: Some(origin.into()) })
    }
}

struct PlacedShape {
    shape: Shape,
    /// L.
    side: f64,
    /// The origin, if the shape is the wave.
    wave: Option<Vec3>,
}

impl PlacedShape {
    /// The nearest point of the surface, its normal and its curvature. The paper divides by the
    /// wave's curvature even where that nearly vanishes, so it is taken from its closed form.
    fn truth(&self, point: Vec3) -> (Vec3, Vec3, f64) {
        let Some(origin) = self.wave else {
            let found = self.shape.nearest(point.into());
            return (found.point.into(), found.normal.into(), found.curvature());
        };
        let amplitude = self.side / 8.0;
        let point = (point - origin) / amplitude;
        let (mut at, mut steps) = (point, 0);
        loop {
            let ((sx, cx), (sy, cy)) = (at.x.sin_cos(), at.y.sin_cos());
            let (f, fx, fy, fxy) = (sx * cy, cx * cy, -sx * sy, -cx * sy);
            let (foot, slope) = (Vec3::new(at.x, at.y, f), Vec3::new(-fx, -fy, 1.0));
            let normal = slope.normalize();
            at = point - normal * normal.dot(&(point - foot));
            steps += 1;
            if (at - foot).norm() < 1e-12 || steps == 200 {
                // Here f_xx = f_yy = −f.
                let bend = f * (2.0 + fx * fx + fy * fy) + 2.0 * fx * fy * fxy;
                let curvature = bend / (slope.norm().powi(3) * amplitude);
                return (origin + foot * amplitude, normal, curvature);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Normal,
    Curvature,
    Position,
}

impl Quantity {
    const ALL: [Self; 3] = [Self::Normal, Self::Curvature, Self::Position];

    fn name(self) -> &'static str {
        ["normal", "curvature", "position"][self as usize]
    }
}

/// The errors of one quantity, summed over placements.
#[derive(Clone, Copy, Default)]
struct ErrorSums {
    placements: f64,
    l1: f64,
    l_inf: f64,
    cells: f64,
    squares: f64,
    max: f64,
}

const NORMS: [&str; 4] = ["L1", "Linf", "RMS", "max"];

impl ErrorSums {
    /// Adds a placement: each cell's volume, its error as the paper defines it, and ours.
    fn add(&mut self, cells: impl Iterator<Item = (f64, [f64; 2])>) {
        let (mut volumes, mut sum, mut largest) = (0.0, 0.0, 0f64);
        for (volume, [theirs, ours]) in cells {
            volumes += volume;
            sum += volume * theirs;
            largest = largest.max(theirs.abs());
            self.cells += 1.0;
            self.squares += ours * ours;
            self.max = self.max.max(ours.abs());
        }
        self.placements += 1.0;
        self.l1 += sum.abs() / volumes;
        self.l_inf += largest;
    }

    /// In the order of [`NORMS`].
    fn norms(&self) -> [f64; 4] {
        let rms = (self.squares / self.cells).sqrt();
        [self.l1 / self.placements, self.l_inf / self.placements, rms, self.max]
    }
}

/// One method at one resolution.
#[derive(Clone, Copy, Default)]
struct Level {
    sums: [ErrorSums; 3],
    not_resolved: usize,
}

impl Level {
    /// Where the shape crosses the walls, the cells within 4 spacings of them are left out.
    fn add(&mut self, (mesh, h): (&Mesh, f64), placed: &PlacedShape, estimate: &Estimate) {
        let PlacedShape { shape, side, wave } = placed;
        let margin = if shape.lies_within(mesh.bounds()) { 0.0 } else { 4.0 * mesh.spacing() };
        let is_inside =
            |cell: &&usize| mesh.centroid(**cell).add_scalar(-0.5).amax() < 0.5 - margin;
        let measure = |&cell: &usize| {
            let point = Vec3::from(estimate.interface_point()[cell]);
            let (foot, exact, curvature) = placed.truth(point);
            let (normal, offset) =
                (Vec3::from(estimate.normal()[cell]), (point - foot).dot(&exact));
            let miss = curvature - estimate.curvature()[cell];
            // The wave's curvature passes through zero, so ours is relative to that of its crests.
            let scale = if wave.is_some() { 16.0 / side } else { curvature };
            let errors = [
                [1.0 - exact.dot(&normal), exact.cross(&normal).norm().atan2(exact.dot(&normal))],
                [miss / curvature, miss / scale],
                [offset / side, offset / h],
            ];
            (cell, errors)
        };
        let cells: Vec<_> =
            estimate.interface_cells().par_iter().filter(is_inside).map(measure).collect();
        for (k, sums) in self.sums.iter_mut().enumerate() {
            sums.add(cells.iter().map(|(cell, errors)| (mesh.cell_volume(*cell), errors[k])));
        }
        let status = cells.iter().map(|(cell, _)| estimate.status()[*cell]);
        self.not_resolved += status.filter(|&status| status != Status::Resolved).count();
    }
}

/// A method under test, for its normals or its curvature.
struct Candidate {
    name: &'static str,
    subject: Quantity,
    estimator: Estimator,
    /// Of the case in hand.
    levels: Vec<(usize, Level)>,
}

impl Candidate {
    fn all(mesh: &Mesh) -> Result<Vec<Self>> {
        // The cheapest method that reports the planes' own centroids carries the normals.
        let carrier = |normals| Options::from(Method::FundamentalForms).with_normals(normals);
        let normals = NORMALS.map(|normals| (normals.name(), Quantity::Normal, carrier(normals)));
        let methods = METHODS.map(|method| (method.name(), Quantity::Curvature, method.into()));
        let run = |(name, subject, options)| {
            let estimator = Estimator::new(mesh, options)?;
            Ok(Self { name, subject, estimator, levels: Vec::new() })
        };
        normals.into_iter().chain(methods).map(run).collect()
    }

    fn shows(&self, quantity: Quantity) -> bool {
        quantity == self.subject
            || (quantity, self.subject) == (Quantity::Position, Quantity::Normal)
    }

    /// The points `[n, error]`.
    fn curve(&self, quantity: Quantity, norm: usize) -> Vec<[f64; 2]> {
        let error = |level: &Level| level.sums[quantity as usize].norms()[norm];
        self.levels.iter().map(|(n, level)| [*n as f64, error(level)]).collect()
    }
}

/// The mean length of the cells' edges, on tetrahedra or on equal cubes.
fn edge_length(mesh: &Mesh) -> f64 {
    if mesh.is_rectilinear() {
        return mesh.spacing();
    }
    let edges = |cell: usize| {
        let corners = mesh.point_numbers(cell);
        let at = |k: usize| Vec3::from(mesh.point(corners[k] as usize));
        (0..4)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .map(|(a, b)| (at(a) - at(b)).norm())
            .sum::<f64>()
    };
    (0..mesh.cell_count()).map(edges).sum::<f64>() / (6 * mesh.cell_count()) as f64
}

pub(super) fn run(quick: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Report> {
    let (cells, resolutions) = if quick { (14, &RESOLUTIONS[..2]) } else { (56, &RESOLUTIONS[..]) };
    let meshes =
        [("tetrahedra", generate::tetrahedra(cells, 1)?), ("cubes", generate::hexahedra(cells)?)];
    let tetrahedra = &meshes[0].1;
    let mut report = Report::new("Amani et al.: normals and curvature of a spheroid and a wave");
    report.paragraph(format!(
        "{} irregular tetrahedra and {cells}³ cubes, with the shapes scaled to n = L/h. h is the mean \
         length of the edges: on the tetrahedra {:.2} times the cube root of their volume. L1 = \
         |Σ e V| / Σ V and Linf = max |e| are the paper's norms, averaged over placements, of e = \
         1 − n·n_exact, 1 − κ/κ_exact, and the signed distance of a plane's centroid from the surface \
         over L. RMS and max are of the angle in radians, the relative curvature error (on the wave, \
         relative to the crests), and that distance over h. Errors are shown at the n named; each order \
         is fitted to all n up to it.",
        tetrahedra.cell_count(),
        edge_length(tetrahedra) / tetrahedra.spacing(),
    ));
    report.glossary(&METHODS, &NORMALS);
    let headings =
        ["mesh", "shape", "quantity", "method", "n", "placements", "cells", "not resolved"];
    let mut data = Table::new(headings.into_iter().chain(NORMS));
    let (mut done, total) = (0.0, 4 * resolutions.len() + 1);
    for (kind, mesh) in &meshes {
        let (mut runs, h) = (Candidate::all(mesh)?, edge_length(mesh));
        for shape in [TestShape::Spheroid, TestShape::Wave] {
            runs.iter_mut().for_each(|run| run.levels.clear());
            for &n in resolutions {
                let side = n as f64 * h;
                let placements = if quick { 1 } else { shape.placements(side / mesh.spacing()) };
                let mut levels = vec![Level::default(); runs.len()];
                for seed in 1..=placements {
                    let placed = shape.place(side, seed)?;
                    let alpha = placed.shape.fractions(mesh);
                    for (run, level) in runs.iter_mut().zip(&mut levels) {
                        level.add((mesh, h), &placed, run.estimator.estimate(&alpha)?);
                    }
                    done += 1.0 / placements as f64;
                    progress(done / total as f64);
                }
                runs.iter_mut().zip(levels).for_each(|(run, level)| run.levels.push((n, level)));
            }
            for quantity in Quantity::ALL {
                let shown: Vec<_> = runs.iter().filter(|run| run.shows(quantity)).collect();
                present(&mut report, (kind, shape), quantity, &shown);
                shown.iter().for_each(|run| list(&mut data, (kind, shape), quantity, run));
            }
        }
    }
    let side = if quick { 10.0 } else { 20.0 } * edge_length(tetrahedra);
    let alpha = TestShape::Spheroid.place(side, 1)?.shape.fractions(tetrahedra);
    costs(&mut report, &mut Candidate::all(tetrahedra)?, &alpha)?;
    report.data("errors", data);
    Ok(report)
}

/// One quantity's table, at the finest resolution, and a plot for each norm.
fn present(
    report: &mut Report,
    (kind, case): (&str, TestShape),
    quantity: Quantity,
    runs: &[&Candidate],
) {
    // The paper shows only its tetrahedra, whose files have the plain names.
    let prefix = if kind == "cubes" { "cubes-" } else { "" };
    let name = format!("{prefix}{}-{}", case.name(), quantity.name());
    let title = format!("The {}'s {} on {kind}", case.name(), quantity.name());
    let count = runs[0].levels.len();
    report.heading(format!("{title}, at n = {}", runs[0].levels[count - 1].0));
    let columns = NORMS.into_iter().flat_map(|norm| [norm.into(), format!("{norm} order")]);
    let mut table = Table::new(["method".to_owned()].into_iter().chain(columns));
    for run in runs {
        let entries = (0..NORMS.len()).flat_map(|norm| {
            let curve = &run.curve(quantity, norm);
            let order = observed_order(curve).map(|slope| -slope);
            [Entry::scientific(curve[count - 1][1]), Entry::fixed(order, 1)]
        });
        table.row([run.name.into()].into_iter().chain(entries));
    }
    report.table(&name, table);
    for (norm, label) in NORMS.into_iter().enumerate() {
        let mut plot = Plot::new(&title, "n = L/h", &format!("{label} error"));
        runs.iter().for_each(|run| plot.series(run.name, run.curve(quantity, norm)));
        plot.slope(if quantity != Quantity::Curvature && norm >= 2 { -1.0 } else { -2.0 });
        report.plot(format!("{name}-{}", label.to_lowercase()), plot);
    }
}

fn list(data: &mut Table, (kind, case): (&str, TestShape), quantity: Quantity, run: &Candidate) {
    for (n, level) in &run.levels {
        let sums = level.sums[quantity as usize];
        let names = [kind, case.name(), quantity.name(), run.name].map(Entry::from);
        let counts = [*n, sums.placements as usize, sums.cells as usize, level.not_resolved];
        let numbers =
            counts.map(Entry::from).into_iter().chain(sums.norms().map(Entry::scientific));
        data.row(names.into_iter().chain(numbers));
    }
}

fn costs(report: &mut Report, runs: &mut [Candidate], alpha: &[f64]) -> Result<()> {
    report.heading("Cost");
    report.paragraph(
        "The spheroid on tetrahedra, on one thread. Normals include the gradient normals that they start from, and \
         placing the planes; curvature is what follows. Each is relative to the first of its kind.",
    );
    // Turn by turn, so that a busy machine slows all alike. Progress is first told when the normals stand.
    let mut best = vec![[f64::INFINITY; 2]; runs.len()];
    for _ in 0..5 {
        for (run, best) in runs.iter_mut().zip(&mut best) {
            best_seconds(1, || {
                let (elapsed, mut normals) = (stopwatch(), None);
                run.estimator.estimate_with_progress(alpha, |_| {
                    normals.get_or_insert_with(&elapsed);
                })?;
                let normals = normals.unwrap_or_default();
                let stages = [normals, elapsed() - normals];
                *best = [0, 1].map(|stage| best[stage].min(stages[stage]));
                Ok(())
            })?;
        }
    }
    let mut table = Table::new(["quantity", "method", "µs an interface cell", "relative"]);
    for (run, seconds) in runs.iter().zip(&best) {
        let stage = run.subject as usize;
        let unit = best[stage * NORMALS.len()][stage];
        let cells = run.estimator.last().interface_cells().len() as f64;
        let figures =
            [1e6 * seconds[stage] / cells, seconds[stage] / unit].map(|x| Entry::fixed(x, 1));
        table.row([run.subject.name().into(), run.name.into()].into_iter().chain(figures));
    }
    report.table("cost", table);
    Ok(())
}

#[test]
fn the_papers_l1_lets_errors_cancel_and_ours_does_not() {
    let mut sums = ErrorSums::default();
    sums.add([(1.0, [0.3, 3.0]), (3.0, [-0.1, -4.0])].into_iter());
    sums.add([(2.0, [-0.5, 0.0]), (2.0, [0.1, 0.0])].into_iter());
    for (found, expected) in sums.norms().into_iter().zip([0.1, 0.4, 2.5, 4.0]) {
        assert!((found - expected).abs() < 1e-15, "{found} is not {expected}");
    }
}
