//! Writing a dataset: as one file, or as a `.pvtu` or `.pvtp` file with a piece from each rank.

use std::fs;
use std::path::Path;

use super::xml;
use crate::io::output::{self, unwritable};
use crate::io::structured::{Extent, Places, Structure};
use crate::io::{Dataset, file_error};
use crate::{Communicator, Ranks, Result};

impl Dataset<'_> {
    /// Writes this rank's part of `out.pvtu` as `out_0.vtu`, `out_1.vtu` and so on, beside it. No
    /// earlier file is replaced until every rank has written its piece.
    pub fn write_part(&self, path: impl AsRef<Path>, ranks: &Ranks) -> Result<()> {
        let declared = xml::declare(&self.point_arrays, &self.cell_arrays, self.writes_singles());
        write_parts(path.as_ref(), "vtu", &declared, ranks, |piece| self.write(piece))
    }

    /// Writes a `.vtu` file or, for a grid that was given as one, a `.vti` or `.vtr` file, as the
    /// name says. An earlier file of that name is replaced only by a complete one.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match self.layout(path)? {
            Some(Structure { extent, places: Places::Image(image) }) => {
                output::replace(path, "vti", |file| xml::write_image(file, self, extent, &image))
            }
            Some(Structure { extent, places: Places::Axes(axes) }) => {
                output::replace(path, "vtr", |file| {
                    xml::write_rectilinear(file, self, extent, &axes)
                })
            }
            _ => output::replace(path, "vtu", |file| xml::write_grid(file, self)),
        }
    }

    /// Checks that the format which `path` names can hold this mesh.
    pub fn check_format(&self, path: impl AsRef<Path>) -> Result<()> {
        self.layout(path.as_ref()).map(drop)
    }

    /// The grid that the mesh was given as, by a file or by its coordinates.
    pub(in crate::io) fn given_grid(&self) -> Option<Structure> {
        self.structure.clone().or_else(|| {
            let grid = self.mesh.listing().filter(|_| self.mesh.is_implicit())?;
            let axes = [0, 1, 2].map(|k| grid.coordinates(k));
            let extent = Extent { start: [0; 3], counts: axes.each_ref().map(Vec::len) };
            Some(Structure { extent, places: Places::Axes(axes) })
        })
    }

    /// The grid to write, if `path` names a structured format.
    fn layout(&self, path: &Path) -> Result<Option<Structure>> {
        let given = self.given_grid();
        let suffix = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (kind, places) = match suffix.to_str() {
            Some("vti") => (
                "an evenly spaced",
                given.as_ref().and_then(Structure::as_image).map(Places::Image),
            ),
            Some("vtr") => {
                let axes =
                    given.as_ref().and_then(Structure::axes).filter(|(_, axes)| *axes == [0, 1, 2]);
                ("a rectilinear", axes.map(|(lines, _)| Places::Axes(lines)))
            }
            _ => return Ok(None),
        };
        let Some((given, places)) = given.zip(places) else {
            return Err(file_error(
                path,
                format!("the mesh was not given as {kind} grid; write a .vtu"),
            ));
        };
        Ok(Some(Structure { extent: given.extent, places }))
    }
}

/// `suffix` is that of a piece, `declared` what [`xml::declare`] says of it, and `write` writes it.
pub(crate) fn write_parts(
    path: &Path,
    suffix: &str,
    declared: &str,
    ranks: &Ranks,
    write: impl FnOnce(&Path) -> Result<()>,
) -> Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = |rank: usize| format!("{stem}_{rank}.{suffix}");
    let (target, index_suffix) = (path.with_file_name(name(ranks.rank())), format!("p{suffix}"));
    let stage = || {
        if ranks.rank() == 0 {
            output::check_output(path, &index_suffix)?;
        }
        output::check_output(&target, suffix)?;
        let staging = output::Staging::new(&target, None)?;
        let staged = staging.path().join(name(ranks.rank()));
        write(&staged).map(|()| (staging, staged))
    };
    let (_staging, staged) = ranks.agree(stage())?;
    let declared = ranks.gather(declared)?;
    ranks.agree(fs::rename(staged, &target).map_err(|error| unwritable(&target, error)))?;
    ranks.agree(match ranks.rank() {
        0 => output::replace(path, &index_suffix, |file| {
            let kind = if suffix == "vtu" { "PUnstructuredGrid" } else { "PPolyData" };
            xml::write_index(file, kind, &declared, (0..ranks.size()).map(name))
        }),
        _ => Ok(()),
    })
}
