//! Drops to and from files: the velocity of a dataset, the table, the surface and the contact lines.

use std::path::Path;

use rayon::prelude::*;

use super::{DropOptions, DropRow, Drops, SmoothSurface};
use crate::io::{Array, Dataset, Indexed, SCAN_EDGES, replace};
use crate::{Error, Result};

/// An entry of the table.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A measure, which a drop may lack.
    Real(Option<f64>),
    /// An id.
    Whole(u64),
    /// Words of the crate's own.
    Text(String),
}

/// The table, as CSV, JSON and Python give it: each column's name, and its entry for a drop.
#[allow(clippy::type_complexity)]
pub const COLUMNS: [(&str, fn(&Drops, &DropRow) -> Value); 18] = [
    ("time", |all, _| Value::Real(all.time)),
    ("id", |_, row| Value::Whole(row.id)),
    ("volume", |_, row| Value::Real(Some(row.volume))),
    ("area", |_, row| Value::Real(Some(row.area))),
    ("diameter", |_, row| Value::Real(Some(row.diameter))),
    ("x", |_, row| Value::Real(Some(row.centre[0]))),
    ("y", |_, row| Value::Real(Some(row.centre[1]))),
    ("z", |_, row| Value::Real(Some(row.centre[2]))),
    ("sphericity", |_, row| Value::Real(row.sphericity)),
    ("mean_curvature", |_, row| Value::Real(row.mean_curvature)),
    ("wetted_area", |_, row| Value::Real(Some(row.wetted_area))),
    ("contact_angle", |_, row| Value::Real(row.contact_angle)),
    ("resolved", |_, row| Value::Real(Some(row.resolved))),
    ("u", |_, row| Value::Real(row.velocity.map(|velocity| velocity[0]))),
    ("v", |_, row| Value::Real(row.velocity.map(|velocity| velocity[1]))),
    ("w", |_, row| Value::Real(row.velocity.map(|velocity| velocity[2]))),
    ("event", |_, row| {
        let events =
            [(row.is_new, "new"), (row.has_merged, "merge"), (row.has_broken_up, "breakup")];
        Value::Text(
            Vec::from_iter(events.iter().filter(|event| event.0).map(|event| event.1)).join(" "),
        )
    }),
    ("parents", |_, row| {
        Value::Text(Vec::from_iter(row.parents.iter().map(u64::to_string)).join(" "))
    }),
];

/// Writes a `.csv` file with a row for each drop of each step.
pub fn write_table(steps: &[Drops], path: impl AsRef<Path>) -> Result<()> {
    replace(path.as_ref(), "csv", |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(COLUMNS.map(|column| column.0))?;
        for (drops, row) in
            steps.iter().flat_map(|drops| drops.rows.iter().map(move |row| (drops, row)))
        {
            table.write_record(COLUMNS.map(|(_, entry)| match entry(drops, row) {
                Value::Real(number) => number.map_or(String::new(), |number| format!("{number:?}")),
                Value::Whole(number) => number.to_string(),
                Value::Text(text) => text,
            }))?;
        }
        table.flush()
    })
}

impl Drops {
    /// Writes [`Drops::contacts`] as a `.vtp` file of lines, or in 2D of points, with the point arrays
    /// `contact_angle` and `drop_id`.
    pub fn write_contacts(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::io::check_output(&path, "vtp")?;
        let width = self.dimension - 1;
        let ends = || {
            self.contacts
                .iter()
                .flat_map(|contact| contact.ends[..width].iter().map(move |end| (end, contact)))
        };
        let points = Vec::from_iter(ends().map(|(end, _)| *end));
        let point_arrays = vec![
            Array::new("contact_angle", 1, Vec::from_iter(ends().map(|end| end.1.angle)))
                .with_role("Scalars"),
            Array::new("drop_id", 1, Vec::from_iter(ends().map(|end| end.1.id))),
        ];
        Indexed { points: &points, corners: &Vec::from_iter(0..points.len()), width, point_arrays }
            .write(path.as_ref())
    }
}

impl SmoothSurface {
    /// Writes a `.vtp` or a `.ply` file, with `curvature`, the normal and `drop_id` at each point, or
    /// the triangles alone as an `.stl` file.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let (corners, width) = match self.lines.is_empty() {
            true => (self.triangles.as_flattened(), 3),
            false => (self.lines.as_flattened(), 2),
        };
        let point_arrays = vec![
            Array::new("curvature", 1, &self.curvature[..]).with_role("Scalars"),
            Array::new("normal", 3, self.normals.as_flattened()).with_role("Normals"),
            Array::new("drop_id", 1, &self.ids[..]),
        ];
        Indexed { points: &self.points, corners, width, point_arrays }.write(path.as_ref())
    }
}

/// `U`, `velocity`, `vel` and Basilisk's `u.x`, in any letter case.
pub(crate) fn is_velocity_name(name: &str) -> bool {
    matches!(name.to_lowercase().as_str(), "u" | "u.x" | "v" | "vel" | "velocity" | "velocities")
}

impl<'a> DropOptions<'a> {
    /// With the walls of a dataset that is a [scan](crate::io::open_scan): its solid is smoothed for
    /// wetted areas and contact angles, and the edges of the image are no walls.
    #[must_use]
    pub fn with_walls_of(self, dataset: &Dataset) -> Self {
        let edges = dataset.field_arrays().iter().find(|array| array.name() == SCAN_EDGES);
        let edges = edges.and_then(|array| array.values().to_f64());
        Self { scan_edges: edges.map(|numbers| numbers.as_chunks().0.to_vec()), ..self }
    }

    /// With a dataset's vector of this name or, given none, the first that is named like `U` or
    /// `velocity`, if there is one. One on points is averaged over each cell. Also returns its name.
    ///
    /// Where a vector that was not named is not finite, a drop gets no velocity and a warning.
    pub fn with_velocity_of(
        self,
        dataset: &'a Dataset,
        name: Option<&str>,
    ) -> Result<(Self, Option<&'a str>)> {
        let arrays = dataset.cell_arrays().iter().map(|array| (array, false));
        let arrays = arrays.chain(dataset.point_arrays().iter().map(|array| (array, true)));
        let vectors = arrays.filter(|(array, _)| matches!(array.components(), 2 | 3));
        let fits = |(array, _): &(&Array, bool)| {
            name.map_or(is_velocity_name(array.name()), |name| name == array.name())
        };
        let found = vectors.clone().find(fits);
        let Some(((array, is_on_points), values)) =
            found.and_then(|found| Some((found, found.0.values().to_f64()?)))
        else {
            let Some(name) = name else { return Ok((self, None)) };
            let names = Vec::from_iter(vectors.map(|(array, _)| format!("{:?}", array.name())));
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(Error::Field(format!(
                "there is no vector {name:?} to be the velocity; vectors: {names}"
            )));
        };
        let (mesh, width) = (dataset.mesh(), array.components());
        let with = |options: Self| {
            (Self { is_velocity_guessed: name.is_none(), ..options }, Some(array.name()))
        };
        if let (std::borrow::Cow::Borrowed(values), 3, false) = (&values, width, is_on_points) {
            return Ok(with(self.with_velocity(values.as_chunks().0)));
        }
        let in_cell = |cell: usize| {
            let places =
                if is_on_points { mesh.point_numbers(cell) } else { [cell as u32][..].into() };
            let mean = |k: usize| {
                places.iter().map(|&at| values[at as usize * width + k]).sum::<f64>()
                    / places.len() as f64
            };
            [mean(0), mean(1), if width == 3 { mean(2) } else { 0.0 }]
        };
        let velocity: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(in_cell).collect();
        Ok(with(self.with_velocity(velocity)))
    }
}
