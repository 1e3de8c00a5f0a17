"""Which scenario is best at each willingness to pay, by a frontier's point values."""

import numpy as np

from dashboard.charts.chart import NOT_STORED
from dashboard.charts.cost_effectiveness import threshold_axis, willingness_label
from dashboard.charts.palette import style_of
from dashboard.charts.plot import Axis, Layer, Plot, Rows, RuleLine, Shape, rows_of, take
from pregcore import Result
from pregcore.decisions.frontier import ON_FRONTIER
from pregcore.results.display import dollars


def best_by_threshold(result: Result) -> Plot:
    """A bar for each scenario on the frontier, from its own step's cost per DALY to the next step's."""
    worth = threshold_axis(result)
    if "frontier" not in result.tables:
        return Plot(Axis(""), worth, message=NOT_STORED)
    rows = rows_of(result.tables["frontier"], {"standing": [ON_FRONTIER]})
    rows = take(rows, np.argsort(rows["extra_cost"]))
    steps = rows["cost_per_daly"][1:]
    shown = [each for each in (*(worth.limits or ()), *steps / 2, *2 * steps) if each > 0]
    limits = 10 ** np.floor(np.log10(min(shown))), 10 ** np.ceil(np.log10(max(shown)))
    ranges = {"scenario": rows["scenario"], "best_from": np.r_[0, steps], "best_to": np.r_[steps, np.inf]}
    ranges |= {"_from": ranges["best_from"].clip(*limits), "_to": ranges["best_to"].clip(*limits)}
    styles = {name: style_of(name, "scenario") for name in rows["scenario"].tolist()}
    colors = {name: style.color for name, style in styles.items()}
    return Plot(
        Axis("", categories={name: style.label for name, style in styles.items()}),
        worth._replace(limits=limits),
        [Layer(Shape.BOXES, ranges, "scenario", "_to", colors, base="_from", width=0.6, hover=_about)],
        [RuleLine(willingness_label(result), y=result.settings["willingness_to_pay"])],
        horizontal=True,
    )


def _about(rows: Rows) -> tuple[list[str], list[str]]:
    ends = zip(rows["best_from"], rows["best_to"])
    return [style_of(name, "scenario").label for name in rows["scenario"]], [
        f"Best from {dollars(low)} {f'to {dollars(high)}' if high < np.inf else 'up'}" for low, high in ends
    ]
