//! The cases of Fakhreddine, Alamé and Mahesh, "A variational volume-of-fluid approach for front
//! propagation", in the paper's units, and the usual tests of advection.

mod advection;
mod collapse;
mod unsplit;

use std::f64::consts::TAU;

pub use advection::{ReturnError, WriteFrame};
pub use unsplit::UnsplitRun;

use crate::geometry::Vec3;
use crate::io::Dataset;
use crate::named::named;
use crate::shape::Shape;
use crate::transport::{Flow, Motion};
use crate::{Error, Estimate, Mesh, Options, Result};
use collapse::Collapse;

named! {
    /// A moving interface with a known outcome.
    "case" Benchmark {
        /// A slotted disc, turned once.
        Zalesak = "zalesak",
        /// A star, wound up by a vortex and back; for the flow advect, a disc.
        Vortex = "vortex",
        /// A sphere, stretched into a sheet and back.
        Deformation = "deformation",
        /// A collapsing bubble.
        RayleighPlesset = "rayleigh-plesset",
        /// A 2D star under curvature flow.
        Star = "star",
        /// A 2D spiral under curvature flow.
        Spiral = "spiral",
        /// A dumbbell that pinches off under curvature flow.
        Dumbbell = "dumbbell",
        /// Three joined spheroids under curvature flow.
        ThreeSpheroids = "three-spheroids",
        /// An ellipsoid that becomes a sphere of its volume.
        Ellipsoid = "ellipsoid",
        /// A superellipsoid that becomes a sphere of its volume.
        Superellipsoid = "superellipsoid",
        /// An octahedron that becomes a sphere of its volume.
        Octahedron = "octahedron",
        /// A sphere that keeps its volume along a helix.
        Helix = "helix",
        /// A sphere, wound into a rising spiral and back; for the flow advect.
        Shear = "shear",
        /// The standard spheroid, turned by 0.8 rad; for the flow advect.
        TurningSpheroid = "turning-spheroid",
        /// An ellipse, turned likewise.
        TurningEllipse = "turning-ellipse",
    }
}

/// What is to be moved, and how.
pub struct Problem {
    /// The mesh.
    pub dataset: Dataset<'static>,
    /// The first fractions.
    pub alpha: Vec<f64>,
    /// What moves them.
    pub motion: Motion,
    /// The true volume from the first one and the time, where it is known.
    pub exact: Option<Box<dyn Fn(f64, f64) -> f64>>,
}

/// A shape in a box, until a time.
struct Setting {
    shape: &'static str,
    side: f64,
    /// The box along z, in sides: zero in 2D.
    depth: usize,
    /// The cells to a side, unless the user chooses.
    cells: u16,
    until: f64,
}

impl Setting {
    fn nodes(&self, cells: u16) -> [Vec<f64>; 3] {
        let line = |sides| (0..=sides * usize::from(cells)).map(|i| i as f64 / f64::from(cells));
        [1, 1, self.depth].map(|sides| line(sides).map(|share| share * self.side).collect())
    }

    fn fill(&self, cells: u16) -> Result<(Dataset<'static>, Vec<f64>)> {
        let [x, y, z] = self.nodes(cells);
        let mesh = Mesh::rectilinear(&x, &y, &z)?;
        let alpha = self.shape.parse::<Shape>()?.fractions(&mesh);
        Ok((Dataset::new(mesh), alpha))
    }
}

impl Benchmark {
    fn setting(self) -> Setting {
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
            Self::Shear => ("sphere:0.5,0.75,0.25,0.15", 1.0, 2, 64, 3.0),
            // See `unsplit::turned`.
            Self::TurningSpheroid => ("", 1.0, 1, 64, 0.8),
            Self::TurningEllipse => ("", 1.0, 0, 256, 0.8),
        };
        Setting { shape, side, depth, cells, until }
    }

    /// The time at which it ends.
    pub fn duration(self) -> f64 {
        self.setting().until
    }

    /// Whether it is a test of advection.
    pub fn is_advected(self) -> bool {
        matches!(self, Self::Zalesak | Self::Vortex | Self::Deformation) || self.is_unsplit_only()
    }

    /// Whether only [`Self::advect_unsplit`] runs it.
    pub fn is_unsplit_only(self) -> bool {
        matches!(self, Self::Shear | Self::TurningSpheroid | Self::TurningEllipse)
    }

    fn refuse_if_unsplit_only(self) -> Result<()> {
        let fault = || Error::Options(format!("the case {self} needs the flow advect"));
        (!self.is_unsplit_only()).then_some(()).ok_or_else(fault)
    }

    /// The flow that the paper gives it.
    pub fn flow(self) -> Flow {
        match self {
            Self::Star | Self::Spiral | Self::Dumbbell | Self::ThreeSpheroids => Flow::Curvature,
            Self::Ellipsoid | Self::Superellipsoid | Self::Octahedron | Self::Helix => {
                Flow::Constrained
            }
            _ => Flow::Prescribed,
        }
    }

    /// The paper's (45) for the star: perimeter² / (4π area), of the polygon through the points of
    /// the interface in the order of their angles. It is 1 for a circle, and more for any other curve.
    pub fn circularity(self, estimate: &Estimate) -> Option<f64> {
        let cells = Some(estimate.interface_cells()).filter(|_| self == Self::Star)?;
        let middle = 0.5 * self.setting().side;
        let arm =
            |&cell: &usize| Vec3::from(estimate.interface_point()[cell]).xy().add_scalar(-middle);
        let mut arms = Vec::from_iter(cells.iter().map(arm));
        arms.sort_by(|a, b| a.y.atan2(a.x).total_cmp(&b.y.atan2(b.x)));
        let sides = || arms.iter().zip(arms.iter().cycle().skip(1));
        let perimeter: f64 = sides().map(|(a, b)| (a - b).norm()).sum();
        let twice_area: f64 = sides().map(|(a, b)| a.perp(b)).sum();
        (twice_area > 0.0).then(|| perimeter * perimeter / (TAU * twice_area))
    }

    /// The case under this flow, with `cells` to a side. It sets any borders in `options`.
    pub fn problem(self, cells: Option<u16>, flow: Flow, options: &mut Options) -> Result<Problem> {
        self.refuse_if_unsplit_only()?;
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
        Ok(Problem { dataset, alpha, motion, exact })
    }
}
