"""The map of the world: countries' outlines, and the classes by which they are coloured."""

import json
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dashboard.charts.plot import LegendKey
from pregcore.units import Floats, Ints

BORDERS = "Outlines are from Natural Earth, and imply no position on any border or territory."
VIEW_BOX = (-945, -490, 1935, 890)  # left, top, width and height, with y downwards

_COLORS = np.array(["#FDE725", "#90D743", "#35B779", "#21918C", "#31688E", "#443983", "#440154"])  # after viridis
_NO_VALUE = "#B8B8B8"
_ABOVE_ZERO = np.finfo(float).tiny
_SMALLEST = 12  # an outline narrower than this also gets a dot


class Outline(NamedTuple):
    rings: list[Ints]  # each is (points, 2): x, and y upwards
    path: str  # the same, for SVG
    dot: tuple[int, int] | None  # for a country too small to see


class ColorClasses(NamedTuple):
    """Ranges of values that each get a colour, between round numbers, with about as many countries in each.

    Where many countries are at zero, zero is a class of its own.
    """

    edges: Floats

    @classmethod
    def of(cls, values: Floats) -> "ColorClasses":
        finite = values[np.isfinite(values)]
        if not len(finite) or np.allclose(finite, finite[0]):
            return cls(np.array([]))
        if finite.min() == 0 and np.mean(finite == 0) > 1 / len(_COLORS):
            return cls(np.append(_ABOVE_ZERO, _round_edges(finite[finite > 0], len(_COLORS) - 1)))
        return cls(_round_edges(finite, len(_COLORS)))

    def colors(self, values: Floats) -> list[str]:
        return np.where(np.isfinite(values), self._palette[np.digitize(values, self.edges)], _NO_VALUE).tolist()

    def legend(self, values: Floats, text: Callable[[float], str]) -> list[LegendKey]:
        edges, finite = [text(edge) for edge in self.edges.tolist()], values[np.isfinite(values)]
        spans = [f"Under {edges[0]}", *map(" to ".join, pairwise(edges)), f"{edges[-1]} or more"] if edges else []
        if _ABOVE_ZERO in self.edges:
            spans[:2] = text(0), f"Under {edges[1]}"
        keys = [LegendKey(label, color, "bars") for label, color in zip(spans or map(text, finite[:1]), self._palette)]
        return keys + [LegendKey("No value", _NO_VALUE, "bars")] * (len(finite) < len(values))

    @property
    def _palette(self) -> np.ndarray:
        return _COLORS[np.linspace(0, len(_COLORS) - 1, len(self.edges) + 1).round().astype(int)]


@cache
def outlines() -> dict[str, Outline]:
    """By ISO code, the largest first, so that an enclave is drawn over the country around it."""
    stored = json.loads(Path(__file__).with_name("outlines.json").read_text(encoding="utf-8"))["countries"]
    rings = {iso3: [np.reshape(ring, (-1, 2)) for ring in each["rings"]] for iso3, each in stored.items()}
    sizes = {iso3: max((np.ptp(ring, axis=0).max() for ring in own), default=0) for iso3, own in rings.items()}
    return {
        iso3: Outline(
            rings[iso3], "".join(map(_path, rings[iso3])), tuple(stored[iso3]["point"]) if size < _SMALLEST else None
        )
        for iso3, size in sorted(sizes.items(), key=lambda each: -each[1])
    }


def _round_edges(values: Floats, classes: int) -> Floats:
    exact = np.quantile(values, np.linspace(0, 1, classes + 1)[1:-1])
    return max((np.unique([float(f"{edge:.{digits}g}") for edge in exact]) for digits in (2, 3, 4)), key=len)


def _path(ring: Ints) -> str:
    first, *steps = (f"{x} {-y}" for x, y in np.diff(ring, axis=0, prepend=[[0, 0]]).tolist())
    return f"M{first}l{' '.join(steps)}z".replace(" -", "-")
