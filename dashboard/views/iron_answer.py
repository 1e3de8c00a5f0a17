"""The IV iron answer in sentences, and in tables to read: the answers, the frontier and the budget."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dashboard.charts.cost_effectiveness import ALL_INPUTS, COUNTED, answer_names, effects_of, is_usual
from dashboard.charts.estimates import Estimate
from dashboard.charts.palette import GREY, INDIGO, ORANGE, style_of
from dashboard.charts.plot import Rows, grouped, rows_of, take
from dashboard.views.view import (
    Answer,
    Arrow,
    DiagramBox,
    KeyTable,
    outcome_arrows,
    place,
    place_name,
    recovery_days,
    state,
)
from pregcore import Result
from pregcore.decisions.information import worth_a_study
from pregcore.inputs.measures.measure import lower_first
from pregcore.models.iron.answers import (
    best_choice,
    break_even_prices,
    childrens_percent,
    cost_against_baseline,
    cost_with_other_effects,
    local_threshold,
    shown_answers,
)
from pregcore.models.maternal.settings import set_by_hand, years_of_care
from pregcore.models.totals import event_totals
from pregcore.results.display import brief, dollars, price, rounded

_MOST_INPUTS = 3  # that are named as worth a study
_MOST_YEARS = 5  # of the budget
_CHOICES = {
    "baseline": "today's care",
    "oral": "oral iron alone",
    "antenatal": "oral iron with IV iron in pregnancy",
    "postpartum": "oral iron with IV iron after birth",
    "both": "oral iron with both IV doses",
}


def answer(result: Result) -> list[str]:
    """The best choice and what IV iron in pregnancy costs, and then any remarks on them."""
    if not years_of_care(result.settings):
        return [f"For {place(result)}, the run ends before iron is scaled up, so there is nothing to choose between."]
    iv_iron = f"IV iron in pregnancy at {price(result.settings['iv_cost'])} a dose {_cost(result)}"
    against_oral = f"Against oral iron alone, {iv_iron} {assumed_effects(result)}{_other_effects(result)}."
    return [Answer(_best(result), against_oral + _against_today(result)), *filter(None, [_children(result)])]


def care_diagram(result: Result) -> list[DiagramBox]:
    totals, (first_days, _) = event_totals(result, "both"), recovery_days(result.settings["step_days"])
    doses = [Arrow(totals["oral_courses"], "oral courses", ORANGE), Arrow(totals["antenatal_iv"], "IV doses", INDIGO)]
    survivors, deaths = Arrow(totals["surviving_mothers"], "women"), Arrow(totals["maternal_deaths"], "deaths")
    return [
        DiagramBox("Antenatal care", GREY, "In the scenario with both IV doses", doses),
        state("pregnant", "Iron raises her hemoglobin", *outcome_arrows(totals)),
        state("maternal_disorders", first_days, survivors, leaving=deaths),
        state("postpartum", f"{rounded(totals['postpartum_iv'])} IV doses after birth"),
    ]


def assumed_effects(result: Result) -> str:
    if set_by_hand(result.settings):
        return "with the effects that you set"
    return "with the trials' effects" if result.settings["effects"] == "trials" else "if it meets its product target"


def key_tables(result: Result) -> list[KeyTable]:
    """A result of release 0.1 has no table of answers, and gets none of these."""
    if "answers" not in result.tables:
        return []
    tables = [_answers(result), _frontier(result)]
    return [*tables, _budget(result)] if result.has_totals else tables


def terminal_tables(result: Result) -> list[KeyTable]:
    """The answers alone, narrow enough for a terminal."""
    if "answers" not in result.tables:
        return []
    rows = rows_of(shown_answers(result))
    columns = {"": answer_names(take(rows, rows["scenario"] == "antenatal"))}
    for scenario, own in grouped(rows, "scenario").items():
        pairs = zip(own["cost_per_daly"], own["break_even_price"])
        columns[style_of(scenario, "scenario").label] = [f"{dollars(cost)} ({dollars(price)})" for cost, price in pairs]
    caption = f"{_about_answers(result)} {_about_information(result)}".strip()
    return [
        KeyTable("The answers: cost per DALY against oral iron (and break-even price)", pd.DataFrame(columns), caption)
    ]


def _best(result: Result) -> str:
    best, worth = best_choice(result), price(round(result.settings["willingness_to_pay"]))
    worth += " (the local threshold)" * bool(local_threshold(result))
    chance = f", with a chance of {_chance(best.chances[best.scenario])}" if best.chances else ""
    if (other := best.likeliest) != best.scenario:
        chance += f" ({_CHOICES[other]} has {_chance(best.chances[other])})"
    return f"For {place(result)}, if a DALY is worth {worth}, the best choice is {_CHOICES[best.scenario]}{chance}."


def _against_today(result: Result) -> str:
    """Why IV iron is not bought though it beats oral iron: the oral iron that it comes with is a poor buy."""
    is_cheap = result.summary["cost_per_daly_antenatal"] < result.settings["willingness_to_pay"]
    if not is_cheap or best_choice(result).scenario != "baseline" or math.isnan(cost := cost_against_baseline(result)):
        return ""
    return f" But it comes with oral iron, and against today's care the two cost {dollars(cost)} per DALY."


def _children(result: Result) -> str:
    if math.isnan(share := childrens_percent(result)):
        return ""
    grams = result.settings["iv_birth_weight"]
    return f"Children are {share:.0f}% of the DALYs averted in pregnancy, from {grams:g} g more at birth."


def _cost(result: Result) -> str:
    if math.isnan(cost := result.summary["cost_per_daly_antenatal"]):
        row = rows_of(result.tables["cost_effectiveness"], {"comparator": ["oral"], "scenario": ["antenatal"]})
        return f"has no cost per DALY ({row['standing'].item()})"
    interval = Estimate.of(result, "cost_per_daly_antenatal").in_brackets(dollars)
    whose = "" if result.settings["child_dalys"] else " in mothers alone"
    return f"costs {dollars(cost)} per DALY averted{whose}{interval}"


def _other_effects(result: Result) -> str:
    """The cost per DALY with the effects that were not chosen."""
    settings = result.settings
    if set_by_hand(settings) or math.isnan(cost := cost_with_other_effects(result)):
        return ""
    whose = "with the trials' effects" if settings["effects"] == "target" else "if it meets its product target"
    return f", and {dollars(cost)} {whose}"


def _answers(result: Result) -> KeyTable:
    rows = rows_of(shown_answers(result))
    by_scenario = np.argsort(pd.factorize(rows["scenario"])[0], kind="stable")
    rows = take(rows, by_scenario)
    columns = {
        "Scenario": _scenarios(rows["scenario"]),
        "Effects": effects_of(rows),
        "Counted": [COUNTED[each].capitalize() for each in rows["counted"]],
        "Cost per DALY": _with_intervals(result, rows, "cost_per_daly"),
        "Break-even price": _with_intervals(result, rows, "break_even_price"),
    }
    if threshold := local_threshold(result):
        low, high = (break_even_prices(result, each)[by_scenario] for each in threshold)
        columns["Over the threshold's range"] = [
            f"{dollars(first)} to {dollars(second)}" for first, second in zip(low, high)
        ]
    title = "The answers, against oral iron"
    if "chance_of_harm" in rows:
        columns["Chance of harm"] = list(map(_chance, rows["chance_of_harm"]))
        title += ", with 95% intervals"
    return KeyTable(title, pd.DataFrame(columns), _about_answers(result))


def _about_answers(result: Result) -> str:
    rows, settings = rows_of(result.tables["answers"]), result.settings
    effects = dict.fromkeys(zip(rows["effects"], rows["iv_effect"], rows["iv_birth_weight"]))
    sentences = [
        f"{name.title()}: {rise:+g} g/L and {grams:+g} g."
        for name, rise, grams in effects
        if is_usual(name, rise, grams)  # the others already have their numbers for a name
    ]
    threshold = local_threshold(result)
    spread = f" ({dollars(threshold[0])} to {dollars(threshold[1])})" if threshold else ""
    sentences += [
        _about_depression(result),
        f"The threshold is ${settings['willingness_to_pay']:,.0f} per DALY{spread}.",
    ]
    if not result.by_formulas:
        sentences.append("The other effects are by formulas.")
    return " ".join(sentences)


def _about_depression(result: Result) -> str:
    if "answers_as_counted" not in result.tables:
        return "Rows with children add mothers' depression."
    return f"{'All' if result.settings['depression'] else 'No'} rows count depression."


def _frontier(result: Result) -> KeyTable:
    rows = rows_of(result.tables["frontier"])
    rows = take(rows, np.argsort(rows["extra_cost"], kind="stable"))
    steps, best = zip(rows["standing"], rows["step_from"]), best_choice(result).scenario
    columns = {
        "Scenario": [style_of(name, "scenario").label + " (best)" * (name == best) for name in rows["scenario"]],
        **({"Chance of being best": list(map(_chance, rows["chance_best"]))} if "chance_best" in rows else {}),
        "Its step's cost per DALY": _with_intervals(result, rows, "cost_per_daly"),
        "Standing": [
            standing.capitalize()
            if start == "none"
            else f"A step up from {lower_first(style_of(start, 'scenario').label)}"
            for standing, start in steps
        ],
    }
    caption = (
        "A scenario is dominated if another costs no more and averts no less, and extendedly so if a mix of two does."
    )
    return KeyTable(
        "The frontier, from the cheapest scenario up",
        pd.DataFrame(columns),
        f"{caption} {_about_information(result)}".strip(),
    )


def _about_information(result: Result) -> str:
    if "information" not in result.tables or not result.has_totals:
        return ""
    table, worth = result.tables["information"], result.settings["willingness_to_pay"]
    of_all, best = rows_of(table, {"input": [ALL_INPUTS]}), worth_a_study(table).head(_MOST_INPUTS)
    evpi, error = dollars(of_all["value"].item()), dollars(of_all["standard_error"].item())
    overall = f"At ${worth:,.0f} per DALY, perfect information is worth {evpi} to {place_name(result)} over the run"
    top = [f"{label} ({dollars(value)})" for label, value in zip(best["label"], best["value"])]
    inputs = f" Most worth a study: {'; '.join(top)}." if top else " No single input is worth a study."
    return f"{overall} (standard error {error}).{inputs}"


def _budget(result: Result) -> KeyTable:
    rows = rows_of(result.tables["budget"])
    rows = take(rows, rows["scenario"] != "baseline")
    rows = take(rows, rows["year"] >= min(result.settings["scale_up_year"], rows["year"].max()))
    years = np.unique(rows["year"])
    shown = years[np.linspace(0, len(years) - 1, min(len(years), _MOST_YEARS)).round().astype(int)]
    columns = {"Scenario": _scenarios(rows["scenario"][rows["year"] == years[0]])}
    for year in shown.tolist():
        own = take(rows, rows["year"] == year)
        doses = [f", {brief(each)} doses" * bool(each) for each in own["iv_doses"]]
        columns[str(year)] = [dollars(cost) + each for cost, each in zip(own["extra_over_baseline"], doses)]
    caption = "Not discounted." + " The table Budget has every year." * (len(shown) < len(years))
    return KeyTable("The national budget, above today's spending on iron", pd.DataFrame(columns), caption)


def _with_intervals(result: Result, rows: Rows, column: str) -> list[str]:
    return [dollars(each.value) + each.in_brackets(dollars, "") for each in Estimate.in_rows(result, rows, column)]


def _chance(share: float) -> str:
    """A percentage that reads 0% only if it is exactly 0, and 100% only if it is exactly 1."""
    if np.isnan(share):
        return "–"
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _scenarios(names: Iterable[str]) -> list[str]:
    return [style_of(name, "scenario").label for name in names]
