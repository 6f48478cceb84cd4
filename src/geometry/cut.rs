//! The fraction of a cell below a plane, with its derivatives by the plane's position.

use super::{Frame, Polyhedron, Vec2, Vec3};

/// A cell cut by the plane z = 0 of a frame. Raising that plane to z = c + s · (x, y) adds
/// c `area` + s · `moment` to the fraction, to first order.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cut {
    pub fraction: f64,
    /// The area of the section over the volume of the cell.
    pub area: f64,
    /// The integral of (x, y) over the section, over the volume of the cell.
    pub moment: Vec2,
}

impl Cut {
    /// Of a cell that lies wholly on one side.
    #[inline]
    pub fn whole(below: bool) -> Self {
        Self { fraction: f64::from(u8::from(below)), ..Self::default() }
    }

    /// Of a box along the coordinate axes: Scardovelli and Zaleski's formula, differentiated.
    #[inline]
    pub fn of_cuboid(frame: &Frame, centre: Vec3, sides: Vec3) -> Self {
        let (arm, spans) = (centre - frame.origin, sides.component_mul(&frame.z).abs());
        let height = frame.z.dot(&arm);
        // The smaller part, measured from its corner; the larger is its mirror image.
        let t = 0.5 * spans.sum() - height.abs();
        if t <= 0.0 {
            return Self::whole(height < 0.0);
        }
        let order = |i: usize, j: usize| if spans[i] <= spans[j] { (i, j) } else { (j, i) };
        let (i, j) = order(0, 1);
        let (j, k) = order(j, 2);
        let (i, j) = order(i, j);
        let (a, b, c) = (spans[i], spans[j], spans[k]);
        // That part, and its derivatives by t and by the three spans.
        let (part, area, by_spans) = if t >= a + b {
            let rate = 1.0 / c;
            let part = (t - 0.5 * (a + b)) * rate;
            (part, rate, [-0.5 * rate, -0.5 * rate, -part * rate])
        } else if t < a {
            let scale = 1.0 / (a * b * c);
            let part = t * t * t * scale * (1.0 / 6.0);
            (part, 0.5 * t * t * scale, [b * c, a * c, a * b].map(|rest| -part * scale * rest))
        } else {
            let (p, q) = ((t - b).max(0.0), (t - c).max(0.0));
            let (per_a, scale) = (1.0 / a.max(f64::MIN_POSITIVE), 1.0 / (6.0 * b * c));
            let (pp, qq) = (p * per_a * p, q * per_a * q);
            let corners = pp * p + qq * q;
            let part = (3.0 * t * (t - a) + a * a - corners) * scale;
            let by_a = 2.0 * a - 3.0 * t + corners * per_a;
            let by_spans = [by_a, 3.0 * pp - 6.0 * c * part, 3.0 * qq - 6.0 * b * part];
            (part, 3.0 * (2.0 * t - a - pp - qq) * scale, by_spans.map(|rate| rate * scale))
        };
        let mut moment = arm * area;
        for (axis, by_span) in [i, j, k].into_iter().zip(by_spans) {
            moment[axis] -= (by_span + 0.5 * area) * sides[axis].copysign(frame.z[axis] * height);
        }
        Self {
            fraction: if height < 0.0 { 1.0 - part } else { part },
            area,
            moment: Vec2::new(frame.x.dot(&moment), frame.y.dot(&moment)),
        }
    }
}

impl Polyhedron {
    /// The cut by a frame's xy plane, with the frame given relative to the origin.
    ///
    /// The volume is Σ ∫ min(z, 0) dx dy over the triangles of the faces' fans. `local` is a buffer.
    #[inline]
    pub(crate) fn cut(&self, frame: &Frame, local: &mut Vec<Vec3>) -> Cut {
        let level = frame.z.dot(&frame.origin);
        let submerged = self.vertices.iter().filter(|vertex| frame.z.dot(vertex) < level).count();
        if submerged == 0 || submerged == self.vertices.len() {
            return Cut::whole(submerged > 0);
        }
        local.clear();
        local.extend(self.vertices.iter().map(|&vertex| frame.local(vertex)));
        let local = local.as_slice();
        let (mut volume, mut area, mut moment) = (0.0, 0.0, Vec2::zeros());
        for face in self.faces() {
            let a = &local[face[0] as usize];
            for pair in face[1..].windows(2) {
                let (b, c) = (&local[pair[0] as usize], &local[pair[1] as usize]);
                let [wet_a, wet_b, wet_c] = [a.z < 0.0, b.z < 0.0, c.z < 0.0];
                let wet = u8::from(wet_a) + u8::from(wet_b) + u8::from(wet_c);
                if wet == 0 {
                    continue;
                }
                let shadow = (b - a).xy().perp(&(c - a).xy());
                volume += f64::from(wet / 2) * shadow * (a.z + b.z + c.z);
                if wet == 3 {
                    continue;
                }
                // One vertex is alone on its side: its tip is the wet part, or the dry one.
                let first = usize::from(wet_b != wet_c) * (1 + usize::from(wet_a != wet_c));
                let cycle = [a, b, c, a, b];
                let (tip, b, c) = (cycle[first], cycle[first + 1], cycle[first + 2]);
                let (s, t) = (tip.z / (tip.z - b.z), tip.z / (tip.z - c.z));
                let (p, q) = (tip.xy() + (b - tip).xy() * s, tip.xy() + (c - tip).xy() * t);
                let sign = 3.0 - 2.0 * f64::from(wet);
                let sector = sign * q.perp(&p);
                volume += sign * shadow * s * t * tip.z;
                area += sector;
                moment += (p + q) * sector;
            }
        }
        let scale = 1.0 / (6.0 * self.volume);
        Cut { fraction: volume * scale, area: 3.0 * area * scale, moment: moment * scale }
    }
}

#[cfg(test)]
mod tests {
    use proptest::array::uniform3;
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Plane;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default()
        })]
        #[test]
        fn both_cuts_agree_with_the_volume_and_the_section(
            sides in uniform3(0.5..2.0), normal in uniform3(-1.0..1.0), origin in uniform3(-0.6..0.6),
            zeros in 0..3usize,
        ) {
            let normal = Vec3::from_fn(|k, _| if k < zeros { 0.0 } else { normal[k] }).normalize();
            let frame = Frame::new(origin.into(), normal);
            let mut cell = Polyhedron::default();
            cell.load_cuboid(Vec3::zeros(), sides.into());
            let fraction = cell.fraction_below(&Plane { normal, offset: normal.dot(&frame.origin) });
            let [area, x, y, ..] = cell.section_moments(&frame).0.map(|m| m / cell.volume);
            for cut in [cell.cut(&frame, &mut Vec::new()), Cut::of_cuboid(&frame, Vec3::zeros(), sides.into())] {
                prop_assert!((cut.fraction - fraction).abs() + (cut.area - area).abs() < 1e-13);
                prop_assert!((cut.moment - Vec2::new(x, y)).norm() < 1e-13);
            }
        }
    }
}
