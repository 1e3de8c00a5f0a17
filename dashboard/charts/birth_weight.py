"""Birth weight against gestation, with its risk."""

from typing import Any

import numpy as np

from dashboard.charts.picture import Axis, Layer, Picture, Shape
from dashboard.charts.rows import Rows, rows_of, take
from pregcore import Result
from pregcore.inputs import lbwsg

_RISK_COLORS = {"Under 2": "#FEE8C8", "2–10": "#FDBB84", "10–50": "#F16913", "50–200": "#C02A12", "Over 200": "#7F0000"}
_RISK_EDGES = (2, 10, 50, 200)
_EARLIEST_WEEKS = 20


def risk_map(result: Result, reference: Result | None) -> Picture:
    picture = Picture(
        Axis("Gestation (weeks)", limits=(_EARLIEST_WEEKS, 42.3)), Axis("Birth weight (g)", limits=(0, 4600))
    )
    rows = rows_of(result.tables["lbwsg"]) | {
        "weeks_start": np.maximum(lbwsg.WEEKS_START, _EARLIEST_WEEKS),
        "weeks_end": lbwsg.WEEKS_END,
        "grams_start": lbwsg.GRAMS_START,
        "grams_end": lbwsg.GRAMS_START + lbwsg.BAND_GRAMS,
    }
    bands = np.digitize(rows["relative_risk"], _RISK_EDGES)
    edges: dict[str, Any] = {"x": "weeks_start", "x_end": "weeks_end", "base": "grams_start", "y": "grams_end"}
    for band, (label, color) in enumerate(_RISK_COLORS.items()):
        picture.layers.append(
            Layer(Shape.BOXES, take(rows, bands == band), color=color, label=label, hover=_about, **edges)
        )
    middles = {
        "weeks": (rows["weeks_start"] + rows["weeks_end"]) / 2,
        "grams": rows["grams_end"] - lbwsg.BAND_GRAMS / 2,
    }
    circles = rows | middles | {"_size": 36 * np.sqrt(np.nan_to_num(rows["share"]))}
    picture.layers.append(Layer(Shape.RINGS, circles, "weeks", "grams", label="Share of births"))
    return picture


def _about(rows: Rows) -> tuple[list[str], list[str]]:
    pairs = zip(rows["relative_risk"], np.nan_to_num(rows["share"]))
    return rows["cell"].tolist(), [f"Relative risk {risk:.3g}; {share:.2%} of births" for risk, share in pairs]
