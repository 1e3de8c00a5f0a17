"""The IV iron answer in plain words, and the care behind it."""

import math

from dashboard.charts.palette import GREY, INDIGO, ORANGE
from dashboard.views.diagram import Arrow, Stage, outcome_arrows, recovery_days, state
from dashboard.views.view import place
from pregcore import Result
from pregcore.errors import listed
from pregcore.models.iron.economics import standing
from pregcore.results.display import rounded

_WHEN = {"antenatal": "in pregnancy", "postpartum": "after birth"}


def answer(result: Result) -> list[str]:
    summary, worth = result.summary, result.settings["willingness_to_pay"]
    worthwhile = [when for name, when in _WHEN.items() if summary[f"net_benefit_{name}"] > 0]
    verdict = f"is worth its cost {listed(worthwhile)}" if worthwhile else "is not worth its cost"
    verdict += " only" if len(worthwhile) == 1 else ""
    ratios = listed(_ratio(result, name) for name in _WHEN)
    lead = f"In {place(result)}, IV iron {verdict} at ${worth:,.0f} per DALY: against oral iron, it {ratios}."
    return [lead, *filter(None, [_children(result)])]


def care_diagram(result: Result) -> list[Stage]:
    events = result.tables["events"]
    totals = events[events["scenario"] == "both"].sum(numeric_only=True)
    ends, first_days = outcome_arrows(totals), recovery_days(result.settings["step_days"])[0]
    deaths, oral = totals["maternal_deaths"], totals[["ifa", "mms", "bep"]].sum()
    doses = [Arrow(oral, "oral courses", ORANGE), Arrow(totals["antenatal_iv"], "IV doses", INDIGO)]
    return [
        Stage("Antenatal care", GREY, "In the scenario with both IV doses", doses),
        state("pregnant", "Iron raises her hemoglobin", *ends),
        state(
            "maternal_disorders",
            first_days,
            Arrow(sum(end.flow for end in ends) - deaths, "women"),
            leaving=Arrow(deaths, "deaths"),
        ),
        state("postpartum", f"{rounded(totals['postpartum_iv'])} IV doses after birth"),
    ]


def _children(result: Result) -> str:
    share = result.tables["parts"].set_index("part")["antenatal_percent"].get("children", math.nan)
    if math.isnan(share):
        return "" if result.settings["child_dalys"] else "This leaves out the children's health."
    grams = result.settings["iv_birth_weight"]
    return f"Children are {share:.0f}% of the DALYs averted in pregnancy, from an assumed {grams:g} g more at birth."


def _ratio(result: Result, scenario: str) -> str:
    name, when = f"cost_per_daly_{scenario}", _WHEN[scenario]
    cost = result.summary[name]
    if math.isnan(cost):
        reason = standing(result.summary[f"dalys_averted_{scenario}"], result.summary[f"extra_cost_{scenario}"])
        return f"has no cost per DALY {when} ({reason})"
    text = f"costs ${rounded(cost)} per DALY averted {when}"
    if interval := result.interval(name):
        defined = not math.isnan(interval[0])
        text += (
            f" (95%: ${rounded(interval[0])} to ${rounded(interval[1])})" if defined else " (undefined in some draws)"
        )
    return text
