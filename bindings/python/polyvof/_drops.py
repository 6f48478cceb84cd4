"""Drops, their contact lines and their smooth surface."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Integers, Reals

COLUMN_TYPES: dict[str, Any] = {"id": np.int64, "event": np.str_, "parents": np.str_}


class Tracker:
    """Gives each drop of a series an id that it keeps, and marks merges and break-ups; see `Estimator.drops`."""

    def __init__(self) -> None:
        self._core = _core.Tracker()


class Contacts(NamedTuple):
    """Short pieces of the contact lines: the two ends of each, its angle in degrees, and the id of its drop."""

    ends: Reals
    angle: Reals
    ids: Integers


class SmoothSurface:
    """``triangles`` that share their ``points``, anticlockwise about the normal; in 2D, ``lines``.

    Each point has its entry in ``normals``, ``curvature`` and ``ids``, the id of its drop.
    """

    def __init__(self, core: _core.Drops) -> None:
        self._core, arrays = core, core.surface()
        if arrays is None:
            raise ValueError("the drops were found without surface=True")
        self.points: Reals = np.frombuffer(arrays["points"]).reshape(-1, 3)
        self.normals: Reals = np.frombuffer(arrays["normals"]).reshape(-1, 3)
        self.curvature: Reals = np.frombuffer(arrays["curvature"])
        self.ids: Integers = np.frombuffer(arrays["ids"], np.int64)
        self.triangles: Integers = np.frombuffer(arrays["triangles"], np.intp).astype(np.int64).reshape(-1, 3)
        self.lines: Integers = np.frombuffer(arrays["lines"], np.intp).astype(np.int64).reshape(-1, 2)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes a ``.vtp``, ``.stl`` or ``.ply`` file."""
        self._core.write_surface(os.fspath(path))

    def to_pyvista(self) -> Any:
        """As ``pyvista.PolyData``, ready to plot."""
        import pyvista

        if len(self.points) == 0:
            return pyvista.PolyData()
        kind, cells = ("lines", self.lines) if len(self.lines) else ("faces", self.triangles)
        lists: Any = {kind: np.insert(cells, 0, cells.shape[1], axis=1).ravel()}
        surface = pyvista.PolyData(self.points, **lists)
        surface.point_data.update({"curvature": self.curvature, "normal": self.normals, "drop_id": self.ids})
        surface.point_data.active_normals_name = "normal"
        surface.set_active_scalars("curvature")
        return surface

    def __repr__(self) -> str:
        cells = f"{len(self.lines)} lines" if len(self.lines) else f"{len(self.triangles)} triangles"
        return f"<polyvof.SmoothSurface: {cells}>"


class Drops:
    """The drops of one field, the largest first. ``drops["diameter"]`` is a column of the table."""

    table: dict[str, NDArray[Any]]
    """The columns of ``polyvof drops``, as ``pandas.DataFrame`` takes them. An entry that a drop lacks is NaN."""

    def __init__(self, core: _core.Drops, shape: tuple[int, ...]) -> None:
        self._core, self._shape, totals = core, shape, core.totals()
        self.table = {name: np.array(entries, COLUMN_TYPES.get(name, np.float64)) for name, entries in core.columns()}
        self.time: float | None = totals["time"]
        self.sauter_diameter: float | None = totals["sauter_diameter"]
        self.fluid_volume: float = totals["fluid_volume"]
        self.dust_volume: float = totals["dust_volume"]
        self.dust_count: int = totals["dust_count"]
        self.warnings: list[str] = totals["warnings"]

    @cached_property
    def contacts(self) -> Contacts:
        """The contact lines, with the angle along them."""
        rows = np.frombuffer(self._core.contacts()).reshape(-1, 8)
        return Contacts(rows[:, :6].reshape(-1, 2, 3), rows[:, 6], rows[:, 7].astype(np.int64))

    @cached_property
    def cell_ids(self) -> Integers:
        """In the shape of the fractions: the id of the drop that has each cell's fluid, or 0."""
        return np.frombuffer(self._core.cell_ids(), np.int64).reshape(self._shape, order="F")

    @cached_property
    def surface(self) -> SmoothSurface:
        """The smooth surface, if ``surface=True`` asked for it."""
        return SmoothSurface(self._core)

    def write_contacts(self, path: str | os.PathLike[str]) -> None:
        """Writes `contacts` as a ``.vtp`` file."""
        self._core.write_contacts(os.fspath(path))

    def __len__(self) -> int:
        return len(self.table["id"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.table[column]

    def __repr__(self) -> str:
        size = "" if self.sauter_diameter is None else f", Sauter diameter {self.sauter_diameter:.6g}"
        return f"<polyvof.Drops: {len(self)}{size}>"


def write_drop_table(steps: Drops | Iterable[Drops], path: str | os.PathLike[str]) -> None:
    """Writes the table of one step or of a series as a ``.csv`` file."""
    _core.write_drops(_cores(steps), os.fspath(path), None)


def write_drop_report(steps: Drops | Iterable[Drops], path: str | os.PathLike[str], title: str | None = None) -> None:
    """Writes an ``.html`` page with the size distribution, and with count, area and volume against time."""
    _core.write_drops(_cores(steps), os.fspath(path), title or "")


def _cores(steps: Drops | Iterable[Drops]) -> list[_core.Drops]:
    return [step._core for step in ([steps] if isinstance(steps, Drops) else steps)]
