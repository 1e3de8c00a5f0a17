"""The notes that go with the IV iron answer."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pregcore.errors import InputError
from pregcore.inputs.location import WARNING, Inputs
from pregcore.inputs.values import Values
from pregcore.models.calendar import calendar_notes, start_year, years_to_scale_up
from pregcore.models.children.settings import STAYING, effect_notes
from pregcore.models.iron.account import Account, counted_parts
from pregcore.models.iron.economics import ledger_of, prices_in
from pregcore.models.iron.findings import Findings
from pregcore.models.iron.thresholds import LOCAL_THRESHOLDS, SOURCE
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.settings import programme_notes
from pregcore.models.open.notes import runs_out_of_girls
from pregcore.results.display import dollars, rounded
from pregcore.settings import Settings

TERMS = "Health-system perspective: "  # starts the note that goes with every answer

_ENOUGH_DRAWS = 500
_MATERIAL = 0.2  # a change in the cost per DALY by more than this share gets a warning
_LEFT_OUT = "Children's DALYs are left out, except in the table of answers. To count them, turn on child_dalys."
_NO_INPUTS = "The location lacks their inputs."
_EMPTYING = "No girls join the cohort, so national totals and the budget fall short in later years. Turn on age_in."
_STARTING_UP = (
    "In a programme this short, the scenario with both doses costs more per DALY than it would in a longer one, "
    "because women who are past week 13 when it starts can have only the postpartum dose."
)


def notes(settings: Settings, inputs: Inputs, values: Values, findings: Findings) -> tuple[str, ...]:
    found = [terms(settings), *effect_notes(settings), *_disputed(settings, values, findings)]
    if threshold := LOCAL_THRESHOLDS.get(inputs.name):
        found.append(
            f"{inputs.name}'s own threshold is ${threshold[0]} to ${threshold[1]} per DALY: what it costs the "
            f"health system there to avert one in other ways ({SOURCE})."
        )
    found += [*programme_notes(settings, values), *calendar_notes(settings, staying=STAYING)]
    if 0 < settings.years - years_to_scale_up(settings) < 2:
        found.append(_STARTING_UP)
    if runs_out_of_girls(settings):
        found.append(WARNING + _EMPTYING)
    if not findings.account.has_children:
        found.append(f"There is no answer with children. {findings.expected.problem or _NO_INPUTS}")
    elif findings.drawn and not findings.drawn.own.has_children:
        found.append("The answers with children have no intervals, as their inputs cannot work in some draws.")
    elif not settings.child_dalys:
        found.append(_LEFT_OUT)
    if findings.drawn and (refused := (settings.decision_draws or 0) - len(findings.drawn.numbers)) > 0:
        found.append(f"The decision leaves out {refused} of its draws, in which the inputs contradict each other.")
    return (*found, *_cap_notes(findings.account.outcomes))


def terms(settings: Settings) -> str:
    """The terms of the economic evaluation: its perspective, prices, horizon and discounting."""
    first, last = settings.scale_up_year, start_year(settings) + math.ceil(settings.years) - 1
    rate = settings.discount_rate
    years = f"{first}–{last}" if last > first else first
    care = f"care given in {years}" if first <= last else "no care given"
    children = f" and children's health to age {settings.follow_up_years:g}" if settings.child_dalys else ""
    return (
        f"{TERMS}iron and tests, without savings on care. Prices in US$ as published (oral 2020, IV 2024), "
        f"not inflated. Horizon: {care}, with whole lives saved{children}. "
        + (f"Discounted at {100 * rate:.3g}% a year." if rate else "Not discounted.")
    )


def about_decision(draws: int, run_draws: int) -> str:
    note = f"The chances of being best and the value of information rest on {draws:,} draws"
    note += ", by the formulas." if draws > run_draws else "."
    if draws < _ENOUGH_DRAWS:
        note += " Ranking the inputs reliably takes about 1,000: set decision_draws to add them."
    return note


def _disputed(settings: Settings, values: Values, findings: Findings) -> Iterator[str]:
    """Where another publisher gives a different figure for an input, what the answer would be with theirs."""

    def answer(account: Account) -> tuple[float, float]:
        ledger = ledger_of(account, prices_in(values), counted_parts(settings))
        against = ledger.against(Scenario.ORAL, settings.willingness_to_pay)
        return against["cost_per_daly"][Scenario.ANTENATAL, 0], against["break_even_price"][Scenario.ANTENATAL, 0]

    for gap, account in findings.expected.disputed.items():
        if isinstance(account, InputError):
            continue
        (cost, price), (their_cost, their_price) = answer(findings.expected.own.account), answer(account)
        if cost > 0 and their_cost > 0:
            opening = WARNING if abs(their_cost / cost - 1) > _MATERIAL else ""
            yield (
                f"{opening}{gap} With theirs, IV iron in pregnancy would cost {dollars(their_cost)} per DALY, "
                f"{_against(their_cost, cost)}, and break even at {dollars(their_price)}, "
                f"{_against(their_price, price)} (by the formulas)."
            )


def _against(theirs: float, ours: float) -> str:
    return "as now" if dollars(theirs) == dollars(ours) else f"not {dollars(ours)}"


def _cap_notes(totals: Mapping[str, Any]) -> tuple[str, ...]:
    lost, kept = totals["cases_lost_to_cap"].item(0), totals["disorder_cases"].item(0)
    if not lost:
        return ()
    return (
        "Each woman's chance of a disorder, hemorrhage, stillbirth or death is capped at 1. At baseline, the cases "
        f"that this loses come to {rounded(lost)}, beside the {rounded(kept)} maternal disorders that are counted.",
    )
