"""The lives of a few dozen simulants, one to a line."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dashboard.charts.chart import Drawing
from dashboard.charts.palette import BLUE, INDIGO, INK, ORANGE, WINE, Look, look
from dashboard.charts.picture import Axis, Layer, Picture, Shape
from dashboard.charts.rows import Rows, rows_of
from pregcore import Result
from pregcore.models.children.definitions import LOW_GRAMS
from pregcore.models.maternal.definitions import IV_DECISION, POSTPARTUM_ONSET
from pregcore.models.pregnancy.definitions import RECOVERY_WEEKS, Outcome
from pregcore.results.tables import names
from pregcore.units import WEEKS_PER_YEAR

LINES = 48
SAMPLE = 300  # simulants, among whom that many have something to show


def _closed_lives(result: Result) -> Picture:
    women = result.simulants(LINES).assign(conceived=0.0, ended=lambda table: table["duration_weeks"], left=np.inf)
    picture = _blank(Axis("Weeks since conception", limits=(0, 48.5)), "Woman")
    _draw_pregnancies(picture, _numbered(women), 1, result.settings["step_days"])
    return picture


def _open_lives(result: Result) -> Picture:
    women = _numbered(result.simulants(LINES).query("entrant == 0"))
    women = _in_years(women, left=women["left_years"])
    picture = _blank(Axis("Years since the start", limits=(0, result.settings["years"])), "Woman")
    lives = women.drop_duplicates("line")
    _spans(picture, lives, 0, lives["left"], look("not_pregnant"), alpha=0.25)
    earlier = lives.assign(conceived=np.nan, ended=lives["earlier_end_years"]).dropna(subset="ended")
    _draw_pregnancies(picture, pd.concat([women, earlier]), WEEKS_PER_YEAR, result.settings["step_days"])
    _events(picture, lives[lives["died"]], "left", Look("Dies", INK))
    return picture


def _treated_lives(result: Result) -> Picture:
    women = _in_years(_numbered(result.simulants().query("scenario == 'both' and entrant == 0")), left=np.inf)
    picture = _blank(Axis("Years since the start", limits=(0, result.settings["years"] + 1)), "Woman")
    _draw_pregnancies(picture, women, WEEKS_PER_YEAR, result.settings["step_days"])
    women = women.assign(early=women["conceived"] + IV_DECISION, late=women["ended"] + POSTPARTUM_ONSET)
    _events(picture, women[women["antenatal_iv"]], "early", Look("IV iron", INDIGO), size=9)
    _events(picture, women[women["postpartum_iv"]], "late", Look("IV iron", INDIGO), size=9)
    _events(picture, women[women["died"]], "ended", Look("Dies", INK), size=9)
    return picture


def _child_lives(result: Result) -> Picture:
    children = result.simulants().query("scenario == 'antenatal'").head(LINES)
    children = children.assign(line=np.arange(len(children)) + 1)
    picture = _blank(Axis("Age (years)", limits=(-0.05, result.settings["follow_up_years"])), "Child")
    low = children["birth_weight_grams"] < LOW_GRAMS
    for chosen, shown in ((~low, Look("Born at 2,500 g or more", BLUE)), (low, Look("Born under 2,500 g", ORANGE))):
        _spans(picture, children[chosen], 0, children["age_at_exit"][chosen], shown)
    _events(picture, children[children["cause_of_death"].notna()], "age_at_exit", Look("Dies", WINE), size=9)
    return picture


def _blank(time: Axis, who: str) -> Picture:
    return Picture(Axis(who, whole=True, limits=(LINES + 1, 0)), time, flat=True)


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(line=pd.factorize(table["woman"])[0] + 1)
    return table[table["line"] <= LINES]


def _in_years(women: pd.DataFrame, left: Any) -> pd.DataFrame:
    return women.assign(conceived=women["conceived_years"], ended=women["ended_years"], left=left)


def _draw_pregnancies(picture: Picture, women: pd.DataFrame, weeks_per_unit: float, step_days: int) -> None:
    ended, left = women["ended"].to_numpy(), women["left"].to_numpy()
    delivered, recovered = (ended + weeks / weeks_per_unit for weeks in (step_days / 7, RECOVERY_WEEKS))
    _spans(picture, women, women["conceived"], np.fmin(ended, left), look("pregnant"))
    _spans(picture, women, ended, np.minimum(delivered, left), look("maternal_disorders"))
    _spans(picture, women, delivered, np.minimum(recovered, left), look("postpartum"))
    for outcome in names(Outcome):
        _events(
            picture, women[women["outcome"] == outcome], "ended", look(outcome), 9 if outcome == "stillbirth" else 6
        )


def _spans(picture: Picture, table: pd.DataFrame, start: Any, end: Any, shown: Look, alpha: float = 1) -> None:
    spans = table[["line"]].assign(what=shown.label, start=np.maximum(start, 0), end=end)
    rows, hover = rows_of(spans[spans["end"] > spans["start"]]), partial(_about, picture)
    label, color = shown
    picture.layers.append(
        Layer(Shape.BOXES, rows, "line", "end", color, label, base="start", width=0.6, alpha=alpha, hover=hover)
    )


def _events(picture: Picture, table: pd.DataFrame, when: str, shown: Look, size: float = 7) -> None:
    rows = rows_of(table[["line"]].assign(what=shown.label, start=table[when], end=table[when]))
    picture.layers.append(
        Layer(Shape.DOTS, rows, "line", "end", shown.color, shown.label, size=size, hover=partial(_about, picture))
    )


def _about(picture: Picture, rows: Rows) -> tuple[list[str], list[str]]:
    heads = [f"{picture.x.label} {line}: {what}" for line, what in zip(rows["line"], rows["what"])]
    times = [" to ".join(f"{time:.3g}" for time in dict.fromkeys(span)) for span in zip(rows["start"], rows["end"])]
    return heads, [f"{picture.y.label}: {time}" for time in times]


def _chart(draw: Callable[[Result], Picture], who: str, caption: str = "") -> Drawing:
    caption = f"{caption} Each keeps the same random numbers, so only the settings change a line.".strip()
    title = f"The first {LINES} simulated {who}"
    return Drawing(name="lifelines", title=title, caption=caption, height=430, draw=lambda result, _: draw(result))


CLOSED_LIVES = _chart(_closed_lives, "women")
OPEN_LIVES = _chart(_open_lives, "women and girls")
TREATED_LIVES = _chart(_treated_lives, "women who conceive", "In the scenario with both IV doses.")
CHILD_LIVES = _chart(_child_lives, "children", "In the scenario with IV iron in pregnancy.")
