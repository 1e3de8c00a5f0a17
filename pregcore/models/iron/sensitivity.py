"""Move one input at a time, to see what drives the cost per DALY."""

from collections.abc import Callable, Sequence

import pandas as pd

from pregcore.inputs.figure import Figure
from pregcore.inputs.location import Inputs, Values
from pregcore.models.iron.economics import IV_SCENARIOS
from pregcore.results.tables import names, tidy
from pregcore.settings import Settings
from pregcore.units import Floats

SWING = 0.25  # either way, for an input that has no interval
_DRIVERS = (
    *("iv_cost", "iv_effect", "disorders_rr", "maternal_deaths", "anemia_weights"),
    *("oral_effect", "pregnancy_hemoglobin_factor"),
)


def drivers_of(settings: Settings) -> tuple[str, ...]:
    return _DRIVERS + ("iv_birth_weight",) * settings.child_dalys + ("depression_rr",) * settings.depression


def one_way(inputs: Inputs, drivers: Sequence[str], summarise: Callable[[Values], dict[str, float]]) -> pd.DataFrame:
    values, figures = inputs.values(), [inputs.figures[name] for name in drivers]

    def costs_with(changes: Values) -> list[float]:
        summary = summarise(values | changes)
        return [summary[f"cost_per_daly_{scenario}"] for scenario in names(IV_SCENARIOS)]

    costs = [[costs_with({name: _ends(figure)[end]}) for name, figure in zip(drivers, figures)] for end in (0, 1)]
    return tidy(
        {"input": drivers, "scenario": names(IV_SCENARIOS)},
        label=[[figure.measure.label] for figure in figures],
        range=[["95% interval" if figure.interval else f"±{SWING:.0%}"] for figure in figures],
        cost_per_daly=costs_with({}),
        cost_per_daly_at_low=costs[0],
        cost_per_daly_at_high=costs[1],
    )


def _ends(figure: Figure) -> tuple[Floats, Floats]:
    return figure.interval or (figure.values * (1 - SWING), figure.values * (1 + SWING))
