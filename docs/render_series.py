"""Draw some frames of interface series, two series to a row: the picture of evolve.md.

python docs/render_series.py OUT.png SURFACE.pvd=FRAME,FRAME,FRAME...
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pyvista
from matplotlib.axes import Axes
from PIL import Image


def draw(axes: Axes, surface: pyvista.PolyData, bounds: list[float]) -> None:
    """A curve as it lies, or a surface in a view that holds `bounds`."""
    if bounds[5] - bounds[4] < 0.1 * (bounds[1] - bounds[0]):
        axes.plot(*surface["interface_point"].T[:2], ".", markersize=1, color="steelblue")
        axes.set(xlim=bounds[:2], ylim=bounds[2:4], aspect="equal")
        return
    plotter = pyvista.Plotter(off_screen=True, window_size=[400, 400])
    plotter.add_mesh(surface, color="lightsteelblue", ambient=0.2)
    plotter.camera_position = [(1, -3, 1.3), (0, 0, 0), (0, 0, 1)]
    plotter.reset_camera(bounds=bounds)
    plotter.camera.zoom(1.05)
    axes.imshow(np.asarray(plotter.screenshot()))
    plotter.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output")
    parser.add_argument("series", nargs="+")
    arguments = parser.parse_args()

    rows = (len(arguments.series) + 1) // 2
    figure, grid = plt.subplots(rows, 6, figsize=(12, 2.1 * rows), layout="tight")
    panels = iter(grid.flat)
    for argument in arguments.series:
        path, _, frames = argument.partition("=")
        reader = pyvista.PVDReader(path)
        times = [reader.time_values[int(frame)] for frame in frames.split(",")]
        surfaces = []
        for time in times:
            reader.set_active_time_value(time)
            surfaces.append(reader.read()[0])
        for time, surface in zip(times, surfaces, strict=True):
            axes = next(panels)
            draw(axes, surface, list(pyvista.MultiBlock(surfaces).bounds))
            axes.set_title(f"{Path(path).stem}, t = {time:.3g}", fontsize=10)
            axes.axis("off")
    figure.savefig(arguments.output, dpi=90)
    Image.open(arguments.output).convert("RGB").quantize(64).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
