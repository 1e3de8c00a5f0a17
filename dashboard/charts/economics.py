"""The cost-effectiveness plane and the tornado chart."""

import numpy as np

from dashboard.charts.chart import NEEDS_DRAWS
from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import BLUE, INK, ORANGE, look
from dashboard.charts.series import categories
from pregcore import Result
from pregcore.models.iron.economics import IV_SCENARIOS
from pregcore.results.display import number
from pregcore.results.tables import names


def plane(result: Result, reference: Result | None) -> Marks:
    marks = Marks(Axis("DALYs averted against oral iron"), Axis("Extra cost (US$)", room=0.25))
    for scenario in names(IV_SCENARIOS):
        label, color = look(scenario, "scenario")
        columns = [f"dalys_averted_{scenario}", f"extra_cost_{scenario}"]
        marks.key(label, color, "dot")
        if "draws" in result.tables:
            x, y = result.tables["draws"][columns].to_numpy().T
            marks.dots(x, y, color, [f"{label}, draw {draw}" for draw in range(len(x))], _texts(x, y), alpha=0.45)
        for run, prefix, fill in ((reference, "Reference: ", "#FFFFFF"), (result, "", color)):
            if run is not None:
                x, y = ([run.summary[column]] for column in columns)
                marks.dots(
                    x, y, fill, [prefix + label], _texts(x, y), size=11, line_color=INK if prefix == "" else color
                )
    if reference is not None:
        marks.key("Reference", INK, "ring")
    worth, far = result.settings["willingness_to_pay"], 20 * max(map(abs, marks.extent("x")))
    marks.path("rules", [-far, far], [-far * worth, far * worth], INK)
    marks.key(f"${worth:,.0f} per DALY", INK, "line")
    return marks


def tornado(scenario: str, result: Result, reference: Result | None) -> Marks:
    cost_axis = Axis("US$ per DALY averted against oral iron", from_zero=False, room=0.08)
    centre = result.summary[f"cost_per_daly_{scenario}"]
    if "sensitivity" not in result.tables or np.isnan(centre):
        message = "There is no cost per DALY to explain." if np.isnan(centre) else NEEDS_DRAWS
        return Marks(cost_axis, categories([""])[1], message=message)
    table = result.tables["sensitivity"]
    table = table[table["scenario"] == scenario]
    table = table.iloc[np.argsort(-abs(table["cost_per_daly_at_high"] - table["cost_per_daly_at_low"]).fillna(np.inf))]
    centre = table["cost_per_daly"].iloc[0]  # in a study, that of the one seed on which the inputs were moved
    y, axis = categories(table["label"].tolist(), flat=True)
    marks = Marks(cost_axis, axis)
    for end, color in (("low", ORANGE), ("high", BLUE)):
        costs = table[f"cost_per_daly_at_{end}"].to_numpy()
        heads = [f"{row.label}, {end} ({row.range})" for row in table.itertuples()]
        edges = (np.minimum(costs, centre), y - 0.35, np.maximum(costs, centre), y + 0.35)
        marks.boxes(edges, color, heads, [f"${number(cost)} per DALY" for cost in costs])
        marks.key(f"Input {end}", color)
    marks.path("lines", [centre, centre], [-1, len(y)], INK)
    if reference is not None:
        marks.path("dashes", [reference.summary[f"cost_per_daly_{scenario}"]] * 2, [-1, len(y)], INK)
        marks.key("Reference", INK, "dash")
    return marks


def _texts(averted: np.ndarray | list[float], cost: np.ndarray | list[float]) -> list[str]:
    return [f"{number(dalys)} DALYs averted for ${number(dollars)}" for dalys, dollars in zip(averted, cost)]
