"""The child model's criteria. Single children from the line list, and the tables, must both return the inputs."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import exprel

from pregcore.inputs.figures.birth_table import LOW_WEIGHT, birth_table, grid_of
from pregcore.inputs.measures.lbwsg import LOW_GRAMS, WEEKLY
from pregcore.inputs.values import Values
from pregcore.models.calendar import start_year
from pregcore.models.children.settings import ChildrenSettings
from pregcore.models.children.tally import BAND_EDGES, INFECTIONS
from pregcore.models.criteria import Criterion, agreement, exact, if_defined, mean, rate, share
from pregcore.models.maternal.formulas.risks import formulas_error
from pregcore.models.maternal.settings import IV_BIRTH_WEIGHT
from pregcore.models.open.criteria import unweighted
from pregcore.results.result import Result
from pregcore.units import DAYS_PER_YEAR, ratio

LISTED_WOMAN_YEARS = 600_000
_MORTALITY = (  # a criterion's name, its input, the age that it runs to, and its column in the tables
    ("Neonatal mortality", Values.neonatal_mortality, BAND_EDGES[0], "neonatal_deaths_per_1000"),
    ("Infant mortality", Values.infant_mortality, 1, "infant_deaths_per_1000"),
    ("Under-5 mortality", Values.under5_mortality, 5, "under5_deaths_per_1000"),
)


def criteria(model: ChildrenSettings, result: Result) -> Iterator[Criterion]:
    values = model.resolve_inputs().values(model.draw)
    yield from _of_whole_children(*unweighted(model, result), values)
    yield from agreement(model, result, formulas_error(model, values))


def _of_whole_children(model: ChildrenSettings, result: Result, values: Values) -> Iterator[Criterion]:
    listed = result.simulants(math.ceil(LISTED_WOMAN_YEARS / max(model.years, 1)))
    children, totals = listed[listed["scenario"] == "baseline"], result.tables["scenarios"].set_index("scenario")
    births = totals.loc["baseline", "live_births"]
    yield from _birth_weight(children["birth_weight_grams"], totals.loc["baseline"], values)
    for name, measure, age, column in _MORTALITY:
        if age <= model.follow_up_years:
            target = values.of(measure).item()
            died = children["cause_of_death"].notna() & (children["age_at_exit"] < age)
            yield share(name, died.sum(), len(children), target)
            # In the tables, only the mix of mothers is random. The SD of their children's risks is under half the mean.
            error = ratio(target * math.sqrt(max(model.years / 10, 1)), 2 * math.sqrt(births)).item()
            yield Criterion(f"{name} in the tables", totals.loc["baseline", column] / 1000, target, error, births)
    if model.follow_up_years == BAND_EDGES[-1]:
        yield from _illness(children, values)
    if model.entry == "mothers":
        yield from _mothers(listed, totals, values)
    yield from _accounts(model, result, totals, values)


def _birth_weight(grams: pd.Series, baseline: pd.Series, values: Values) -> Iterator[Criterion]:
    grid, cells = grid_of(values), np.r_[1 - values.male_share, values.male_share] @ birth_table(values)
    low = values.of(LOW_WEIGHT).item() if grid is WEEKLY else cells[grid.grams_start < LOW_GRAMS].sum()
    yield mean("Mean birth weight, g", grams, cells @ grid.grams_start + grid.band_grams / 2)
    yield share("Low birth weight", (grams < LOW_GRAMS).sum(), len(grams), low)
    in_tables = share("Low birth weight in the tables", low * baseline["live_births"], baseline["live_births"], low)
    yield in_tables._replace(simulated=baseline["low_birth_weight_share"], seen=None)


def _accounts(model: ChildrenSettings, result: Result, totals: pd.DataFrame, values: Values) -> Iterator[Criterion]:
    """The tables' sums hold. Both routes share them, so agreement between the routes would not show a fault."""
    outcomes = result.tables["outcomes"].query("scenario == 'antenatal'")
    yield exact(
        "DALYs, against those by age and cause",
        totals.loc["antenatal", "dalys"],
        outcomes[["ylls", "ylds"]].sum(axis=None),
    )
    each = totals["dalys_per_live_birth"]
    gain = (each["oral"] - each["antenatal"]) * totals.loc["baseline", "live_births"]
    yield if_defined("DALYs averted, against those per live birth", gain, result.summary["dalys_averted_antenatal"])
    first = result.tables["outcomes"].query(
        f"scenario == 'baseline' and birth_year == {start_year(model)} and age_group == 'early_neonatal'"
    )
    life, force = values.life_expectancy[0], math.log1p(model.discount_rate)
    lost = life * exprel(-force * life) * math.exp(-force * min(model.years, 1) / 2)
    per_death = if_defined(
        "Years lost by a death in the first week", ratio(first["ylls"].sum(), first["deaths"].sum()).item(), lost
    )
    yield per_death._replace(slack=0.003 * lost)  # the child lived a few days


def _illness(children: pd.DataFrame, values: Values) -> Iterator[Criterion]:
    """Single children return the input deaths, incidence and duration of each cause, and the risks' prevalences."""
    years, causes = children["age_at_exit"], [(each.name, each.words, each.deaths) for each in INFECTIONS]
    for cause, words, measure in (*causes, ("malnutrition", "malnutrition", Values.malnutrition_deaths)):
        deaths = (children["cause_of_death"] == cause).sum()
        yield rate(f"Deaths from {words} per child-year", deaths, years.sum(), values.of(measure).item())

    infancy, later = years.clip(BAND_EDGES[0], 1) - BAND_EDGES[0], (years - 1).clip(0)
    for each in INFECTIONS:
        episodes, days_ill = children[f"{each.name}_episodes"], children[f"{each.name}_years_ill"] * DAYS_PER_YEAR
        early_rate, later_rate = values.of(each.incidence)
        at_input_rates = early_rate * infancy + later_rate * later
        yield _ratio(f"Episodes of {each.words} ÷ those at the input rates", episodes, at_input_rates, 1)
        yield _ratio(f"Days per episode of {each.words}", days_ill, episodes, values.of(each.days).item())

    exposure = infancy + later
    for words, target, affected in (
        ("wasting", values.wasting, children["wasting"].isin(["moderate", "severe"])),
        ("severe wasting", values.severe_wasting, children["wasting"] == "severe"),
        ("stunting", values.stunting, children["stunting"].isin(["moderate", "severe"])),
    ):
        yield _ratio(f"Prevalence of {words}", exposure * affected, exposure, target.item())
    exclusive = (children["breastfeeding"] == "exclusive").sum()
    yield share("Exclusive breastfeeding", exclusive, len(children), values.exclusive_breastfeeding.item())


def _mothers(listed: pd.DataFrame, totals: pd.DataFrame, values: Values) -> Iterator[Criterion]:
    """Depression has its input risk, postpartum IV iron does nothing for children, and care adds its grams."""
    baseline = listed[(listed["scenario"] == "baseline") & ~listed["mother_died"]]
    yield share(
        "Postpartum depression",
        sum(baseline.get("mother_depression", ())),
        len(baseline),
        values.depression_risk.item(),
    )
    labels = {"mean_birth_weight": "Mean birth weight", "under5_deaths": "Under-5 deaths", "dalys": "DALYs"}
    for column, label in labels.items():
        if totals.loc["oral", "live_births"]:
            yield exact(
                f"{label} with postpartum IV iron, against oral iron",
                *totals.loc[["postpartum", "oral"], column],
            )
    listed = listed[listed["birth_weight_grams"] > grid_of(values).bands[0]]  # the rest were held at that weight
    shifts = (
        (listed["birth_weight_grams"] - listed["unshifted_weight_grams"])
        .groupby([listed["category"], listed["regimen"], listed["antenatal_iv"]])
        .mean()
    )
    for name, target, treated, compared in (
        ("IFA against nothing", values.ifa_grams, ("neither_low", "ifa", False), ("neither_low", "none", False)),
        ("MMS against IFA", values.mms_grams, ("neither_low", "mms", False), ("neither_low", "ifa", False)),
        (
            "BEP against IFA",
            values.mms_grams + values.bep_grams,
            ("low_bmi", "bep", False),
            ("low_bmi", "ifa", False),
        ),
        (
            "antenatal IV iron",
            values.of(IV_BIRTH_WEIGHT),
            ("low_hemoglobin", "mms", True),
            ("low_hemoglobin", "mms", False),
        ),
    ):
        gain = shifts.get(treated, math.nan) - shifts.get(compared, math.nan)
        yield Criterion(
            f"Birth weight gain from {name}, g", gain, target.item(), 0, 0 if math.isnan(gain) else math.inf
        )


def _ratio(name: str, amounts: pd.Series, bases: pd.Series, target: float) -> Criterion:
    """Σ amounts / Σ bases against a target, with the standard error of a ratio estimator."""
    error = ratio(math.sqrt(((amounts - target * bases) ** 2).sum()), bases.sum()).item()
    effective = ratio(amounts.sum() ** 2, (amounts**2).sum(), empty=0).item()  # a few children have most episodes
    return Criterion(name, ratio(amounts.sum(), bases.sum()).item(), target, error, effective)
