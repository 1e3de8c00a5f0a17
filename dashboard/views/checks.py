"""The Checks view: each model's verdict, and the comparisons with outside figures."""

import math

import numpy as np
import pandas as pd

from dashboard.charts.chart import CustomChart
from dashboard.charts.palette import GREY, style_of
from dashboard.charts.plot import Axis, Layer, Plot, Rows, Shape, rows_of, take
from dashboard.views.headlines import Headline
from dashboard.views.view import BY_AGE, Answer, ModelVerdict, View, place
from dashboard.words import without_keys
from pregcore import MODELS, Checks, Result
from pregcore.checks.outside import DIFFERS, NEAR
from pregcore.checks.verdicts import FAIL, PASS, TOO_FEW, overall_verdict, share_of_allowance, verdict_counts
from pregcore.errors import listed
from pregcore.results.display import brief, number

OUTSIDE_RULE = (
    f"A figure agrees if it is inside their interval or, where they give none, within a factor of {NEAR}. "
    "Ours are by the formulas, for 2021 unless a year is named. They start from GBD's figures against IHME's "
    "simulations and where a table says so, and otherwise from the default inputs."
)
_EDGE = 1.9  # larger misses are drawn here


def outside_tables(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The table `outside` as text, with a table for each kind of source."""
    shown = pd.DataFrame(
        {
            "figure": table["figure"],
            "location": table["location"],
            "ours": table["ours"].map(brief),
            "theirs": list(map(_theirs, table["theirs"], table["their_low"], table["their_high"])),
            "source": table["source"],
            "verdict": table["verdict"],
            "why": table["reason"],
        }
    )
    return {str(against): rows for against, rows in shown.groupby(table["against"], sort=False)}


def outside_sentence(result: Result) -> str:
    """How many outside figures differ from ours; empty for a result that was stored without them."""
    if (table := result.tables.get("outside")) is None:
        return ""
    differing = (table["verdict"] == DIFFERS).sum()
    return f"Of {len(table)} comparisons with other people's figures, in a few fixed places, {differing} differ."


def _theirs(value: float, low: float, high: float) -> str:
    text = f"{value:,g}".replace("-", "−")
    return text if math.isnan(low) else f"{text} ({brief(low)} to {brief(high)})"


def model_verdicts(checks: pd.DataFrame) -> list[ModelVerdict]:
    """A verdict on each model in a table of criteria, those that fail first."""
    found = []
    for kind, counts in verdict_counts(checks).items():
        failed = rows_of(checks, {"model": [kind], "verdict": [FAIL]})
        failures = [f"{criterion}: {figures}" for criterion, figures in zip(*_about(failed))]
        in_words = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        found.append(ModelVerdict(MODELS[kind].title, overall_verdict(counts), in_words, failures))
    return sorted(found, key=lambda each: each.verdict != FAIL)


def _lead(result: Result) -> list[str]:
    passed, failed, too_few, total = (
        int(result.summary[name]) for name in ("passed", "failed", "too_few_to_tell", "criteria")
    )
    unjudged = [each.title for each in model_verdicts(result.tables["checks"]) if each.verdict == TOO_FEW]
    if failed:
        verdict = f"{failed} of {total} criteria {'fails' if failed == 1 else 'fail'}."
    elif unjudged:
        verdict = (
            f"a cohort of {result.settings['size']:,} is too small to check {listed(unjudged)}. "
            f"Of {total} criteria, {passed} pass, none fails and {too_few} have too few events to tell."
        )
    else:
        verdict = f"no criterion fails: {passed} of {total} pass."
        verdict += f" For {too_few}, a larger cohort is needed." * bool(too_few)
    return [Answer(f"In {place(result)}, {verdict}", outside_sentence(result))]


def _distances(result: Result, reference: Result | None) -> Plot:
    rows = rows_of(result.tables["checks"])
    kinds = list(dict.fromkeys(rows["model"]))
    models = Axis("", limits=(len(kinds) - 0.4, -0.6), ticks=dict(enumerate(MODELS[kind].title for kind in kinds)))
    miss = Axis("Share of the allowed difference", percent=True, limits=(-2, 2))
    rows["distance"] = share_of_allowance(result.tables["checks"]).clip(-_EDGE, _EDGE)
    jitter = np.arange(len(rows["model"])) * 0.618 % 1 - 0.5  # steps of the golden ratio spread the dots evenly
    rows["line"] = [kinds.index(kind) for kind in rows["model"]] + 0.6 * jitter
    allowed = {"line": np.array([-0.6, len(kinds) - 0.4]), "least": np.full(2, -1.0), "distance": np.ones(2)}
    layers = [Layer(Shape.AREA, allowed, "line", "distance", GREY, "Allowed", base="least", alpha=0.2)]
    for verdict in (TOO_FEW, PASS, FAIL):
        (label, color), chosen = style_of(verdict), take(rows, rows["verdict"] == verdict)
        layers.append(Layer(Shape.DOTS, chosen, "line", "distance", color, label, size=7, hover=_about))
    return Plot(models, miss, layers, by="verdict", horizontal=True)


def _about(rows: Rows) -> tuple[list[str], list[str]]:
    pairs = zip(rows["simulated"], rows["target"])
    return list(map(without_keys, rows["criterion"])), [
        f"{number(found)} against {number(target)}" for found, target in pairs
    ]


VIEW = View(
    model=Checks,
    intro="Does each model return what was put into it? Every verification criterion in the model documents is "
    "compared with its target, and every figure and table with formulas that share none of the simulation's "
    "arithmetic. Verdicts allow for sampling error and for the number of comparisons.",
    defaults={},
    controls=("location", "year", "size", "seed"),
    folds={"Multipliers": ("asfr_multiplier", "sbr_multiplier", "loss_multiplier")}
    | BY_AGE
    | {"More settings": ("step_days", "draw")},
    work=lambda model: 100_000_000 + 60 * model.size,
    verdicts=lambda result: model_verdicts(result.tables["checks"]),
    lead=_lead,
    headlines=(
        Headline("passed", "Pass", "Criteria that are within sampling error of their target."),
        Headline("failed", "Fail", "Criteria that are further from their target than chance allows."),
        Headline("too_few_to_tell", "Too few to tell", "Criteria that rest on too few events to judge."),
    ),
    charts=(
        CustomChart(
            name="distances",
            title="How far each criterion is from its target",
            caption="Each dot is a simulated figure minus its target.",
            draw=_distances,
            height=340,
        ),
    ),
)
