"""The lives of a few dozen simulants, one to a line."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dashboard.charts.chart import CustomChart
from dashboard.charts.palette import BLUE, INDIGO, INK, ORANGE, WINE, Style, style_of
from dashboard.charts.plot import Axis, Layer, Plot, Rows, Shape, rows_of
from pregcore import Result
from pregcore.inputs.measures.lbwsg import LOW_GRAMS
from pregcore.models.maternal.definitions import IV_DECISION, POSTPARTUM_ONSET
from pregcore.models.pregnancy.definitions import Outcome, postpartum_days
from pregcore.results.tables import names
from pregcore.units import WEEKS_PER_YEAR

LINES = 48
SAMPLE = 300  # simulants to run, so that LINES of them conceive or are born


def _closed_lives(result: Result) -> Plot:
    women = result.simulants(LINES).assign(conceived=0.0, ended=lambda table: table["duration_weeks"], left=np.inf)
    last_week = int(result.tables["states_by_week"]["week"].max())
    plot = _empty_plot(Axis("Weeks since conception", limits=(0, last_week + 0.5)), "Woman")
    _draw_pregnancies(plot, _numbered(women), 1, result.settings["step_days"])
    return plot


def _open_lives(result: Result) -> Plot:
    women = _numbered(result.simulants(LINES).query("entrant == 0"))
    women = _in_years(women, left=women["left_years"])
    plot = _empty_plot(Axis("Years since the start", limits=(0, result.settings["years"])), "Woman")
    lives = women.drop_duplicates("line")
    _spans(plot, lives, 0, lives["left"], style_of("not_pregnant"), alpha=0.25)
    earlier = lives.assign(conceived=np.nan, ended=lives["earlier_end_years"]).dropna(subset="ended")
    _draw_pregnancies(plot, pd.concat([women, earlier]), WEEKS_PER_YEAR, result.settings["step_days"])
    _events(plot, lives[lives["died"]], "left", Style("Dies", INK))
    return plot


def _treated_lives(result: Result) -> Plot:
    women = _in_years(_numbered(result.simulants().query("scenario == 'both' and entrant == 0")), left=np.inf)
    plot = _empty_plot(Axis("Years since the start", limits=(0, result.settings["years"] + 1)), "Woman")
    _draw_pregnancies(plot, women, WEEKS_PER_YEAR, result.settings["step_days"])
    women = women.assign(early=women["conceived"] + IV_DECISION, late=women["ended"] + POSTPARTUM_ONSET)
    _events(plot, women[women["antenatal_iv"]], "early", Style("IV iron", INDIGO), size=9)
    _events(plot, women[women["postpartum_iv"]], "late", Style("IV iron", INDIGO), size=9)
    _events(plot, women[women["died"]], "ended", Style("Dies", INK), size=9)
    return plot


def _child_lives(result: Result) -> Plot:
    children = result.simulants().query("scenario == 'antenatal'").head(LINES)
    children = children.assign(line=np.arange(len(children)) + 1)
    plot = _empty_plot(Axis("Age (years)", limits=(-0.05, result.settings["follow_up_years"])), "Child")
    low = children["birth_weight_grams"] < LOW_GRAMS
    for chosen, shown in ((~low, Style("Born at 2,500 g or more", BLUE)), (low, Style("Born under 2,500 g", ORANGE))):
        _spans(plot, children[chosen], 0, children["age_at_exit"][chosen], shown)
    _events(plot, children[children["cause_of_death"].notna()], "age_at_exit", Style("Dies", WINE), size=9)
    return plot


def _empty_plot(time: Axis, who: str) -> Plot:
    return Plot(Axis(who, whole=True, limits=(LINES + 1, 0)), time, horizontal=True)


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    """The first LINES women's rows, each with the number of her line."""
    table = table.assign(line=pd.factorize(table["woman"])[0] + 1)
    return table[table["line"] <= LINES]


def _in_years(women: pd.DataFrame, left: Any) -> pd.DataFrame:
    return women.assign(conceived=women["conceived_years"], ended=women["ended_years"], left=left)


def _draw_pregnancies(plot: Plot, women: pd.DataFrame, weeks_per_unit: float, step_days: int) -> None:
    ended, left = women["ended"].to_numpy(), women["left"].to_numpy()
    days_per_unit = 7 * weeks_per_unit
    delivered = ended + step_days / days_per_unit
    recovered = delivered + postpartum_days(step_days) / days_per_unit
    _spans(plot, women, women["conceived"], np.fmin(ended, left), style_of("pregnant"))
    _spans(plot, women, ended, np.minimum(delivered, left), style_of("maternal_disorders"))
    _spans(plot, women, delivered, np.minimum(recovered, left), style_of("postpartum"))
    for outcome in names(Outcome):
        _events(
            plot, women[women["outcome"] == outcome], "ended", style_of(outcome), 9 if outcome == "stillbirth" else 6
        )


def _spans(plot: Plot, table: pd.DataFrame, start: Any, end: Any, shown: Style, alpha: float = 1) -> None:
    spans = table[["line"]].assign(what=shown.label, start=np.maximum(start, 0), end=end)
    rows, hover = rows_of(spans[spans["end"] > spans["start"]]), partial(_about, plot)
    label, color = shown
    plot.layers.append(
        Layer(Shape.BOXES, rows, "line", "end", color, label, base="start", width=0.6, alpha=alpha, hover=hover)
    )


def _events(plot: Plot, table: pd.DataFrame, when: str, shown: Style, size: float = 7) -> None:
    rows = rows_of(table[["line"]].assign(what=shown.label, start=table[when], end=table[when]))
    plot.layers.append(
        Layer(Shape.DOTS, rows, "line", "end", shown.color, shown.label, size=size, hover=partial(_about, plot))
    )


def _about(plot: Plot, rows: Rows) -> tuple[list[str], list[str]]:
    heads = [f"{plot.x.label} {line}: {what}" for line, what in zip(rows["line"], rows["what"])]
    times = [" to ".join(f"{time:.3g}" for time in dict.fromkeys(span)) for span in zip(rows["start"], rows["end"])]
    return heads, [f"{plot.y.label}: {time}" for time in times]


def _chart(draw: Callable[[Result], Plot], who: str, caption: str = "") -> CustomChart:
    caption = f"{caption} Each keeps the same random numbers, so only the settings change a line.".strip()
    title = f"The first {LINES} simulated {who}"
    return CustomChart(name="lifelines", title=title, caption=caption, height=430, draw=lambda result, _: draw(result))


CLOSED_LIVES = _chart(_closed_lives, "women")
OPEN_LIVES = _chart(_open_lives, "women and girls")
TREATED_LIVES = _chart(_treated_lives, "women who conceive", "In the scenario with both IV doses.")
CHILD_LIVES = _chart(_child_lives, "children", "In the scenario with IV iron in pregnancy.")
