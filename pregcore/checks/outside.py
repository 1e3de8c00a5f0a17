"""Our figures beside IHME's own simulations, the trials and other publishers. Nothing here was fitted to them.

They are for the built-in figures of 2021, by the formulas, whatever the settings of the checks.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.inputs.built_in.disputes import INDICATORS
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.measures.fallbacks import LMC
from pregcore.models.children.run import Children
from pregcore.models.iron.run import IronScenarios
from pregcore.models.maternal.formulas.hemoglobin import responses, share_below
from pregcore.models.maternal.settings import EVIDENCE_OF, IV_BIRTH_WEIGHT, IV_EFFECT
from pregcore.results.result import Result
from pregcore.results.tables import Table

NEAR = 1.25  # the larger figure divided by the smaller
AGREES, DIFFERS = "agrees", "differs"
SIMULATIONS, TRIALS, PUBLISHERS = "IHME's simulations", "Trials", "Other publishers"

_FORTIFICATION, _MNCNH = "IHME's fortification model (GBD 2021)", "IHME's MNCNH model 42.0"
_NO_TEST = "Their figure is our input, so it is no test."
_STEADY_YEAR = 2023  # with care from the start of 2022, it has full coverage and nothing from the follow-up
_AGES_25_TO_29 = 4  # the age group that stands for the women in the trials
_FROM_THE_START = {"method": "formulas", "scale_up_year": 2022}
FORTIFIED = {"ifa_coverage": 0, "antenatal_care": 1, "target_coverage": 0.78, "oral_effect": 4.2, "scale_up_year": 2022}


class Comparison(NamedTuple):
    source: str
    figure: str
    location: str
    ours: float
    theirs: tuple[float, ...]  # the figure, and any interval
    reason: str = ""  # shown if it differs
    remark: str = ""  # shown otherwise

    @property
    def verdict(self) -> str:
        """It agrees inside their interval or, without one, within a factor of NEAR."""
        value, *interval = self.theirs
        low, high = interval or sorted((value / NEAR, value * NEAR))
        return AGREES if low <= self.ours <= high else DIFFERS

    @property
    def explanation(self) -> str:
        return self.reason if self.reason and self.verdict == DIFFERS else self.remark


@cache
def comparisons() -> Table:
    groups = {
        SIMULATIONS: (*_fortification(), *_later_model(), _severe_anemia()),
        TRIALS: _trials(),
        PUBLISHERS: _publishers(),
    }
    rows = [(against, each) for against, own in groups.items() for each in own]
    keys = {("against", "source", "figure", "location"): [(against, *each[:3]) for against, each in rows]}
    theirs, low, high = np.array([(*each.theirs, math.nan, math.nan)[:3] for _, each in rows], dtype=float).T
    columns = {"ours": [each.ours for _, each in rows], "theirs": theirs, "their_low": low, "their_high": high}
    words = {
        "verdict": [each.verdict for _, each in rows],
        "reason": [each.explanation for _, each in rows],
    }
    return Table(keys, {}, columns | words)


def _fortification() -> Iterator[Comparison]:
    run = IronScenarios(location="Nigeria", method="formulas", **FORTIFIED).run()
    events = _in_steady_year(run.tables["events"], "year")
    anemia = _in_steady_year(run.tables["by_year"].query("population == 'postpartum'"), "year").filter(like="_anemia")
    only_cases = "IHME lets only women with a disorder die, which may explain it."
    for figure, totals, theirs, reason in (
        ("anemia around delivery", anemia.sum(axis=1), -16.2, ""),
        ("maternal disorders", events["non_fatal_disorders"] + events["maternal_deaths"], -4.1, ""),
        ("maternal deaths", events["maternal_deaths"], -4.1, only_cases),
    ):
        label = f"Change in {figure} from 4.2 g/L more in 78% of women, %"
        yield Comparison(_FORTIFICATION, label, "Nigeria", _change(totals, "oral", "baseline"), (theirs,), reason)

    for location, (prevalence, ylds, dalys) in {"India": (46.9, 360, 2.17), "Nigeria": (53.5, 146, 1.94)}.items():
        run = IronScenarios(location=location, method="formulas").run()
        yearly = run.tables["national"]["dalys"][0] / run.tables["scenarios"]["dalys"][0] / run.settings["years"]
        burden = run.tables["burden"].query("scenario == 'baseline' and population in ('pregnant', 'postpartum')")
        by_cause = yearly * burden.groupby("cause")["dalys"].sum()
        for figure, ours, theirs in (
            ("Anemia in pregnancy, %", _anemic(run, "mild", "moderate", "severe"), prevalence),
            ("Its YLDs a year, thousands", by_cause["anemia"] / 1e3, ylds),
            ("DALYs from maternal disorders a year, millions", by_cause["maternal_disorders"] / 1e6, dalys),
        ):
            yield Comparison(_FORTIFICATION, figure, location, ours, (theirs,))


def _later_model() -> Iterator[Comparison]:
    """Against IHME's MNCNH model, with IV iron for all who are in antenatal care."""
    countries = ("Ethiopia", "Nigeria", "Pakistan")
    settings = [{"location": each, "target_coverage": 1} | _FROM_THE_START for each in countries]
    runs = [IronScenarios(**each).run() for each in settings]
    events = [_in_steady_year(run.tables["events"], "year") for run in runs]
    for figure, columns, theirs, reason in (
        (
            "maternal deaths",
            ["maternal_deaths"],
            (-2.1, -3.5, -2.8),
            "There, hemoglobin acts on only two causes of death.",
        ),
        (
            "hemorrhage",
            ["moderate_hemorrhage", "severe_hemorrhage"],
            (-5.8, -8.8, -13.4),
            "There, the risk rises along a curve. Here it steps up at 70 g/L.",
        ),
        ("stillbirths", ["stillbirths"], (1.7, 3.4, 4.2), "We cannot explain why they rise there."),
    ):
        for location, own, each in zip(countries, events, theirs):
            ours = _change(own[columns].sum(axis=1), "antenatal", "oral")
            yield Comparison(_MNCNH, f"Change in {figure} from antenatal IV iron, %", location, ours, (each,), reason)

    label = "Change in neonatal mortality from antenatal IV iron, %"
    reason = "Theirs is for the three together, and its dose adds more weight, and gestation too."
    for location, own, chosen in zip(countries, events, settings):
        outcomes = Children(**chosen).run().tables["outcomes"].query("cause == 'neonatal'")
        mortality = _in_steady_year(outcomes, "birth_year")["deaths"] / own["live_births"]
        yield Comparison(_MNCNH, label, location, _change(mortality, "antenatal", "oral"), (-2.2,), reason)
    for location, run, share in zip(countries, runs, (14.4, 29.4, 23.2)):
        yield Comparison(
            _MNCNH, "Pregnant women under 100 g/L, %", location, _anemic(run, "moderate", "severe"), (share,)
        )


def _severe_anemia() -> Comparison:
    """Severe anemia in the lower-middle-income countries, where IHME's range conflicts with its own countries'."""
    births = {name: INDICATORS[0].ours(_figures_of(name)) for name in ("India", "Nigeria", LMC)}
    from_two = (2.21 * births["India"] + 1.41 * births["Nigeria"]) / births[LMC]
    reason = (
        f"IHME's own figures for India (2.21%) and Nigeria (1.41%) give the group {from_two:.2f}% before any other "
        "member is counted, so we keep ours. IHME gives only a range, of which this is the middle."
    )
    ours = _anemic(IronScenarios(location=LMC, method="formulas").run(), "severe")
    return Comparison("IHME's IV iron inputs", "Pregnant women under 70 g/L, %", LMC, ours, (1.12, 0.86, 1.38), reason)


def _trials() -> Iterator[Comparison]:
    """IV iron against oral iron. The effects "trials" are pooled from these same trials, so their size is no test."""
    revamp, third_trimester, older = "REVAMP, Malawi (2023)", "REVAMP-TT, Malawi (2025)", "Older, small trials"
    for effects, evidence in EVIDENCE_OF.items():
        values = IronScenarios(effects=effects).resolve_inputs().values()
        grams = evidence[IV_BIRTH_WEIGHT.name].value
        rises, weights = responses(values.of(IV_EFFECT), values.iv_effect_spread * (effects == "target"))
        mean = values.hemoglobin_mean[_AGES_25_TO_29] * values.pregnancy_hemoglobin_factor
        sd = values.hemoglobin_sd[_AGES_25_TO_29] * values.pregnancy_sd_factor
        eligible = share_below(100, mean, sd)
        still_anemic = (weights * share_below(np.minimum(110 - rises, 100), mean, sd)).sum() / eligible
        is_aim = "The target is an aim, which no trial has reached."
        no_cure = "Here the eligible start 10 g/L or more from recovery, which a flat rise of this size never gives."
        for source, figure, ours, theirs, reason in (
            (revamp, "Risk ratio of anemia", still_anemic.item(), (0.92, 0.81, 1.06), no_cure),
            (third_trimester, "Risk ratio of anemia", still_anemic.item(), (0.74, 0.64, 0.87), no_cure),
            (
                older,
                "Rise in hemoglobin, g/L",
                (weights * rises).sum(),
                (8.4, 5.9, 10.9),
                "Ours pools these with the Malawi trials, which found less.",
            ),
            (revamp, "Gain in birth weight, g", grams, (-3, -75, 70), ""),
            (third_trimester, "Gain in birth weight, g", grams, (11, -66, 88), ""),
            (older, "Gain in birth weight, g", grams, (58, 4, 112), ""),
        ):
            name = f"{figure}, with the {'target' if effects == 'target' else 'pooled effects'}"
            yield Comparison(
                source, name, "Ethiopia", float(ours or 0), theirs, is_aim if effects == "target" else reason
            )


def _publishers() -> Iterator[Comparison]:
    for each in INDICATORS:
        for location, theirs in each.theirs.items():
            source, figure = (text[0].upper() + text[1:] for text in (each.publisher, f"{each.label}, {each.unit}"))
            remark = _NO_TEST if location in each.is_input else ""
            yield Comparison(source, figure, location, each.ours(_figures_of(location)), theirs, each.reason, remark)


def _figures_of(location: str) -> Any:
    """A function that gives the location's built-in values of any measure."""
    return lambda measure: built_in().figure(location, measure).values


def _in_steady_year(table: pd.DataFrame, year: str) -> pd.DataFrame:
    return table[table[year] == _STEADY_YEAR].groupby("scenario").sum(numeric_only=True).filter(regex="^(?!expected_)")


def _change(totals: pd.Series, scenario: str, comparator: str) -> float:
    """The scenario's difference from the comparator, in percent."""
    return float(100 * (totals[scenario] / totals[comparator] - 1))


def _anemic(run: Result, *severities: str) -> float:
    """The percentage of pregnant women at baseline who have anemia of these severities."""
    rows = run.tables["anemia"].query("scenario == 'baseline' and population == 'pregnant'")
    return float(100 * rows["prevalence"][rows["severity"].isin(severities)].sum())
