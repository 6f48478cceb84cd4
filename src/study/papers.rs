//! The papers' studies, by name.

use super::Report;
use crate::Result;
use crate::named::named;

named! {
    /// A published study, repeated with this library's methods.
    "study" Study {
        /// Height functions of any order: section 4 of Evrard et al.
        Evrard = "evrard",
        /// Han et al.: the methods hf, pc, pv and vf on random paraboloids.
        Han = "han",
        /// Normals and curvature of a spheroid and a wave, on tetrahedra and cubes.
        Amani = "amani",
        /// Qi et al.: the network as published, on its circles and on a sine wave.
        Qi = "qi",
    }
}

impl Study {
    /// Runs the study, telling `progress` the share of the work done, from 0 to 1. A `quick` run
    /// takes fewer samples and coarser meshes.
    pub fn run(self, quick: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Report> {
        match self {
            Self::Evrard => super::evrard::run(quick, progress),
            Self::Han => super::han::run(quick, progress),
            Self::Amani => super::amani::run(quick, progress),
            Self::Qi => super::qi::run(progress),
        }
    }
}
