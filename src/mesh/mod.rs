//! Meshes: flat arrays of points and cells, and what is derived from them.

mod adjacency;
mod barriers;
mod border;
pub mod cell_type;
mod cells;
mod face_list;
mod facets;
mod from_faces;
pub mod generate;
mod grid;
mod listing;
mod measures;
mod motion;
mod neighbours;
mod patch;
mod planar;
mod revolution;
mod rings;
mod sides;
mod unstructured;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

pub(crate) use adjacency::Adjacency;
pub(crate) use barriers::{Barriers, Triangle};
pub(crate) use border::Extension;
pub use cells::Cells;
pub use face_list::Faces;
pub(crate) use face_list::FacesByCell;
pub(crate) use grid::Grid;
pub(crate) use listing::Numbering;
#[cfg(feature = "io")]
pub(crate) use listing::block_corners;
pub(crate) use neighbours::Neighbour;
pub(crate) use patch::PatchFace;
pub use patch::{Boundary, Patch};
pub(crate) use planar::{Planar, face_area};
pub(crate) use revolution::{Revolution, Wedge};
pub(crate) use rings::Rings;
pub(crate) use sides::Side;

use crate::error::{Error, Located, Result};
use crate::geometry::{Bounds, Polyhedron, Vec3};
use listing::Listing;
use unstructured::Unstructured;

pub(crate) const NO_CELLS: &str = "the mesh has no cells with an area or a volume";

/// Points and cells, checked and measured. Cloning is cheap: clones share their arrays.
///
/// Cells keep the order in which they were given, and every per-cell array follows it. Boundary
/// faces, lines and points among the cells keep their places but take no part.
///
/// Polygons in one plane, and 3D cells in a single layer, make a 2D mesh. Boxes that form a
/// rectilinear grid are recognised as one, in whatever order they come.
#[derive(Clone, Debug)]
pub struct Mesh {
    shared: Arc<Shared>,
    patches: Arc<[Patch]>,
    /// Once the mesh has moved, the point at each corner of the patches' faces.
    patch_points: Option<Arc<[u32]>>,
    faces: Arc<OnceLock<Faces>>,
    /// See [`Mesh::revolved`].
    revolution: Option<Revolution>,
    /// See [`Mesh::with_barriers`].
    barriers: Option<Arc<Barriers>>,
}

#[derive(Debug)]
struct Shared {
    storage: Storage,
    planar: Option<Planar>,
    wedge: Option<Wedge>,
    /// Of the cells as they are loaded.
    bounds: Bounds,
    /// See [`Mesh::loaded_total`].
    volume: f64,
    active: usize,
}

#[derive(Debug)]
enum Storage {
    /// With the grid that the cells form, if any.
    Listed(Box<Unstructured>, Option<Grid>),
    /// With the points and cells, once someone has asked for them.
    Implicit(Grid, OnceLock<(Vec<[f64; 3]>, Cells)>),
}

impl Mesh {
    /// The mesh of these cells, or an error that names the first cell or point at fault.
    pub fn new(points: Vec<[f64; 3]>, cells: Cells) -> Result<Self> {
        Ok(Self::new_located(points, cells)?)
    }

    /// The same, with that cell or point as data.
    pub fn new_located(points: Vec<[f64; 3]>, cells: Cells) -> Located<Self> {
        Unstructured::new(points, cells, false).map(Self::of_listed)
    }

    /// The same, but cells of no volume take no part, unless they are the greater number. A Delaunay
    /// mesh of a lattice has many.
    #[cfg(feature = "io")]
    pub(crate) fn without_flat_cells(points: Vec<[f64; 3]>, cells: Cells) -> Located<Self> {
        Unstructured::new(points, cells, true).map(Self::of_listed)
    }

    fn of_listed(listed: Unstructured) -> Self {
        let (grid, planar, bounds) = (listed.recognise_grid(), listed.planar, listed.bounds());
        let (volume, active) = (listed.total_volume(), listed.active().count());
        let corners = || listed.active().flat_map(|cell| listed.corner_points(cell));
        let wedge =
            if planar.is_none() && active > 8 { Wedge::recognise(bounds, corners()) } else { None };
        let storage = Storage::Listed(Box::new(listed), grid);
        Self::plain(Shared { storage, planar, wedge, bounds, volume, active })
    }

    /// The rectilinear grid between these ascending coordinates, numbered with x fastest. Its cells
    /// are never listed, so it takes next to no memory. One axis with a single coordinate makes it 2D.
    pub fn rectilinear(x: &[f64], y: &[f64], z: &[f64]) -> Result<Self> {
        Ok(Self::of_grid([x, y, z].map(<[f64]>::to_vec), Numbering::PLAIN, &[])?)
    }

    /// The grid as a file numbers it. `excluded` is empty, or marks cells to take no part.
    pub(crate) fn of_grid(
        nodes: [Vec<f64>; 3],
        order: Numbering,
        excluded: &[bool],
    ) -> Located<Self> {
        let (mut grid, planar) = Grid::new(nodes)?;
        grid.renumber(order, excluded);
        let (mut low, mut high) = ([0; 3], grid.shape());
        let corner = |index: [usize; 3]| Vec3::from_fn(|k, _| grid.nodes[k][index[k]]);
        let (mut volume, mut active) = ((corner(high) - corner(low)).product(), grid.places());
        if !excluded.is_empty() {
            let cells = || (0..grid.places()).filter(|&cell| !excluded[cell]);
            (low, high, active) = (high, low, cells().count());
            for index in cells().map(|cell| grid.index_of(cell)) {
                low = [0, 1, 2].map(|k| low[k].min(index[k]));
                high = [0, 1, 2].map(|k| high[k].max(index[k] + 1));
            }
            let volumes = |(block, marks): (usize, &[bool])| -> f64 {
                let cells = (1024 * block..).zip(marks).filter(|(_, excluded)| !**excluded);
                cells.map(|(cell, _)| grid.cuboid(cell).1.product()).sum()
            };
            volume = excluded.chunks(1024).enumerate().map(volumes).sum();
        }
        if active == 0 {
            return Err(Error::Mesh("every cell is a ghost or hidden".into()).into());
        }
        let bounds = [corner(low), corner(high)];
        let storage = Storage::Implicit(grid, OnceLock::new());
        Ok(Self::plain(Shared { storage, planar, wedge: None, bounds, volume, active }))
    }

    fn plain(shared: Shared) -> Self {
        let (patches, patch_points, faces, revolution, barriers) = Default::default();
        Self { shared: Arc::new(shared), patches, patch_points, faces, revolution, barriers }
    }

    /// Whether one mesh is a clone of the other, so that an `Estimator` for either serves both.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared) && self.patches == other.patches
    }

    /// Whether the mesh was made of just these points and cells.
    #[cfg(feature = "io")]
    pub(crate) fn lists_equal(&self, points: &[[f64; 3]], cells: &Cells) -> bool {
        self.listing().is_none() && self.lists() == (points, cells)
    }

    /// Whether both were given by the same coordinates, and number the same cells alike.
    #[cfg(feature = "io")]
    pub(crate) fn grid_equals(&self, other: &Self) -> bool {
        self.listing().and(other.listing()).is_some()
            && (self.grid(), self.planar()) == (other.grid(), other.planar())
    }

    /// The number of cells, which is the length of every per-cell array.
    pub fn cell_count(&self) -> usize {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.cells.len(),
            Storage::Implicit(grid, _) => grid.places(),
        }
    }

    /// The number of cells that take part.
    pub fn active_cell_count(&self) -> usize {
        self.shared.active
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.points.len(),
            Storage::Implicit(grid, _) => grid.point_shape(self.planar()).iter().product(),
        }
    }

    /// The number of dimensions in which the interface can curve: 2 or 3.
    pub fn dimension(&self) -> usize {
        if self.planar_axis().is_some() { 2 } else { 3 }
    }

    /// Whether the cells are the boxes of a rectilinear grid, as height functions need.
    pub fn is_rectilinear(&self) -> bool {
        self.grid().is_some()
    }

    /// The volume of a cell, or the area of a polygon; zero for a cell that takes no part.
    ///
    /// # Panics
    /// If there is no such cell.
    #[inline]
    pub fn cell_volume(&self, cell: usize) -> f64 {
        self.loaded_volume(cell) / self.depth()
    }

    /// The centroid of a cell that takes part.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn cell_centroid(&self, cell: usize) -> [f64; 3] {
        self.centroid(cell).into()
    }

    /// The total volume, or the total area of a mesh of polygons.
    pub fn volume(&self) -> f64 {
        self.loaded_total() / self.depth()
    }

    /// The volume of the cells as they are loaded. Cells that have moved lazily are measured for it.
    fn loaded_total(&self) -> f64 {
        match &self.shared.storage {
            Storage::Listed(listed, _) if listed.on_demand.is_some() => listed.total_volume(),
            _ => self.shared.volume,
        }
    }

    /// The lowest and the highest corner of the box around the cells.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let [low, high] = self.shared.bounds;
        let added = self.planar().filter(|planar| planar.polygons);
        let added =
            added.map_or(Vec3::zeros(), |planar| 0.5 * planar.thickness * planar.axis.abs());
        let low = low + added;
        [low.into(), (high - added).sup(&low).into()]
    }

    /// The mean cell size h: the cube root of the mean cell volume, or in 2D the square root of the
    /// mean cell area.
    pub fn spacing(&self) -> f64 {
        let mean = self.loaded_total() / self.shared.active as f64;
        self.planar().map_or(mean.cbrt(), |planar| (mean / planar.thickness).sqrt())
    }

    /// How a 2D mesh lies in space.
    #[inline]
    pub(crate) fn planar(&self) -> Option<&Planar> {
        self.shared.planar.as_ref()
    }

    /// The wedge that the cells form, if they do.
    pub(crate) fn wedge(&self) -> Option<&Wedge> {
        self.shared.wedge.as_ref()
    }

    /// The direction across a 2D mesh or a wedge.
    pub(crate) fn planar_axis(&self) -> Option<Vec3> {
        let across_wedge = self.wedge().map(|wedge| Vec3::ith(wedge.across, 1.0));
        self.planar().map(|planar| planar.axis).or(across_wedge)
    }

    /// Whether the mesh is a grid that was given by its coordinates, is numbered with x fastest,
    /// and has no holes.
    pub(crate) fn is_implicit(&self) -> bool {
        matches!(&self.shared.storage, Storage::Implicit(grid, _) if grid.is_plain())
    }

    /// The greatest [`Mesh::reach`] of any cell.
    pub(crate) fn greatest_reach(&self) -> f64 {
        if let Some(grid) = self.grid().filter(|_| self.is_implicit()) {
            let widest = |k: usize| {
                (0..grid.shape()[k]).max_by(|&a, &b| grid.width(k, a).total_cmp(&grid.width(k, b)))
            };
            return self.reach(grid.place([0, 1, 2].map(|k| widest(k).unwrap_or(0))));
        }
        let cells = (0..self.cell_count()).into_par_iter().filter(|&cell| self.is_active(cell));
        cells.map(|cell| self.reach(cell)).reduce(|| 0.0, f64::max)
    }

    /// The thickness that loading gives to polygons, and otherwise 1. Volumes and areas of loaded
    /// cells are divided by it before a user sees them.
    #[inline]
    pub(crate) fn depth(&self) -> f64 {
        self.planar().filter(|planar| planar.polygons).map_or(1.0, |planar| planar.thickness)
    }

    #[inline]
    pub(crate) fn grid(&self) -> Option<&Grid> {
        match &self.shared.storage {
            Storage::Listed(_, grid) => grid.as_ref(),
            Storage::Implicit(grid, _) => Some(grid),
        }
    }

    /// Whether a cell takes part.
    #[inline]
    pub(crate) fn is_active(&self, cell: usize) -> bool {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.is_active(cell),
            Storage::Implicit(grid, _) => grid.holds(cell),
        }
    }

    /// The volume of a cell as [`Mesh::load`] gives it.
    #[inline]
    pub(crate) fn loaded_volume(&self, cell: usize) -> f64 {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.volume(cell),
            Storage::Implicit(grid, _) if grid.holds(cell) => grid.cuboid(cell).1.product(),
            Storage::Implicit(..) => 0.0,
        }
    }

    #[inline]
    pub(crate) fn centroid(&self, cell: usize) -> Vec3 {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.centroid(cell),
            Storage::Implicit(grid, _) => grid.cuboid(cell).0,
        }
    }

    /// The distance from an active cell's centroid to its farthest corner; in 2D, within the plane.
    pub(crate) fn reach(&self, cell: usize) -> f64 {
        let length2 = |arm: Vec3| self.flatten(arm).norm_squared();
        match &self.shared.storage {
            Storage::Listed(listed, _) => {
                let centroid = listed.centroid(cell);
                let arms = listed.corner_points(cell).map(|corner| corner - centroid);
                arms.map(length2).fold(0.0, f64::max).sqrt()
            }
            Storage::Implicit(grid, _) => length2(0.5 * grid.cuboid(cell).1).sqrt(),
        }
    }

    /// The points as a file lists them. An implicit grid lists them on the first call.
    pub(crate) fn points(&self) -> &[[f64; 3]] {
        self.lists().0
    }

    /// The cells, likewise.
    pub(crate) fn cells(&self) -> &Cells {
        self.lists().1
    }

    fn lists(&self) -> (&[[f64; 3]], &Cells) {
        match &self.shared.storage {
            Storage::Listed(listed, _) => (&listed.points, &listed.cells),
            Storage::Implicit(grid, lists) => {
                let (points, cells) =
                    lists.get_or_init(|| Listing::new(grid, self.planar()).expand());
                (points, cells)
            }
        }
    }

    /// Makes `polyhedron` this active cell, with its origin at the centroid. Reuses its buffers.
    #[inline]
    pub(crate) fn load(&self, cell: usize, polyhedron: &mut Polyhedron) {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.load(cell, polyhedron),
            Storage::Implicit(grid, _) => {
                let (centre, sides) = grid.cuboid(cell);
                polyhedron.load_cuboid(centre, sides);
            }
        }
        if let (Some(revolution), Some(planar)) = (&self.revolution, self.planar()) {
            polyhedron
                .taper(planar.axis, revolution.outward / revolution.radius(polyhedron.origin));
        }
    }
}

/// Points and cells are numbered in 32 bits.
fn check_count(count: usize) -> Result<()> {
    let fault = || Error::Mesh(format!("a mesh holds fewer than {} points and cells", u32::MAX));
    (count < u32::MAX as usize).then_some(()).ok_or_else(fault)
}
