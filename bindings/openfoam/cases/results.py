# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of a finished case, from drop.csv and the solver's log."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from catalogue import Case


@dataclass(frozen=True)
class Step:
    """One of the plug-in's lines in the log."""

    area: float
    least: float
    greatest: float
    seconds: float


def table(folder: Path) -> list[dict[str, float]]:
    with (folder / "drop.csv").open() as file:
        return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]


def steps(folder: Path) -> list[Step]:
    pattern = r"^polyvof: .* area (\S+), curvature (\S+) to (\S+), (\S+) s$"
    return [
        Step(*map(float, found)) for found in re.findall(pattern, (folder / "log.solver").read_text(), re.MULTILINE)
    ]


def cap_angle(size: float, height: float, dimension: int) -> float:
    """In degrees, of the spherical or circular cap that has this volume or area, and its centroid at this height."""

    def centroid(angle: float) -> float:
        sine, cosine = math.sin(angle), math.cos(angle)
        if dimension == 2:
            area = angle - sine * cosine
            return math.sqrt(size / area) * (2 * sine**3 / (3 * area) - cosine)
        volume = math.pi / 3 * (1 - cosine) ** 2 * (2 + cosine)
        return math.pow(size / volume, 1 / 3) * (3 * (1 + cosine) ** 2 / (4 * (2 + cosine)) - cosine)

    low, high = 0.01, math.pi
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if centroid(middle) < height else (low, middle)
    return math.degrees(low)


def figures(folder: Path, case: Case, dimension: int) -> dict[str, float]:
    rows, logged = table(folder), steps(folder)
    last, depth = rows[-1], case.size[2] if dimension == 2 else 1
    found = {"change of volume": last["volume"] / rows[0]["volume"] - 1}
    if case.gravity:
        found |= {"greatest rise velocity": max(row["v"] for row in rows), "last centre": last["y"]}
        # The lighter bubble grows a skirt, which a ray from its centre crosses more than once.
        if case.drop.density > 0.01 * case.outside.density:
            found["least circularity"] = 2 * math.pi * case.radius / max(row["outline"] for row in rows)
    else:
        scale, half = case.drop.viscosity / case.sigma, len(rows) // 2
        found["greatest current"] = max(row["current"] for row in rows)
        found["capillary number, greatest in the first half"] = scale * max(row["current"] for row in rows[:half])
        found["capillary number, greatest in the second half"] = scale * max(row["current"] for row in rows[half:])
        found["capillary number at the end"] = scale * last["current"]
    if case.angle:
        found["contact angle"] = cap_angle(last["volume"] / depth, last["y"], dimension)
    if logged:
        seconds = float(re.findall(r"ExecutionTime = (\S+)", (folder / "log.solver").read_text())[-1])
        found["curvature's share of the time"] = sum(step.seconds for step in logged) / max(seconds, 0.01)
    return found
