"""The calls that do the work."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Reals, points_of, reals
from ._drops import Drops, SmoothSurface, Tracker
from ._mesh import Label, Mesh, labels_of, thread_count
from ._options import Options, as_texts
from ._result import Advected, FaceValues, Planes, Result, Summary

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FieldWarning(UserWarning):
    """Something about the field makes the result less accurate, or other than expected."""


class Estimator:
    """Estimates on one mesh, call after call. ``grid`` is anything that `Mesh` takes; see `Options` for the rest.

    The work is done without the GIL on ``threads`` threads, by default all cores, with the same bits at any
    count. Calls on one estimator from several Python threads take turns.
    """

    def __init__(self, grid: Any, *, threads: int | None = None, **options: Unpack[Options]) -> None:
        self._mesh = Mesh(grid, threads=threads)
        self._core = _core.Estimator(self._mesh._core, as_texts(options, self._mesh), thread_count(threads))
        self._lock = threading.Lock()
        self._last: tuple[bytes, tuple[int, ...]] | None = None

    @property
    def mesh(self) -> Mesh:
        """The mesh, as it was given or last moved."""
        return self._mesh

    def estimate(self, field: str | ArrayLike | None = None) -> Result:
        """Normals and curvature of a field, given as to `curvature`. A name reads the grid's present values."""
        return self._estimate(field)

    def _estimate(self, field: Any, stacklevel: int = 3) -> Result:
        name, values, notes = self._mesh._field(field)
        alpha = values.tobytes(order="F")
        with self._lock:
            self._last = None
            outcome = self._core.estimate(alpha)
            self._last = alpha, values.shape
        counts = outcome["summary"]
        counts["warnings"] = notes + counts["warnings"]
        for text in counts["warnings"]:
            warnings.warn(text, FieldWarning, stacklevel=stacklevel)
        return Result(outcome, Summary(field=name, **counts), values.shape)

    def drops(
        self,
        *,
        invert: bool = False,
        velocity: str | ArrayLike | None = None,
        surface: bool = False,
        tracker: Tracker | None = None,
        time: float | None = None,
    ) -> Drops:
        """The drops of the last estimate, or with ``invert`` the bubbles; with ``surface``, their smooth surface too.

        ``velocity`` is a field's name or a vector for each cell; by default the field named like ``U`` or
        ``velocity``, if there is one. Give the same ``tracker`` at each ``time`` of a series, and drops keep their ids.
        """
        if tracker is not None and time is None:
            raise TypeError("a tracker needs the time of each step")
        return self._drops(invert, velocity, surface, tracker, time)

    def _drops(self, invert: bool, velocity: Any, surface: bool, tracker: Tracker | None, time: float | None) -> Drops:
        vectors, step = (*self._mesh._velocity(velocity), velocity is None), (tracker._core if tracker else None, time)
        with self._lock:
            alpha, shape = self._estimated()
            found = Drops(self._core.drops(alpha, bool(invert), bool(surface), vectors, step), shape)
        for text in found.warnings:
            warnings.warn(text, FieldWarning, stacklevel=3)
        return found

    def smooth_surface(self) -> SmoothSurface:
        """The interface of the last estimate as one connected surface."""
        with self._lock:
            alpha, _ = self._estimated()
            # No velocity was named, so a faulty one is no error.
            core = self._core.drops(alpha, False, True, (None, None, True), (None, None))
        for text in core.surface_warnings():
            warnings.warn(text, FieldWarning, stacklevel=2)
        return SmoothSurface(core)

    def advect(
        self,
        alpha: ArrayLike,
        flux: ArrayLike,
        dt: float,
        *,
        point_velocity: ArrayLike | None = None,
        cell_velocity: ArrayLike | None = None,
        inflow: ArrayLike | None = None,
        moved_points: ArrayLike | None = None,
    ) -> Advected:
        """Carries the fractions through one step under curved surfaces. The new ones are the result's ``alpha``.

        ``flux`` is the volume that leaves the owner in unit time through each of `Mesh.faces`. The velocity is
        fitted to it, unless it is given at the points or in the cells. ``inflow`` is, for each face, the fraction of
        what enters the mesh there. With ``moved_points`` the mesh moves too, and the fluxes are relative to it.

        The step uses the last estimate if that is of ``alpha``, and otherwise makes one. It erases that estimate.
        """
        values = self._mesh._fitted(alpha)
        extras = [
            None if point_velocity is None else points_of(point_velocity).tobytes(),
            None if cell_velocity is None else self._mesh._cell_vectors(cell_velocity),
            None if inflow is None else reals(inflow, "the inflow").tobytes(),
            None if moved_points is None else points_of(moved_points).tobytes(),
        ]
        fluxes = reals(flux, "the fluxes").tobytes()
        with self._lock:
            self._last = None
            step, mesh = self._core.advect(values.tobytes(order="F"), fluxes, dt, extras)
            self._mesh = self._mesh if moved_points is None else self._mesh._with(mesh)
        step["alpha"] = np.frombuffer(step["alpha"]).reshape(values.shape, order="F")
        step["fluid_volume"] = np.frombuffer(step["fluid_volume"])
        return Advected(**step)

    def move_points(self, points: ArrayLike) -> None:
        """Moves the mesh's points, keeping its cells and patches. The last estimate is erased."""
        with self._lock:
            self._mesh = self._mesh._with(self._core.move_points(points_of(points).tobytes()))
            self._last = None

    def planes(self) -> Planes:
        """The plane of each of the last result's ``interface_cells``."""
        with self._lock:
            self._estimated()
            rows = np.frombuffer(self._core.planes()).reshape(-1, 4)
        return Planes(rows[:, :3], rows[:, 3])

    def extended_curvature(self) -> Reals:
        """The last curvature, continued to every cell that shares a corner with an interface cell."""
        with self._lock:
            _, shape = self._estimated()
            return np.frombuffer(self._core.extended_curvature()).reshape(shape, order="F")

    def face_values(self) -> FaceValues:
        """The last estimate on each of `Mesh.faces`."""
        with self._lock:
            alpha, _ = self._estimated()
            curvature, wetted = self._core.face_values(alpha)
        return FaceValues(np.frombuffer(curvature), np.frombuffer(wetted))

    def _estimated(self) -> tuple[bytes, tuple[int, ...]]:
        if self._last is None:
            raise ValueError("there is no estimate on this mesh; call estimate first")
        return self._last

    def __repr__(self) -> str:
        return f"<polyvof.Estimator: {self._mesh.cell_count} cells in {self._mesh.dimension}D>"


def curvature(
    grid: Any,
    field: str | ArrayLike | None = None,
    *,
    spacing: ArrayLike | None = None,
    origin: ArrayLike | None = None,
    time: float | None = None,
    region: str | None = None,
    points_as_cells: bool = False,
    label: Label = None,
    solid: Label = None,
    threads: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Normals and curvature of one field. To estimate many on one mesh, keep an `Estimator`.

    ``grid`` is anything that `Mesh` takes: a pyvista grid, a meshio mesh, a tuple of arrays, or a path (with
    ``time``, ``region`` and ``points_as_cells``). ``field`` is a field's name, or an array with the fluid's fraction
    of each cell. Without it, the one field named like ``alpha``, ``alpha.water``, ``vof`` or ``f`` is taken.

    ``grid`` may instead be the fractions themselves, as an array ``alpha[i, j]`` or ``alpha[i, j, k]`` along x, y
    and z, on cells of size ``spacing`` (by default 1) from the corner ``origin``. Pass ``alpha.T`` if your first
    axis is z, or in 2D y.

    With ``label``, the field or the array is a segmented scan: voxels with that label hold the fluid, and those
    with the label ``solid`` are walls.

    See `Options` for ``method``, ``periodic``, ``contact_angles`` and the rest.
    """
    estimator, field = _one_shot(
        grid, field, threads, options, spacing, origin, time, region, points_as_cells, label, solid
    )
    return estimator._estimate(field)


def _one_shot(
    grid: Any,
    field: Any,
    threads: int | None,
    options: Options,
    spacing: ArrayLike | None = None,
    origin: ArrayLike | None = None,
    time: float | None = None,
    region: str | None = None,
    points_as_cells: bool = False,
    label: Label = None,
    solid: Label = None,
) -> tuple[Estimator, Any]:
    """The estimator for the arguments of `curvature`, and the field to give it."""
    if isinstance(grid, np.ndarray):
        if field is not None:
            raise TypeError("an array as the grid is the fractions; give the cell size as spacing=...")
        field = grid
        grid = Mesh.uniform(grid.shape, 1.0 if spacing is None else spacing, 0.0 if origin is None else origin)
    elif spacing is not None or origin is not None:
        raise TypeError("spacing and origin apply only when the grid is an array of fractions")
    if options.get("stabilise") is None:
        options["stabilise"] = False
    reading: dict[str, Any] = {"time": time, "region": region, "points_as_cells": points_as_cells, "threads": threads}
    labels = labels_of(label, solid)
    if isinstance(grid, (str, bytes, os.PathLike)):
        mesh = Mesh(grid, field=field if isinstance(field, str) else None, label=label, solid=solid, **reading)
    elif labels is None:
        mesh = Mesh(grid, **reading)
    elif field is None:
        raise TypeError("name the field that holds the labels")
    else:
        mesh = Mesh(grid, **reading).segmented(field, *labels)
    return Estimator(mesh, threads=threads, **options), field if labels is None else None


def _estimated(grid: Any, field: Any, arguments: dict[str, Any]) -> Estimator:
    """An estimator that has done what `curvature` does with these keywords."""
    names = ("spacing", "origin", "time", "region", "points_as_cells", "label", "solid")
    reading = {name: arguments.pop(name) for name in names if name in arguments}
    estimator, field = _one_shot(grid, field, arguments.pop("threads", None), cast(Options, arguments), **reading)
    estimator._estimate(field, stacklevel=4)
    return estimator


def drops(
    grid: Any,
    field: str | ArrayLike | None = None,
    *,
    invert: bool = False,
    velocity: str | ArrayLike | None = None,
    surface: bool = False,
    **arguments: Any,
) -> Drops:
    """The drops of one field. See `Estimator.drops` for these keywords, and `curvature` for all the others."""
    time = arguments.get("time")
    return _estimated(grid, field, arguments)._drops(invert, velocity, surface, None, time)


def drop_series(
    path: str | os.PathLike[str],
    field: str | None = None,
    *,
    invert: bool = False,
    velocity: str | None = None,
    surface: bool = False,
    **arguments: Any,
) -> list[Drops]:
    """`drops` for every time of a series or a case, with each drop keeping its id."""
    tracker, steps = Tracker(), []
    times: Sequence[float | None] = _core.times(os.fspath(path), arguments.get("region"))
    for time in times or [None]:
        estimator = _estimated(path, field, {**arguments, "time": time})
        steps.append(estimator._drops(invert, velocity, surface, None if time is None else tracker, time))
    return steps


def smooth_surface(grid: Any, field: str | ArrayLike | None = None, **arguments: Any) -> SmoothSurface:
    """The interface of one field as one connected surface. The arguments are those of `curvature`."""
    return _estimated(grid, field, arguments).smooth_surface()


def fractions(
    grid: Any, *shapes: str | os.PathLike[str], invert: bool = False, axisymmetric: str | None = None
) -> Reals:
    """The exact fraction of each cell that lies inside any of these shapes, or with ``invert`` outside all.

    A shape is written as for ``polyvof init``: ``"sphere:X,Y,Z,R"``, ``"implicit:EXPRESSION"``, the path of an
    STL file and so on. With ``axisymmetric``, the fractions are of the rings that 2D cells sweep about that axis.
    """
    if not shapes:
        raise TypeError('give at least one shape, such as "sphere:0.5,0.5,0.5,0.25"')
    mesh = Mesh(grid)
    values, notes = mesh._core.fractions([os.fspath(shape) for shape in shapes], bool(invert), axisymmetric)
    for text in notes:
        warnings.warn(text, FieldWarning, stacklevel=2)
    return np.frombuffer(values).reshape(mesh.shape, order="F")
