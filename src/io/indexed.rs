//! Writing points with the triangles, lines or vertices that share them: as `.vtp`, `.stl` or `.ply`.

use std::io::{self, Write};
use std::path::Path;

use ply_rs_bw::ply::{
    ElementDef, Encoding, Header, PropertyAccess, PropertyDef, PropertyType, ScalarType,
};
use ply_rs_bw::writer::Writer;

use super::vtk::write_poly_data;
use super::{Array, file_error, output};
use crate::Result;
use crate::geometry::Vec3;

pub(crate) struct Indexed<'a> {
    pub points: &'a [[f64; 3]],
    /// The points of each cell in turn, `width` at a time.
    pub corners: &'a [usize],
    pub width: usize,
    pub point_arrays: Vec<Array<'a>>,
}

impl Indexed<'_> {
    /// In the format that the name says.
    pub fn write(&self, path: &Path) -> Result<()> {
        let suffix = path.extension().unwrap_or_default().to_ascii_lowercase();
        match suffix.to_str() {
            Some("vtp") => self.write_vtp(path),
            Some("ply") => output::replace(path, "ply", |file| self.write_ply(file)),
            Some("stl") if self.width == 3 => {
                output::replace(path, "stl", |file| self.write_stl(file))
            }
            Some("stl") => Err(file_error(
                path,
                "STL cannot hold the lines of a 2D mesh; write a .vtp or a .ply",
            )),
            _ => Err(file_error(path, "the name of this output must end in .vtp, .stl or .ply")),
        }
    }

    fn cell_count(&self) -> usize {
        self.corners.len() / self.width
    }

    fn write_vtp(&self, path: &Path) -> Result<()> {
        let offsets = Vec::from_iter((0..=self.corners.len()).step_by(self.width));
        let kind = ["Verts", "Lines", "Polys"][self.width - 1];
        let cells = (kind, self.corners.iter().copied(), &offsets[..]);
        write_poly_data(path, self.points, cells, [&self.point_arrays, &[]])
    }

    fn write_stl(&self, mut file: &mut dyn Write) -> io::Result<()> {
        let single = |vector: Vec3| stl_io::Vector(vector.cast::<f32>().into());
        let triangles = self.corners.as_chunks::<3>().0.iter().map(|corners| {
            let [a, b, c] = corners.map(|corner| Vec3::from(self.points[corner]));
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
            stl_io::Triangle { normal: single(normal), vertices: [a, b, c].map(single) }
        });
        stl_io::write_stl(&mut file, triangles)
    }

    /// The array with the role `Normals` becomes `nx`, `ny` and `nz`.
    fn write_ply(&self, mut file: &mut dyn Write) -> io::Result<()> {
        let points = Array::new("", 3, self.points.as_flattened());
        let mut columns = Vec::new();
        let arrays = Vec::from_iter(
            self.point_arrays
                .iter()
                .chain([&points])
                .map(|array| (array, array.values.to_f64().unwrap_or_default())),
        );
        for (array, values) in arrays.iter().rev() {
            let names = match (array.components, array.name.as_str()) {
                (3, "") => vec!["x", "y", "z"],
                (3, _) => vec!["nx", "ny", "nz"],
                (_, name) => vec![name],
            };
            columns.extend(
                (0..)
                    .zip(names)
                    .map(|(k, name)| (name, values.get(k..).unwrap_or_default(), array.components)),
            );
        }
        let element = |name: &str, count, properties: &[(&str, PropertyType)]| {
            let property = |(name, kind): &(&str, PropertyType)| {
                (name.to_string(), PropertyDef::new(name.to_string(), kind.clone()))
            };
            ElementDef {
                name: name.into(),
                count,
                properties: properties.iter().map(property).collect(),
            }
        };
        let reals = Vec::from_iter(
            columns.iter().map(|column| (column.0, PropertyType::Scalar(ScalarType::Double))),
        );
        let vertex = element("vertex", self.points.len(), &reals);
        let cell = match self.width {
            3 => element(
                "face",
                self.cell_count(),
                &[("vertex_indices", PropertyType::List(ScalarType::UChar, ScalarType::Int))],
            ),
            _ => element(
                "edge",
                self.cell_count(),
                &["vertex1", "vertex2"].map(|name| (name, PropertyType::Scalar(ScalarType::Int))),
            ),
        };
        let elements = [&vertex, &cell]
            .map(|element| (element.name.clone(), element.clone()))
            .into_iter()
            .collect();
        let (writer, encoding) = (Writer::<PlyRow>::new(), Encoding::BinaryLittleEndian);
        writer.write_header(&mut file, &Header { encoding, elements, ..Header::new() })?;
        for number in 0..self.points.len() {
            let row = PlyRow { columns: &columns, number, corners: [0; 3] };
            writer.write_little_endian_element(&mut file, &row, &vertex)?;
        }
        for corners in self.corners.chunks(self.width) {
            let corners = std::array::from_fn(|k| corners[k % self.width] as i32);
            writer.write_little_endian_element(
                &mut file,
                &PlyRow { corners, ..PlyRow::new() },
                &cell,
            )?;
        }
        Ok(())
    }
}

/// A point, by its number in the columns, each a name, values and their stride; or a cell.
#[derive(Default)]
struct PlyRow<'a> {
    columns: &'a [(&'a str, &'a [f64], usize)],
    number: usize,
    corners: [i32; 3],
}

impl PropertyAccess for PlyRow<'_> {
    fn new() -> Self {
        Self::default()
    }

    fn get_double(&self, name: &str) -> Option<f64> {
        let (_, values, stride) = self.columns.iter().find(|column| column.0 == name)?;
        values.get(self.number * stride).copied()
    }

    fn get_int(&self, name: &str) -> Option<i32> {
        Some(self.corners[usize::from(name == "vertex2")])
    }

    fn get_list_int(&self, _: &str) -> Option<&[i32]> {
        Some(&self.corners)
    }
}
