"""The IV iron decision as tables to read: the answers, the frontier, what to study, and the budget."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from dashboard.charts.decision import COUNTED, effects_of
from dashboard.charts.palette import look
from dashboard.charts.rows import Rows, grouped, rows_of, take
from dashboard.views.view import KeyTable, place
from dashboard.words import brief, dollars
from pregcore import Result
from pregcore.inputs.location import lower_first
from pregcore.models.iron.thresholds import LOCAL_THRESHOLDS
from pregcore.units import Floats, ratio

_MOST_INPUTS = 3


def key_tables(result: Result) -> list[KeyTable]:
    """A result of release 0.1 has none."""
    return list(_tables(result)) if "answers" in result.tables else []


def in_brief(result: Result) -> list[KeyTable]:
    """The answers alone, narrow enough for a terminal."""
    if "answers" not in result.tables:
        return []
    rows = rows_of(result.tables["answers"])
    first = take(rows, rows["scenario"] == "antenatal")
    columns = {"": [f"{effects}, {COUNTED[counted]}" for effects, counted in zip(effects_of(first), first["counted"])]}
    for scenario, own in grouped(rows, "scenario").items():
        pairs = zip(own["cost_per_daly"], own["break_even_price"])
        columns[look(scenario, "scenario").label] = [f"{dollars(cost)} ({dollars(price)})" for cost, price in pairs]
    caption = f"{_about_answers(result)} {about_information(result)}".strip()
    return [
        KeyTable("The answers: cost per DALY against oral iron (and break-even price)", pd.DataFrame(columns), caption)
    ]


def _tables(result: Result) -> Iterator[KeyTable]:
    yield _answers(result)
    yield _frontier(result)
    if result.has_totals:
        yield _budget(result)


def _answers(result: Result) -> KeyTable:
    rows, threshold = rows_of(result.tables["answers"]), LOCAL_THRESHOLDS.get(result.settings["location"])
    rows = take(rows, np.argsort(pd.factorize(rows["scenario"])[0], kind="stable"))
    worth = result.settings["willingness_to_pay"]
    columns = {
        "Scenario": _scenarios(rows["scenario"]),
        "Effects": effects_of(rows),
        "Counted": [COUNTED[each].capitalize() for each in rows["counted"]],
        "Cost per DALY": _with_intervals(rows, "cost_per_daly", dollars),
        "Break-even price": _with_intervals(rows, "break_even_price", dollars),
    }
    if threshold:
        per_dose = ratio(rows["dalys_averted"], rows["discounted_iv_doses"])
        low, high = (rows["break_even_price"] + (each - worth) * per_dose for each in threshold)
        columns["At the local threshold"] = [
            f"{dollars(first)} to {dollars(second)}" for first, second in zip(low, high)
        ]
    if "chance_of_harm" in rows:
        columns["Chance of harm"] = _percents(rows["chance_of_harm"])
    caption = _about_answers(result)
    return KeyTable(
        "The answers, against oral iron" + ", with 95% intervals" * ("chance_of_harm" in rows),
        pd.DataFrame(columns),
        caption,
    )


def _about_answers(result: Result) -> str:
    rows, settings = rows_of(result.tables["answers"]), result.settings
    effects = dict.fromkeys(zip(effects_of(rows), rows["iv_effect"], rows["iv_birth_weight"]))
    sentences = [f"{name}: {rise:+g} g/L and {grams:+g} g." for name, rise, grams in effects if name.isalpha()]
    sentences += [
        "Depression counts with children.",
        f"Prices break even at ${settings['willingness_to_pay']:,.0f} per DALY.",
    ]
    if threshold := LOCAL_THRESHOLDS.get(settings["location"]):
        sentences.append(f"{settings['location']}'s own threshold is ${threshold[0]} to ${threshold[1]}.")
    return " ".join(sentences + ["The effects that are not chosen come from the formulas."] * (not result.by_formulas))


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
        "That step's cost per DALY": _with_intervals(rows, "cost_per_daly", dollars),
    }
    caption = (
        "A scenario is dominated if another costs no more and averts no less, and extendedly so if a mix of two does."
    )
    if "chance_best" in rows:
        columns["Chance of being best"] = _percents(rows["chance_best"])
    return KeyTable(
        "The frontier, from the cheapest scenario up",
        pd.DataFrame(columns),
        f"{caption} {about_information(result)}".strip(),
    )


def about_information(result: Result) -> str:
    if "information" not in result.tables or not result.has_totals:
        return ""
    rows, worth = rows_of(result.tables["information"]), result.settings["willingness_to_pay"]
    evpi, error = dollars(rows["value"][0]), dollars(rows["standard_error"][0])
    overall = f"At ${worth:,.0f} per DALY, perfect information is worth {evpi} to {place(result)} over the run"
    top = [
        f"{label} ({dollars(value)})"
        for label, value, share in zip(rows["label"], rows["value"], rows["share"])
        if share >= 0.01
    ][1 : 1 + _MOST_INPUTS]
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


def _with_intervals(rows: Rows, column: str, text: Callable[[float], str]) -> list[str]:
    values, (lower, upper) = (
        rows[column],
        (rows.get(f"{end}_{column}", rows[column] * np.nan) for end in ("lower", "upper")),
    )
    return [
        text(value) + f" ({text(low)} to {text(high)})" * bool(low < high)
        for value, low, high in zip(values, lower, upper)
    ]


def _percents(shares: Floats) -> list[str]:
    return [
        "–" if np.isnan(each) else "<1%" if 0 < each < 0.005 else ">99%" if 0.995 <= each < 1 else f"{each:.0%}"
        for each in shares
    ]


def _scenarios(names: Iterable[str]) -> list[str]:
    return [look(name, "scenario").label for name in names]
