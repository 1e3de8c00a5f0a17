"""The IV iron decision as tables to read: the answers, the frontier, what to study, and the budget."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dashboard.charts.decision import COUNTED, answer_names, effects_of
from dashboard.charts.palette import look
from dashboard.charts.rows import Rows, grouped, rows_of, take
from dashboard.views.view import KeyTable, place
from pregcore import Result
from pregcore.inputs.location import lower_first
from pregcore.models.iron.thresholds import LOCAL_THRESHOLDS
from pregcore.results.display import brief, dollars
from pregcore.units import ratio

_MOST_INPUTS = 3


def key_tables(result: Result) -> list[KeyTable]:
    """A result of release 0.1 has none."""
    if "answers" not in result.tables:
        return []
    tables = [_answers(result), _frontier(result)]
    return [*tables, _budget(result)] if result.has_totals else tables


def in_brief(result: Result) -> list[KeyTable]:
    """The answers alone, narrow enough for a terminal."""
    if "answers" not in result.tables:
        return []
    rows = rows_of(result.tables["answers"])
    columns = {"": answer_names(take(rows, rows["scenario"] == "antenatal"))}
    for scenario, own in grouped(rows, "scenario").items():
        pairs = zip(own["cost_per_daly"], own["break_even_price"])
        columns[look(scenario, "scenario").label] = [f"{dollars(cost)} ({dollars(price)})" for cost, price in pairs]
    caption = f"{_about_answers(result)} {_about_information(result)}".strip()
    return [
        KeyTable("The answers: cost per DALY against oral iron (and break-even price)", pd.DataFrame(columns), caption)
    ]


def _answers(result: Result) -> KeyTable:
    rows, threshold = rows_of(result.tables["answers"]), LOCAL_THRESHOLDS.get(result.settings["location"])
    rows = take(rows, np.argsort(pd.factorize(rows["scenario"])[0], kind="stable"))
    worth = result.settings["willingness_to_pay"]
    columns = {
        "Scenario": _scenarios(rows["scenario"]),
        "Effects": effects_of(rows),
        "Counted": [COUNTED[each].capitalize() for each in rows["counted"]],
        "Cost per DALY": _with_intervals(rows, "cost_per_daly"),
        "Break-even price": _with_intervals(rows, "break_even_price"),
    }
    if threshold:
        per_dose = ratio(rows["dalys_averted"], rows["discounted_iv_doses"])
        low, high = (rows["break_even_price"] + (each - worth) * per_dose for each in threshold)
        columns["At the local threshold"] = [
            f"{dollars(first)} to {dollars(second)}" for first, second in zip(low, high)
        ]
    title = "The answers, against oral iron"
    if "chance_of_harm" in rows:
        columns["Chance of harm"] = list(map(_chance, rows["chance_of_harm"]))
        title += ", with 95% intervals"
    return KeyTable(title, pd.DataFrame(columns), _about_answers(result))


def _about_answers(result: Result) -> str:
    rows, settings = rows_of(result.tables["answers"]), result.settings
    effects = dict.fromkeys(zip(effects_of(rows), rows["iv_effect"], rows["iv_birth_weight"]))
    # Effects that were set by hand already have their numbers for a name.
    sentences = [f"{name}: {rise:+g} g/L and {grams:+g} g." for name, rise, grams in effects if name.isalpha()]
    sentences += [
        "Rows with children add mothers' depression.",
        f"Prices break even at ${settings['willingness_to_pay']:,.0f} per DALY.",
    ]
    if threshold := LOCAL_THRESHOLDS.get(settings["location"]):
        sentences.append(f"{settings['location']}'s own threshold is ${threshold[0]} to ${threshold[1]}.")
    if not result.by_formulas:
        sentences.append("The effects that are not chosen come from the formulas.")
    return " ".join(sentences)


def _frontier(result: Result) -> KeyTable:
    rows = rows_of(result.tables["frontier"])
    rows = take(rows, np.argsort(rows["extra_cost"], kind="stable"))
    steps = zip(rows["standing"], rows["step_from"])
    columns = {
        "Scenario": _scenarios(rows["scenario"]),
        "Standing": [
            standing.capitalize() if start == "none" else f"A step up from {lower_first(look(start, 'scenario').label)}"
            for standing, start in steps
        ],
        "That step's cost per DALY": _with_intervals(rows, "cost_per_daly"),
    }
    caption = (
        "A scenario is dominated if another costs no more and averts no less, and extendedly so if a mix of two does."
    )
    if "chance_best" in rows:
        columns["Chance of being best"] = list(map(_chance, rows["chance_best"]))
    return KeyTable(
        "The frontier, from the cheapest scenario up",
        pd.DataFrame(columns),
        f"{caption} {_about_information(result)}".strip(),
    )


def _about_information(result: Result) -> str:
    if "information" not in result.tables or not result.has_totals:
        return ""
    rows, worth = rows_of(result.tables["information"]), result.settings["willingness_to_pay"]
    evpi, error = dollars(rows["value"][0]), dollars(rows["standard_error"][0])
    overall = f"At ${worth:,.0f} per DALY, perfect information is worth {evpi} to {place(result)} over the run"
    best = take(rows, slice(1, 1 + _MOST_INPUTS))  # the first row is all inputs together
    best = take(best, best["share"] >= 0.01)
    top = [f"{label} ({dollars(value)})" for label, value in zip(best["label"], best["value"])]
    inputs = f" Most worth a study: {'; '.join(top)}." if top else " No single input is worth a study."
    return f"{overall} (standard error {error}).{inputs}"


def _budget(result: Result) -> KeyTable:
    rows = rows_of(result.tables["budget"], {"scenario": ("oral", "antenatal", "postpartum", "both")})
    rows = take(rows, rows["year"] >= min(result.settings["scale_up_year"], rows["year"].max()))
    years = np.unique(rows["year"])
    shown = years if len(years) <= 5 else years[np.linspace(0, len(years) - 1, 5).round().astype(int)]
    columns = {"Scenario": _scenarios(rows["scenario"][rows["year"] == years[0]])}
    for year in shown.tolist():
        own = take(rows, rows["year"] == year)
        doses = [f", {brief(each)} doses" * bool(each) for each in own["iv_doses"]]
        columns[str(year)] = [dollars(cost) + each for cost, each in zip(own["extra_over_baseline"], doses)]
    caption = "Not discounted." + " The table Budget has every year." * (len(shown) < len(years))
    return KeyTable("The national budget, above today's spending on iron", pd.DataFrame(columns), caption)


def _with_intervals(rows: Rows, column: str) -> list[str]:
    if f"lower_{column}" not in rows:
        return list(map(dollars, rows[column]))
    return [
        f"{dollars(value)} ({dollars(low)} to {dollars(high)})" if low < high else dollars(value)
        for value, low, high in zip(rows[column], rows[f"lower_{column}"], rows[f"upper_{column}"])
    ]


def _chance(share: float) -> str:
    """Only none reads 0%, and only all 100%."""
    if np.isnan(share):
        return "–"
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _scenarios(names: Iterable[str]) -> list[str]:
    return [look(name, "scenario").label for name in names]
