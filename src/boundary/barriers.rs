//! Finding the walls that have cells, or images of cells, close behind them.

use rayon::prelude::*;

use super::Route;
use super::routes::Parts;
use crate::Result;
use crate::geometry::faces::{corner_mean, edges};
use crate::geometry::{Vec3, box_around};
use crate::mesh::{Barriers, Mesh, Patch, Side, Triangle};
use crate::parallel::Group;

/// In a cell's reach: how far off a face to look for what lies there, and still to be on it.
const PROBE: f64 = 1e-3;

/// What the patches and the options say of a rank's boundary.
#[derive(Default)]
pub(super) struct Boundaries<'a> {
    /// The patches that are neither mirrors nor cyclic.
    pub walls: Vec<&'a Patch>,
    pub cyclic: Vec<&'a Patch>,
    /// A point and the unit normal of each cyclic patch of any rank, unless an option repeats the
    /// whole box that way.
    pub planes: Vec<(Vec3, Vec3)>,
}

/// The barriers of the `own` cells, and those that the routes bring near. All ranks call this together.
///
/// `working` has the ghost cells too, and `in_working` gives an own cell's number there.
pub(super) fn gather(
    (own, working, in_working): (&Mesh, &Mesh, &(dyn Fn(usize) -> usize + Sync)),
    boundaries: &Boundaries,
    (parts, routes): (&Parts, &[Vec<Route>]),
    group: &mut Group,
) -> Result<Option<Barriers>> {
    // Nothing lies behind the box around the mesh, except through the faces of a cyclic patch.
    let is_outermost = |corners: &[Vec3]| {
        let [low, high] = box_around(corners.iter().copied());
        let slack = PROBE * (high - low).max();
        (0..3).any(|k| {
            (high[k] - parts.whole[0][k]).min(parts.whole[1][k] - low[k]) <= slack
                && !is_across(own, k)
        })
    };
    let walls = boundaries.walls.iter().flat_map(|patch| patch.faces());
    let mut triangles: Vec<Triangle> =
        walls.filter(|face| !is_outermost(face)).flat_map(|face| fan(own, face)).collect();
    let has_baffles = group.any(!(triangles.is_empty() && boundaries.planes.is_empty()))?;

    if !(parts.fills_box && boundaries.planes.is_empty()) {
        let windows = Windows::new(own, boundaries);
        let of_cell = |cell: usize| {
            let (mut found, reach) = (Vec::new(), own.reach(cell));
            own.for_each_side(cell, |side| {
                let is_wall = side.across.is_none()
                    && windows.is_beside(&side, PROBE * reach).unwrap_or_else(|| {
                        !is_outermost(&side.corners)
                            && working.cell_behind(in_working(cell), &side).is_none()
                    });
                if is_wall {
                    found.push(side);
                }
            });
            found
        };
        let sides: Vec<Side> = own.border_cells().into_par_iter().flat_map_iter(of_cell).collect();
        triangles.extend(exposed(own, &sides).flat_map(|side| fan(own, &side.corners)));
    }
    // The front and the back of a 2D mesh hide nothing.
    if let Some(axis) = parts.planar_axis {
        triangles.retain(|&Triangle([a, b, c])| {
            (b - a).cross(&(c - a)).normalize().dot(&axis).abs() < 0.5
        });
    }

    let message = |(&peer, routes): (&usize, &Vec<Route>)| {
        let images = routes.iter().flat_map(|route| {
            triangles.iter().map(|triangle| triangle.0.map(|corner| route.point(corner)))
        });
        images
            .filter(|&corners| parts.is_near(peer, box_around(corners)))
            .flatten()
            .flat_map(<[f64; 3]>::from)
            .collect()
    };
    let messages = group.exchange(group.peers.iter().zip(routes).map(message).collect())?;
    let received =
        messages.iter().flat_map(|message| message.as_chunks::<3>().0.as_chunks::<3>().0);
    triangles.extend(received.map(|corners| Triangle(corners.map(Vec3::from))));
    let barriers = (!triangles.is_empty()).then(|| Barriers::new(triangles.into_iter()));
    Ok(barriers.map(|barriers| barriers.with_baffles(has_baffles)))
}

/// Those faces that do not lie back to back with others, as they do where the cells on two sides of
/// an inner surface do not match.
fn exposed<'a>(mesh: &Mesh, sides: &'a [Side]) -> impl Iterator<Item = &'a Side> {
    let outwards = |side: &Side| {
        let inside = side.centre - side.area.normalize() * (side.corners[0] - side.centre).norm();
        fan(mesh, &side.corners).into_iter().map(move |Triangle([a, b, c])| {
            Triangle(if Triangle([a, b, c]).height(inside) < 0.0 { [a, b, c] } else { [a, c, b] })
        })
    };
    // The cells of a grid all match.
    let all = Barriers::new(sides.iter().filter(|_| !mesh.is_rectilinear()).flat_map(outwards));
    sides.iter().filter(move |side| {
        let step = side.area.normalize() * (PROBE * (side.corners[0] - side.centre).norm());
        let (inside, outside) = (side.centre - step, side.centre + step);
        !all.among([inside, outside])
            .any(|other| other.height(inside) > 0.0 && other.separates(inside, outside))
    })
}

/// Whether an axis is the one across a 2D mesh.
fn is_across(mesh: &Mesh, axis: usize) -> bool {
    mesh.planar().is_some_and(|planar| planar.axis[axis].abs() > 0.5)
}

/// A face as triangles. The edge of a polygon stands for the side of its prism.
fn fan(mesh: &Mesh, face: &[Vec3]) -> Vec<Triangle> {
    match (face, mesh.planar()) {
        (&[a, b], Some(planar)) => {
            let up = planar.axis * planar.thickness;
            fan(mesh, &[a - up, b - up, b + up, a + up])
        }
        (&[a, b, c], _) => vec![Triangle([a, b, c])],
        // A parallelogram is flat, so its halves cover its fan.
        (&[a, b, c, d], _) if ((a - b) + (c - d)).norm() < 1e-9 * (a - c).norm() => {
            vec![Triangle([a, b, c]), Triangle([a, c, d])]
        }
        _ => {
            let centre = corner_mean(face);
            edges(face).map(|(a, b)| Triangle([centre, a, b])).collect()
        }
    }
}

/// The faces of the cyclic patches. An image lies behind their whole planes, but shows only through them.
struct Windows<'a> {
    faces: Barriers,
    planes: &'a [(Vec3, Vec3)],
}

impl<'a> Windows<'a> {
    fn new(mesh: &Mesh, Boundaries { cyclic, planes, .. }: &'a Boundaries) -> Self {
        let faces = cyclic.iter().flat_map(|patch| patch.faces()).flat_map(|face| fan(mesh, face));
        Self { faces: Barriers::new(faces), planes }
    }

    /// Of a face in the plane of a cyclic patch, whether it is no part of one.
    fn is_beside(&self, side: &Side, slack: f64) -> Option<bool> {
        let holds = |&&(point, normal): &&(Vec3, Vec3)| {
            side.corners.iter().all(|corner| normal.dot(&(corner - point)).abs() < slack)
        };
        let step = self.planes.iter().find(holds)?.1 * (2.0 * slack);
        Some(!self.faces.separate(side.centre - step, side.centre + step))
    }
}
