#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a ready case into a new folder, runs it, and prints its figures."""

import argparse
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from catalogue import catalogue
from folder import Numerics, write
from meshes import DIMENSIONS
from results import figures


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=list(catalogue(2) | catalogue(3)))
    parser.add_argument("mesh", choices=list(DIMENSIONS))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--solver", default="interFoam", choices=["interFoam", "interIsoFoam"])
    parser.add_argument("--own-curvature", action="store_true", help="use OpenFOAM's curvature, to compare")
    parser.add_argument("--advection", action="store_true", help="let polyvof move the interface, in interFoam")
    parser.add_argument("--options", default="", help='more entries for the model, such as "method pv;"')
    parser.add_argument("--cells", type=positive, help="along the box's shortest side")
    parser.add_argument("--longer", type=positive, default=1, help="run this many times as long, as far")
    parser.add_argument("--ranks", type=positive, default=1)
    parser.add_argument("--no-run", action="store_true", help="only write the folder")
    given = parser.parse_args()

    dimension = DIMENSIONS[given.mesh]
    case = catalogue(dimension).get(given.case)
    if case is None or (given.mesh == "wedge" and case.angle):
        parser.error(f"{given.case} is not made for the mesh {given.mesh}")
    if given.advection and given.solver != "interFoam":
        parser.error("--advection needs interFoam")
    if given.advection and given.own_curvature:
        parser.error("--advection needs polyvof's curvature")
    if given.folder.exists():
        parser.error(f"{given.folder} exists already")
    case = replace(case, cells=given.cells or case.cells, end=case.end * given.longer, speed=case.speed / given.longer)
    numerics = Numerics(given.mesh, given.solver, not given.own_curvature, given.advection, given.options, given.ranks)
    write(given.folder, case, replace(numerics, writes=150) if case.gravity else numerics)
    if given.no_run:
        return
    if subprocess.run([given.folder.resolve() / "Allrun"], check=False).returncode:
        sys.exit(f"the run failed; see the logs in {given.folder}")
    for name, value in figures(given.folder, case, dimension).items():
        print(f"{name}: {value:.5g}")


if __name__ == "__main__":
    main()
