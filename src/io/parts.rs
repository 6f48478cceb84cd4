//! Writing a `.pvtu` or `.pvtp` file, with one piece from each rank.

use std::fs;
use std::path::Path;

use super::output::{self, unwritable};
use super::{Dataset, Ranks, xml};
use crate::{Communicator, Result};

impl Dataset<'_> {
    /// Writes this rank's part of `out.pvtu` as `out_0.vtu`, `out_1.vtu` and so on, beside it. No
    /// earlier file is replaced until every rank has written its piece.
    pub fn write_part(&self, path: impl AsRef<Path>, ranks: &Ranks) -> Result<()> {
        let declared = xml::declare(&self.point_arrays, &self.cell_arrays, self.writes_singles());
        write_parts(path.as_ref(), "vtu", &declared, ranks, |piece| self.write(piece))
    }

    pub(super) fn writes_singles(&self) -> bool {
        self.single_precision && self.mesh.listing().is_none()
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
        let folder = Path::new(".").join(path).with_file_name("");
        let staging = tempfile::Builder::new().prefix(".polyvof-").tempdir_in(folder);
        let staging = staging.map_err(|error| unwritable(&target, error.kind()))?;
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
