//! Height-function curvature and normals, and ELVIRA.

use std::f64::consts::TAU;

use polyvof::geometry::{Paraboloid, Plane};
use polyvof::mesh::generate;
use polyvof::shape::Shape;
use polyvof::{Estimate, Estimator, Mesh, Method, Normals, Options, Status, estimate};
use rand::{Rng, SeedableRng};

use crate::common::boxes::{Boxes, HEXAHEDRON};
use crate::common::cases::{accuracy, distance, errors, with_normals};

fn hf(order: Option<usize>) -> Options {
    let mut options = Options::from(Method::Hf);
    options.order = order;
    options
}

/// The largest errors of curvature, inside and everywhere, on z = 0.5 + a sin(2πx + phase) sin(2πy + 2),
/// or on its section in 2D. The fractions stack up each column's exact mean height.
fn wave_errors(n: usize, flat: bool, stretch: f64, order: Option<usize>, phase: f64) -> [f64; 2] {
    const A: f64 = 0.03;
    // The widths repeat every five cells, so that refining keeps the stencils' shapes.
    let planes = |n: usize, stretch: f64| -> Vec<f64> {
        (0..=n).map(|i| (i as f64 + stretch * (TAU * i as f64 / 5.0).sin()) / n as f64).collect()
    };
    let ys = if flat { vec![0.0] } else { planes(n, -stretch) };
    let boxes = Boxes([planes(n, stretch), ys, planes(n / 2, 0.5 * stretch)]);
    let fraction = |index| {
        let mean = |k: usize, phase: f64| {
            let [from, to] = boxes.span(index, k);
            let half = 0.5 * TAU * (to - from);
            if half == 0.0 {
                1.0
            } else {
                (0.5 * TAU * (from + to) + phase).sin() * half.sin() / half
            }
        };
        let [floor, roof] = boxes.span(index, 2);
        ((0.5 - floor + A * mean(0, phase) * mean(1, 2.0)) / (roof - floor)).clamp(0.0, 1.0)
    };
    let alpha: Vec<f64> = boxes.indices().into_iter().map(fraction).collect();
    let found = estimate(&boxes.implicit(), &alpha, hf(order)).unwrap();
    assert_eq!(found.summary().resolved, found.summary().interface_cells);
    let (mut largest, indices) = ([0.0; 2], boxes.indices());
    for &cell in found.interface_cells() {
        let [x, y, _] = found.interface_point()[cell];
        let (sx, cx) = (TAU * x + phase).sin_cos();
        let (sy, cy) = if flat { (1.0, 0.0) } else { (TAU * y + 2.0).sin_cos() };
        let (fx, fy, fxy) = (A * TAU * cx * sy, A * TAU * sx * cy, A * TAU * TAU * cx * cy);
        let fxx = -A * TAU * TAU * sx * sy;
        let bend =
            fxx * (1.0 + fy * fy + if flat { 0.0 } else { 1.0 + fx * fx }) - 2.0 * fx * fy * fxy;
        let error = (found.curvature()[cell] + bend / (1.0 + fx * fx + fy * fy).powf(1.5)).abs();
        let inside = indices[cell][..if flat { 1 } else { 2 }]
            .iter()
            .all(|i| (5..11).contains(&(i * 16 / n)));
        largest = [(error * f64::from(inside)).max(largest[0]), error.max(largest[1])];
    }
    largest
}

#[test]
fn every_order_in_2d_and_3d_inside_and_at_walls() {
    for (flat, stretch) in [(true, 0.0), (true, 0.2), (false, 0.0), (false, 0.2)] {
        for order in [None].into_iter().chain((2..=10).map(Some)) {
            // In a corner, degree 9 reaches its order only on finer grids.
            let grids = if order == Some(9) && !flat { [30, 60] } else { [20, 40] };
            let [coarse, fine] = grids.map(|n| {
                // Over several phases, since at any one the leading error may vanish at the wall.
                let errors =
                    [0.0, 1.0, 2.0].map(|phase| wave_errors(n, flat, stretch, order, phase));
                [0, 1].map(|k| errors.iter().map(|errors| errors[k]).fold(0.0, f64::max))
            });
            let [inside, everywhere] = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
            let n = order.unwrap_or(2);
            let case = format!("N = {n}, flat {flat}, stretch {stretch}: {inside}, {everywhere}");
            let symmetric = stretch == 0.0;
            let at_centre = if symmetric { n - n % 2 } else { n - 1 };
            let at_walls = if symmetric && order.is_none() { 2 } else { n - 1 };
            assert_below!(at_centre as f64 - inside, 0.4, "{case}");
            assert_below!(at_walls as f64 - everywhere, 0.4, "{case}");
        }
    }
}

#[test]
fn a_disc_converges_at_the_full_order_all_round() {
    for (stretch, order) in [0.0, 0.3].into_iter().flat_map(|s| [2, 4, 6].map(|n| (s, n))) {
        let [coarse, fine] = [80, 160].map(|n| {
            let boxes = Boxes::new([n, n, 0], stretch);
            let alpha = boxes.disc([0.503, 0.491], 0.4);
            let found = estimate(&boxes.implicit(), &alpha, hf(Some(order))).unwrap();

            assert_below!((found.summary().area / (0.4 * TAU) - 1.0).abs(), 3.5e-4, "{n} cells");
            found.interface_cells().iter().fold([0f64; 2], |[curvature, point], &cell| {
                assert_eq!(found.principal_curvatures()[cell], [found.curvature()[cell], 0.0]);
                let off = distance(found.interface_point()[cell], [0.503, 0.491, 0.0]) - 0.4;
                [curvature.max((found.curvature()[cell] - 2.5).abs()), point.max(off.abs())]
            })
        });
        let [curvature, point] = [0, 1].map(|k| (coarse[k] / fine[k]).log2() - order as f64);
        assert_above!(curvature, 0.0, "N = {order}, stretch {stretch}");
        assert_above!(point, 2.0, "N = {order}, stretch {stretch}");
    }
}

#[test]
fn a_spheroid_converges_on_uniform_and_stretched_grids() {
    for stretch in [0.0, 0.3] {
        let cases = [32, 64].map(|n| {
            let mesh = Boxes::new([n; 3], stretch).implicit();
            let shape = Shape::standard_spheroid(1.2, 2).unwrap();
            (shape.fractions(&mesh), mesh, shape)
        });
        let errors = |options: Options| {
            cases.each_ref().map(|(alpha, mesh, shape)| {
                accuracy(mesh, shape, &estimate(mesh, alpha, options.clone()).unwrap()).interior
            })
        };
        let plain = hf(None).with_centred(true);
        // The plain differences gain on their order 2 from a large error on the coarser grid.
        for (options, least) in [
            (hf(None), [1.9, 2.0]),
            (plain.clone(), [2.1, 2.0]),
            (hf(Some(2)), [2.1, 2.0]),
            (hf(Some(4)), [4.2, 4.0]),
        ] {
            let case =
                format!("{:?}, centred {}, stretch {stretch}", options.order, options.centred);
            let [coarse, fine] = errors(options);
            assert_above!((coarse.curvature_rms / fine.curvature_rms).log2(), least[0], "{case}");
            assert_above!((coarse.normal_rms / fine.normal_rms).log2(), least[1], "{case}");
        }
        for (blended, plain) in errors(hf(None)).iter().zip(errors(plain)) {
            assert_below!(blended.curvature_rms / plain.curvature_rms, 1.0, "stretch {stretch}");
        }
    }
}

/// Fluid below an upright paraboloid, whose heights any stencil reproduces exactly.
fn dome() -> Shape {
    let coefficients = [0.0, 0.1, -0.2, -0.15, 0.05, -0.08];
    Shape::paraboloid(
        Paraboloid::new([0.5; 3], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0], coefficients).unwrap(),
    )
}

fn assert_exact(found: &Estimate, shape: &Shape, cell: usize) {
    let truth = shape.nearest(found.interface_point()[cell]);
    assert_eq!(found.status()[cell], Status::Resolved);
    assert_below!(distance(truth.point, found.interface_point()[cell]), 8e-15);
    assert_below!(distance(truth.normal, found.normal()[cell]), 6e-13);
    for (found, exact) in found.principal_curvatures()[cell].iter().zip(truth.principal_curvatures)
    {
        assert_below!((found - exact).abs(), 6e-11, "{found} is not {exact}");
    }
}

#[test]
fn stencils_step_aside_at_walls_holes_and_broken_columns() {
    let boxes = Boxes::new([16, 16, 16], 0.3);
    let pillar = |[i, j, _]: [usize; 3]| (5..7).contains(&i) && (9..11).contains(&j);
    let (mesh, numbers) = boxes.listed(HEXAHEDRON, |index| !pillar(index), |point| point);
    let (shape, indices) = (dome(), boxes.indices());
    let spoilt = |cell: usize| indices[numbers[cell]][..2] == [11, 5];
    let mut alpha = shape.fractions(&mesh);
    (0..alpha.len())
        .filter(|&cell| spoilt(cell))
        .for_each(|cell| alpha[cell] = 0.3 + 0.4 * alpha[cell]);
    for order in [None, Some(2), Some(3), Some(4)] {
        let found = estimate(&mesh, &alpha, hf(order)).unwrap();
        for &cell in found.interface_cells().iter().filter(|&&cell| !spoilt(cell)) {
            assert_exact(&found, &shape, cell);
        }
        assert!(found.summary().resolved < found.summary().interface_cells);
    }
}

#[test]
fn columns_suit_flat_and_tall_cells() {
    for shape in [[8, 8, 120], [60, 60, 8], [60, 6, 24]] {
        let mesh = Boxes::new(shape, 0.2).implicit();
        let found = estimate(&mesh, &dome().fractions(&mesh), hf(None)).unwrap();
        found.interface_cells().iter().for_each(|&cell| assert_exact(&found, &dome(), cell));
    }
}

#[test]
fn nearly_pure_cells_end_a_column_and_a_bubble_is_a_drop_reversed() {
    let mesh = generate::hexahedra(24).unwrap();
    let alpha = Shape::sphere([0.51, 0.5, 0.48], 0.4).unwrap().fractions(&mesh);
    let impure = |(cell, alpha): (usize, &f64)| 1.0 - alpha + 5e-8 * (cell as f64).sin();
    let bubble: Vec<f64> = alpha.iter().enumerate().map(impure).collect();
    let [drop, bubble] = [&alpha, &bubble].map(|alpha| estimate(&mesh, alpha, hf(None)).unwrap());
    let both =
        |&&cell: &&usize| [&drop, &bubble].iter().all(|e| e.status()[cell] == Status::Resolved);
    assert_eq!(bubble.summary().resolved, drop.summary().resolved);
    assert_above!(bubble.summary().resolved as f64 / drop.summary().interface_cells as f64, 0.96);
    for &cell in drop.interface_cells().iter().filter(both) {
        assert_below!((drop.curvature()[cell] + bubble.curvature()[cell]).abs(), 2.1e-5);
    }
}

#[test]
fn where_columns_fail_the_answer_is_pv_and_is_counted() {
    let mesh = generate::hexahedra(14).unwrap();
    let alpha = Shape::sphere([0.51, 0.5, 0.48], 0.27).unwrap().fractions(&mesh);
    let pv = estimate(&mesh, &alpha, Method::Pv.into()).unwrap();
    let fallbacks = [3, 5, 11].map(|cells| {
        // On LVIRA's planes it is `pv` itself. By default the cells around keep the planes of `hf`.
        let [_, by_default] =
            [(Some(Normals::Lvira), 5e-5), (None, 8e-3)].map(|(normals, limit)| {
                let mut options = hf(None);
                (options.column_height, options.normals) = (Some(cells), normals);
                let found = estimate(&mesh, &alpha, options).unwrap();
                for &cell in found.interface_cells() {
                    if found.status()[cell] == Status::Fallback {
                        assert_below!(
                            (found.curvature()[cell] / pv.curvature()[cell] - 1.0).abs(),
                            limit
                        );
                    }
                }
                found.summary().fallback
            });
        by_default
    });
    assert!(fallbacks.is_sorted_by(|a, b| a > b) && fallbacks[2] > 0, "{fallbacks:?}");
}

/// Plain central differences are worst where the normal nears a diagonal of the cells.
#[test]
fn no_cell_of_a_sphere_stands_out() {
    let mesh = generate::hexahedra(46).unwrap();
    let sphere = Shape::sphere([0.503, 0.498, 0.501], 20.0 / 46.0).unwrap();
    assert_below!(errors(&mesh, &sphere, hf(None)).interior.curvature_max, 2.3e-3);
}

/// Against Han's (3) to (5), summed here.
#[test]
fn the_centred_form_is_hans_and_falls_back_on_pv_at_its_radius() {
    const N: usize = 24;
    let mesh = generate::hexahedra(N).unwrap();
    let alpha = Shape::sphere([0.51, 0.5, 0.48], 0.3).unwrap().fractions(&mesh);
    let options = hf(None).with_centred(true).with_column_height(7).with_radius(3.5);
    let found = estimate(&mesh, &alpha, options).unwrap();
    let pv = with_normals(Method::Pv, Normals::Lvira).with_radius(3.5);
    let pv = estimate(&mesh, &alpha, pv).unwrap();
    for &cell in found.interface_cells() {
        let normal = pv.normal()[cell].map(f64::abs);
        let axis = (0..3).max_by(|&a, &b| normal[a].total_cmp(&normal[b])).unwrap();
        let [up, x, y] = [0, 1, 2].map(|k| N.pow((axis as u32 + k) % 3));
        let heights = [0, 1, 2].map(|i| {
            [0, 1, 2].map(|j| {
                let column = [0, 1, 2, 3, 4, 5, 6]
                    .map(|k| alpha[cell + i * x + j * y + k * up - x - y - 3 * up]);
                let is_whole =
                    column.iter().any(|&a| a <= 1e-6) && column.iter().any(|&a| a >= 1.0 - 1e-6);
                if is_whole { column.iter().sum() } else { f64::NAN }
            })
        });
        let [[a, b, c], [d, e, f], [g, h, i]] = heights;
        let (hx, hy, hxy) = (0.5 * (h - b), 0.5 * (f - d), 0.25 * (a + i - c - g));
        let bend = (h + b - 2.0 * e) * (1.0 + hy * hy) + (f + d - 2.0 * e) * (1.0 + hx * hx)
            - 2.0 * hxy * hx * hy;
        let plain = -(N as f64) * bend / (1.0 + hx * hx + hy * hy).powf(1.5);
        let (status, expected) = match plain.is_nan() {
            true => (Status::Fallback, pv.curvature()[cell]),
            false => (Status::Resolved, plain),
        };
        assert_eq!(found.status()[cell], status, "cell {cell}");
        assert_below!((found.curvature()[cell] / expected - 1.0).abs(), 2e-6, "{status:?}");
    }
    assert!(found.summary().fallback > 100 && found.summary().resolved > 100);
}

#[test]
fn elvira_reproduces_planes() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(3);
    for shape in [[10, 10, 10], [20, 8, 11], [12, 12, 1], [9, 30, 1]] {
        let boxes = Boxes::new(shape, 0.0);
        let (mesh, margin) = (boxes.implicit(), if shape[2] == 1 { 1 } else { 2 });
        for _ in 0..20 {
            let normal = shape.map(|n| if n == 1 { 0.0 } else { random.random_range(-1.0..1.0) });
            let offset = normal.iter().map(|n| n * random.random_range(0.45..0.55)).sum::<f64>();
            let length = distance(normal, [0.0; 3]);
            let normal = normal.map(|n| n / length);
            let plane = Shape::plane(Plane::new(normal, offset / length).unwrap());
            let mut options = with_normals(Method::Pc, Normals::Elvira);
            options.stencil = Some(3);
            let found = estimate(&mesh, &plane.fractions(&mesh), options).unwrap();
            let indices = boxes.indices();
            for &cell in found.interface_cells() {
                let clear = |k: usize| {
                    shape[k] == 1 || (margin..shape[k] - margin).contains(&indices[cell][k])
                };
                if (0..3).all(clear) {
                    assert_eq!(found.status()[cell], Status::Resolved);
                    assert_below!(distance(found.normal()[cell], normal), 2e-14);
                } else {
                    assert_ne!(found.status()[cell], Status::Resolved);
                }
            }
        }
    }
}

#[test]
fn on_a_sphere_hf_normals_are_second_order_and_elviras_first() {
    let sphere = Shape::sphere([0.51, 0.5, 0.48], 0.4).unwrap();
    for stretch in [0.0, 0.3] {
        for (normals, order, limit) in [(Normals::Hf, 2.1, 3e-3), (Normals::Elvira, 1.0, 3e-2)] {
            let [coarse, fine] = [25, 50].map(|n| {
                let mesh = Boxes::new([n; 3], stretch).implicit();
                errors(&mesh, &sphere, with_normals(Method::Pc, normals)).interior.normal_rms
            });
            assert_above!((coarse / fine).log2(), order, "{normals}, stretch {stretch}");
            assert_below!(fine, limit, "{normals}, stretch {stretch}");
        }
    }
}

#[test]
fn what_cannot_run_says_why() {
    let (grid, other) = (generate::hexahedra(3).unwrap(), generate::tetrahedra(3, 1).unwrap());
    let refusal = |mesh: &Mesh, options| Estimator::new(mesh, options).unwrap_err().to_string();
    assert!(refusal(&other, hf(None)).contains("rectilinear grid"));
    assert!(refusal(&other, hf(None)).contains("auto or pv"));
    assert!(refusal(&other, with_normals(Method::Pc, Normals::Hf)).contains("lvira"));
    assert!(
        refusal(&other, with_normals(Method::Pc, Normals::Elvira)).contains("elvira sums columns")
    );
    for order in [0, 1, 11] {
        assert!(refusal(&grid, hf(Some(order))).contains("from 2 to 10"));
    }
    let mut options = Options::default();
    options.column_height = Some(7);
    assert!(refusal(&grid, options.clone()).contains("not to auto"));
    (options.method, options.column_height) = (Method::Hf, Some(4));
    assert!(refusal(&grid, options).contains("odd"));
}

#[test]
fn random_fields_on_tiny_grids_give_finite_values() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(5);
    for round in 0..300 {
        let mesh = Boxes::new([(); 3].map(|()| random.random_range(1..8)), 0.5).implicit();
        let alpha: Vec<f64> = (0..mesh.cell_count())
            .map(|_| random.random_range(-2.0..3.0f64).clamp(0.0, 1.0))
            .collect();
        let mut options = hf([None, Some(3), Some(10)][round % 3]);
        options.normals = [None, Some(Normals::Elvira)][round % 2];
        options.column_height = [None, None, Some(3), Some(31), None][round % 5];
        let found = estimate(&mesh, &alpha, options).unwrap();
        for &cell in found.interface_cells() {
            assert!(found.curvature()[cell].is_finite());
            assert_below!((distance(found.normal()[cell], [0.0; 3]) - 1.0).abs(), 3e-15);
        }
    }
}

#[test]
fn a_coarse_drop_gets_pv_rather_than_a_one_sided_stencil() {
    let mesh = generate::hexahedra(18).unwrap();
    let drop = Shape::sphere([0.503, 0.511, 0.492], 7.0 / 18.0).unwrap();
    for (order, limit) in [(None, 0.05), (Some(2), 0.05), (Some(4), 0.05), (Some(6), 0.05)] {
        let largest = errors(&mesh, &drop, hf(order)).interior.curvature_max;
        assert_below!(largest, limit, "{order:?}");
    }
}

#[test]
fn columns_whose_images_would_not_fit_in_memory_are_refused() {
    let line = |cells: usize| Vec::from_iter((0..=cells).map(|index| index as f64));
    let mesh = polyvof::Mesh::rectilinear(&line(8), &line(8), &line(512)).unwrap();
    let options = polyvof::Options::from(polyvof::Method::Hf).with_column_height(1025);
    assert!(
        polyvof::Estimator::new(&mesh, options.clone().with_periodic([false, false, true])).is_ok()
    );
    let error = polyvof::Estimator::new(&mesh, options.with_periodic([true; 3])).unwrap_err();
    assert!(error.to_string().contains("column height of 65 or less"), "{error}");
}
