"""Check the tables' sums and ratios, which both routes share, by working them out again in other ways."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from pregcore.decisions.frontier import ON_FRONTIER
from pregcore.inputs.values import Values
from pregcore.models.criteria import Criterion, exact, if_defined
from pregcore.models.iron.settings import IV_COST, ORAL_PRICES, SCREENING_COST, IronSettings
from pregcore.models.iron.tables import ANSWERS
from pregcore.models.maternal.definitions import ANEMIA_SEVERITIES
from pregcore.models.maternal.settings import IV_EFFECT
from pregcore.results.result import Result
from pregcore.units import FERTILE, GROUP_YEARS, YOUNGEST, Floats, ratio

_FORMULAS = "Against the formulas: table"


def totals(model: IronSettings, result: Result, values: Values) -> Iterator[Criterion]:
    """The tables must add up to each other, in the scenario with both kinds of IV iron."""
    both = _of_scenario(result, "both")
    total, events, burden = both["scenarios"].iloc[0], both["events"], both["burden"].set_index("population")
    maternal = events[["maternal_ylls", "disorder_ylds", "anemia_ylds"]].sum(axis=1)
    in_totals = total[["maternal_ylls", "disorder_ylds", "anemia_ylds"]].sum()
    yield exact("Mothers' DALYs in events", maternal.sum(), in_totals)
    for population, first, last in (("all_women", 5, 55), ("women_10_to_54", 10, 50), ("women_15_to_49", 15, 45)):
        among = maternal[events["age_start"].between(first, last)].sum()
        yield exact(f"DALYs among {population.replace('_', ' ')}", burden.loc[population, "dalys"].sum(), among)
    yield exact("DALYs, against those by cause", total["dalys"], both["dalys_by_cause"]["dalys"].sum())
    women = values.female_population
    scale = (3 / 5 * women[0] + women[FERTILE].sum()) / model.size
    yield _national("National DALYs", both["national"]["dalys"].item(), scale * total["dalys"])
    averted = result.summary["dalys_averted_both"]
    yield _national("National DALYs averted", result.summary["national_dalys_averted_both"], scale * averted)


def weights_and_prices(undiscounted: Result, values: Values) -> Iterator[Criterion]:
    both = _of_scenario(undiscounted, "both")
    total, events = both["scenarios"].iloc[0], both["events"].groupby("age_start")["non_fatal_disorders"].sum()
    years = both["person_time"][[f"{severity}_anemia_years" for severity in ANEMIA_SEVERITIES]].sum()
    yield exact("YLDs from anemia", total["anemia_ylds"], years @ values.anemia_weights)
    yield exact("YLDs from disorders", total["disorder_ylds"], events @ np.pad(values.ylds_per_disorder, 1, "edge"))
    prices = np.concatenate([values.of(price) for price in (*ORAL_PRICES, IV_COST, IV_COST)])
    screening = total["hemoglobin_tests"] * values.of(SCREENING_COST).item()
    yield exact("Cost", total["cost"], both["regimens"]["whole_courses"] @ prices + screening)
    yield _national("Cost in the budget", both["budget"]["cost"].sum(), both["national"]["cost"].item())


def answer(model: IronSettings, result: Result) -> Iterator[Criterion]:
    scenarios, summary = result.tables["scenarios"].set_index("scenario").select_dtypes("number"), result.summary
    change = scenarios.loc["both"] - scenarios.loc["oral"]
    yield exact("DALYs averted, against the scenarios' totals", summary["dalys_averted_both"], -change["dalys"])
    yield exact("Extra cost, against the scenarios' totals", summary["extra_cost_both"], change["cost"])
    worth = -change["dalys"] * model.willingness_to_pay
    yield exact("Net benefit", summary["net_benefit_both"], worth - change["cost"])
    yield if_defined(
        "Cost per DALY times DALYs averted", summary["cost_per_daly_both"] * -change["dalys"], change["cost"]
    )
    spent = (
        summary["break_even_price_both"] * change["discounted_iv_doses"]
        + change["oral_cost"]
        + change["screening_cost"]
    )
    yield if_defined("Cost at the break-even price", spent, worth)


def rates(model: IronSettings, result: Result) -> Iterator[Criterion]:
    """Rates and prevalence at baseline, whose tables hold nothing from the follow-up."""
    baseline = _of_scenario(result, "baseline")
    events, ifa = baseline["events"], baseline["regimens"].iloc[0]
    events = events[(events["year"] >= model.scale_up_year) | (events["year"].max() < model.scale_up_year)]
    for words, column, base in (
        ("births", "per_100000_births", events[["live_births", "stillbirths"]].sum(axis=None)),
        ("woman-years", "per_100000_woman_years", events.loc[events["age_start"].between(10, 50), "woman_years"].sum()),
    ):
        yield if_defined(
            f"IFA per 100,000 {words}, in the programme's years",
            ifa[column],
            ratio(events["ifa"].sum(), base / 1e5).item(),
        )
    pregnant = baseline["person_time"].query("state == 'pregnant'").sum(numeric_only=True)
    for severity, prevalence in zip(ANEMIA_SEVERITIES, baseline["anemia"]["prevalence"]):
        target = ratio(pregnant[f"{severity}_anemia_years"], pregnant["person_years"]).item()
        yield if_defined(f"Prevalence of {severity} anemia in pregnancy, against person-time", prevalence, target)


def line_list(result: Result, cases_each: Floats) -> Iterator[Criterion]:
    """With events counted, the line list must give the tables exactly.

    `cases_each` is the number of cases that a disorder in the list stands for, by age group.
    """
    rows, total = result.simulants(), result.tables["scenarios"].set_index("scenario").loc["both"]
    both, later_at_baseline = rows.query("scenario == 'both'"), rows.query("scenario == 'baseline' and follow_up")
    yield exact("IV doses in the line list", both[["antenatal_iv", "postpartum_iv"]].sum(axis=None), total["iv_doses"])
    oral = result.tables["regimens"].query("scenario == 'both' and regimen in ('ifa', 'mms', 'bep')")
    yield exact("Oral courses in the line list", both["oral_course"].sum(), oral["whole_courses"].sum())

    def cases(part: pd.DataFrame) -> Floats:
        return cases_each[((part["age_at_end"].fillna(YOUNGEST) - YOUNGEST) // GROUP_YEARS).astype(int)]

    for words, column, happened in (
        ("Live births", "live_births", lambda part: part["outcome"] == "live_birth"),
        ("Disorders", "disorder_cases", lambda part: part["disorder"] * cases(part) + part["died"]),
    ):
        listed = happened(both).sum() - happened(later_at_baseline).sum()
        yield exact(f"{words} in the line list, less baseline's in the follow-up", listed, total[column])


def combined_tables(model: IronSettings, result: Result) -> Iterator[Criterion]:
    """The tables that are made of several runs must agree with each of those runs made alone."""
    alone = model.replace(method="formulas", strata=False)

    @cache
    def break_even_price(**changes: object) -> float:
        run = alone.replace(**changes)
        return run.calculate(run.resolve_inputs().values(model.draw)).summary["break_even_price_both"]

    for table in ANSWERS:
        for row in result.tables[table].query("scenario == 'both'").itertuples():
            counts = row.counted == "all"
            depression = counts if table == "answers" else model.depression
            effects = {"effects": row.effects, "iv_effect": row.iv_effect, "iv_birth_weight": row.iv_birth_weight}
            flat = model.flat_iv_effect and row.effects == model.effects
            target = break_even_price(**effects, flat_iv_effect=flat, child_dalys=counts, depression=depression)
            name = f"{_FORMULAS} {table}, break-even price for {row.counted} with the {row.effects}"
            yield if_defined(name, row.expected_break_even_price, target)
            if (row.effects, counts, depression) == (model.effects, model.child_dalys, model.depression):
                name = f"DALYs averted in the {table.replace('_', ' ')}, against the summary"
                yield exact(name, row.dalys_averted, result.summary["dalys_averted_both"])

    mapped = result.tables["price_by_effect"].query("scenario == 'antenatal' and iv_effect == 10")
    values = alone.resolve_inputs().values(model.draw)
    target = alone.calculate(values | {IV_EFFECT.name: np.array([10.0])}).summary["break_even_price_antenatal"]
    yield if_defined(f"{_FORMULAS} price_by_effect, at 10 g/L", mapped["break_even_price"].item(), target)

    frontier, costs = result.tables["frontier"], result.tables["scenarios"]
    on_it = frontier["standing"] == ON_FRONTIER
    cheapest, dearest = costs["cost"][on_it].idxmin(), costs["cost"][on_it].idxmax()
    for prefix, name in (
        ("", "Cost of the frontier's steps"),
        ("expected_", f"{_FORMULAS} frontier, cost of its steps"),
    ):
        cost = costs[f"{prefix}cost"]
        yield exact(name, cost[cheapest] + frontier[f"{prefix}step_cost"].sum(), cost[dearest])


def _national(name: str, simulated: float, target: float) -> Criterion:
    return exact(name, simulated, target)._replace(needs_population=True)


def _of_scenario(result: Result, scenario: str) -> dict[str, pd.DataFrame]:
    return {name: table[table["scenario"] == scenario] for name, table in result.tables.items() if "scenario" in table}
