//! One mesh from the parts that processors hold.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::boundary::{PatchEntry, Role};
use super::poly_mesh::PolyMesh;
use crate::io::Parsed;
use crate::io::mend::{COUNTED_TWICE, flat_cells, hidden_cells};
use crate::mesh::Faces;
use crate::numerics::place_key;
use crate::{Boundary, Mesh, Patch};

/// A mesh, and where its parts' cells went.
#[derive(Clone, Debug)]
pub(super) struct JoinedMesh {
    pub mesh: Mesh,
    /// For each part, the number in the mesh of each of its cells.
    pub cells: Arc<[Vec<u32>]>,
    /// For each of the mesh's patches, the groups that it is in.
    pub groups: Vec<Vec<String>>,
    pub warnings: Vec<String>,
}

/// The first processor, of those from `count` on, that a part has as its neighbour.
pub(super) fn missing_neighbour(parts: &[PolyMesh], count: usize) -> Option<usize> {
    parts.iter().flat_map(|part| &part.patches).find_map(|patch| match patch.role {
        Role::Processor(other) if other >= count => Some(other),
        _ => None,
    })
}

pub(super) fn join(mut parts: Vec<PolyMesh>) -> Parsed<JoinedMesh> {
    let total: usize = parts.iter().map(|part| part.points.len().max(part.cell_count)).sum();
    u32::try_from(total).map_err(|_| format!("{total} points or cells are too many"))?;
    let (patches, groups) = patches(&parts);
    let mut warnings = Vec::new();
    if !addresses_fit(&parts) {
        parts
            .iter_mut()
            .for_each(|part| (part.point_addresses, part.cell_addresses) = (None, None));
        warnings.push(
            "the ProcAddressing files do not fit the processors' meshes, and are ignored; cells \
             are numbered processor by processor"
                .into(),
        );
    }
    let cells = number_cells(&parts);
    let overset = Overset::of(&parts, &cells);
    let (points, faces) = if parts.len() == 1 && parts[0].cell_addresses.is_none() {
        let PolyMesh { points, faces, .. } = parts.remove(0);
        (points, faces)
    } else {
        concatenate(parts, &cells)
    };
    let listed = faces.solids().map_err(|error| error.to_string())?;
    drop(faces);
    let mut mesh = Mesh::without_flat_cells(points, listed).map_err(|error| error.to_string())?;
    warnings.extend(flat_cells(&mesh));
    if let Some(overset) = overset {
        warnings.push(overset.resolve(&mut mesh)?);
    }
    let mesh = mesh.with_patches(patches).map_err(|error| error.to_string())?;
    Ok(JoinedMesh { mesh, cells: cells.into(), groups, warnings })
}

/// What the patches tell of an overset mesh.
struct Overset {
    patch: String,
    /// The cells at its overset patches, and those at any outer patch.
    fringe: Vec<usize>,
    bordering: [Vec<usize>; 2],
    /// Whether all the processors are here.
    is_whole: bool,
}

impl Overset {
    fn of(parts: &[PolyMesh], cells: &[Vec<u32>]) -> Option<Self> {
        let is_overset = |patch: &PatchEntry| patch.groups.iter().any(|group| group == "overset");
        let patch = parts.iter().flat_map(|part| &part.patches).find(|patch| is_overset(patch))?;
        let owners = |is_wanted: &dyn Fn(&PatchEntry) -> bool| {
            let mut owners = Vec::new();
            for (part, numbers) in parts.iter().zip(cells) {
                let faces =
                    part.patches.iter().filter(|p| is_wanted(p)).flat_map(|p| p.faces.clone());
                owners.extend(faces.map(|face| numbers[part.faces.cells(face).0] as usize));
            }
            owners
        };
        // Among all the processors, each is a neighbour of its neighbours.
        let names = |part: &PolyMesh, number: usize| {
            part.patches.iter().any(|patch| matches!(patch.role, Role::Processor(n) if n == number))
        };
        let is_answered = |(number, part): (usize, &PolyMesh)| {
            part.patches.iter().all(|patch| match patch.role {
                Role::Processor(n) => n != number && parts.get(n).is_some_and(|p| names(p, number)),
                _ => true,
            })
        };
        Some(Self {
            patch: patch.name.clone(),
            fringe: owners(&is_overset),
            bordering: [false, true].map(|is_mirror| {
                owners(&|patch| matches!(&patch.role, Role::Outer(outer) if (*outer == Boundary::Symmetry) == is_mirror))
            }),
            is_whole: parts.iter().enumerate().all(is_answered),
        })
    }

    /// Leaves out the hidden cells, and returns a warning.
    fn resolve(self, mesh: &mut Mesh) -> Parsed<String> {
        let start = format!("{:?} is an overset patch, so zones overlap", self.patch);
        if !self.is_whole {
            return Ok(format!("{start}; with only some of the processors, {COUNTED_TWICE}"));
        }
        let (hidden, mut cells) =
            (hidden_cells(mesh, &self.fringe, &self.bordering), mesh.cells().clone());
        hidden.iter().for_each(|&cell| cells.exclude(cell));
        *mesh =
            Mesh::without_flat_cells(mesh.points().to_vec(), cells).map_err(|e| e.to_string())?;
        Ok(format!(
            "{start}; the {} cells under a zone or inside its body take no part, and along its fringe \
             volumes and areas are only good to half a cell",
            hidden.len()
        ))
    }
}

/// Whether the addresses are those of these meshes. A utility that changes the mesh in parallel,
/// such as `refineMesh` or `renumberMesh`, leaves the old ones behind.
fn addresses_fit(parts: &[PolyMesh]) -> bool {
    let (mut cells, mut points) = (Vec::new(), Vec::new());
    for part in parts {
        let fits = |list: &Option<Vec<u32>>, count| list.as_ref().is_none_or(|l| l.len() == count);
        if !fits(&part.cell_addresses, part.cell_count)
            || !fits(&part.point_addresses, part.points.len())
        {
            return false;
        }
        cells.extend(part.cell_addresses.iter().flatten().copied());
        points.extend(part.point_addresses.iter().flatten().copied().zip(&part.points));
    }
    cells.par_sort_unstable();
    points.par_sort_unstable_by_key(|&(address, _)| address);
    let size = points.iter().flat_map(|(_, point)| *point).fold(0.0, |size, x| x.abs().max(size));
    // Text has six digits.
    let coincide = |a: &[f64; 3], b: &[f64; 3]| (0..3).all(|k| (a[k] - b[k]).abs() <= 2e-5 * size);
    cells.is_sorted_by(|a, b| a < b) && points.is_sorted_by(|a, b| a.0 < b.0 || coincide(a.1, b.1))
}

/// The points and faces of all parts. A face between two parts stays two boundary faces, whose
/// cells meet through the points that they share.
fn concatenate(parts: Vec<PolyMesh>, cells: &[Vec<u32>]) -> (Vec<[f64; 3]>, Faces) {
    let addresses: Option<Vec<_>> = parts.iter().map(|p| p.point_addresses.as_deref()).collect();
    let (numbers, count) =
        addresses.map_or_else(|| match_points(&parts), |lists| close_gaps(&lists));
    let (mut points, mut faces) = (vec![[0.0; 3]; count], Faces::none());
    for ((part, numbers), cells) in parts.iter().zip(&numbers).zip(cells) {
        part.points.iter().zip(numbers).for_each(|(point, &to)| points[to as usize] = *point);
        let joined = |cell: usize| cells[cell] as usize;
        for face in 0..part.faces.len() {
            let corners = part.faces.points(face).iter().map(|&point| numbers[point as usize]);
            let (owner, neighbour) = part.faces.cells(face);
            faces.push(corners, (joined(owner), neighbour.map(joined)));
        }
    }
    (points, faces)
}

/// In the original order if every part knows it, and otherwise part after part.
fn number_cells(parts: &[PolyMesh]) -> Vec<Vec<u32>> {
    let addresses: Option<Vec<_>> = parts.iter().map(|p| p.cell_addresses.as_deref()).collect();
    let mut numbers = 0..;
    match addresses {
        Some(addresses) => close_gaps(&addresses).0,
        None => parts.iter().map(|p| numbers.by_ref().take(p.cell_count).collect()).collect(),
    }
}

/// Replaces each address by its position among the distinct ones, and counts those. With all the
/// processors present, the position is the address.
fn close_gaps(lists: &[&[u32]]) -> (Vec<Vec<u32>>, usize) {
    let mut sorted = lists.concat();
    sorted.sort_unstable();
    sorted.dedup();
    let position = |&address: &u32| match sorted.get(address as usize) {
        Some(&same) if same == address => address,
        _ => sorted.partition_point(|&other| other < address) as u32,
    };
    (lists.iter().map(|list| list.iter().map(position).collect()).collect(), sorted.len())
}

/// Numbers the points, alike where processor patches have them in one place, and counts them.
fn match_points(parts: &[PolyMesh]) -> (Vec<Vec<u32>>, usize) {
    let (mut known, mut count) = (HashMap::new(), 0);
    let mut number_part = |part: &PolyMesh| {
        let mut shared = vec![false; part.points.len()];
        let patches = part.patches.iter().filter(|patch| matches!(patch.role, Role::Processor(_)));
        let corners =
            patches.flat_map(|patch| patch.faces.clone()).flat_map(|f| part.faces.points(f));
        corners.for_each(|&point| shared[point as usize] = true);
        let number = |(point, shared): (&[f64; 3], bool)| {
            let place = place_key(*point);
            let number = if shared { *known.entry(place).or_insert(count) } else { count };
            count += u32::from(number == count);
            number
        };
        part.points.iter().zip(shared).map(number).collect()
    };
    let numbers = parts.iter().map(&mut number_part).collect();
    (numbers, count as usize)
}

/// The patches of all parts, merged by name, and the groups of each.
fn patches(parts: &[PolyMesh]) -> (Vec<Patch>, Vec<Vec<String>>) {
    let entries = || parts.iter().flat_map(|part| part.patches.iter().map(move |p| (part, p)));
    // A single layer is known as 2D by its shape. Once refined across, its sides are mirrors.
    let sides = entries().filter(|(_, entry)| matches!(entry.role, Role::Side));
    let side_faces: usize = sides.map(|(_, entry)| entry.faces.len()).sum();
    let one_layer = side_faces == 2 * parts.iter().map(|part| part.cell_count).sum::<usize>();
    let (mut patches, mut all_groups, mut indices) = (Vec::new(), Vec::new(), HashMap::new());
    for (part, PatchEntry { name, groups, role, faces }) in entries() {
        let boundary = match role {
            Role::Outer(boundary) => boundary,
            Role::Side if !one_layer && !faces.is_empty() => &Boundary::Symmetry,
            Role::Side | Role::Processor(_) => continue,
        };
        let index = *indices.entry(name).or_insert_with(|| {
            patches.push(Patch::new(name, boundary.clone()));
            all_groups.push(groups.clone());
            patches.len() - 1
        });
        for face in faces.clone() {
            let corners = part.faces.points(face).iter().map(|&point| part.points[point as usize]);
            patches[index].push_face(corners);
        }
    }
    (patches, all_groups)
}
