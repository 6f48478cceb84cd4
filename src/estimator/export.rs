//! An estimate as the arrays of a file.

use std::borrow::Cow;
use std::path::Path;

use crate::geometry::Vec3;
use crate::io::{Array, Dataset, Values, declare, write_parts, write_polygons};
use crate::{Communicator, Estimate, Estimator, Ranks, Result, Surface};

impl Estimate {
    /// Adds the cell arrays `curvature`, `principal_curvatures`, `normal`, `interface_point`,
    /// `interface_area` and `status`, without copying the large ones. A cell that the file marks as
    /// a duplicate gets the results of its owner, and each part of a split cell those of its parent,
    /// with all the area in the first.
    ///
    /// Returns the names of any earlier arrays that they replace.
    ///
    /// ```no_run
    /// let mut dataset = polyvof::io::read("drop.vtu")?;
    /// let alpha = dataset.fractions(None)?.values;
    /// let estimate = polyvof::estimate(dataset.mesh(), &alpha, Default::default())?;
    /// estimate.add_to(&mut dataset)?;
    /// dataset.write("out.vtu")?;
    /// # Ok::<(), polyvof::Error>(())
    /// ```
    pub fn add_to<'a>(&'a self, dataset: &mut Dataset<'a>) -> Result<Vec<String>> {
        self.add_to_part(dataset, &Ranks::default())
    }

    /// The same for one rank's part, whose cells may duplicate cells of other ranks.
    pub fn add_to_part<'a>(&'a self, part: &mut Dataset<'a>, ranks: &Ranks) -> Result<Vec<String>> {
        let mut status: Vec<_> = self.status().iter().map(|&status| status as u8).collect();
        let mut reals = self.real_arrays().map(|(name, size, all)| (name, size, Cow::from(all)));
        // A dataset of another size is refused below.
        let fits = status.len() == part.mesh().cell_count();
        let owners = if fits { self.interface_cells() } else { &[] };
        let length = 1 + reals.iter().map(|array| array.1).sum::<usize>();
        let results = |cell: usize| {
            let numbers = reals.iter().flat_map(|(_, size, all)| &all[cell * size..][..*size]);
            [f64::from(status[cell])].into_iter().chain(numbers.copied()).collect()
        };
        let copies = part.send_to_duplicates(owners, length, results, ranks)?;
        for (cell, results) in copies.into_iter().filter(|_| fits) {
            let mut rest = &results[1..];
            status[cell] = results[0] as u8;
            for &mut (_, size, ref mut all) in &mut reals {
                all.to_mut()[cell * size..][..size].copy_from_slice(&rest[..size]);
                rest = &rest[size..];
            }
        }
        let reals = reals.map(|(name, size, all)| Array::new(name, size, Values::Float64(all)));
        let mut replaced = Vec::new();
        let mut arrays = reals.into_iter().chain([Array::new("status", 1, status)]);
        let added = arrays.try_for_each(|array| {
            replaced.extend(part.cell_array(array.name()).map(|old| old.name().to_owned()));
            match array.name() {
                "interface_area" => part.set_extensive_array(array),
                _ => part.set_cell_array(array),
            }
        });
        ranks.agree(added).map(|()| replaced)
    }

    /// The name, components and values of each result but the status.
    fn real_arrays(&self) -> [(&'static str, usize, &[f64]); 5] {
        [
            ("curvature", 1, self.curvature()),
            ("principal_curvatures", 2, self.principal_curvatures().as_flattened()),
            ("normal", 3, self.normal().as_flattened()),
            ("interface_point", 3, self.interface_point().as_flattened()),
            ("interface_area", 1, self.interface_area()),
        ]
    }
}

impl Estimator {
    /// Writes [`Estimator::surface`] as a `.vtp` file, on a 2D mesh as lines. Each polygon has the
    /// results of its cell, and that cell's number in `cell_id`.
    pub fn write_surface(&self, path: impl AsRef<Path>) -> Result<()> {
        let (surface, arrays) = self.surface_arrays(0);
        write_polygons(path.as_ref(), &surface.points, &surface.offsets, &arrays)
    }

    /// The same as this rank's piece of a `.pvtp` file; see [`Dataset::write_part`]. `cell_id`
    /// counts through the cells of one rank after another.
    pub fn write_surface_part(&self, path: impl AsRef<Path>, ranks: &Ranks) -> Result<()> {
        let counts = ranks.group().gather(&[self.mesh().cell_count() as f64])?;
        let first: f64 = counts[..ranks.rank()].iter().flatten().sum();
        let (surface, arrays) = self.surface_arrays(first as usize);
        write_parts(path.as_ref(), "vtp", &declare(&[], &arrays, false), ranks, |piece| {
            write_polygons(piece, &surface.points, &surface.offsets, &arrays)
        })
    }

    /// [`Estimator::surface`], but with lines on any 2D mesh. The polygons of one that is a cell thick
    /// would be seen edge on.
    pub(crate) fn visible_surface(&self) -> Surface {
        let mut surface = self.surface();
        let Some(planar) = self.domain.mesh.planar().filter(|planar| !planar.polygons) else {
            return surface;
        };
        let ends = |range: &[usize]| {
            let corners =
                surface.points[range[0]..range[1]].iter().map(|&at| planar.project(at.into()));
            let farthest = |from: Vec3| {
                let by_distance =
                    |a: &Vec3, b: &Vec3| (a - from).norm().total_cmp(&(b - from).norm());
                corners.clone().max_by(by_distance).unwrap_or(from)
            };
            let end = farthest(planar.project(surface.points[range[0]].into()));
            [farthest(end).into(), end.into()]
        };
        surface.points = surface.offsets.windows(2).flat_map(ends).collect();
        surface.offsets = (0..surface.offsets.len()).map(|line| 2 * line).collect();
        surface
    }

    fn surface_arrays(&self, first_id: usize) -> (Surface, Vec<Array<'static>>) {
        let (surface, estimate) = (self.visible_surface(), self.last());
        let cells = || surface.cells.iter().copied();
        let gather = |(name, components, values): (&str, usize, &[f64])| {
            let tuples = cells().flat_map(|cell| &values[cell * components..][..components]);
            let array = Array::new(name, components, tuples.copied().collect::<Vec<_>>());
            // ParaView colours by the scalars when it opens a file.
            if name == "curvature" { array.with_role("Scalars") } else { array }
        };
        let mut arrays = Vec::from(estimate.real_arrays().map(gather));
        let status: Vec<_> = cells().map(|cell| estimate.status()[cell] as u8).collect();
        let ids: Vec<_> = cells().map(|cell| (first_id + cell) as i64).collect();
        arrays.extend([Array::new("status", 1, status), Array::new("cell_id", 1, ids)]);
        (surface, arrays)
    }
}
