//! Figures 2 to 4 of Qi, Lu, Scardovelli, Zaleski and Tryggvason, "Computing curvature for volume of
//! fluid methods using machine learning", for a network that was trained as they describe.

mod circles;

use std::f64::consts::TAU;

use circles::{Block, parts};
use rayon::prelude::*;

use super::Report;
use super::report::{Chart, Entry, Table};
use crate::curvature::neural::Network;
use crate::shape::Shape;
use crate::{Error, Mesh, Method, Result};

const PUBLISHED: &str = include_str!("../../curvature/neural/published.txt");
/// That network was trained on the parts of this seed.
const SEED: u64 = 1;

/// The exact value and a network's.
type Pair = (f64, f64);

pub(super) fn run(progress: &(dyn Fn(f64) + Sync)) -> Result<Report> {
    let mut report = Report::new("Qi et al.: curvature from a neural network");
    report.paragraph(
        "The published network takes the nine fractions as they are, and was trained on the paper's \
         circles. The default one takes a block's symmetric views, and was trained on other circles. \
         On circles the values are of hκ; on the wave they are of κ, whose greatest value is 1. The \
         slope and the offset are those of the least-squares line, and R is the correlation.",
    );
    report.glossary(&[Method::Neural], &[]);
    let networks = [Network::parse(PUBLISHED).map_err(Error::Options)?, Network::load(None)?];
    let [training, validation, test] = parts(SEED)?;
    progress(0.5);
    let all = [&training[..], &validation, &test].concat();
    let circles =
        [("training", &training), ("validation", &validation), ("test", &test), ("all", &all)];
    let mut table =
        Table::new(["network", "data", "rows", "RMS error", "largest", "slope", "offset", "R"]);
    let mut charts = Vec::new();
    for (name, blocks) in circles {
        let pairs = predictions(&networks[0], blocks);
        table.row(row("published", name, &pairs));
        charts.push((name, regression(&format!("Figure 2: {name} rows"), "hκ", &pairs)));
        if name == "all" {
            charts.push(("histogram", histogram(&pairs)));
        }
    }
    table.row(row("default", "all", &predictions(&networks[1], &all)));

    let (places, blocks) = wave()?;
    let [published, default] = networks.each_ref().map(|network| {
        let pairs = predictions(network, &blocks).into_iter();
        Vec::from_iter(pairs.map(|(exact, found)| (exact / SIDE, found / SIDE)))
    });
    table.row(row("published", "sine wave", &published));
    table.row(row("default", "sine wave", &default));
    let line = (0..=200).map(|k| TAU * f64::from(k) / 200.0).map(|x| (x, wave_curvature(x)));
    let dots = places.into_iter().zip(published.iter().map(|pair| pair.1));
    charts.push(("wave", Chart::line("Figure 4a: the sine wave", ["x", "κ"], line).dotted(dots)));
    charts.push(("wave-regression", regression("Figure 4b: the sine wave", "κ", &published)));

    report.heading("The fits");
    report.table("fits", table);
    charts.into_iter().for_each(|(name, chart)| report.chart(name, chart));
    Ok(report)
}

fn predictions(network: &Network, blocks: &[Block]) -> Vec<Pair> {
    blocks.par_iter().map(|block| (block.curvature, network.curvature(block.fractions))).collect()
}

/// The slope and the offset of the least-squares line, and the correlation.
fn line_through(pairs: &[Pair]) -> [f64; 3] {
    let mean = |of: &dyn Fn(&Pair) -> f64| pairs.iter().map(of).sum::<f64>() / pairs.len() as f64;
    let (x, y) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
    let (xx, yy) = (mean(&|pair| (pair.0 - x).powi(2)), mean(&|pair| (pair.1 - y).powi(2)));
    let xy = mean(&|pair| (pair.0 - x) * (pair.1 - y));
    [xy / xx, y - x * xy / xx, xy / (xx * yy).sqrt()]
}

fn errors(pairs: &[Pair]) -> impl Iterator<Item = f64> {
    pairs.iter().map(|(exact, found)| exact - found)
}

fn row(network: &str, data: &str, pairs: &[Pair]) -> Vec<Entry> {
    let rms = (errors(pairs).map(|error| error * error).sum::<f64>() / pairs.len() as f64).sqrt();
    let largest = errors(pairs).map(f64::abs).fold(0.0, f64::max);
    let [slope, offset, correlation] = line_through(pairs);
    let mut row = vec![network.into(), data.into(), pairs.len().into()];
    row.extend([rms, largest].map(Entry::scientific));
    row.extend([Entry::fixed(slope, 4), Entry::scientific(offset), Entry::fixed(correlation, 5)]);
    row
}

fn regression(title: &str, quantity: &str, pairs: &[Pair]) -> Chart {
    let [slope, offset, _] = line_through(pairs);
    let reach = 1.05 * pairs.iter().map(|pair| pair.0.abs()).fold(0.0, f64::max);
    let ends = [-reach, reach].map(|x| (x, offset + slope * x));
    let labels = ["exact", "the network's"].map(|whose| format!("{whose} {quantity}"));
    Chart::line(title, [&labels[0], &labels[1]], ends.into_iter()).dotted(pairs.iter().copied())
}

fn histogram(pairs: &[Pair]) -> Chart {
    const BARS: usize = 41;
    let reach = errors(pairs).map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    let width = 2.0 * reach / BARS as f64;
    let mut bars = Vec::from_iter((0..=BARS).map(|bar| (bar as f64 * width - reach, 0.0)));
    errors(pairs)
        .for_each(|error| bars[(((error + reach) / width) as usize).min(BARS - 1)].1 += 1.0);
    Chart::bars(
        "Figure 3: the errors of all rows",
        ["exact hκ less the network's", "rows"],
        bars.into_iter(),
    )
}

/// The cells of the wave's square, to a side, and their side.
const CELLS: usize = 100;
const SIDE: f64 = TAU / CELLS as f64;

/// Of y = sin x, with the fluid below.
fn wave_curvature(x: f64) -> f64 {
    x.sin() / (1.0 + x.cos().powi(2)).powf(1.5)
}

/// The x of the middle of each cell that the wave cuts, and its block with the curvature at that x.
fn wave() -> Result<(Vec<f64>, Vec<Block>)> {
    let nodes = Vec::from_iter((0..=CELLS).map(|i| i as f64 * SIDE));
    let mesh = Mesh::rectilinear(&nodes, &nodes, &[0.0])?;
    let alpha = Shape::implicit(|[x, y, _]| y - 0.5 * TAU - x.sin()).fractions(&mesh);
    let block = |cell: usize| {
        let (i, j, x) = (cell % CELLS, cell / CELLS, mesh.cell_centroid(cell)[0]);
        let at = |k: usize| alpha[(i + k % 3 + CELLS - 1) % CELLS + CELLS * (j + k / 3 - 1)];
        (x, Block { fractions: std::array::from_fn(at), curvature: SIDE * wave_curvature(x) })
    };
    Ok((0..alpha.len()).filter(|&cell| (alpha[cell] - 0.5).abs() < 0.5 - 1e-6).map(block).unzip())
}
