//! What all of VTK's XML datasets share: pieces, and arrays wherever they are stored.

use super::binary::{Encoding, Stream};
use super::tree::Element;
use crate::io::array::ROLES;
use crate::io::dataset::Fault;
use crate::io::partition::join::{self, Part};
use crate::io::values::Kind;
use crate::io::{Array, Parsed, Piece, Values, limits, text, time};

pub(super) struct Document<'a> {
    bytes: &'a [u8],
    root: Element<'a>,
    encoding: Encoding,
    /// Where the appended arrays of all times start, ascending.
    offsets: Vec<usize>,
    /// The dataset's `TimeValues`, and the one whose arrays are in the tree.
    times: Vec<f64>,
    time: Option<f64>,
}

impl<'a> Document<'a> {
    /// Of a file with several times, keeps the arrays of that `step` or else of the latest.
    pub fn parse(bytes: &'a [u8], step: Option<usize>) -> Parsed<Self> {
        let mut root = Element::parse(bytes)?;
        if root.name != "VTKFile" {
            return Err(format!("not a VTK file: its root is <{}>, not <VTKFile>", root.name));
        }
        let listed = root.children.iter().find_map(|dataset| dataset.attribute("TimeValues"));
        let words = listed.unwrap_or_default().split_ascii_whitespace();
        let times = words.map(|word| word.parse().ok().filter(|time: &f64| time.is_finite()));
        let times =
            times.collect::<Option<Vec<_>>>().ok_or("the TimeValues are not all numbers")?;
        let step = step.or(time::sorted(&times).last().map(|latest| latest.1));
        let time = step.and_then(|step| times.get(step).copied());
        let mut offsets = Vec::new();
        root.gather_offsets(&mut offsets);
        offsets.sort_unstable();
        if let Some(step) = step.filter(|_| time.is_some()) {
            root.keep_step(&step.to_string());
        }
        Ok(Self { bytes, encoding: Encoding::of(&root)?, offsets, root, times, time })
    }

    /// The major and the minor number. Without one, VTK takes a file for the oldest.
    pub fn version(&self) -> (u32, u32) {
        let mut numbers = self.root.attribute("version").unwrap_or_default().split('.');
        let mut next = || numbers.next().and_then(|number| number.trim().parse().ok()).unwrap_or(0);
        (next(), next())
    }

    pub fn root(&self) -> &Element<'a> {
        &self.root
    }

    /// The kind of dataset, such as `UnstructuredGrid`.
    pub fn kind(&self) -> Parsed<&str> {
        self.root.required("type")
    }

    /// The element of that name.
    pub fn dataset(&self) -> Parsed<&Element<'a>> {
        self.root.child(self.kind()?)
    }

    /// All pieces as one, with all arrays. `geometry` reads a piece's points and cells.
    pub fn pieces(&self, geometry: impl Fn(&Self, &Element) -> Parsed<Piece>) -> Parsed<Piece> {
        let dataset = self.dataset()?;
        let elements: Vec<_> = dataset.children_named("Piece").collect();
        let mut parts = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let label = format!("piece {index}");
            let piece = geometry(self, element).map(|mut piece| {
                let (cells, points) = (Some(piece.cell_count()), Some(piece.point_count()));
                piece.cell_arrays = self.arrays(element, "CellData", cells, &mut piece.left_out);
                piece.point_arrays = self.arrays(element, "PointData", points, &mut piece.left_out);
                piece.field_arrays = self.arrays(element, "FieldData", None, &mut piece.left_out);
                piece
            });
            let piece = piece.map_err(|cause| match elements.len() {
                1 => cause,
                _ => format!("{label}: {cause}"),
            })?;
            parts.push(Part::new(label, piece));
        }
        let mut whole = join::pieces(parts)?;
        let field_arrays = self.arrays(dataset, "FieldData", None, &mut whole.left_out);
        whole.add_field_arrays(Vec::from_iter(self.time.map(time::array)));
        whole.add_field_arrays(field_arrays);
        Ok(Piece { file_times: self.times.clone(), ..whole })
    }

    /// Those that can be read of the field arrays of an element which holds no pieces.
    pub fn field_arrays(&self, parent: &Element) -> Vec<Array<'static>> {
        self.arrays(parent, "FieldData", None, &mut Vec::new())
    }

    /// The arrays in a child of `parent`, such as `CellData`. Faulty ones go to `left_out`.
    pub fn arrays(
        &self,
        parent: &Element,
        section: &str,
        tuples: Option<usize>,
        left_out: &mut Vec<Fault>,
    ) -> Vec<Array<'static>> {
        let mut arrays = Vec::new();
        for section in parent.children_named(section) {
            for element in section.arrays() {
                let mut array = match self.array(element, tuples) {
                    Ok(array) => array,
                    Err(cause) => {
                        let name = element.attribute("Name").unwrap_or_default();
                        left_out.push((name.into(), self.at(element, &cause)));
                        continue;
                    }
                };
                let plays = |role: &&str| section.attribute(role) == Some(&array.name);
                array.roles = ROLES.into_iter().filter(plays).collect();
                if array.name.is_empty() {
                    array.name = format!("Array {}", arrays.len());
                }
                arrays.push(array);
            }
        }
        arrays
    }

    fn array(&self, element: &Element, tuples: Option<usize>) -> Parsed<Array<'static>> {
        let components = element.count("NumberOfComponents")?.unwrap_or(1);
        let tuples = tuples.or(element.count("NumberOfTuples")?);
        let count = limits::value_count(tuples.unwrap_or(0), components)?;
        let values = self.values(element, tuples.and(Some(count)))?;
        if !values.len().is_multiple_of(components) {
            return Err(format!("has {} values for {components} components", values.len()));
        }
        let mut array = Array::new(element.attribute("Name").unwrap_or(""), components, values);
        array.is_id = element.attribute("IdType") == Some("1");
        let component_name = |(key, name): &(String, String)| {
            let component = key.strip_prefix("ComponentName")?.parse().ok()?;
            (component < components).then(|| (component, name.clone()))
        };
        array.component_names = element.attributes.iter().filter_map(component_name).collect();
        Ok(array)
    }

    /// The `count` points of a piece, as a piece with no cells yet.
    pub fn points(&self, element: &Element, count: usize) -> Parsed<Piece> {
        if count == 0 {
            return Ok(Piece::default());
        }
        let array = element.child("Points")?.arrays().next().ok_or("<Points> has no array")?;
        let mut piece = Piece::default();
        limits::value_count(count, 3)
            .and_then(|count| piece.set_points(&self.values(array, Some(count))?))
            .map_err(|cause| self.at(array, &cause))?;
        Ok(piece)
    }

    pub fn coordinates(&self, array: &Element, count: usize) -> Parsed<Vec<f64>> {
        let values = self.values(array, Some(count)).map_err(|cause| self.at(array, &cause))?;
        Ok(values.to_f64().ok_or_else(|| self.at(array, "is not numbers"))?.into_owned())
    }

    /// Offsets from zero. Files give where each list ends, which is where the next starts.
    pub fn offsets(
        &self,
        section: &Element,
        name: &str,
        count: Option<usize>,
    ) -> Parsed<Vec<usize>> {
        let mut ends = self.topology(section, name, count, |ends| ends.indices::<usize>())?;
        ends.reserve_exact(1);
        ends.insert(0, 0);
        Ok(ends)
    }

    /// The array `name` of a section such as `Cells`, changed by `convert`.
    pub fn topology<T>(
        &self,
        section: &Element,
        name: &str,
        count: Option<usize>,
        convert: impl FnOnce(Values<'static>) -> Parsed<T>,
    ) -> Parsed<T> {
        let array = section.array_named(name);
        let array = array.ok_or_else(|| format!("<{}> has no array {name:?}", section.name))?;
        self.values(array, count).and_then(convert).map_err(|e| self.at(array, &e))
    }

    fn values(&self, array: &Element, count: Option<usize>) -> Parsed<Values<'static>> {
        let name = array.required("type")?;
        let kind = Kind::named(name).ok_or_else(|| format!("has the unknown type {name:?}"))?;
        let values = match (array.attribute("format").unwrap_or("ascii"), &array.text[..]) {
            ("ascii", text) => {
                let words = text.iter().flat_map(|text| text.split_ascii_whitespace());
                kind.parse(words.map(str::as_bytes))?
            }
            ("binary", []) => kind.decode_slice(&[], false)?,
            ("binary", [text]) => {
                self.encoding.read(Stream::base64(text.as_bytes()), kind, count)?
            }
            ("binary", parts) => {
                self.encoding.read(Stream::base64(parts.concat().as_bytes()), kind, count)?
            }
            ("appended", _) => {
                self.encoding.read(self.appended(array.required_count("offset")?)?, kind, count)?
            }
            (other, _) => return Err(format!("has the unknown format {other:?}")),
        };
        let count = count.unwrap_or(values.len());
        values.with_count(count)
    }

    fn appended(&self, offset: usize) -> Parsed<Stream<'a>> {
        let element = self.root.child("AppendedData")?;
        let data = self.bytes[element.position..].trim_ascii_start().strip_prefix(b"_");
        let data = data.ok_or("the appended data do not start with \"_\"")?.get(offset..);
        let data =
            data.ok_or_else(|| format!("the file ends before offset {offset}: cut short?"))?;
        let next = self.offsets.get(self.offsets.partition_point(|&other| other <= offset));
        let data = next.and_then(|next| data.get(..next - offset)).unwrap_or(data);
        match element.required("encoding")? {
            "raw" => Ok(Stream::Raw(data)),
            "base64" => Ok(Stream::base64(data)),
            other => Err(format!("the appended data have the unknown encoding {other:?}")),
        }
    }

    pub fn at_element(&self, element: &Element, cause: String) -> String {
        format!("line {}: {cause}", text::line_at(self.bytes, element.position))
    }

    fn at(&self, array: &Element, cause: &str) -> String {
        let line = text::line_at(self.bytes, array.position);
        match array.attribute("Name") {
            Some(name) => format!("line {line}, array {name:?}: {cause}"),
            None => format!("line {line}, unnamed array: {cause}"),
        }
    }
}
