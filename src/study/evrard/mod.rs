//! Section 4 of Evrard, Denner and van Wachem, "Height-function curvature estimation with arbitrary
//! order on non-uniform Cartesian grids": exact heights, through the weights that `hf` uses.

mod trial;

use rayon::prelude::*;

use super::Accuracy;
use super::measure::observed_order;
use super::report::{Entry, Plot, Report, Table};
use crate::interface::heights::MAX_ORDER;
use crate::mesh::generate;
use crate::shape::Shape;
use crate::{Method, Options, Result};
use trial::{Position, StencilKind, StencilLayout, Trial};

const STENCILS: [(StencilKind, &str); 4] =
    [(StencilKind::A, "A"), (StencilKind::B, "B"), (StencilKind::C, "C"), (StencilKind::D, "D")];
const POSITIONS: [(Position, &str); 3] =
    [(Position::Centre, "I"), (Position::Side, "II"), (Position::Corner, "III")];
/// How many times the rounding error an error must be, to count towards an order.
const CLEARANCE: f64 = 10.0;
/// An observed order this close to the paper's confirms it.
const AGREEMENT: f64 = 0.3;

pub(super) fn run(quick: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Report> {
    let share = if quick { 30 } else { 1 };
    let mut report = Report::new("Evrard et al.: height functions of any order");
    report.paragraph(
        "Exact heights of the paper's test surface go through the formulas of hf. Errors are the \
         largest over random placements, relative to the curvature at the surface's summit. An \
         order is measured over the two finest steps whose errors stand clear of rounding.",
    );
    report.glossary(&[Method::Hf], &[]);
    let mut errors = Table::new(["dimension", "stencil", "position", "N", "h", "error"]);
    for (dimension, samples) in [(2, 3000), (3, 120)] {
        let trials = Trial::random(dimension, samples / share);
        convergence(&mut report, &mut errors, dimension, &trials, progress);
    }
    report.data("errors", errors);
    second_order_forms(&mut report, &Trial::random(3, 120_000 / share));
    from_fractions(&mut report, quick)?;
    Ok(report)
}

/// h/λ from 0.1 down to 0.001.
fn spacings(per_decade: i32) -> impl Iterator<Item = f64> {
    (per_decade..=3 * per_decade).map(move |k| 0.1f64.powf(f64::from(k) / f64::from(per_decade)))
}

/// Section 4.1, in one dimension.
fn convergence(
    report: &mut Report,
    errors: &mut Table,
    dimension: usize,
    trials: &[Trial],
    progress: &dyn Fn(f64),
) {
    report.heading(format!("Section 4.1 in {dimension}D, {} placements", trials.len()));
    let headings = ["stencil", "position", "paper"].map(String::from).into_iter();
    let mut orders = Table::new(headings.chain((2..=MAX_ORDER).map(|n| format!("N = {n}"))));
    let (mut confirmed, mut total) = (0, 0);
    for (done, (stencil, letter)) in STENCILS.into_iter().enumerate() {
        progress(if dimension == 2 { 0.0 } else { 0.1 + 0.2 * done as f64 });
        for (position, numeral) in POSITIONS.into_iter().take(dimension) {
            let centred = position == Position::Centre;
            let symmetric = centred && matches!(stencil, StencilKind::A | StencilKind::B);
            let title = format!("{dimension}D, stencil {letter}, position {numeral}");
            let mut plot = Plot::new(title, "h / λ", "largest error");
            let claim = if symmetric { "N" } else { "N - 1" };
            let mut row = [letter, numeral, claim].map(Entry::from).to_vec();
            for order in 2..=MAX_ORDER {
                // An even number of columns has no central one.
                let exists = !centred || order.is_multiple_of(2);
                let layout = &StencilLayout::new(dimension, stencil, position, order);
                let errors_at = |h| trials.par_iter().map(move |trial| trial.error(layout, h));
                let largest = |h| [h, errors_at(h).reduce(|| 0.0, f64::max)];
                let curve: Vec<_> = spacings(5).filter(|_| exists).map(largest).collect();
                for &[h, error] in &curve {
                    let case = [dimension.into(), letter.into(), numeral.into(), order.into()];
                    errors.row(case.into_iter().chain([h, error].map(Entry::scientific)));
                }
                let (found, claimed) = (asymptotic_order(&curve), order - usize::from(!symmetric));
                total += usize::from(exists);
                confirmed +=
                    usize::from(found.is_some_and(|p| (p - claimed as f64).abs() <= AGREEMENT));
                row.push(Entry::fixed(found, 1));
                plot.series(format!("N = {order}"), curve);
            }
            orders.row(row);
            report.plot(format!("{dimension}d-{letter}-{numeral}"), plot);
        }
    }
    report.table(format!("orders-{dimension}d"), orders);
    report
        .paragraph(format!("{confirmed} of {total} orders are within {AGREEMENT} of the paper's."));
}

/// The order over the last two steps of `[h, error]`, coarse to fine, that rounding does not reach.
/// Rounding errors grow as 1/h², so no error times h² can be much less than theirs.
fn asymptotic_order(curve: &[[f64; 2]]) -> Option<f64> {
    let rounding = curve.last().map(|[h, error]| error * h * h)?;
    let clear = curve.iter().take_while(|[h, error]| error * h * h > CLEARANCE * rounding).count();
    observed_order(&curve[clear.saturating_sub(3)..clear])
}

/// Section 4.2: Evrard's N = 2 (HF2) against central differences (CD2).
fn second_order_forms(report: &mut Report, trials: &[Trial]) {
    report.heading(format!("Section 4.2, {} placements", trials.len()));
    let layout = StencilLayout::new(3, StencilKind::A, Position::Centre, 2);
    let mut table = Table::new([
        "h",
        "max HF2",
        "max CD2",
        "RMS HF2",
        "RMS CD2",
        "max, % less",
        "RMS, % less",
        "mean, % less",
    ]);
    let mut curves = [Vec::new(), Vec::new()];
    for h in spacings(2) {
        let errors: Vec<_> =
            trials.par_iter().map(|trial| trial.second_order_errors(&layout, h)).collect();
        let of = |form: usize| errors.iter().map(move |errors| errors[form]);
        let max = [0, 1].map(|form| of(form).fold(0.0, f64::max));
        let rms =
            [0, 1].map(|form| (of(form).map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt());
        let mean = [0, 1].map(|form| of(form).sum::<f64>() / errors.len() as f64);
        let gains =
            [max, rms, mean].map(|[ours, other]| Entry::fixed(100.0 * (1.0 - ours / other), 1));
        let figures = [h, max[0], max[1], rms[0], rms[1]].map(Entry::scientific);
        table.row(figures.into_iter().chain(gains));
        curves.iter_mut().zip(max).for_each(|(curve, max)| curve.push([h, max]));
    }
    let mut plot = Plot::new("The two second-order forms", "h / λ", "largest error");
    ["HF2", "CD2"].into_iter().zip(curves).for_each(|(name, curve)| plot.series(name, curve));
    plot.slope(2.0);
    report.plot("second-order", plot);
    report.table("second-order", table);
    report.paragraph(
        "The paper finds HF2's largest error about 3 % less, and its RMS error 1 % less.",
    );
}

/// Beyond the paper: the whole method, from the standard spheroid's fractions.
fn from_fractions(report: &mut Report, quick: bool) -> Result<()> {
    report.heading("From volume fractions");
    report.paragraph(
        "The standard spheroid on a uniform grid: the RMS relative error of the cells 4 h or more \
         from a wall, fallbacks included, and the share of all cells that fall back.",
    );
    let (cells, resolutions) =
        if quick { (24, &[10, 20][..]) } else { (48, &[10, 20, 40, 80][..]) };
    let mesh = generate::hexahedra(cells)?;
    let orders = [None, Some(2), Some(4), Some(6), Some(8), Some(10)];
    let mut table = Table::new(["R/h", "N", "RMS error", "largest error", "fallback, %"]);
    for &resolution in resolutions {
        let shape = Shape::standard_spheroid(resolution as f64 / cells as f64, 1)?;
        let alpha = shape.fractions(&mesh);
        for order in orders {
            let estimate = crate::estimate(&mesh, &alpha, Options { order, ..Method::Hf.into() })?;
            let cells = estimate.interface_cells();
            let pick = |all: &[[f64; 3]]| cells.iter().map(|&cell| all[cell]).collect::<Vec<_>>();
            let (points, normals) = (pick(estimate.interface_point()), pick(estimate.normal()));
            let curvatures: Vec<_> = cells.iter().map(|&cell| estimate.curvature()[cell]).collect();
            let errors =
                Accuracy::measure(&mesh, &shape, cells, &points, &normals, &curvatures)?.interior;
            let summary = estimate.summary();
            let share = 1.0 - summary.resolved as f64 / summary.interface_cells as f64;
            table.row([
                resolution.into(),
                order.map_or("classical".into(), Entry::from),
                Entry::scientific(errors.curvature_rms),
                Entry::scientific(errors.curvature_max),
                Entry::fixed(100.0 * share, 1),
            ]);
        }
    }
    report.table("fractions", table);
    Ok(())
}
