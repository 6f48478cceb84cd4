//! Segmented scans: images whose voxels hold the label of a fluid or of the solid.

use std::collections::BTreeSet;

use super::partition::Share;
use super::source::{StepData, Steps};
use super::structured::{Places, Structure};
use super::{Array, Dataset, Parsed, Piece, flags};
use crate::Mesh;
use crate::geometry::Vec3;

/// The field array that marks a scan with solid voxels. It holds the planes at which the image ends,
/// each as its unit normal and its offset.
pub(crate) const SCAN_EDGES: &str = "scan_edges";

/// What the labels of a scan stand for. Voxels with any other label hold the second fluid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Labels {
    /// Of the fluid.
    pub fluid: Vec<i64>,
    /// Of the solid, whose voxels take no part, and so are walls.
    pub solid: Vec<i64>,
}

impl Labels {
    /// The cell array that holds 1 in the fluid's voxels, and 0 in the others.
    pub const FRACTION: &str = "alpha";

    /// From the labels of the fluid, and those of the solid, if there is one.
    pub fn new(fluid: impl IntoIterator<Item = i64>, solid: impl IntoIterator<Item = i64>) -> Self {
        Self { fluid: Vec::from_iter(fluid), solid: Vec::from_iter(solid) }
    }
}

/// The steps of any format, with their labels turned into fractions and walls.
pub(super) struct Scan {
    pub steps: Box<dyn Steps>,
    pub labels: Labels,
    pub field: Option<String>,
}

impl Steps for Scan {
    fn times(&self) -> Vec<f64> {
        self.steps.times()
    }

    fn read(&mut self, step: usize, earlier: Option<&Mesh>, _: &mut Share) -> StepData {
        let image = self.steps.read(step, None, &mut { Share::WHOLE })?;
        image.map(|image| image.segmented(&self.labels, self.field.as_deref(), earlier)).transpose()
    }
}

impl Dataset<'static> {
    /// The labels are the array named `field`, or else the only one. Labels on points make each point
    /// a voxel.
    pub(crate) fn segmented(
        self,
        labels: &Labels,
        field: Option<&str>,
        earlier: Option<&Mesh>,
    ) -> Parsed<Self> {
        if let Some(label) = labels.fluid.iter().find(|label| labels.solid.contains(label)) {
            return Err(format!("the label {label} cannot be both the fluid and the solid"));
        }
        let (name, is_on_points) = self.label_array(field)?;
        let mut piece = self.into_grid()?;
        if is_on_points {
            piece.take_points_as_cells()?;
        }
        let array = piece.cell_arrays.iter().find(|array| array.name == name);
        let values = array.and_then(|array| array.values.to_f64()).unwrap_or_default();
        let hidden = flags::marked(&piece.cell_arrays, flags::EXCLUDED);
        let shown =
            || values.iter().enumerate().filter(|(cell, _)| hidden.get(*cell) != Some(&true));
        if let Some((cell, value)) = shown().find(|(_, value)| value.fract() != 0.0) {
            return Err(format!(
                "voxel {cell} of {name:?} holds {value}, but a label is a whole number"
            ));
        }
        let among = |labels: &[i64]| {
            Vec::from_iter(values.iter().map(|&value| labels.contains(&(value as i64))))
        };
        let (is_fluid, is_solid) = (among(&labels.fluid), among(&labels.solid));
        let is_absent = |label: &&i64| !shown().any(|(_, &value)| value as i64 == **label);
        let absent = Vec::from_iter(
            labels.fluid.iter().chain(&labels.solid).filter(is_absent).map(|label| {
                let present = BTreeSet::from_iter(shown().map(|(_, &value)| value as i64));
                let more = if present.len() > 12 { ", ..." } else { "" };
                let present =
                    Vec::from_iter(present.iter().take(12).map(i64::to_string)).join(", ");
                format!(
                    "no voxel has the label {label}; the labels of {name:?} are {present}{more}"
                )
            }),
        );
        if shown().all(|(cell, _)| is_solid[cell]) {
            return Err("every voxel is solid".into());
        }
        piece.warnings.extend(absent);

        for array in piece.cell_arrays.iter_mut().filter(|array| array.name == Labels::FRACTION) {
            array.name.push_str("_in_file");
        }
        let alpha = Vec::from_iter(is_fluid.into_iter().map(u8::from));
        piece.cell_arrays.push(Array::new(Labels::FRACTION, 1, alpha));
        flags::add(&mut piece.cell_arrays, is_solid.len(), |cell| {
            u8::from(is_solid[cell]) * flags::HIDDEN_CELL
        });
        if let Some(structure) = piece.structure.as_ref().filter(|_| is_solid.contains(&true)) {
            piece.add_field_arrays(vec![Array::new(SCAN_EDGES, 4, edges(structure))]);
        }
        piece.into_dataset(earlier)
    }

    /// Its name, and whether it is on points.
    fn label_array(&self, field: Option<&str>) -> Parsed<(String, bool)> {
        let all = self.cell_arrays.iter().map(|array| (array, false));
        let all = all.chain(self.point_arrays.iter().map(|array| (array, true)));
        let usable = all.filter(|(array, _)| {
            array.components == 1
                && array.values.type_name() != "String"
                && !flags::NAMES.contains(&array.name())
        });
        let names = Vec::from_iter(usable.clone().map(|(array, _)| format!("{:?}", array.name)));
        let mut fitting = usable.filter(|(array, _)| field.is_none_or(|field| field == array.name));
        let names = if names.is_empty() { "none".into() } else { names.join(", ") };
        match (fitting.next(), field) {
            (Some(_), None) if fitting.next().is_some() => Err(format!(
                "several fields could hold the labels ({names}); name one as the field"
            )),
            (Some((array, is_on_points)), _) => Ok((array.name.clone(), is_on_points)),
            (None, Some(field)) => {
                Err(format!("there is no field {field:?} of single numbers; there are: {names}"))
            }
            (None, None) => Err("there is no field of single numbers to hold the labels".into()),
        }
    }

    fn into_grid(self) -> Parsed<Piece> {
        let structure = self.given_grid();
        let Self { cell_arrays, point_arrays, field_arrays, gaps, left_out, warnings, .. } = self;
        match &structure {
            None | Some(Structure { places: Places::Listed, .. }) => {
                Err("labels need an image or a rectilinear grid".into())
            }
            _ => Ok(Piece {
                structure,
                cell_arrays,
                point_arrays,
                field_arrays,
                gaps,
                left_out,
                warnings,
                ..Piece::default()
            }),
        }
    }
}

/// See [`SCAN_EDGES`].
fn edges(Structure { extent, places }: &Structure) -> Vec<f64> {
    let planes = (0..6).map(|end| match places {
        Places::Image(image) => {
            let step = |axis: usize| Vec3::from_fn(|k, _| image.step(axis % 3, k));
            let normal = step(end / 2 + 1).cross(&step(end / 2 + 2)).normalize();
            normal.push(
                normal.dot(&(Vec3::from(image.origin) + step(end / 2) * extent.ends()[end] as f64)),
            )
        }
        Places::Axes(axes) => {
            Vec3::ith(end / 2, 1.0).push(axes[end / 2][end % 2 * (axes[end / 2].len() - 1)])
        }
        Places::Listed => Vec3::zeros().push(0.0),
    });
    planes.flat_map(<[f64; 4]>::from).collect()
}
