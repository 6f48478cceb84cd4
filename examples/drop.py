"""The curvature of a drop: from a file, from a pyvista grid, and step after step from arrays."""

from pathlib import Path

import pyvista

import polyvof

sample = Path(__file__).parents[1] / "meshes" / "drop-polyhedra.vtu"
print(polyvof.curvature(sample))

grid = pyvista.ImageData(dimensions=(21, 21, 21), spacing=(1 / 20,) * 3).triangulate()
grid["alpha"] = polyvof.fractions(grid, "sphere:0.5,0.5,0.5,0.25")
result = polyvof.curvature(grid, "alpha")
result.add_to(grid)
print(f"area {result.surface.to_pyvista().area:.4f} in {result.summary.interface_cells} tetrahedra")

estimator = polyvof.Estimator(polyvof.Mesh.uniform((32, 32, 32), spacing=1 / 32))
for step in range(5):
    # A growing drop stands in for the solver's advection.
    radius = 0.2 + 0.05 * step
    result = estimator.estimate(polyvof.fractions(estimator.mesh, f"sphere:0.5,0.5,0.5,{radius}"))
    mean = result.curvature[result.interface].mean()
    print(f"{len(result.interface_cells):5} interface cells, curvature {mean:.5f}, 2/R = {2 / radius:.5f}")
