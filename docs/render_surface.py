"""Draw interface files, coloured by curvature, side by side: the pictures of these pages.

python docs/render_surface.py OUT.png SURFACE.vtp[=TITLE]... [--range LOW HIGH]
"""

import argparse

import pyvista


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output")
    parser.add_argument("surfaces", nargs="+")
    parser.add_argument("--range", nargs=2, type=float)
    arguments = parser.parse_args()

    count = len(arguments.surfaces)
    plotter = pyvista.Plotter(
        off_screen=True, shape=(1, count), window_size=[460 * count, 500], border=False
    )
    for column, argument in enumerate(arguments.surfaces):
        path, _, title = argument.partition("=")
        plotter.subplot(0, column)
        plotter.add_mesh(
            pyvista.read(path),
            scalars="curvature",
            clim=arguments.range,
            cmap="coolwarm",
            show_edges=True,
            edge_color="gray",
            ambient=0.35,
            diffuse=0.65,
            scalar_bar_args={"fmt": "%.3g", "position_x": 0.2, "position_y": 0.02},
        )
        plotter.add_text(title, font_size=10, position="upper_edge")
        plotter.view_isometric()
        plotter.camera.zoom(1.35)
    plotter.screenshot(arguments.output)


if __name__ == "__main__":
    main()
