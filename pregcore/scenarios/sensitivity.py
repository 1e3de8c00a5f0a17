"""Move one input at a time, to see what drives the cost per DALY."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pregcore.inputs.figure import Figure
from pregcore.inputs.location import Inputs, Values
from pregcore.results.tables import names, tidy
from pregcore.scenarios.economics import IV_SCENARIOS
from pregcore.units import Floats

SWING = 0.25  # either way, for an input that has no interval


def one_way(inputs: Inputs, drivers: Sequence[str], summarise: Callable[[Values], dict[str, float]]) -> pd.DataFrame:
    values, figures = inputs.values(), [inputs.figures[name] for name in drivers]
    costs = np.empty((2, len(drivers), len(IV_SCENARIOS)))
    for index, (name, figure) in enumerate(zip(drivers, figures)):
        for end, moved in enumerate(_ends(figure)):
            summary = summarise(values | {name: moved})
            costs[end, index] = [summary[f"cost_per_daly_{scenario}"] for scenario in names(IV_SCENARIOS)]
    return tidy(
        {"input": drivers, "scenario": names(IV_SCENARIOS)},
        label=[[figure.measure.label] for figure in figures],
        range=[["95% interval" if figure.interval else f"±{SWING:.0%}"] for figure in figures],
        cost_per_daly_at_low=costs[0],
        cost_per_daly_at_high=costs[1],
    )


def _ends(figure: Figure) -> tuple[Floats, Floats]:
    return figure.interval or (figure.values * (1 - SWING), figure.values * (1 + SWING))
