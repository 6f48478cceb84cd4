"""`polyvof curvature` and `drops` under mpirun against the serial run. VTK writes the pieces and reads them.

Usage: mpi_command.py POLYVOF FOLDER MPIRUN...
"""

import csv
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkFiltersCore import vtkCellCenters, vtkExtractCells
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader, vtkXMLUnstructuredGridWriter

POLYVOF, WORK, MPIRUN = Path(sys.argv[1]).resolve(), Path(sys.argv[2]), sys.argv[3:]
CASE = Path(__file__).resolve().parent.parent / "tests/data/openfoam/damDecomposed"
RESULTS = ["curvature", "principal_curvatures", "normal", "interface_point", "interface_area", "status"]
# Slabs along x, in cells of 18. The first is one cell thick, and that from 7 to 10 has no interface.
ENDS = {1: [], 2: [1], 4: [1, 7, 10], 7: [1, 3, 7, 10, 12, 15]}


def run(ranks: int, *arguments: str, code: int = 0) -> subprocess.CompletedProcess[str]:
    """With no ranks, runs without mpirun."""
    command = ([*MPIRUN, "-n", str(ranks)] if ranks else []) + [str(POLYVOF), *arguments]
    done = subprocess.run(command, cwd=WORK, capture_output=True, text=True, check=False)
    assert done.returncode == code, (command, done.returncode, done.stderr)
    return done


def read(name: str) -> Any:
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(WORK / name))
    reader.Update()
    return reader.GetOutput()


def values(grid: Any, name: str) -> Any:
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def centres(grid: Any) -> Any:
    found = vtkCellCenters()
    found.SetInputData(grid)
    found.Update()
    return vtk_to_numpy(found.GetOutput().GetPoints().GetData())


def write(grid: Any, name: str) -> None:
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetFileName(str(WORK / name))
    writer.SetInputData(grid)
    writer.Write()


def write_slabs(grid: Any, count: int, stem: str) -> str:
    slabs = np.searchsorted(ENDS[count], 18 * centres(grid)[:, 0])
    for slab in range(count):
        cells, extract = vtkIdList(), vtkExtractCells()
        for cell in np.flatnonzero(slabs == slab):
            cells.InsertNextId(cell)
        extract.SetInputData(grid)
        extract.SetCellList(cells)
        extract.Update()
        write(extract.GetOutput(), f"{stem}_{slab}.vtu")
    pieces = "".join(f'<Piece Source="{stem}_{slab}.vtu"/>' for slab in range(count))
    (WORK / f"{stem}.pvtu").write_text(
        f'<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>'
    )
    return f"{stem}.pvtu"


def drop_across_the_seam(kind: str) -> Any:
    run(0, "mesh", kind, "--cells", "18", "-o", "mesh.vtu")
    for x in ["0.02", "1.02"]:
        run(0, "init", "mesh.vtu", "--shape", f"sphere:{x},0.5,0.2,0.3", "-o", f"{x}.vtu")
    grid = read("0.02.vtu")
    values(grid, "alpha")[:] += values(read("1.02.vtu"), "alpha")
    return grid


def compare(ranks: int, source: str, *options: str) -> None:
    common = ["curvature", source, *options, "--json"]
    serial = json.loads(run(0, *common, "-o", "serial.vtu").stdout)
    parallel = json.loads(run(ranks, *common, "-o", "out.pvtu", "--surface", "out.pvtp").stdout)
    assert serial["interface_cells"] > 0 and parallel["ranks"] == ranks
    for key in ["time", "cells", "interface_cells", "dimension", "status"]:
        assert parallel[key] == serial[key], (key, parallel[key], serial[key])
    for key in ["volume", "fluid_volume", "area"]:
        assert abs(parallel[key] / serial[key] - 1) < 1e-8, key
    assert abs(parallel["curvature"]["median"] - serial["curvature"]["median"]) < 1e-8

    grids = [read("serial.vtu"), read("out.pvtu")]
    a, b = (np.lexsort(centres(grid).round(6).T) for grid in grids)
    worst = max(abs(1.0 * values(grids[0], name)[a] - values(grids[1], name)[b]).max() for name in RESULTS)
    print(f"{Path(source).name} {' '.join(options)} on {ranks}: differs by at most {worst:.1e}")
    assert worst < 1e-8
    surface = read("out.pvtp")
    assert surface.GetNumberOfCells() >= serial["interface_cells"]
    assert (values(grids[1], "curvature")[values(surface, "cell_id")] == values(surface, "curvature")).all()


def compare_drops(all_ranks: list[int], source: str, *options: str, limit: float = 1e-12) -> list[dict[str, str]]:
    """Returns the table."""

    def measure(ranks: int) -> tuple[list[dict[str, str]], list[int]]:
        outputs = ["-o", "out.csv", "--smooth-surface", "smooth.vtp", "--contact-lines", "lines.vtp"]
        run(ranks, "drops", source, *options, *outputs)
        with (WORK / "out.csv").open() as table:
            return list(csv.DictReader(table)), [read(name).GetNumberOfCells() for name in outputs[3::2]]

    serial, counts = measure(0)
    assert serial and min(counts) > 0
    for ranks in all_ranks:
        parallel, parallel_counts = measure(ranks)
        assert (len(parallel), parallel_counts) == (len(serial), counts), (parallel, parallel_counts, counts)
        pairs = [(key, a[key], b[key]) for a, b in zip(serial, parallel) for key in a if a[key] != b[key]]
        assert all(a and b and key not in ["id", "event", "parents"] for key, a, b in pairs), pairs
        worst = max((abs(float(a) - float(b)) / max(1, abs(float(a))) for _, a, b in pairs), default=0)
        print(f"drops {Path(source).name} {' '.join(options)} on {ranks}: differs by at most {worst:.1e}")
        assert worst < limit, pairs
    return serial


def merging_drops() -> str:
    run(0, "mesh", "hex", "--cells", "18", "-o", "mesh.vtu")
    steps = ""
    for time, apart in enumerate([0.25, 0.12]):
        shapes = [f"--shape=sphere:{0.5 + apart},0.5,0.1,0.2", f"--shape=sphere:{0.5 - apart},0.52,0.1,0.18"]
        run(0, "init", "mesh.vtu", *shapes, "-o", "pair.vtu")
        steps += f'<DataSet timestep="{time}" file="{write_slabs(read("pair.vtu"), 7, f"pair{time}")}"/>'
    (WORK / "pair.pvd").write_text(f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>')
    return "pair.pvd"


def scan() -> str:
    """A drop on a grain."""
    z, y, x = np.indices((18, 18, 18))
    to_grain, to_drop = (np.hypot(np.hypot(x - 8.3, y - 8.6), z - height) for height in [1.2, 9.1])
    ((to_grain > 7) * (1 + (to_drop < 5))).astype(np.uint8).tofile(WORK / "scan.raw")
    (WORK / "scan.mhd").write_text("NDims = 3\nDimSize = 18 18 18\nElementType = MET_UCHAR\nElementDataFile = scan.raw\n")
    return "scan.mhd"


def fails(ranks: int, words: str, *arguments: str) -> None:
    message = run(ranks, "curvature", *arguments, code=1).stderr
    assert message.count("error: ") == 1 and words in message, message


def main() -> None:
    borders = ["--periodic", "x", "--contact-angle", "zmin=120"]
    grid = drop_across_the_seam("hex")
    for ranks in ENDS:
        compare(ranks, write_slabs(grid, ranks, f"hex{ranks}"), *borders)
    assert not values(read("out_3.vtu"), "status").any()
    assert read("out_0.vtu").GetNumberOfCells() == 18 * 18
    compare(2, "hex7.pvtu", *borders, "--method", "hf")
    compare(7, "hex2.pvtu", *borders, "--method", "pv")
    compare(4, write_slabs(drop_across_the_seam("tet"), 4, "tet"), *borders)
    for ranks in [2, 4]:
        compare(ranks, str(CASE), "--contact-angle", "walls=60")

    for source, counts in [("hex7.pvtu", [2, 7]), ("tet.pvtu", [4])]:
        assert len(compare_drops(counts, source, "--periodic", "x")) == 1
    assert [row["event"] for row in compare_drops([3], merging_drops())] == ["", "", "merge"]
    compare_drops([3], scan(), "--label", "2", "--solid", "0")
    # Unresolved cells magnify rounding.
    compare_drops([2], str(CASE), limit=1e-9)

    steps = "".join(f'<DataSet timestep="{time}" file="hex7.pvtu"/>' for time in [1, 2])
    (WORK / "in.pvd").write_text(f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>')
    report = json.loads(run(2, "curvature", "in.pvd", "-o", "run.pvd", "--json").stdout)
    assert [step["seconds"]["prepare"] > 0 for step in report["steps"]] == [True, False]
    assert read("run/run_0001.pvtu").GetNumberOfCells() == 18**3

    values(grid, "alpha")[8] = np.nan
    fails(4, "holds NaN", write_slabs(grid, 4, "nan"))
    (WORK / "nan_3.vtu").unlink()
    fails(4, "nan_3.vtu: cannot be read", "nan.pvtu")
    (WORK / "blocked_1.vtu").mkdir()
    fails(2, "blocked_1.vtu: cannot be written", "hex2.pvtu", "-o", "blocked.pvtu")
    fails(2, "must end in .pvtu", "hex2.pvtu", "-o", "one.vtu")


if __name__ == "__main__":
    main()
