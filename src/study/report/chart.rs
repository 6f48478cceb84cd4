//! A histogram, or a single line with any dots about it, as SVG.

use std::collections::BTreeSet;

use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

use super::plot::{Canvas, Drawn, text};

const SIZE: (u32, u32) = (640, 380);
const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const RED: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
/// Values that span more than this ratio get a logarithmic axis.
#[cfg(feature = "drops")]
const WIDE: f64 = 20.0;

/// The vertical axis starts at zero, or below it if any value does.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    title: String,
    labels: [String; 2],
    /// Of a line; or the left edge and the height of each bar, and then the last one's right edge.
    points: Vec<(f64, f64)>,
    dots: Vec<(f64, f64)>,
    is_bars: bool,
    is_logarithmic: bool,
    /// A named place on the horizontal axis.
    mark: Option<(&'static str, f64)>,
}

impl Chart {
    pub fn line(title: &str, labels: [&str; 2], points: impl Iterator<Item = (f64, f64)>) -> Self {
        let (title, labels, points) = (title.into(), labels.map(String::from), points.collect());
        Self {
            title,
            labels,
            points,
            dots: Vec::new(),
            is_bars: false,
            is_logarithmic: false,
            mark: None,
        }
    }

    /// From the left edge and the height of each bar, and then the last one's right edge.
    pub fn bars(title: &str, labels: [&str; 2], points: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { is_bars: true, ..Self::line(title, labels, points) }
    }

    /// With a cloud of dots, of which those on one pixel are drawn once.
    pub fn dotted(self, dots: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { dots: dots.collect(), ..self }
    }

    /// With a logarithmic horizontal axis.
    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    /// Of some positive values, each of which counts by its weight.
    #[cfg(feature = "drops")]
    pub fn histogram(title: &str, labels: [&str; 2], values: &[f64], weights: &[f64]) -> Self {
        let (low, high) = span(values.iter().copied());
        let (low, high, is_logarithmic) = (low / 1.02, high * 1.02, high > WIDE * low);
        let bars = ((1.5 * (values.len() as f64).sqrt()) as usize).clamp(7, 40);
        let edge = |bar: usize| match bar as f64 / bars as f64 {
            share if is_logarithmic => low * (high / low).powf(share),
            share => low + (high - low) * share,
        };
        let mut points = Vec::from_iter((0..=bars).map(|bar| (edge(bar), 0.0)));
        for (value, weight) in values.iter().zip(weights) {
            let bar = points.partition_point(|point| point.0 <= *value).clamp(1, bars) - 1;
            points[bar].1 += weight;
        }
        Self { is_logarithmic, ..Self::bars(title, labels, points.into_iter()) }
    }

    #[cfg(feature = "drops")]
    pub fn marked(self, mark: Option<(&'static str, f64)>) -> Self {
        Self { mark, ..self }
    }

    pub fn svg(&self) -> String {
        let mut svg = String::new();
        let (low, high) = span(self.points.iter().map(|point| point.0));
        let range = if low < high { low..high } else { 0.0..1.0 };
        let canvas = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        let drawn = match self.is_logarithmic {
            true => self.draw(&canvas, LogCoord::from(range.log_scale())),
            false => self.draw(&canvas, plotters::coord::types::RangedCoordf64::from(range)),
        };
        drawn.expect("drawing into a string cannot fail");
        drop(canvas);
        svg
    }

    fn draw(
        &self,
        canvas: &Canvas,
        axis: impl Ranged<ValueType = f64> + ValueFormatter<f64>,
    ) -> Drawn {
        canvas.fill(&WHITE)?;
        canvas.draw_text(&self.title, &text(19, BLACK), (84, 18))?;
        let (least, most) = span(self.points.iter().chain(&self.dots).map(|point| point.1));
        let top = Some(1.12 * most).filter(|top| *top > 0.0);
        let (top, is_whole) =
            (top.unwrap_or(1.0), self.points.iter().all(|point| point.1.fract() == 0.0));
        let mut builder = ChartBuilder::on(canvas);
        builder.margin_top(36).margin_right(28).x_label_area_size(50).y_label_area_size(84);
        let mut chart = builder.build_cartesian_2d(axis, 1.12 * least.min(0.0)..top)?;
        // Rounding can leave the tick at zero a little off it.
        let shown =
            |tick: &f64, reach: f64| label(if tick.abs() < 1e-14 * reach { &0.0 } else { tick });
        let reach = span(self.points.iter().map(|point| point.0)).1;
        let place = |tick: &f64| shown(tick, if self.is_logarithmic { 0.0 } else { reach });
        let height = |tick: &f64| {
            if is_whole && tick.fract() != 0.0 { String::new() } else { shown(tick, top) }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(7).y_labels(7).max_light_lines(0).bold_line_style(RGBColor(228, 228, 228));
        mesh.label_style(("sans-serif", 15)).axis_desc_style(("sans-serif", 16));
        mesh.x_label_formatter(&place).y_label_formatter(&height);
        mesh.x_desc(&self.labels[0]).y_desc(&self.labels[1]).draw()?;

        let pixels = BTreeSet::from_iter(self.dots.iter().map(|dot| chart.backend_coord(dot)));
        pixels
            .into_iter()
            .try_for_each(|pixel| canvas.draw(&Circle::new(pixel, 2, RED.filled())))?;
        if self.is_bars {
            chart.draw_series(self.points.windows(2).filter(|pair| pair[0].1 > 0.0).map(
                |pair| {
                    let mut bar = Rectangle::new([pair[0], (pair[1].0, 0.0)], BLUE.filled());
                    bar.set_margin(0, 0, 1, 1);
                    bar
                },
            ))?;
        } else {
            let dots = if self.points.len() < 60 && self.dots.is_empty() { 3 } else { 0 };
            let style = BLUE.filled().stroke_width(2);
            chart.draw_series(
                LineSeries::new(self.points.iter().copied(), style).point_size(dots),
            )?;
        }
        if let Some((name, at)) = self.mark {
            chart.draw_series(DashedLineSeries::new(
                [(at, 0.0), (at, top)],
                6,
                4,
                RED.stroke_width(2),
            ))?;
            let (left, level) = chart.backend_coord(&(at, top));
            let left = if left > SIZE.0 as i32 - 150 { left - 104 } else { left + 6 };
            canvas.draw_text(name, &text(14, RED), (left, level + 10))?;
        }
        canvas.present()
    }
}

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

/// Without the digits that rounding leaves in a tick.
fn label(tick: &f64) -> String {
    let tick: f64 = format!("{tick:.8e}").parse().unwrap_or(*tick);
    if tick == 0.0 || (1e-3..1e6).contains(&tick.abs()) {
        tick.to_string()
    } else {
        format!("{tick:e}")
    }
}
