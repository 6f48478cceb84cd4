"""Loads the filter as ParaView does, and checks its outputs and its errors: pvpython check_filter.py"""

import math
from pathlib import Path
from typing import Any

import polyvof_filter
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

MESHES = Path(__file__).resolve().parents[2] / "meshes"


def outputs(source: Any) -> tuple[list[Any], str]:
    """The surface, the fields and the table, and what ParaView was told meanwhile."""
    usual, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    try:
        source.UpdatePipeline()
        return [servermanager.Fetch(source, idx=port) for port in range(3)], window.GetOutput() or ""
    finally:
        vtkOutputWindow.SetInstance(usual)


def column(table: Any, name: str) -> list[float]:
    return list(vtk_to_numpy(table.GetColumnByName(name)))


def main() -> None:
    polyvof_filter.load(vars(simple))
    drop = simple.OpenDataFile(str(MESHES / "drop-polyhedra.vtu"))
    for source in (drop, simple.GroupDatasets(Input=[drop, simple.Plane()])):
        found = simple.polyvof(Input=source)
        (surface, fields, table), messages = outputs(found)
        # The solver has left this drop with an area 1.7 % short of its sphere's.
        assert messages.count("polyvof:") == 1 and "less area than a sphere" in messages, messages
        assert 2 * surface.GetNumberOfPoints() - surface.GetNumberOfPolys() == 4, "the surface is no sphere"
        assert abs(vtk_to_numpy(surface.GetPointData().GetArray("curvature")).mean() - 8) < 0.2
        assert fields.GetCellData().GetArray("curvature").GetNumberOfTuples() == 2238
        assert [round(diameter, 3) for diameter in column(table, "diameter")] == [0.5]

    for name, bad, good, cause in [("Field", "beta", "", 'no field "beta"'), ("Method", "magic", "auto", "magic")]:
        setattr(found, name, bad)
        (surface, _, table), messages = outputs(found)
        assert cause in messages and surface.GetNumberOfPoints() == table.GetNumberOfRows() == 0, messages
        setattr(found, name, good)
        assert outputs(found)[0][2].GetNumberOfRows() == 1, "the filter does not recover"
    assert "polyvof: the mesh has only surface cells" in outputs(simple.polyvof(Input=simple.Sphere()))[1]

    (lines, _, table), _ = outputs(simple.polyvof(Input=simple.OpenDataFile(str(MESHES / "dam-break.vtu"))))
    assert lines.GetNumberOfLines() > 100 and all(math.isfinite(speed) for speed in column(table, "u"))

    scan = simple.Calculator(Input=simple.Wavelet(), Function="if(mag(coords) < 6.2, 2, 1)", ResultArrayName="phase")
    (_, fields, table), _ = outputs(simple.polyvof(Input=scan, Field="phase", Label="2"))
    voxels = (vtk_to_numpy(fields.GetPointData().GetArray("phase")) == 2).sum()
    assert column(table, "volume") == [voxels] and fields.GetPointData().HasArray("curvature")
    print("The ParaView filter works.")


if __name__ == "__main__":
    main()
