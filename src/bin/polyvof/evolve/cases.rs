//! The cases of Fakhreddine, Alamé and Mahesh, "A variational volume-of-fluid approach for front
//! propagation", in the paper's units.

use std::f64::consts::TAU;

use clap::ValueEnum;
use polyvof::io::Dataset;
use polyvof::shape::Shape;
use polyvof::transport::{Flow, Motion};
use polyvof::{Mesh, Options, Result};

use super::Problem;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Case {
    Zalesak,
    Vortex,
    Deformation,
    RayleighPlesset,
    Star,
    Spiral,
    Dumbbell,
    ThreeSpheroids,
    Ellipsoid,
    Superellipsoid,
    Octahedron,
    Helix,
}

/// A shape in a box, until a time.
pub struct Setting {
    shape: &'static str,
    side: f64,
    /// The box along z, in sides: zero in 2D.
    depth: usize,
    /// The cells to a side, unless the user chooses.
    pub cells: u16,
    pub until: f64,
}

impl Setting {
    pub fn nodes(&self, cells: u16) -> [Vec<f64>; 3] {
        let line = |sides| (0..=sides * usize::from(cells)).map(|i| i as f64 / f64::from(cells));
        [1, 1, self.depth].map(|sides| line(sides).map(|share| share * self.side).collect())
    }

    pub fn fill(&self, cells: u16) -> Result<(Dataset<'static>, Vec<f64>)> {
        let [x, y, z] = self.nodes(cells);
        let mesh = Mesh::rectilinear(&x, &y, &z)?;
        let alpha = self.shape.parse::<Shape>()?.fractions(&mesh);
        Ok((Dataset::new(mesh), alpha))
    }
}

impl Case {
    pub fn setting(self) -> Setting {
        let (shape, side, depth, cells, until) = match self {
            Self::Zalesak => ("zalesak", 1.0, 0, 256, 1.0),
            Self::Vortex => ("star", 1.0, 0, 256, 2.0),
            Self::Deformation => ("sphere:0.35,0.35,0.35,0.15", 1.0, 1, 64, 3.0),
            Self::RayleighPlesset => ("sphere:2,2,2,1", 4.0, 1, 64, 0.9),
            Self::Star => ("star:50,50,25,10,8", 100.0, 0, 200, 60.0),
            Self::Spiral => ("spiral:50,50,50,3.5", 100.0, 0, 100, 300.0),
            Self::Dumbbell => ("dumbbell:50,50,50,10,5,20", 100.0, 1, 100, 16.0),
            Self::ThreeSpheroids => ("three-spheroids:50,50,50,100", 100.0, 1, 100, 60.0),
            Self::Ellipsoid => ("ellipsoid:0.5,0.5,0.5,0.35,0.15625,0.15625", 1.0, 1, 50, 0.1),
            Self::Superellipsoid => ("superellipsoid", 1.0, 1, 50, 0.03),
            Self::Octahedron => ("octahedron", 1.0, 1, 50, 0.03),
            Self::Helix => ("sphere:0.5,0.75,0.25,0.1", 1.0, 2, 50, 0.025),
        };
        Setting { shape, side, depth, cells, until }
    }

    /// Whether it is a test of the split advection.
    pub fn is_advected(self) -> bool {
        matches!(self, Self::Zalesak | Self::Vortex | Self::Deformation)
    }

    pub fn flow(self) -> Flow {
        match self {
            Self::Star | Self::Spiral | Self::Dumbbell | Self::ThreeSpheroids => Flow::Curvature,
            Self::Ellipsoid | Self::Superellipsoid | Self::Octahedron | Self::Helix => {
                Flow::Constrained
            }
            _ => Flow::Prescribed,
        }
    }

    pub(super) fn problem(
        self,
        cells: Option<u16>,
        flow: Flow,
        options: &mut Options,
    ) -> Result<Problem> {
        let setting = self.setting();
        let (dataset, alpha) = setting.fill(cells.unwrap_or(setting.cells))?;
        let mut motion = Motion::new(flow);
        let mut exact: Option<Box<dyn Fn(f64, f64) -> f64>> = match flow {
            Flow::Constrained => Some(Box::new(|volume, _| volume)),
            // A closed curve turns through 2π, whatever its shape.
            Flow::Curvature if setting.depth == 0 => {
                Some(Box::new(|area, time| (area - TAU * time).max(0.0)))
            }
            _ => None,
        };
        if self == Self::RayleighPlesset {
            let (wall, radius) = (Collapse::new(), Collapse::new());
            motion = motion.with_speed(move |_, _, time| wall.at(time)[1]);
            if flow == Flow::Prescribed {
                exact = Some(Box::new(move |volume, time| volume * radius.at(time)[0].powi(3)));
            }
        } else if self == Self::Helix {
            options.periodic = [true; 3];
            motion = motion.with_velocity(|_, [x, y, _], _| {
                let (x, y) = (x - 0.5, y - 0.5);
                [TAU * 160.0 * y, -TAU * 160.0 * x, -40.0 * y.atan2(x).abs()]
            });
        }
        Ok(Problem { dataset, field: "alpha".into(), alpha, motion, until: setting.until, exact })
    }
}

/// R and Ṙ of a bubble with R R̈ + 3Ṙ²/2 = −1 that starts from rest at R = 1, at even times.
struct Collapse(Vec<[f64; 2]>);

impl Collapse {
    const STEP: f64 = 2e-5;

    /// By the classical Runge-Kutta method, until the bubble is all but gone.
    fn new() -> Self {
        let rate = |[radius, speed]: [f64; 2]| [speed, -(1.0 + 1.5 * speed * speed) / radius];
        let next = |&state: &[f64; 2]| {
            let ahead =
                |by: f64, rate: [f64; 2]| [0, 1].map(|k| state[k] + by * Self::STEP * rate[k]);
            let a = rate(state);
            let b = rate(ahead(0.5, a));
            let c = rate(ahead(0.5, b));
            let d = rate(ahead(1.0, c));
            let mean = [0, 1].map(|k| (a[k] + 2.0 * (b[k] + c[k]) + d[k]) / 6.0);
            (state[0] > 0.05).then(|| ahead(1.0, mean))
        };
        Self(std::iter::successors(Some([1.0, 0.0]), next).collect())
    }

    fn at(&self, time: f64) -> [f64; 2] {
        let place = time / Self::STEP;
        match self.0.get(place as usize..).unwrap_or_default() {
            [from, to, ..] => [0, 1].map(|k| from[k] + place.fract() * (to[k] - from[k])),
            _ => [0.0, self.0[self.0.len() - 1][1]],
        }
    }
}
