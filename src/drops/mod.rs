//! Connected bodies of fluid: their measures, their contact lines and their smooth surface.
//!
//! ```
//! use polyvof::{Estimator, Options, drops::DropOptions, mesh::generate, shape::Shape};
//!
//! let mesh = generate::hexahedra(24)?;
//! let pair = [Shape::sphere([0.3; 3], 0.2)?, Shape::sphere([0.7; 3], 0.15)?];
//! let alpha = Shape::union(pair).fractions(&mesh);
//!
//! let mut estimator = Estimator::new(&mesh, Options::default())?;
//! estimator.estimate(&alpha)?;
//! let drops = estimator.drops(&alpha, &DropOptions::default())?;
//! assert_eq!(drops.rows.len(), 2);
//! assert!((drops.rows[1].diameter - 0.3).abs() < 1e-6);
//! # Ok::<(), polyvof::Error>(())
//! ```

// wet cells → links across faces → parts on each rank → bodies → sheets → walls and surface
mod behind;
mod bodies;
mod export;
mod field;
mod grazing;
mod images;
mod links;
mod options;
mod sheet;
mod sums;
mod surface;
mod table;
mod thin;
mod track;
mod walls;

#[cfg(feature = "python")]
pub(crate) use export::is_velocity_name;
pub use export::write_table;
#[doc(hidden)]
pub use export::{COLUMNS, Value};
pub use options::DropOptions;
pub use surface::SmoothSurface;
pub use table::{Contact, DropRow, Drops};
pub use track::Tracker;

use crate::parallel::Group;
use crate::{Estimator, Result};
use bodies::Bodies;
use field::Field;
use links::Parts;
use sheet::Sheets;
use track::Outline;

impl Estimator {
    /// The drops of the last estimate, whose fractions `alpha` must be.
    ///
    /// All ranks call this together, and each gets the whole table. The contact lines and the
    /// surface go to rank 0.
    pub fn drops(&mut self, alpha: &[f64], options: &DropOptions) -> Result<Drops> {
        Ok(self.survey(alpha, options, false)?.0)
    }

    /// The interface of the last estimate, whose fractions `alpha` must be, as one connected surface.
    ///
    /// All ranks call this together. Rank 0 gets the whole surface, and the others an empty one.
    pub fn smooth_surface(&mut self, alpha: &[f64]) -> Result<SmoothSurface> {
        let drops = self.drops(alpha, &DropOptions::default().with_surface(true))?;
        Ok(drops.surface.unwrap_or_default())
    }

    fn survey(
        &mut self,
        alpha: &[f64],
        options: &DropOptions,
        is_tracked: bool,
    ) -> Result<(Drops, Outline)> {
        let mut last = self.last_samples();
        let field = Field::new(&mut last, alpha, options)?;
        let domain = last.domain;
        let parts = Parts::find(&field, domain)?;
        let bodies = Bodies::join(&field, &parts, options, domain)?;
        let sheets = Sheets::gather(&field, &bodies, domain)?;
        let wetting = walls::measure(&field, &parts, (&bodies, &sheets), options, domain)?;
        let mut drops = Drops::new(&field, &bodies, wetting, options);
        drops.warn(
            thin::count_doubtful(&field, &bodies, &mut domain.group)?,
            "touch another through cells of status 2 or 3, where a thread cannot be told from a gap",
        );
        if options.surface {
            let surface =
                surface::build(&field, (&bodies, &sheets), drops.noun(), &mut domain.group)?;
            drops.warnings.extend(surface.warnings.iter().cloned());
            drops.surface = Some(surface);
        }
        let marks = if is_tracked { sheets.own_on_root(&mut domain.group)? } else { Vec::new() };
        Ok((drops, Outline { marks, images: field.images }))
    }
}

/// Every rank's numbers on rank 0, in the order of the ranks; nothing on the others.
fn gather_on_root(group: &mut Group, numbers: Vec<f64>) -> Result<Vec<Vec<f64>>> {
    let is_root = group.rank() == 0;
    let peers = if is_root { (0..group.size()).collect() } else { vec![0] };
    let mut messages = vec![Vec::new(); peers.len()];
    messages[0] = numbers;
    let usual = std::mem::replace(&mut group.peers, peers);
    let received = group.exchange(messages);
    group.peers = usual;
    received.map(|all| if is_root { all } else { Vec::new() })
}
