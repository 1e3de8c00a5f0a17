"""The Checks view."""

import numpy as np

from dashboard.charts.chart import Drawing
from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import INK, look
from dashboard.charts.series import categories
from dashboard.views.view import BY_AGE, Headline, View
from pregcore import MODELS, Checks, Result
from pregcore.results.display import number
from pregcore.results.verdicts import FAIL, PASS, TOO_FEW
from pregcore.units import ratio

_EDGE = 1.9  # larger misses are drawn here


def _lead(result: Result) -> list[str]:
    summary = result.summary
    if summary["failed"]:
        failures = result.tables["checks"].query("verdict == @FAIL", local_dict={"FAIL": FAIL})["criterion"]
        return [f"{summary['failed']} of {summary['criteria']} criteria fail, starting with: {failures.iloc[0]}."]
    undecided = f" For {summary['too_few_to_tell']}, a larger cohort is needed." if summary["too_few_to_tell"] else ""
    return [f"No criterion fails: {summary['passed']} of {summary['criteria']} pass.{undecided}"]


def _distances(result: Result, reference: Result | None) -> Marks:
    table = result.tables["checks"]
    kinds = list(dict.fromkeys(table["model"]))
    rows, axis = categories([MODELS[kind].title for kind in kinds], flat=True)
    marks = Marks(
        Axis("Simulated minus target, as a share of the allowed difference", percent=True, limits=(-2, 2)), axis
    )
    marks.path("bands", [-1, 1, 1, -1], [-1, -1, len(kinds), len(kinds)], INK)
    distance = ratio((table["simulated"] - table["target"]).to_numpy(), table["allowed_difference"].to_numpy(), empty=0)
    distance = np.where((table["verdict"] == FAIL) & (distance == 0), _EDGE, distance.clip(-_EDGE, _EDGE))
    height = rows[[kinds.index(kind) for kind in table["model"]]] + 0.6 * (np.arange(len(table)) * 0.618 % 1 - 0.5)
    for verdict in (TOO_FEW, PASS, FAIL):
        chosen = (table["verdict"] == verdict).to_numpy()
        texts = [f"{number(row.simulated)} against {number(row.target)}" for row in table[chosen].itertuples()]
        marks.dots(
            distance[chosen], height[chosen], look(verdict).color, table["criterion"][chosen].tolist(), texts, size=7
        )
        marks.key(*look(verdict), "dot")
    marks.key("Allowed", INK, "pale")
    return marks


VIEW = View(
    model=Checks,
    intro="Does each model return what was put into it? Every verification criterion in the model documents is "
    "compared with its target, and every figure and table with formulas that share none of the simulation's "
    "arithmetic. Verdicts allow for sampling error and for the number of comparisons.",
    controls=("location", "size", "seed"),
    folds={"Multipliers": ("asfr_multiplier", "sbr_multiplier", "loss_multiplier")}
    | BY_AGE
    | {"More settings": ("step_days", "draw")},
    work=lambda model: 100_000_000 + 60 * model.size,
    comparable=False,
    lead=_lead,
    headlines=(
        Headline("passed", "Pass"),
        Headline("failed", "Fail"),
        Headline("too_few_to_tell", "Too few to tell"),
    ),
    charts=(Drawing(name="distances", title="How far each criterion is from its target", draw=_distances, height=280),),
    tables={"checks": ()},
)
