# SPDX-License-Identifier: GPL-3.0-or-later
"""Short runs of the installed plug-in, on boxes. `.ci/openfoam` sets them up."""

import inspect
import math
import os
import re
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from catalogue import SIDES, Case, catalogue
from folder import Numerics, write
from results import figures, steps, table

SQUARES, CUBES = Numerics("squares", writes=2), Numerics("hexahedra", writes=2)
HEADER = "FoamFile {{ version 2.0; format ascii; class {}; object {}; }}\n"


def short(case: Case, count: int = 20) -> Case:
    return replace(case, end=0.999 * count * case.step)


DISC = short(catalogue(2)["still"])
BALL = short(replace(catalogue(3)["still"], cells=16), 10)
# Into a cyclic seam, which on two ranks is also their border.
SEAM = {"left": "cyclic", "right": "cyclic", "bottom": "slip", "top": "slip"}
CROSSING = replace(short(DISC, 50), centre=(0.24, 0.496, 0.5), speed=-2, sides=SEAM)


def field(path: Path) -> list[float]:
    """The numbers of the cells' values in a text file."""
    listed = path.read_text().split("internalField")[1].split(";")[0].split("(", 1)[1]
    return [float(number) for number in re.findall(r"[^\s()]+", listed)]


class Plugin(unittest.TestCase):
    def below(self, measured: float, limit: float) -> None:
        """With POLYVOF_LIMITS set, prints the place, the limit, measured/limit and the measured value."""
        if "POLYVOF_LIMITS" in os.environ:
            line = next(frame.lineno for frame in inspect.stack() if frame.function.startswith("test_"))
            print(f"below line {line} {limit:g} {measured / limit:.3e} {measured:.3e}", file=sys.stderr)
        self.assertLess(measured, limit)

    def prepare(self, case: Case, numerics: Numerics, more: Mapping[str, str] | None = None) -> Path:
        """`more` has text to add to the end of files, where it overrides their entries."""
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        folder = Path(scratch.name)
        write(folder, case, numerics)
        for name, text in (more or {}).items():
            with (folder / name).open("a") as file:
                file.write(text + "\n")
        return folder

    def call(self, folder: Path, command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True, timeout=100, check=False)

    def solve(self, case: Case, numerics: Numerics, more: Mapping[str, str] | None = None) -> Path:
        folder = self.prepare(case, numerics, more)
        done = self.call(folder, "./Allrun")
        self.assertEqual(done.returncode, 0, done.stderr)
        return folder

    def error(self, folder: Path, exact: float, step: int = -1) -> float:
        """The greatest relative error of the curvature that the solver was given."""
        line = steps(folder)[step]
        return max(abs(line.least / exact - 1), abs(line.greatest / exact - 1))

    def agree(self, a: Path, b: Path, limit: float) -> None:
        ours, theirs = steps(a)[-1], steps(b)[-1]
        differences = [ours.area - theirs.area, ours.least - theirs.least, ours.greatest - theirs.greatest]
        differences += [table(a)[-1][name] - table(b)[-1][name] for name in ("x", "y", "current")]
        self.below(max(map(abs, differences)), limit)

    def test_a_still_drop_has_far_smaller_currents_in_both_solvers(self) -> None:
        for solver in ("interFoam", "interIsoFoam"):
            ours = self.solve(DISC, replace(SQUARES, solver=solver))
            own = self.solve(DISC, replace(SQUARES, solver=solver, curvature=False))
            self.assertEqual(len(steps(ours)), 20)
            self.below(self.error(ours, 5), 1.6e-5)
            self.below(table(ours)[-1]["current"] / table(own)[-1]["current"], 7.6e-5)

    def test_two_ranks_and_a_cyclic_seam_change_nothing(self) -> None:
        serial, parallel = (self.solve(CROSSING, replace(SQUARES, ranks=n)) for n in (1, 2))
        # The part that has come round to the far side draws the centre to the right.
        self.assertGreater(table(serial)[-1]["x"], 0.24)
        self.below(self.error(serial, 5), 0.27)
        self.agree(serial, parallel, 3.6e-8)

    def test_two_ranks_that_cut_a_ball_change_nothing(self) -> None:
        serial, parallel = (self.solve(BALL, replace(CUBES, ranks=n)) for n in (1, 2))
        self.below(self.error(parallel, 8), 3.1e-5)
        self.agree(serial, parallel, 2.4e-8)

    def test_symmetry_planes_act_as_mirrors(self) -> None:
        # Off the corner, the drop and its images meet at a kink, which only a mirror sees.
        quarter = replace(DISC, centre=(0, 0, 0.5), sides={"left": "symmetry", "bottom": "symmetry"})
        self.below(self.error(self.solve(quarter, SQUARES), 5), 1.3e-5)
        self.assertGreater(self.error(self.solve(replace(quarter, centre=(0.05, 0, 0.5)), SQUARES), 5, 0), 0.14)

    def test_a_wedge_holds_a_sphere(self) -> None:
        self.below(self.error(self.solve(replace(DISC, radius=0.25), Numerics("wedge", writes=2)), 8), 9.3e-4)

    def test_a_cap_at_its_contact_angle_stays_and_a_hemisphere_spreads(self) -> None:
        sessile = short(catalogue(2)["sessile60"])
        cap = self.solve(replace(sessile, centre=(0.503, -0.2, 0.5), radius=0.4), SQUARES)
        self.below(self.error(cap, 2.5, 0), 1e-4)
        spreading = short(sessile, 100)
        self.below(abs(figures(self.solve(spreading, SQUARES), spreading, 2)["contact angle"] - 60), 11)

    def test_a_dynamic_angle_acts_as_its_formula_says_on_one_rank_and_two(self) -> None:
        constant = short(catalogue(2)["sessile60"], 40)
        model = "type dynamicAlphaContactAngle; theta0 60; thetaA 80; thetaR 60; uTheta 0.1;"
        # The model takes the velocity relative to the wall's, which on a slip wall is none.
        more = {"0.orig/U": "boundaryField { bottom { type noSlip; } }"}
        # What the pressure solver leaves over differs between one rank and two.
        more["system/fvSolution"] = 'solvers { "(p_rghFinal|pcorr.*)" { tolerance 1e-13; } p_rgh { relTol 1e-6; } }'
        serial, parallel = (self.solve(replace(constant, angle=model), replace(SQUARES, ranks=n), more) for n in (1, 2))
        self.agree(serial, parallel, 2e-9)
        # OpenFOAM's formula tends to theta0 - (thetaA - thetaR) on a line that spreads fast. At theta0, the
        # centre would sink 40 % less.
        limit = self.solve(replace(constant, angle="type constantAlphaContactAngle; theta0 40;"), SQUARES, more)
        sunk, expected = (table(folder)[0]["y"] - table(folder)[-1]["y"] for folder in (serial, limit))
        self.below(abs(sunk / expected - 1), 0.033)

    def test_a_drop_stays_round_on_a_mesh_that_stretches_beneath_it(self) -> None:
        case = replace(BALL, sides=dict.fromkeys(SIDES, "stream"))
        ends = f"left {{ type fixedValue; value uniform {-0.1 / case.end}; }} "
        ends += f"right {{ type fixedValue; value uniform {0.1 / case.end}; }}"
        more = {
            "constant/dynamicMeshDict": HEADER.format("dictionary", "dynamicMeshDict")
            + 'dynamicFvMesh dynamicMotionSolverFvMesh; motionSolverLibs ("libfvMotionSolvers.so");'
            + "motionSolver velocityComponentLaplacian; component x; diffusivity uniform;",
            "0.orig/pointMotionUx": HEADER.format("pointScalarField", "pointMotionUx")
            + "dimensions [0 1 -1 0 0 0 0]; internalField uniform 0;"
            + f'boundaryField {{ ".*" {{ type slip; }} {ends} }}',
            "0.orig/p_rgh": "boundaryField { top { type fixedValue; } }",
            "0.orig/U": "boundaryField { top { type zeroGradient; } }",
            "system/fvSolution": "solvers { cellMotionUxFinal { solver PCG; preconditioner DIC; tolerance 1e-12; } }",
        }
        folder = self.solve(case, replace(CUBES, solver="interIsoFoam"), more)
        # On the first points it would seem squeezed by a sixth, and its curvature off by up to 0.3.
        self.below(self.error(folder, 8), 0.035)
        self.below(abs(steps(folder)[-1].area / (math.pi / 4) - 1), 0.013)
        more["system/fvSolution"] += ' solvers { "alpha.drop.*" { nAlphaSubCycles 2; } }'
        for ranks, options, limit in [(1, "radius 4;", 2.8e-4), (2, "", 6e-4)]:
            numerics = replace(CUBES, advection=True, ranks=ranks, options=options)
            self.below(self.error(self.solve(case, numerics, more), 8), limit)

    def test_advection_keeps_a_moving_drop_round_whatever_the_settings_of_mules(self) -> None:
        usual = 'solvers { "alpha.drop.*" { MULESCorr yes; nAlphaCorr 2; nAlphaSubCycles 2; } }'
        more = {"system/fvSolution": usual + " PIMPLE { nOuterCorrectors 2; }"}
        serial = self.solve(CROSSING, replace(SQUARES, advection=True))
        parallel = self.solve(CROSSING, replace(SQUARES, advection=True, ranks=2))
        self.agree(serial, parallel, 1.6e-7)
        for folder in (serial, self.solve(CROSSING, replace(SQUARES, advection=True), more)):
            self.below(self.error(folder, 5), 6e-4)
            self.below(table(folder)[-1]["current"], 3.1e-4)
            self.below(abs(table(folder)[-1]["volume"] / (0.04 * math.pi) - 1), 3.2e-11)

    def test_a_solver_that_ignores_the_scheme_is_warned_of(self) -> None:
        log = (self.solve(DISC, replace(SQUARES, solver="interIsoFoam", advection=True)) / "log.solver").read_text()
        self.assertEqual((log.count("does not use div(phi,alpha)"), log.count("polyvof advects")), (1, 0))

    def test_a_fragment_that_is_not_resolved_keeps_its_surface_tension(self) -> None:
        speck = replace(DISC, radius=0.005)
        ours, own = (table(self.solve(speck, replace(SQUARES, curvature=c)))[-1]["current"] for c in (True, False))
        self.assertGreater(own, 0)
        self.assertEqual(ours, own)

    def test_a_refining_mesh_is_followed(self) -> None:
        refine = "dynamicFvMesh dynamicRefineFvMesh; refineInterval 2; field alpha.drop; lowerRefineLevel 0.001;"
        refine += "upperRefineLevel 0.999; unrefineLevel 10; nBufferLayers 1; maxRefinement 1; maxCells 100000;"
        refine += "correctFluxes ((phi none) (nHatf none) (rhoPhi none) (alphaPhi0.drop none) (ghf none));"
        refine += "dumpLevel no;"
        more = {"constant/dynamicMeshDict": HEADER.format("dictionary", "dynamicMeshDict") + refine}
        folder = self.solve(replace(BALL, end=0.3 * BALL.end), CUBES, more)
        counts = [int(n) for n in re.findall(r"^polyvof: (\d+)", (folder / "log.solver").read_text(), re.MULTILINE)]
        self.assertGreater(counts[-1], 3 * counts[0])
        self.below(abs(steps(folder)[-1].area / (math.pi / 4) - 1), 0.021)
        # A refined mesh needs reconstructParMesh, so the script's last steps fail.
        parallel = self.prepare(replace(BALL, end=0.3 * BALL.end), replace(CUBES, ranks=2), more)
        self.call(parallel, "./Allrun")
        self.assertEqual(len(steps(parallel)), len(counts))
        self.below(abs(steps(parallel)[-1].area - steps(folder)[-1].area), 4e-9)

    def restarted(self, numerics: Numerics) -> tuple[Path, Path]:
        """A whole run, and one whose second half is run again from its files."""
        whole, again = (self.solve(DISC, numerics) for _ in range(2))
        done = self.call(again, "foamListTimes -rm -latestTime && interFoam >log.solver && polyvofDrop measure")
        self.assertEqual((done.returncode, len(steps(again))), (0, 10))
        return whole, again

    def test_a_restart_goes_on_as_before(self) -> None:
        self.agree(*self.restarted(replace(SQUARES, options="warm_start no;")), 3e-9)
        # A warm start has lost its fits, and so differs within the error of the curvature.
        self.agree(*self.restarted(SQUARES), 1.2e-4)

    def test_written_fields_are_those_of_the_drop(self) -> None:
        numerics = replace(SQUARES, options="writeFields yes; method pv; tolerance 1e-5;")
        folder = self.solve(DISC, numerics, {"system/controlDict": "writeFormat ascii;"})
        last = folder / f"{table(folder)[-1]['time']:.8g}"
        self.assertIn("method=pv", (folder / "log.solver").read_text())
        cells = [cell for cell, status in enumerate(field(last / "polyvofStatus")) if status == 1]
        curvature, normal = field(last / "polyvofCurvature"), field(last / "polyvofNormal")
        self.assertGreater(len(cells), 40)
        self.below(max(abs(curvature[cell] / 5 - 1) for cell in cells), 0.13)
        self.below(abs(sum(field(last / "polyvofArea")) / (0.4 * math.pi) - 1), 0.023)
        self.below(max(abs(normal[3 * cell] - ((cell % 32 + 0.5) / 32 - 0.503) / 0.2) for cell in cells), 0.31)

    def test_an_error_of_polyvof_is_fatal_with_its_message(self) -> None:
        for case, numerics, words in [
            (DISC, replace(SQUARES, options="colour red;"), 'option "colour=red"'),
            (DISC, replace(SQUARES, options="symmetry (left roof);", ranks=2), 'there is no wall "roof"'),
            (DISC, replace(SQUARES, options="field alpha.outside;"), "the field of the first phase"),
            (replace(CROSSING, speed=50), replace(SQUARES, advection=True), "the Courant number is"),
            (DISC, replace(SQUARES, advection=True, curvature=False), "sigma { type polyvof;"),
        ]:
            done = self.call(self.prepare(case, numerics), "./Allrun")
            self.assertNotEqual(done.returncode, 0)
            self.assertIn("FOAM FATAL", done.stderr)
            self.assertIn(words, done.stderr)


if __name__ == "__main__":
    unittest.main()
