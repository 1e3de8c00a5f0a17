"""Build the map's outlines, dashboard/charts/outlines.json, from Natural Earth's as world-atlas packs them.

    npm pack world-atlas@2.0.2 --pack-destination sources
    python scripts/build_outlines.py sources

Each country gets its rings on the Equal Earth projection, and a point, which stands for one too small to see.
"""

import csv
import json
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pregcore.units import Floats

ROOT = Path(__file__).parents[1]
WIDTH = 2000  # of the whole globe, in the units that coordinates are rounded to
CENTRE = 11  # degrees east, so that the map's edge runs through the Bering Strait
# The outlines follow what the UN's figures for each place cover.
WITHOUT_CODE = {"Somaliland": 706, "N. Cyprus": 196, "Kosovo": 412}
PARTS = {254: (-53, 4), 804: (34.4, 45.3)}  # French Guiana and Crimea, by a point near the middle of each
# Islands that the atlas draws as part of France, the Netherlands or New Zealand.
POINTS = {175: (45.1, -12.8), 638: (55.5, -21.1), 312: (-61.6, 16.2), 474: (-61, 14.7), 535: (-68.3, 12.2)}
POINTS |= {772: (-171.8, -9.2)}


def main(folder: Path) -> None:
    with tarfile.open(folder / "world-atlas-2.0.2.tgz") as source:
        coarse, fine = (
            rings_by_code(json.load(source.extractfile(f"package/countries-{scale}.json"))) for scale in ("110m", "10m")
        )
        licence = source.extractfile("package/LICENSE").read().decode()
    with (ROOT / "pregcore/inputs/places/data/countries.csv").open(encoding="utf-8") as file:
        codes = {row["iso3"]: int(row["un_code"]) for row in csv.DictReader(file)}
    countries = {}
    for iso3, code in codes.items():
        largest = np.array([POINTS[code]]) if code in POINTS else max(coarse[code] or fine[code], key=_extent)
        rings = [projected(ring).ravel().tolist() for ring in coarse[code]]
        countries[iso3] = {"point": projected(largest.mean(axis=0, keepdims=True))[0].tolist(), "rings": rings}
    about = {"format_version": 1, "source": "Natural Earth (public domain), through world-atlas", "licence": licence}
    text = json.dumps(about | {"countries": countries}, separators=(",", ":"))
    (ROOT / "dashboard/charts/outlines.json").write_text(text + "\n", encoding="utf-8")


def rings_by_code(topology: dict) -> dict[int, list[Floats]]:
    """Each country's outlines in degrees, by its UN code."""
    scale, origin = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    rings = defaultdict(list)
    for shape in topology["objects"]["countries"]["geometries"]:
        code = WITHOUT_CODE.get(shape["properties"]["name"]) or int(shape.get("id", 0))
        for ring in _outer_rings(shape, arcs):
            near = (part for part, point in PARTS.items() if abs(ring.mean(axis=0) - point).max() < 1.5)
            rings[next(near, code)].append(ring)
    return rings


def _outer_rings(shape: dict, arcs: list[Floats]) -> Iterator[Floats]:
    """Holes are left out: an enclave is drawn over the country around it."""
    for outer, *_ in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
        ring = np.concatenate([(arcs[index] if index >= 0 else arcs[~index][::-1])[1:] for index in outer])
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        yield ring


def _extent(ring: Floats) -> float:
    return np.ptp(ring, axis=0).prod()


def projected(ring: Floats) -> Floats:
    """Šavrič, Patterson and Jenny's Equal Earth, with y upwards from the equator."""
    east = ring[:, 0] - CENTRE
    east, north = np.radians(east - 360 * np.round(east.mean() / 360)), np.radians(ring[:, 1])
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(north))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = east * np.cos(angle) / height.deriv()(angle)
    scale = WIDTH / 2 / np.pi * height.coef[1]
    return np.round(scale * np.column_stack([x, height(angle) * np.sqrt(3) / 2])).astype(int)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
