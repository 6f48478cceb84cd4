//! The cases of advection, whose exact end is known: most return to their start.

use polyvof::Options;
use polyvof::mesh::generate::MeshKind;
use polyvof::study::benchmarks::{Benchmark, ReturnError, WriteFrame};
use serde_json::json;

use super::drive::Drive;
use super::{Arguments, Frames, misuse, print_written};
use crate::Outcome;
use crate::console::{self, number, stage};

/// Runs a case at each resolution. The finest writes the frames.
pub fn run(
    (case, drive): (Benchmark, Drive),
    arguments: &Arguments,
    options: &Options,
    mut frames: Frames,
) -> Outcome {
    let Arguments { flow, until, speed, velocity, step, cells, mesh, .. } = arguments;
    if flow.is_some_and(|flow| flow != Drive::Advect)
        || velocity.is_some()
        || until.or(*speed).or(*step).is_some()
    {
        return misuse(
            "this case takes no --until, --speed, --velocity or --step, and no --flow but advect",
        );
    }
    let mut resolutions = if cells.is_empty() { case.resolutions() } else { cells.clone() };
    resolutions.sort_unstable();
    resolutions.dedup();
    let (times, mut runs, mut rows) = (frames.times.clone(), Vec::new(), Vec::new());
    let mut coarser = None;
    for &cells in &resolutions {
        let writes = !frames.outputs.is_empty() && resolutions.last() == Some(&cells);
        let ((run, curved), seconds) = stage("advecting", |progress| {
            let write: WriteFrame =
                &mut |time, mesh, alpha, by| frames.write(time, mesh, alpha, by);
            let write = writes.then_some(write);
            if drive != Drive::Advect {
                let form = (cells, arguments.scheme.is_some());
                return case.sweep(form, &times, options, write, progress).map(|run| (run, None));
            }
            let run = case.advect_unsplit(
                (mesh.unwrap_or(MeshKind::Hex), cells),
                &times,
                options,
                write,
                progress,
            )?;
            Ok((run.returned, Some((run.planar, run.overshoot, run.outflow, run.curvature))))
        })?;
        let ReturnError { steps, error, volume_change, .. } = run;
        let order = coarser.as_ref().map(|coarser| run.order_from(coarser));
        coarser = Some(run);
        let mut record = json!({
            "cells": cells, "steps": steps, "error": error, "order": order,
            "volume_change": volume_change, "seconds": seconds,
        });
        if let Some((planar, overshoot, outflow, curvature)) = curved {
            if outflow.abs() > 1e-12 {
                console::warn(&[format!(
                    "on {cells} cells, a share {outflow:.1e} of the fluid left the mesh"
                )]);
            }
            record["outflow_share"] = json!(outflow);
            record["curvature_error"] = json!(curvature);
            (record["planar_share"], record["overshoot"]) = (json!(planar), json!(overshoot));
        }
        runs.push(record);
        rows.push([
            cells.to_string(),
            steps.to_string(),
            format!("{error:.2e}"),
            order.map_or("-".into(), |order| format!("{order:.2}")),
            format!("{seconds:.3}"),
            format!("{:.1} %", 100.0 * curved.map_or(1.0, |(planar, ..)| planar)),
            curved.and_then(|(.., error)| error).map_or("-".into(), |error| format!("{error:.2e}")),
            number(volume_change),
        ]);
    }
    frames.outputs.finish()?;
    if arguments.json {
        return console::print_json(&json!({ "runs": runs }));
    }
    let head = [
        "cells",
        "steps",
        "L1 error",
        "order",
        "seconds",
        "planes",
        "κ error",
        "relative change of volume",
    ];
    console::print_table(head, rows)?;
    print_written(arguments)
}
