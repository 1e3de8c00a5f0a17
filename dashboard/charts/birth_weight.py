"""Birth weight against gestation, with its risk."""

import numpy as np

from dashboard.charts.marks import Axis, Marks
from pregcore import Result
from pregcore.inputs import lbwsg

_RISK_COLORS = {"Under 2": "#FEE8C8", "2–10": "#FDBB84", "10–50": "#F16913", "50–200": "#C02A12", "Over 200": "#7F0000"}
_RISK_EDGES = (2, 10, 50, 200)
_EARLIEST_WEEKS = 20


def risk_map(result: Result, reference: Result | None) -> Marks:
    table = result.tables["lbwsg"]
    shares, risks = table["share"].fillna(0).to_numpy(), table["relative_risk"].to_numpy()
    marks = Marks(Axis("Gestation (weeks)", limits=(_EARLIEST_WEEKS, 42.3)), Axis("Birth weight (g)", limits=(0, 4600)))
    heads = list(lbwsg.CATEGORIES)
    texts = [f"Relative risk {risk:.3g}; {share:.2%} of births" for risk, share in zip(risks, shares)]
    left, bottom = np.maximum(lbwsg.WEEKS_START, _EARLIEST_WEEKS), lbwsg.GRAMS_START
    colors = np.array(list(_RISK_COLORS.values()))[np.digitize(risks, _RISK_EDGES)].tolist()
    marks.boxes(
        (left + 0.04, bottom + 12, lbwsg.WEEKS_END - 0.04, bottom + lbwsg.BAND_GRAMS - 12), colors, heads, texts
    )
    middles = ((left + lbwsg.WEEKS_END) / 2, bottom + lbwsg.BAND_GRAMS / 2)
    marks.dots(*middles, "#FFFFFF", heads, texts, size=(45 * np.sqrt(shares)).tolist(), line_color="#222222")
    for label, color in _RISK_COLORS.items():
        marks.key(label, color)
    marks.key("Share of births", "#222222", "ring")
    return marks
