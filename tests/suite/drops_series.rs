//! Drops from step to step, and on several threads and ranks.

use polyvof::drops::{DropOptions, DropRow, Drops, Tracker};
use polyvof::io::{Array, Dataset, Ranks};
use polyvof::shape::Shape;
use polyvof::{Estimator, Mesh, Options};

use crate::common::cases::{distance, gmsh, grid};
use crate::common::limits::assert_near;
use crate::common::ranks::on_ranks;
use crate::drops::{balls, periodic, periodic_ball};
use crate::drops_surface::topology;

fn follow(steps: &[(&Mesh, Shape)], options: &Options, velocity: Option<[f64; 3]>) -> Vec<Drops> {
    let mut tracker = Tracker::default();
    let step = |((mesh, shape), time): (&(&Mesh, Shape), u32)| {
        let (mut estimator, alpha) =
            (Estimator::new(mesh, options.clone()).unwrap(), shape.fractions(mesh));
        estimator.estimate(&alpha).unwrap();
        let mut asked = DropOptions::default();
        asked.velocity = velocity.map(|velocity| vec![velocity; alpha.len()].into());
        tracker.drops(&mut estimator, &alpha, &asked, time.into()).unwrap()
    };
    steps.iter().zip(0..).map(step).collect()
}

/// Of each drop from left to right: its id, its marks and its parents.
fn history(drops: &Drops) -> Vec<String> {
    let mut rows = drops.rows.clone();
    rows.sort_by(|a, b| a.centre[0].total_cmp(&b.centre[0]));
    let tell = |row: &DropRow| {
        let marks =
            [(row.is_new, " new"), (row.has_merged, " merged"), (row.has_broken_up, " broke")];
        let marks = String::from_iter(marks.iter().filter(|mark| mark.0).map(|mark| mark.1));
        format!(
            "{}{marks}{}",
            row.id,
            String::from_iter(row.parents.iter().map(|id| format!(" {id}")))
        )
    };
    rows.iter().map(tell).collect()
}

#[test]
fn merges_and_break_ups_are_marked_though_the_mesh_changes() {
    let (boxes, tetrahedra) = (grid([24; 3], |x| x), gmsh([2; 3], |point| point));
    let on_line =
        |all: &[(f64, f64)]| balls(all.iter().map(|&(x, radius)| ([x, 0.5, 0.5], radius)));
    let merged = (0.15f64.powi(3) + 0.12f64.powi(3)).cbrt();
    let rest = (merged.powi(3) - 0.07f64.powi(3)).cbrt();
    let steps = [
        (&boxes, on_line(&[(0.25, 0.12), (0.7, 0.15)])),
        (&boxes, on_line(&[(0.31, 0.12), (0.66, 0.15)])),
        (&tetrahedra, on_line(&[(0.52, merged)])),
        (&boxes, on_line(&[(0.5, rest), (0.8, 0.07)])),
        (&boxes, on_line(&[(0.1, 0.08), (0.5, rest), (0.85, 0.07)])),
        (&boxes, on_line(&[(0.1, 0.08), (0.5, rest)])),
    ];
    let found = Vec::from_iter(
        follow(&steps, &Options::default(), None).iter().map(|drops| history(drops).join(", ")),
    );
    assert_eq!(
        found,
        ["2, 1", "2, 1", "1 merged 1 2", "1 broke 1, 3 broke 1", "4 new, 1, 3", "4, 1"]
    );
}

#[test]
fn drops_keep_their_ids_through_long_steps_and_a_periodic_border() {
    let mesh = grid([24; 3], |x| x);
    let train = |radii: [f64; 2], step: f64| {
        let at = |time: f64| {
            Shape::union([0, 1].map(|k| {
                periodic_ball([(0.2 + 0.5 * k as f64 + step * time) % 1.0, 0.5, 0.5], radii[k])
            }))
        };
        [0.0, 1.0, 2.0].map(|time| (&mesh, at(time)))
    };
    // Each lands where the other was. Equal drops are told apart by their velocity, others by their volume.
    for (radii, velocity) in [([0.12; 2], Some([0.45, 0.0, 0.0])), ([0.12, 0.11], None)] {
        let steps = follow(&train(radii, 0.45), &periodic(), velocity);
        assert_eq!(Vec::from_iter(steps.iter().map(history)), [["1", "2"], ["2", "1"], ["1", "2"]]);
        assert_eq!(
            steps[1].warnings.iter().any(|text| text.contains("by their volume")),
            velocity.is_none()
        );
    }
}

#[test]
fn a_distant_drop_of_like_volume_does_not_outweigh_an_overlap() {
    let mesh = {
        let line = |cells: u32| Vec::from_iter((0..=cells).map(|i| f64::from(i) / 12.0));
        Mesh::rectilinear(&line(48), &line(12), &line(12)).unwrap()
    };
    let told = |steps: [&[(f64, f64)]; 2]| {
        let on_line = |all: &[(f64, f64)]| balls(all.iter().map(|&(x, r)| ([x, 0.5, 0.5], r)));
        let steps = follow(&steps.map(|all| (&mesh, on_line(all))), &Options::default(), None);
        assert!(!steps[1].warnings.concat().contains("by their volume"));
        history(&steps[1]).join(", ")
    };
    let (one, two) = (0.24, 0.24 * 2f64.cbrt());
    // Two equal drops merge while a third comes in, or while their like breaks up into two more.
    let pair = [(0.5, one), (1.12, one)];
    assert_eq!(told([&pair, &[(0.81, two), (3.0, one)]]), "1 merged 1 2, 3 new");
    assert_eq!(
        told([&[pair[0], pair[1], (3.0, two)], &[(0.81, two), (2.69, one), (3.31, one)]]),
        "2 merged 2 3, 1 broke 1, 4 broke 1"
    );
    // Each grows to the size that the next one had.
    let row = |first: f64| [0.0, 1.0, 2.0].map(|k| (0.7 + 1.2 * k, first * 1.1f64.powf(k)));
    assert_eq!(told([&row(0.25), &row(0.275)]), "3, 2, 1");
}

#[test]
fn the_table_and_the_surface_are_the_same_on_any_threads_and_ranks() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = Options::default();
    options.periodic = [true, false, false];
    for mesh in [grid([20; 3], |x| x), gmsh([2; 3], |point| point)] {
        let equal = [([0.3, 0.85, 0.8], 0.1), ([0.7, 0.85, 0.8], 0.1), ([0.5, 0.5, 0.9], 0.01)];
        let cut = [([0.5, 0.5, 0.1], 0.27), ([0.03, 0.4, 0.6], 0.2), ([1.03, 0.4, 0.6], 0.2)];
        let (mut alpha, path) =
            (balls(equal.into_iter().chain(cut)).fractions(&mesh), folder.path().join("in.vtu"));
        let thread = Shape::cylinder([0.0, 0.12, 0.87], [1.0, 0.0, 0.0], 0.017).unwrap();
        alpha.iter_mut().zip(thread.fractions(&mesh)).for_each(|(all, thread)| *all += thread);
        let mut dataset = Dataset::new(mesh);
        dataset.set_cell_array(Array::new("alpha", 1, alpha)).unwrap();
        dataset.write(&path).unwrap();
        let run = |ranks: Ranks| {
            let part = polyvof::io::open(&path).unwrap().read_part(0, &ranks).unwrap().unwrap();
            let alpha = part.fractions(None).unwrap().values;
            let mut estimator =
                Estimator::distributed(part.mesh(), options.clone(), ranks).unwrap();
            estimator.estimate(&alpha).unwrap();
            let (mut tracker, asked) =
                (Tracker::default(), DropOptions::default().with_surface(true));
            tracker.drops(&mut estimator, &alpha, &asked, 0.0).unwrap();
            tracker.drops(&mut estimator, &alpha, &asked, 1.0).unwrap()
        };
        let on_threads = |count| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(count)
                .build()
                .unwrap()
                .install(|| run(Ranks::default()))
        };
        let serial = on_threads(1);
        assert!(serial == on_threads(3) && serial.rows.len() == 5 && serial.dust_count == 1);
        for size in [2, 5] {
            let all = on_ranks(size, |channels| run(Ranks::new(channels)));
            assert!(all.iter().all(|drops| drops.rows == all[0].rows && drops.dust_count == 1));
            assert_eq!((all[0].rows.len(), &all[0].warnings), (5, &serial.warnings));
            for (found, expected) in all[0].rows.iter().zip(&serial.rows) {
                assert_eq!(found.id, expected.id);
                assert_below!(distance(found.centre, expected.centre), 1e-14);
                let numbers = |row: &DropRow| {
                    [
                        row.volume,
                        row.area,
                        row.wetted_area,
                        row.contact_angle.unwrap_or(0.0) / 180.0,
                        row.resolved,
                    ]
                };
                // The fits of the thread magnify rounding.
                let limit = if expected.resolved < 0.5 { 2e-7 } else { 7e-14 };
                numbers(found)
                    .iter()
                    .zip(numbers(expected))
                    .for_each(|(&a, b)| assert_near(a, b, limit, size));
            }
            let [found, expected] =
                [&all[0], &serial].map(|drops| topology(drops.surface.as_ref().unwrap()));
            assert_eq!((found.0, found.1.len()), (expected.0, expected.1.len()));
        }
    }
}
