//! What the user should know about a field.

use super::Summary;
use crate::interface::Site;
use crate::mesh::Mesh;

pub(super) fn about(mesh: &Mesh, alpha: &[f64], sites: &[Site], summary: &Summary) -> Vec<String> {
    let mut warnings = Vec::new();
    let holds = |full: bool| {
        (0..alpha.len()).any(|cell| (alpha[cell] > 0.5) == full && mesh.is_active(cell))
    };
    if sites.is_empty() && holds(true) && holds(false) {
        warnings.push(
            "both fluids are present but no cell holds both: any interface lies exactly on cell \
             faces, and no cell has a normal or a curvature"
                .into(),
        );
    }
    let middle = sites.iter().filter(|site| (0.2..=0.8).contains(&site.fraction)).count();
    if 5 * sites.iter().filter(|site| site.smeared).count() > middle {
        warnings.push(
            "the field is smeared over several cells, so its curvature is less accurate than that \
             of a sharp interface; cells in its tails have status 3"
                .into(),
        );
    } else if 4 * summary.unresolved > sites.len() {
        warnings.push(format!(
            "{} of {} interface cells are wisps or smaller than the mesh resolves, and have status 3",
            summary.unresolved,
            sites.len()
        ));
    }
    warnings
}
