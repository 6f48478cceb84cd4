//! Section 4 of Han, Evrard and Desjardins, "Comparison of methods for curvature estimation from
//! volume fractions": random paraboloids on a grid, and then on tetrahedra and polyhedra.

mod trials;

use std::ops::Range;

use super::Report;
use super::measure::{best_seconds, observed_order};
use super::report::{Chart, Entry, Plot, Table};
use crate::mesh::generate;
use crate::{Method, Normals, Result};
use trials::{BINS, Bin, Case, DECADES, NOISES, Trials};

const METHODS: [Method; 5] = [Method::Hf, Method::Pc, Method::Pv, Method::Vf, Method::Refined];
const FITS: [Method; 3] = [Method::Pc, Method::Pv, Method::Vf];
const STENCILS: [usize; 3] = [3, 5, 7];
/// The bins with Ch from 3.5e-3 to 0.15, and from 1.2e-5 to 3.5e-3.
const COARSE: Range<usize> = 1..3;
const FINE: Range<usize> = 3..6;

pub(super) fn run(quick: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Report> {
    // Each mesh is wide enough for three rings about its middle.
    let mut meshes = [
        ("hexahedra", 20_000, Trials::new(trials::grid()?)?),
        ("tetrahedra", 600, Trials::new(generate::tetrahedra(16, 1)?)?),
        ("polyhedra", 600, Trials::new(generate::polyhedra(12, 1)?)?),
    ];
    meshes.iter_mut().for_each(|mesh| mesh.1 /= if quick { 20 } else { 1 });
    // One thread, so that no other work falls within a timing.
    best_seconds(1, || {
        for (done, (_, count, trials)) in meshes.iter_mut().enumerate() {
            for number in 0..*count {
                trials.add_paraboloid()?;
                progress((done as f64 + number as f64 / *count as f64) / 3.0);
            }
        }
        Ok(())
    })?;
    (0..3 * meshes[0].1).for_each(|_| meshes[0].2.add_curved_paraboloid());

    let mut report = Report::new("Han et al.: curvature of random paraboloids");
    report.paragraph(
        "Errors of the mean curvature in one cell, relative to the curvedness C, in bins of C times \
         the cell size h. The fits have uniform weights and LVIRA normals. Noise moves each \
         interface cell's fraction by up to k C h. Costs are times over LVIRA's in the same cell.",
    );
    report.glossary(&METHODS, &[Normals::Lvira]);
    report.heading("The paper's claims");
    report.table("claims", claims(&meshes[0].2));
    report.chart("hf-failures", failures(&meshes[0].2));
    for (name, count, trials) in &meshes {
        report.heading(format!("On {name}: {count} paraboloids"));
        report.table(format!("{name}-summary"), summary(trials));
        add_plots(&mut report, name, trials);
        report.data(format!("{name}-bins"), all_bins(trials));
    }
    Ok(report)
}

impl Trials {
    /// The bins of a method; `stencil` applies to the fits only.
    fn bins(&self, method: Method, noise: f64, stencil: usize) -> [Bin; BINS] {
        let case = Case { method, noise, stencil: FITS.contains(&method).then_some(stencil) };
        self.results.iter().find(|row| row.0 == case).map(|row| row.1).unwrap_or_default()
    }

    /// The cases in the order of the tables.
    fn sorted(&self) -> Vec<&(Case, [Bin; BINS])> {
        let mut rows: Vec<_> = self.results.iter().collect();
        rows.sort_by(|a, b| a.0.noise.total_cmp(&b.0.noise));
        rows
    }
}

fn curve(bins: &[Bin], error: fn(&Bin) -> f64) -> Vec<[f64; 2]> {
    bins.iter().filter(|bin| bin.count > 0).map(|bin| [bin.curvedness(), error(bin)]).collect()
}

fn order(bins: &[Bin]) -> Option<f64> {
    observed_order(&curve(bins, Bin::l2))
}

fn label(method: Method, stencil: Option<usize>) -> String {
    stencil.map_or(method.to_string(), |stencil| format!("{method}, S = {stencil}"))
}

fn add_plots(report: &mut Report, mesh: &str, trials: &Trials) {
    let mut by_stencil = vec![(Method::Hf, None), (Method::Refined, None)];
    by_stencil.extend(STENCILS.into_iter().flat_map(|s| FITS.map(|method| (method, Some(s)))));
    let noisy = |(method, stencil): (Method, Option<usize>)| {
        (label(method, stencil), trials.bins(method, NOISES[2], stencil.unwrap_or(0)))
    };

    for (norm, error) in [("L2", Bin::l2 as fn(&Bin) -> f64), ("max", |bin| bin.max)] {
        let new =
            |what: String| Plot::new(format!("On {mesh}, {what}"), "C h", &format!("{norm} error"));
        for noise in NOISES {
            let mut plot = new(format!("k = {noise}, S = 3"));
            for method in METHODS {
                plot.series(method.name(), curve(&trials.bins(method, noise, 3), error));
            }
            if noise == 0.0 {
                plot.slope(1.0);
                plot.slope(2.0);
            }
            report.plot(format!("{mesh}-{norm}-k{noise}"), plot);
        }
        let mut plot = new(format!("k = {}, by stencil", NOISES[2]));
        for (name, bins) in by_stencil.iter().copied().map(noisy) {
            plot.series(name, curve(&bins, error));
        }
        report.plot(format!("{mesh}-{norm}-stencils"), plot);
    }

    let title = format!("On {mesh}, k = {}, the four most curved bins", NOISES[2]);
    let mut plot = Plot::new(title, "time over LVIRA's", "L2 error");
    for (name, bins) in by_stencil.into_iter().map(noisy) {
        plot.series(name, bins[..4].iter().map(|bin| [bin.cost(), bin.l2()]));
    }
    report.plot(format!("{mesh}-cost"), plot);
}

/// The histogram of the paper's figure 1.
fn failures(grid: &Trials) -> Chart {
    let bins = grid.bins(Method::Hf, 0.0, 3);
    let edge = |bin: usize| 0.1f64.powf(bin as f64 * DECADES / BINS as f64);
    let share = |bin: &Bin| 100.0 * bin.failed as f64 / (bin.failed + bin.count).max(1) as f64;
    let bars = (0..FINE.end).rev().map(|bin| (edge(bin + 1), share(&bins[bin])));
    let labels = ["C h", "% of paraboloids"];
    Chart::bars("Where HF fails", labels, bars.chain([(edge(0), 0.0)])).logarithmic()
}

fn summary(trials: &Trials) -> Table {
    let mut table = Table::new([
        "method",
        "k",
        "L2 at Ch 0.4",
        "at 0.06",
        "at 0.009",
        "at 2e-4",
        "order above 3.5e-3",
        "order below",
        "flagged %",
        "cost",
    ]);
    for (case, bins) in trials.sorted() {
        let total = |part: fn(&Bin) -> usize| bins.iter().map(part).sum::<usize>() as f64;
        let flagged = total(|bin| bin.flagged + bin.failed) / total(|bin| bin.count + bin.failed);
        let mut row = vec![label(case.method, case.stencil).into(), Entry::fixed(case.noise, 2)];
        row.extend([0, 1, 2, 4].map(|k| Entry::scientific(filled(&bins[k]).map(Bin::l2))));
        row.extend([COARSE, FINE].map(|range| Entry::fixed(order(&bins[range]), 1)));
        row.push(Entry::fixed(100.0 * flagged, 1));
        row.push(Entry::fixed(filled(&bins[2]).map(Bin::cost), 2));
        table.row(row);
    }
    table
}

fn filled(bin: &Bin) -> Option<&Bin> {
    (bin.count > 0).then_some(bin)
}

fn all_bins(trials: &Trials) -> Table {
    let mut table =
        Table::new(["method", "k", "Ch", "paraboloids", "failed", "flagged", "L2", "max", "cost"]);
    for (case, bins) in trials.sorted() {
        for bin in bins.iter().filter_map(filled) {
            let mut row =
                vec![label(case.method, case.stencil).into(), Entry::fixed(case.noise, 2)];
            row.push(Entry::scientific(bin.curvedness()));
            row.extend([bin.count, bin.failed, bin.flagged].map(Entry::from));
            row.extend([bin.l2(), bin.max, bin.cost()].map(Entry::scientific));
            table.row(row);
        }
    }
    table
}

/// What the paper's text states, beside the same quantity on the grid.
fn claims(grid: &Trials) -> Table {
    use Method::{Hf, Pc, Pv, Vf};
    let [exact, weak, strong] = NOISES;
    let list = |values: &[f64], digits: usize| {
        // Adding zero turns −0 into 0.
        let scale = 10f64.powi(digits as i32);
        let shown = |value: &f64| format!("{:.digits$}", (value * scale).round() / scale + 0.0);
        values.iter().map(shown).collect::<Vec<_>>().join(", ")
    };
    let slope = |method, noise, stencil, range: Range<usize>| {
        order(&grid.bins(method, noise, stencil)[range]).unwrap_or(f64::NAN)
    };
    let both =
        |method, noise, s| list(&[COARSE, FINE].map(|bins| slope(method, noise, s, bins)), 1);
    let each = |noise, bins: Range<usize>| {
        list(&[Hf, Pc, Pv, Vf].map(|method| slope(method, noise, 3, bins.clone())), 1)
    };
    let noisy = |method, stencil, bin: usize| grid.bins(method, strong, stencil)[bin];
    let heights = grid.bins(Hf, exact, 3);
    let best = heights.iter().filter_map(filled).min_by(|a, b| a.l2().total_cmp(&b.l2()));
    let best = best.copied().unwrap_or_default();
    let over = |a: (Method, usize), b: (Method, usize), what: fn(&Bin) -> f64| {
        what(&noisy(a.0, a.1, 2)) / what(&noisy(b.0, b.1, 2))
    };

    let mut table = Table::new(["quantity", "paper", "measured"]);
    let mut claim = |quantity: &str, paper: &str, measured: String| {
        table.row([quantity.into(), paper.into(), measured.into()]);
    };
    claim("HF: order above and below Ch = 3.5e-3", "2, 2", both(Hf, exact, 3));
    claim("VF: the same", "2, 2", both(Vf, exact, 3));
    claim("PV: the same", "2, 1", both(Pv, exact, 3));
    claim("PC: order below", "0", list(&[slope(Pc, exact, 3, FINE)], 1));
    let floor = format!("{:.0e} at {:.0e}", best.l2(), best.curvedness());
    claim("HF: least error, and its Ch", "1e-10 at 1e-5", floor);
    let shares = grid.hf_failures.map(|[failures, all]| 100.0 * failures as f64 / all as f64);
    claim("HF: % failed at Ch from 1 to 0.1, to 0.01, below", "51, 0.066, 0", list(&shares, 2));
    let counts = grid.hf_failures.map(|[failures, all]| format!("{failures} of {all}"));
    claim("HF: the counts behind those", "-", counts.join(", "));
    claim("k = 0.01: order below of HF, PC, PV, VF", "0, 0, 0, 0", each(weak, FINE));
    claim("k = 0.1: order above of the same", "0, 0, 0, 0", each(strong, COARSE));
    let gains = list(&FITS.map(|method| over((method, 3), (Hf, 3), Bin::l2)), 2);
    claim("k = 0.1: error of PC, PV, VF over HF's", "about 0.5", gains);
    claim("k = 0.1, S = 5: PV's order above and below", "0, 0", both(Pv, strong, 5));
    claim("k = 0.1, S = 7: the same", "1, 0", both(Pv, strong, 7));
    let wide = |what| list(&[Pc, Pv].map(|method| over((method, 7), (method, 3), what)), 2);
    claim("k = 0.1: error of PC, PV at S = 7 over S = 3", "below 0.1", wide(Bin::l2));
    let top = list(&STENCILS.map(|stencil| noisy(Pv, stencil, 0).l2()), 2);
    claim("k = 0.1, top bin: PV's error at S = 3, 5, 7", "alike, 7 the largest", top);
    claim("Cost of PC, PV at S = 7 over S = 3", "2 to 4", wide(Bin::cost));
    claim("Cost of PV over HF's", "about 10", list(&[over((Pv, 3), (Hf, 3), Bin::cost)], 1));
    let costs = list(&STENCILS.map(|stencil| noisy(Pv, stencil, 2).cost()), 2);
    claim("Cost of PV at S = 3, 5, 7 over LVIRA's", "about 1", costs);
    claim("Cost of VF over PV's", "about 100", list(&[over((Vf, 3), (Pv, 3), Bin::cost)], 0));
    table
}

#[test]
fn exact_fractions_on_the_grid_give_the_papers_orders() {
    let mut grid = Trials::new(trials::grid().unwrap()).unwrap();
    (0..400).for_each(|_| grid.add_paraboloid().unwrap());
    for (method, expected) in
        [(Method::Hf, 2.0), (Method::Pc, 0.0), (Method::Pv, 1.0), (Method::Vf, 2.0)]
    {
        let found = order(&grid.bins(method, 0.0, 3)[FINE]).unwrap();
        assert!((found - expected).abs() < 0.3, "{method}: {found}");
    }
}
