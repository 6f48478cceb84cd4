//! The formulas of Evrard's appendix A, and the weights' exactness at the highest degree.

use super::*;

/// For unit intervals centred on these numbers.
fn uniform(centres: &[i32]) -> Weights {
    let interval = |&centre: &i32| [-0.5, 0.5].map(|side| f64::from(centre) + side);
    Weights::new(&centres.iter().map(interval).collect::<Vec<_>>())
}

const X: usize = 1;
const Y: usize = 2;
const XX: usize = 3;
const XY: usize = 4;
const YY: usize = 5;

/// Checks the coefficient of every height in one derivative. Each of `rows` runs along x.
#[track_caller]
fn check(xs: &[i32], ys: &[i32], derivative: usize, divisor: f64, rows: &[&[i32]]) {
    assert_eq!((rows.len(), rows[0].len()), (ys.len(), xs.len()));
    for (j, row) in rows.iter().enumerate() {
        for (i, &printed) in row.iter().enumerate() {
            let alone = |a: usize, b: usize| f64::from((a, b) == (i, j));
            let found = tensor_product([&uniform(xs), &uniform(ys)], [xs.len(), ys.len()], alone);
            let found = found[derivative] * divisor;
            assert!((found - f64::from(printed)).abs() < 1e-13 * divisor, "({i}, {j}): {found}");
        }
    }
}

#[test]
fn two_dimensions() {
    let check = |xs, slope: (f64, &[i32]), bend: (f64, &[i32])| {
        check(xs, &[0], X, slope.0, &[slope.1]);
        check(xs, &[0], XX, bend.0, &[bend.1]);
    };
    // A.2 to A.6. A.4a is printed with +H₂, with which a level interface would have a slope.
    check(&[-1, 0, 1], (2.0, &[-1, 0, 1]), (1.0, &[1, -2, 1]));
    check(&[-2, -1, 0, 1, 2], (48.0, &[5, -34, 0, 34, -5]), (8.0, &[-1, 12, -22, 12, -1]));
    check(&[0, 1, 2], (2.0, &[-3, 4, -1]), (1.0, &[1, -2, 1]));
    check(&[0, 1, 2, 3], (24.0, &[-43, 69, -33, 7]), (1.0, &[2, -5, 4, -1]));
    check(&[0, 1, 2, 3, 4], (48.0, &[-95, 174, -120, 50, -9]), (8.0, &[23, -68, 74, -36, 7]));
}

/// The same for a stencil that is alike in x and y, where the formulas for y are the transposes.
#[track_caller]
fn check_square(sides: &[i32], [in_x, in_y]: [usize; 2], divisor: f64, rows: &[&[i32]]) {
    check(sides, sides, in_x, divisor, rows);
    let columns: Vec<Vec<_>> =
        (0..rows.len()).map(|i| rows.iter().map(|row| row[i]).collect()).collect();
    check(sides, sides, in_y, divisor, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>());
}

#[test]
#[rustfmt::skip]
fn central_cell() {
    let a8 = &[-1, 0, 1];
    check_square(a8, [X, Y], 48.0, &[&[1, 0, -1], &[-26, 0, 26], &[1, 0, -1]]);
    check_square(a8, [XX, YY], 24.0, &[&[-1, 2, -1], &[26, -52, 26], &[-1, 2, -1]]);
    check(a8, a8, XY, 4.0, &[&[1, 0, -1], &[0, 0, 0], &[-1, 0, 1]]);

    let a9 = &[-2, -1, 0, 1, 2];
    let (outer, inner) = (&[45, -306, 0, 306, -45], &[-580, 3944, 0, -3944, 580]);
    check_square(a9, [X, Y], 92160.0, &[outer, inner, &[10670, -72556, 0, 72556, -10670], inner, outer]);
    let (outer, inner) = (&[-9, 108, -198, 108, -9], &[116, -1392, 2552, -1392, 116]);
    check_square(a9, [XX, YY], 15360.0, &[outer, inner, &[-2134, 25608, -46948, 25608, -2134], inner, outer]);
    check(a9, a9, XY, 2304.0, &[
        &[25, -170, 0, 170, -25], &[-170, 1156, 0, -1156, 170], &[0; 5],
        &[170, -1156, 0, 1156, -170], &[-25, 170, 0, -170, 25],
    ]);
}

#[test]
#[rustfmt::skip]
fn boundary_cell() {
    let a10 = |derivative, divisor, rows: &[&[i32]]| check(&[0, 1, 2], &[-1, 0, 1], derivative, divisor, rows);
    a10(X, 48.0, &[&[3, -4, 1], &[-78, 104, -26], &[3, -4, 1]]);
    a10(Y, 48.0, &[&[-23, -2, 1], &[0; 3], &[23, 2, -1]]);
    a10(XX, 24.0, &[&[-1, 2, -1], &[26, -52, 26], &[-1, 2, -1]]);
    a10(YY, 24.0, &[&[23, 2, -1], &[-46, -4, 2], &[23, 2, -1]]);
    a10(XY, 4.0, &[&[3, -4, 1], &[0; 3], &[-3, 4, -1]]);

    let a11 = |derivative, divisor, rows: &[&[i32]]| check(&[0, 1, 2, 3], &[-1, 0, 1, 2], derivative, divisor, rows);
    a11(X, 576.0, &[&[43, -69, 33, -7], &[-1118, 1794, -858, 182], &[43, -69, 33, -7], &[0; 4]]);
    a11(Y, 576.0, &[&[-154, -35, 28, -7], &[-330, -75, 60, -15], &[594, 135, -108, 27], &[-110, -25, 20, -5]]);
    a11(XX, 24.0, &[&[-2, 5, -4, 1], &[52, -130, 104, -26], &[-2, 5, -4, 1], &[0; 4]]);
    a11(YY, 24.0, &[&[22, 5, -4, 1], &[-44, -10, 8, -2], &[22, 5, -4, 1], &[0; 4]]);
    a11(XY, 576.0, &[&[301, -483, 231, -49], &[645, -1035, 495, -105], &[-1161, 1863, -891, 189], &[215, -345, 165, -35]]);
}

#[test]
#[rustfmt::skip]
fn corner_cell() {
    let a12 = &[0, 1, 2];
    check_square(a12, [X, Y], 48.0, &[&[-69, 92, -23], &[-6, 8, -2], &[3, -4, 1]]);
    check_square(a12, [XX, YY], 24.0, &[&[23, -46, 23], &[2, -4, 2], &[-1, 2, -1]]);
    check(a12, a12, XY, 4.0, &[&[9, -12, 3], &[-12, 16, -4], &[3, -4, 1]]);

    let a13 = &[0, 1, 2, 3];
    check_square(a13, [X, Y], 576.0, &[&[-946, 1518, -726, 154], &[-215, 345, -165, 35], &[172, -276, 132, -28], &[-43, 69, -33, 7]]);
    check_square(a13, [XX, YY], 24.0, &[&[44, -110, 88, -22], &[10, -25, 20, -5], &[-8, 20, -16, 4], &[2, -5, 4, -1]]);
    check(a13, a13, XY, 576.0, &[&[1849, -2967, 1419, -301], &[-2967, 4761, -2277, 483], &[1419, -2277, 1089, -231], &[-301, 483, -231, 49]]);
}

#[test]
fn the_classical_form_is_central_differences() {
    // Rows and columns in the order 0, −1, 1.
    let h = [[0.3, -1.1, 0.7], [2.3, 0.5, -0.2], [1.9, -0.6, 1.3]];
    let weights = uniform(&[0, -1, 1]);
    let found = classical([&weights; 2], |i, j| h[j][i]);
    let (fxx, fyy) = (h[0][2] - 2.0 * h[0][0] + h[0][1], h[2][0] - 2.0 * h[0][0] + h[1][0]);
    let (fx, fy) = ((h[0][2] - h[0][1]) / 2.0, (h[2][0] - h[1][0]) / 2.0);
    let fxy = (h[2][2] - h[2][1] - h[1][2] + h[1][1]) / 4.0;
    for (found, exact) in
        found.into_iter().zip([h[0][0] - (fxx + fyy) / 24.0, fx, fy, fxx, fxy, fyy])
    {
        assert!((found - exact).abs() < 1e-14, "{found} is not {exact}");
    }
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    /// (1 + x/L)^N, whose means are known, on uneven intervals with gaps and at any scale.
    #[test]
    fn every_degree_is_reproduced(
        steps in proptest::collection::vec((0.0..0.5, 0.7..1.4), 3..=WIDTH),
        place in 0.0..1.0,
        exponent in -9..9,
    ) {
        let (degree, unit, mut end) = (steps.len() as i32 - 1, 10f64.powi(exponent), 0.0);
        let intervals: Vec<[f64; 2]> = steps.iter().map(|(gap, width)| {
            end += (gap + width) * unit;
            [end - width * unit, end]
        }).collect();
        let [from, to] = intervals[(place * steps.len() as f64) as usize];
        let intervals: Vec<_> = intervals.iter().map(|i| i.map(|x| x - 0.5 * (from + to))).collect();
        let n = f64::from(degree);
        let mean = |i: usize, _| {
            let [a, b] = intervals[i].map(|x| 1.0 + x / end);
            (0..=degree).map(|k| a.powi(k) * b.powi(degree - k)).sum::<f64>() / (n + 1.0)
        };
        let found = tensor_product([&Weights::new(&intervals), &Weights::CONSTANT], [steps.len(), 1], mean);
        let errors = [found[0] - 1.0, found[X] * end / n - 1.0, found[XX] * end * end / (n * (n - 1.0)) - 1.0];
        proptest::prop_assert!(errors.iter().all(|error| error.abs() < 1e-9), "{errors:?}");
    }
}
