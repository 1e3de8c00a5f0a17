"""Our figures beside IHME's own simulations, the trials and other publishers. Nothing here was fitted to them.

They are by the formulas, whatever the settings of the checks. Those against IHME's simulations start from GBD's
figures, as IHME did.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.inputs.built_in import disputes
from pregcore.inputs.built_in.disputes import in_four, yearly
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.figures.conversions import ValuesOf, pregnant_anemia, pregnant_sd
from pregcore.inputs.measures.fallbacks import IND, LMC, PAK, SA
from pregcore.inputs.measures.ingredients import NationalMeasures
from pregcore.inputs.places.publishers import Publisher
from pregcore.inputs.values import Values
from pregcore.models.children.run import Children
from pregcore.models.iron.run import IronScenarios
from pregcore.models.maternal.formulas.hemoglobin import responses, share_below
from pregcore.models.maternal.settings import EVIDENCE_OF, IV_BIRTH_WEIGHT, IV_EFFECT, spreads_of_rise
from pregcore.results.result import Result
from pregcore.results.tables import Table

NEAR = 1.25  # the larger figure divided by the smaller
AGREES, DIFFERS = "agrees", "differs"
SIMULATIONS, TRIALS, PUBLISHERS = "IHME's simulations", "Trials", "Other publishers"
GBD_AGAINST_PUBLISHERS = "Other publishers, against GBD's figures"

_FORTIFICATION, _MNCNH = "IHME's fortification model (GBD 2021)", "IHME's MNCNH model 42.0"
_IGME = "The UN's child mortality group (IGME)"
_NO_TEST = "Their figure is our input, so it is no test."
_STEADY_YEAR = 2023  # with care from the start of 2022, it has full coverage and nothing from the follow-up
_AGES_25_TO_29 = 4  # the age group that stands for the women in the trials
_AS_IHME = {"method": "formulas", "source": Publisher.GBD.value}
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
        GBD_AGAINST_PUBLISHERS: _gbd_against_publishers(),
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
    run = IronScenarios(location="Nigeria", **_AS_IHME, **FORTIFIED).run()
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
        run = IronScenarios(location=location, **_AS_IHME).run()
        scale = run.tables["national"]["dalys"][0] / run.tables["scenarios"]["dalys"][0] / run.settings["years"]
        burden = run.tables["burden"].query("scenario == 'baseline' and population in ('pregnant', 'postpartum')")
        by_cause = scale * burden.groupby("cause")["dalys"].sum()
        for figure, ours, theirs in (
            ("Anemia in pregnancy, %", _anemic(run, "mild", "moderate", "severe"), prevalence),
            ("Its YLDs a year, thousands", by_cause["anemia"] / 1e3, ylds),
            ("DALYs from maternal disorders a year, millions", by_cause["maternal_disorders"] / 1e6, dalys),
        ):
            yield Comparison(_FORTIFICATION, figure, location, ours, (theirs,))


def _later_model() -> Iterator[Comparison]:
    """Against IHME's MNCNH model, with IV iron for all who are in antenatal care."""
    countries = ("Ethiopia", "Nigeria", "Pakistan")
    settings = [{"location": each, "target_coverage": 1, "scale_up_year": 2022} | _AS_IHME for each in countries]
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
    births = {name: yearly(_figures_of(name, Publisher.GBD), Values.asfr) for name in ("India", "Nigeria", LMC)}
    from_two = (2.21 * births["India"] + 1.41 * births["Nigeria"]) / births[LMC]
    reason = (
        f"IHME's own figures for India (2.21%) and Nigeria (1.41%) give the group {from_two:.2f}% before any other "
        "member is counted, so we keep ours. IHME gives only a range, of which this is the middle."
    )
    ours = _anemic(IronScenarios(location=LMC, **_AS_IHME).run(), "severe")
    return Comparison("IHME's IV iron inputs", "Pregnant women under 70 g/L, %", LMC, ours, (1.12, 0.86, 1.38), reason)


def _trials() -> Iterator[Comparison]:
    """IV iron against oral iron. The effects "trials" are pooled from these same trials, so their size is no test."""
    revamp, third_trimester, older = "REVAMP, Malawi (2023)", "REVAMP-TT, Malawi (2025)", "Older, small trials"
    for effects, evidence in EVIDENCE_OF.items():
        model = IronScenarios(effects=effects)
        values = model.resolve_inputs().values()
        grams = evidence[IV_BIRTH_WEIGHT.name].value
        rises, weights = responses(values.of(IV_EFFECT), *spreads_of_rise(model, values))
        mean = values.hemoglobin_mean[_AGES_25_TO_29] * values.pregnancy_hemoglobin_factor
        sd = values.hemoglobin_sd[_AGES_25_TO_29] * values.pregnancy_sd_factor
        eligible = share_below(100, mean, sd)
        still_anemic = (weights * share_below(np.minimum(110 - rises, 100), mean, sd)).sum() / eligible
        is_aim = "The target is an aim, which no trial has reached."
        no_cure = "Here the eligible start 10 g/L or more from recovery, which few rises reach."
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
    """The default inputs against published figures that they were not given, or were given only in part."""
    world = _figures_of("World", year=2023)
    births, label = yearly(world, Values.asfr), "{} in 2023, thousands".format
    yield Comparison(
        "The UN",
        label("Maternal deaths"),
        "World",
        yearly(world, Values.maternal_deaths) / 1e3,
        (260,),
        remark="Its countries' ratios are our input, so it is no test. Times its own births, they too give 245.",
    )
    for figure, measure, total in (
        ("Stillbirths", Values.sbr, 1900),
        ("Newborn deaths", Values.neonatal_mortality, 2300),
    ):
        yield Comparison(_IGME, label(figure), "World", births * world(measure).item() / 1e3, (total,))
    from_2014 = "Ours follows the UN's under-5 mortality from IGME's figure for 2014, in an earlier edition."
    for figure, location, measure, theirs, reason in (
        ("Stillbirths", "Kenya", Values.sbr, 19.4, "Ours is a formula's."),
        ("Newborn deaths", "Uganda", Values.neonatal_mortality, 21.6, from_2014),
    ):
        ours = 1000 * _figures_of(location)(measure).item()
        yield Comparison(_IGME, f"{figure}, per 1,000 live births", location, ours, (theirs,), reason)
    ours, theirs_in_south_asia = (
        _figures_of(SA)(NationalMeasures.low_birth_weight).item(),
        disputes.LOW_BIRTH_WEIGHT.theirs[SA],
    )
    partly = "Its figure for India is our input, so it is a weak test."
    yield Comparison("UNICEF", "Low birth weight, percent", SA, 100 * ours, theirs_in_south_asia, remark=partly)
    get = _figures_of(IND)
    pregnancies = yearly(get, Values.asfr) * (1 + get(Values.sbr).item())
    pregnancies += yearly(get, Values.abortion_miscarriage, Values.ectopic)
    reason = "Our abortions and miscarriages are GBD's, which counts only those that need care."
    yield Comparison(
        "Singh and others (2018, for 2015)", "Pregnancies, million", IND, pregnancies / 1e6, (48.1,), reason
    )


def _gbd_against_publishers() -> Iterator[Comparison]:
    """The inputs of source="gbd" against the UN family's figures, which are the default inputs."""
    for location, births in in_four(4.02, 23.3, 7.33, 6.80).items():
        ours, source = (
            yearly(_figures_of(location, Publisher.GBD), Values.asfr),
            "The UN's World Population Prospects 2024",
        )
        reason = "Ours use GBD's population and fertility."
        yield Comparison(
            source, "Live births, million", location, ours / 1e6, births, reason, _NO_TEST * (location == PAK)
        )
    one_share = "The IHME simulation that our gestations come from has 16% preterm in all three of its countries."
    another_model = "Ours is GBD's, which is another model of sparse data."
    for each, reason in (
        (disputes.STILLBIRTHS, another_model),
        (disputes.MATERNAL_DEATHS, another_model),
        (disputes.PRETERM_BIRTHS, one_share),
        (disputes.LOW_BIRTH_WEIGHT, "Both borrow Pakistan's birth weights."),
    ):
        for location, theirs in each.theirs.items():
            source, figure = (text[0].upper() + text[1:] for text in (each.publisher, f"{each.label}, {each.unit}"))
            remark = _NO_TEST if each is disputes.STILLBIRTHS and location == PAK else ""
            ours = each.ours(_figures_of(location, Publisher.GBD))
            yield Comparison(source, figure, location, ours, theirs, reason, remark)
    for location, anemia in in_four(25.4, 46.6, 45.5, 40.2).items():
        get = _figures_of(location, Publisher.GBD)
        mean = get(Values.hemoglobin_mean) * get(Values.pregnancy_hemoglobin_factor)
        ours = 100 * float(pregnant_anemia(mean.mean(), pregnant_sd(get)))
        reason = "Ours follows from GBD's hemoglobin, lowered in pregnancy by one factor for all countries."
        yield Comparison("WHO", "Anemia in pregnancy, percent", location, ours, anemia, reason)


def _figures_of(location: str, source: Publisher = Publisher.UN, year: int | None = None) -> ValuesOf:
    """A function that gives the location's built-in values of any measure."""
    return lambda measure: built_in(source).in_year(year).figure(location, measure).values


def _in_steady_year(table: pd.DataFrame, year: str) -> pd.DataFrame:
    return table[table[year] == _STEADY_YEAR].groupby("scenario").sum(numeric_only=True).filter(regex="^(?!expected_)")


def _change(totals: pd.Series, scenario: str, comparator: str) -> float:
    """The scenario's difference from the comparator, in percent."""
    return float(100 * (totals[scenario] / totals[comparator] - 1))


def _anemic(run: Result, *severities: str) -> float:
    """The percentage of pregnant women at baseline who have anemia of these severities."""
    rows = run.tables["anemia"].query("scenario == 'baseline' and population == 'pregnant'")
    return float(100 * rows["prevalence"][rows["severity"].isin(severities)].sum())
