"""The keyword options, and their way into the library's table of options."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from . import _core
from ._mesh import Mesh


class Options(TypedDict, total=False):
    """The keyword arguments of `curvature` and `Estimator`: the command's options, with its defaults."""

    method: str
    """``auto`` (the default), ``refined``, ``hf``, ``pv`` and so on. An unknown name lists them all."""
    normals: str | None
    """The normals to start from and to report: ``youngs``, ``lvira`` and so on. By default the method's own."""
    degree: int | None
    """Of ``refined``, 2 to 4."""
    radius: float | None
    """Of a fit, in cells."""
    stencil: int | None
    """The width in cells of the stencil of ``pc``, ``pv`` and ``vf``."""
    order: int | None
    """The degree of Evrard's height functions, 2 to 10."""
    column_height: int | None
    """Of ``hf``, in cells."""
    centred: bool | None
    """Whether ``hf`` keeps to the form of Han et al.: one axis, centred columns, and otherwise ``pv``."""
    weights: str | os.PathLike[str] | None
    """A file with the network of ``neural``. By default the one built in."""
    tolerance: float
    """A cell holds interface when ``tolerance < alpha < 1 - tolerance``; 1e-6 by default."""
    warm_start: bool | None
    """Whether an `Estimator` of ``auto`` or ``refined`` starts each estimate from the last one's fits.

    That is faster when the interface has moved by a fraction of a cell. Results then depend slightly on earlier calls.
    """
    stabilise: bool | None
    """Whether ``auto`` damps ripples a few cells long, as a flow solver needs, at the price of more noise.

    By default it does in an `Estimator`, and does not in `curvature`.
    """
    periodic: str | bool | Sequence[bool] | None
    """The axes along which the box around the mesh repeats: ``"xy"``, a flag for each axis, or True for all."""
    axisymmetric: str | None
    """The axis about which a 2D mesh is revolved."""
    symmetry: str | Sequence[str] | None
    """The walls that are symmetry planes. A wall is a patch's name, or ``xmin``, ``xmax``, ... ``zmax``."""
    contact_angles: Mapping[str, float] | None
    """For each wall, the angle in degrees inside the fluid."""


def _periodic(axes: Any, mesh: Mesh) -> list[bool]:
    if isinstance(axes, (bool, np.bool_)):
        if axes and mesh.dimension == 2:
            raise ValueError('name the periodic axes of a 2D mesh, such as "xy"')
        return [bool(axes)] * 3
    if isinstance(axes, Iterable):
        given = list(axes.lower().replace(",", "") if isinstance(axes, str) else axes)
        if all(isinstance(axis, str) and axis in ("x", "y", "z") for axis in given):
            return [axis in given for axis in "xyz"]
        if len(given) in (2, 3) and all(isinstance(flag, (bool, np.bool_)) for flag in given):
            return [bool(flag) for flag in [*given, False][:3]]
    raise ValueError(f'periodic must be axes such as "xy", or True or False for each axis, not {axes!r}')


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"expected a string, not {value!r}")
    return str.__str__(value)


def _real(value: Any) -> str:
    # Unlike `float`, `ldexp` refuses a string. `repr` keeps every bit.
    return str(value) if type(value) is int else repr(math.ldexp(value, 0))


def _texts(kind: str, value: Any, mesh: Mesh) -> list[str]:
    """A value as it would be written on the command line: one text, or one for each wall."""
    match kind:
        case "Flag":
            if not isinstance(value, (bool, np.bool_)):
                raise TypeError(f"expected True or False, not {value!r}")
            return [str(int(value))]
        case "Whole":
            return [str(operator.index(value))]
        case "Real":
            return [_real(value)]
        case "Path":
            return [os.fsdecode(value)]
        case "Axes":
            return [axis for axis, chosen in zip("xyz", _periodic(value, mesh), strict=True) if chosen]
        case "Walls":
            return [_name(wall) for wall in ([value] if isinstance(value, str) else value)]
        case "WallAngles":
            if isinstance(value, str):
                raise TypeError(f"expected a mapping of walls to degrees, not {value!r}")
            pairs = value.items() if isinstance(value, Mapping) else value
            return [f"{_name(wall)}={_real(angle)}" for wall, angle in pairs]
        case _:
            return [_name(value)]


def as_texts(options: Options, mesh: Mesh) -> dict[str, list[str]]:
    """The options in the form that the library takes. None stands for the default."""
    texts = {}
    for name, value in options.items():
        if name not in _core.OPTION_KINDS:
            raise TypeError(f"option {name}: there is none of that name; see polyvof.Options")
        try:
            texts[name] = [] if value is None else _texts(_core.OPTION_KINDS[name], value, mesh)
        except TypeError as error:
            raise TypeError(f"option {name}: {error}") from None
        except (ValueError, OverflowError) as error:
            raise ValueError(f"option {name}: {error}") from None
    return texts
