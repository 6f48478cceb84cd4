"""Drops, scans and the smooth surface, against geometry, the command and other readers of the files."""

import csv
import math

import meshio
import numpy as np
import pytest
import pyvista

import polyvof


def test_the_table_is_that_of_the_command(command, root, tmp_path):
    path = root / "meshes" / "dam-break.vtu"
    command("drops", path, "-o", tmp_path / "command.csv")
    with pytest.warns(polyvof.FieldWarning):
        from_file, from_grid = polyvof.drops(path), polyvof.drops(pyvista.read(path))
    rows = list(csv.DictReader((tmp_path / "command.csv").read_text().splitlines()))
    assert list(rows[0]) == list(from_file.table)
    for name in ("id", "volume", "x", "contact_angle", "u"):
        expected = [float(row[name] or "nan") for row in rows]
        np.testing.assert_array_equal(from_file[name], expected)
        np.testing.assert_array_equal(from_grid[name], expected)
    polyvof.write_drop_table(from_file, tmp_path / "python.csv")
    assert len((tmp_path / "python.csv").read_text().splitlines()) == 1 + len(rows)


def test_other_programs_read_the_same_closed_surface_from_each_format(drop, tmp_path):
    surface = polyvof.smooth_surface(drop("hex"))
    for suffix in ("vtp", "stl", "ply"):
        surface.write(tmp_path / f"out.{suffix}")
    for shape in [surface.to_pyvista(), *map(pyvista.read, tmp_path.iterdir())]:
        assert (shape.n_points, shape.n_cells, shape.n_open_edges) == (len(surface.points), len(surface.triangles), 0)
        assert shape.volume == pytest.approx(4 / 3 * math.pi * 0.35**3, rel=0.015)
    np.testing.assert_array_equal(pyvista.read(tmp_path / "out.vtp").point_data.active_normals, surface.normals)
    np.testing.assert_array_equal(meshio.read(tmp_path / "out.ply").point_data["curvature"], surface.curvature)


def test_a_tracker_follows_a_drop_on_a_wall(tmp_path):
    mesh = polyvof.Mesh.uniform((40, 24), spacing=1 / 24)
    estimator, tracker, steps = polyvof.Estimator(mesh), polyvof.Tracker(), []
    velocity = np.broadcast_to([0.1, 0.0], (40, 24, 2))
    for time, others in enumerate([[], ["cylinder:1.2,0.55,0,0,0,1,0.35"]]):
        estimator.estimate(polyvof.fractions(mesh, f"cylinder:{0.4 + 0.1 * time},0.15,0,0,0,1,0.3", *others))
        steps.append(estimator.drops(tracker=tracker, time=time, velocity=velocity))
    last = steps[1]
    assert (last["id"].tolist(), last["event"].tolist()) == ([2, 1], ["new", ""])
    assert (last.cell_ids[12, 2], last.cell_ids[29, 13], last.cell_ids[0, 23]) == (1, 2, 0)
    assert last.contacts.ids.tolist() == [1, 1] and last["u"] == pytest.approx(0.1)
    assert last.contacts.angle == pytest.approx(120, abs=0.2) and math.isnan(last["contact_angle"][0])
    polyvof.write_drop_report(steps, tmp_path / "out.html", title="<b>")
    assert "&lt;b&gt;" in (tmp_path / "out.html").read_text()


def test_a_faulty_velocity_is_an_error_only_if_it_is_named(drop, tmp_path):
    grid = pyvista.read(drop("hex"))
    grid.cell_data["U"] = np.full((grid.n_cells, 3), np.nan)
    with pytest.warns(polyvof.FieldWarning, match="1 of 1 bubbles have no velocity"):
        bubbles = polyvof.drops(grid, invert=True)
    polyvof.write_drop_report(bubbles, tmp_path / "out.html")
    assert math.isnan(bubbles["u"][0]) and "<h1>Bubbles" in (tmp_path / "out.html").read_text()
    with pytest.raises(ValueError, match="has the velocity"):
        polyvof.drops(grid, velocity="U")
    estimator = polyvof.Estimator(grid)
    estimator.estimate(grid.cell_data["alpha"])
    assert len(estimator.smooth_surface().points) > 0


@pytest.mark.filterwarnings("ignore::polyvof.FieldWarning")
def test_a_scan_is_the_same_as_an_array_a_grid_and_a_file(tmp_path):
    x, y, z = np.indices((14, 12, 10)) + 0.5
    labels = np.where(z < 2, 9, np.hypot(np.hypot(x - 8, y - 6), z - 2) < 4.5).astype(np.uint8)
    image = pyvista.ImageData(dimensions=(15, 13, 11))
    image.cell_data["phase"] = labels.ravel(order="F")
    image.save(tmp_path / "scan.vti")
    inputs = [(labels, None), (image, "phase"), (tmp_path / "scan.vti", None)]
    for drops in [polyvof.drops(*given, label=1, solid=9) for given in inputs] + polyvof.drop_series(
        tmp_path / "scan.vti", label=[1], solid=9
    ):
        assert drops["volume"].tolist() == [(labels == 1).sum()] and drops["x"] == pytest.approx(8)
        assert drops["wetted_area"] == pytest.approx(math.pi * 4.5**2, rel=0.1)


def test_misuse_is_explained():
    alpha = np.zeros((4, 4, 4))
    assert len(polyvof.drops(alpha)) == 0 and polyvof.smooth_surface(alpha).to_pyvista().n_points == 0
    estimator = polyvof.Estimator(polyvof.Mesh.uniform(alpha.shape))
    for call, error, cause in [
        (estimator.drops, ValueError, "call estimate first"),
        (lambda: estimator.drops(tracker=polyvof.Tracker()), TypeError, "needs the time"),
        (lambda: polyvof.drops(alpha, velocity=np.zeros((4, 3))), ValueError, "the velocity has the shape"),
        (lambda: polyvof.drops(alpha, velocity="U"), ValueError, 'no vector "U"'),
        (lambda: polyvof.drops(alpha + 0.5, label=1), ValueError, "a label is a whole number"),
        (lambda: polyvof.drops(alpha, solid=1), TypeError, "label of the fluid"),
        (lambda: polyvof.drops(alpha).surface, ValueError, "surface=True"),
    ]:
        with pytest.raises(error, match=cause):
            call()
