"""The criteria of the IV iron concept model."""

import math
from collections.abc import Callable, Iterable, Iterator

from pregcore.inputs.values import Values
from pregcore.models.criteria import ROUNDING, Criterion, Figures, agreement, exact
from pregcore.models.iron.criteria import accounts, health
from pregcore.models.iron.settings import IronSettings
from pregcore.models.iron.tables import ANSWERS
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.formulas.risks import at_every_age, formulas_error
from pregcore.models.open.criteria import unweighted
from pregcore.results.meanings import SUMMARY, FigureName
from pregcore.results.result import Result
from pregcore.units import GROUP_YEARS, YOUNGEST, Flags

LISTED_WOMAN_YEARS = 450_000  # how much of the line list is read
_FEW_DEATHS = 10  # where so many are expected, 1 run in 20,000 has none


def criteria(model: IronSettings, result: Result) -> Iterator[Criterion]:
    values = model.resolve_inputs().values(model.draw)
    yield from _of_whole_women(*unweighted(model, result), values)
    yield from agreement(model, result, formulas_error(model, values), _CONTRASTS, rare=_with_few_deaths(model, result))


def _of_whole_women(model: IronSettings, result: Result, values: Values) -> Iterator[Criterion]:
    listed = min(math.ceil(LISTED_WOMAN_YEARS / max(model.years, 1)), model.size)
    rows = result.simulants(listed).dropna(subset="outcome")
    rows["group"] = ((rows["age_at_end"] - YOUNGEST) // GROUP_YEARS).astype(int)
    # Each woman's first pregnancy alone, so that rows are independent.
    firsts = {
        str(name): part.drop_duplicates(["woman", "entrant"]) for name, part in rows.groupby("scenario", observed=False)
    }
    yield from health.not_pregnant(model, result, values)
    yield from health.pregnant(firsts["baseline"], values)
    yield from health.rates(model, result, values, firsts["baseline"])
    yield from health.effects(model, firsts, values)
    yield from health.coverage(model, firsts, values)
    totals = result.tables["scenarios"].set_index("scenario")
    for column in ("maternal_deaths", "stillbirths", "disorder_cases", "hemorrhage_cases"):
        name = f"{column.replace('_', ' ').capitalize()} with postpartum IV iron, against oral iron"
        yield exact(name, totals.loc["postpartum", column], totals.loc["oral", column])
    yield from accounts.totals(model, result, values)
    yield from accounts.answer(model, result)
    yield from accounts.combined_tables(model, result)
    yield from accounts.rates(model, result)
    plain = model.replace(size=listed, estimator="counted", discount_rate=0).run()
    yield from accounts.weights_and_prices(plain, values)
    yield from accounts.line_list(plain, at_every_age(values.disorders_per_pregnancy * model.calibrate_cap).clip(1))


def _with_few_deaths(model: IronSettings, result: Result) -> dict[FigureName, Flags]:
    """The comparisons that expect to avert only a few counted deaths, whose DALYs are then too lumpy to judge.

    The smaller runs that give the sampling error may have no such death, and would then show only the smooth parts'.
    """
    if model.estimator != "counted":
        return {}
    deaths, tables = result.tables["scenarios"].set_index("scenario")["expected_maternal_deaths"], result.tables

    def are_few(scenarios: Iterable[str], comparators: Iterable[str] = ("oral",)) -> Flags:
        averted = abs(deaths[list(comparators)].to_numpy() - deaths[list(scenarios)].to_numpy())
        return (averted > ROUNDING) & (averted < _FEW_DEATHS)

    pairs, rare = tables["cost_effectiveness"], dict[FigureName, Flags]()
    for name in ("dalys_averted", "national_dalys_averted", "cost_per_daly", "net_benefit", "break_even_price"):
        rare["cost_effectiveness", name] = are_few(pairs["scenario"], pairs["comparator"])
        rare |= {(each, name): are_few(tables[each]["scenario"]) for each in ANSWERS}
        rare |= {(SUMMARY, f"{name}_{scenario}"): are_few([scenario]) for scenario in deaths.index}
    for scenario in deaths.index:
        of_parts = are_few([scenario]).repeat(len(tables["parts"]))
        rare |= {("parts", f"{scenario}_{name}"): of_parts for name in ("dalys_averted", "percent")}
    return rare


def _gain(column: str, scenario: Scenario) -> Callable[[Figures], float]:
    return lambda figures: figures["scenarios", column][scenario] - figures["scenarios", column][Scenario.ORAL]


# Differences between scenarios follow the same women, so they show faults that the totals' noise would hide.
_CONTRASTS = {
    "hemoglobin gained in pregnancy from antenatal IV iron": _gain("mean_hemoglobin_pregnant", Scenario.ANTENATAL),
    "hemoglobin gained after birth from antenatal IV iron": _gain("mean_hemoglobin_postpartum", Scenario.ANTENATAL),
    "hemoglobin gained after birth from postpartum IV iron": _gain("mean_hemoglobin_postpartum", Scenario.POSTPARTUM),
    "hemorrhages with antenatal IV iron, less those with oral iron": _gain("hemorrhage_cases", Scenario.ANTENATAL),
}
