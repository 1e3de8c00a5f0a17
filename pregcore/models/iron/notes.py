"""The notes that go with the IV iron answer."""

from collections.abc import Iterator

from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Note, NoteKind
from pregcore.models.calendar import calendar_notes
from pregcore.models.children.settings import STAYING, effect_notes
from pregcore.models.iron.draws import Disputed, Varied
from pregcore.models.iron.settings import IronSettings
from pregcore.models.iron.tables import Unpriced, ledger_of, prices_in
from pregcore.models.iron.tally import Account, counted_parts
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.settings import programme_notes, years_of_care, years_to_scale_up
from pregcore.models.open.tables.notes import runs_out_of_girls
from pregcore.results.display import dollars, span

_ENOUGH_DRAWS = 500
_MATERIAL = 0.2  # a change in the cost per DALY by more than this share gets a warning

_EMPTYING = Note.warning(
    NoteKind.METHOD,
    "no girls join the cohort, so national totals and the budget fall short in later years. ",
    Advice("age_in", True),
    ".",
    subject="age_in",
)
_STARTING_UP = Note(
    NoteKind.METHOD,
    "In a programme this short, the scenario with both doses costs more per DALY than it would in a longer one, "
    "because women who are past week 13 when it starts can have only the postpartum dose.",
    subject="years",
)


def notes(settings: IronSettings, inputs: Inputs, values: Values, expected: Unpriced, varied: Varied) -> Iterator[Note]:
    yield _terms(settings)
    yield from effect_notes(settings)
    priced = {each.gap: _about_dispute(settings, values, each, expected.account) for each in varied.disputed}
    yield from filter(None, priced.values())
    yield from (each.note for each in inputs.disputes if not priced.get(each.gap))  # as these replace the inputs' own
    yield from programme_notes(settings, values)
    yield from calendar_notes(settings, staying=STAYING)
    if 0 < settings.years - years_to_scale_up(settings) < 2:
        yield _STARTING_UP
    if runs_out_of_girls(settings):
        yield _EMPTYING
    yield from _about_children(expected, varied)
    if varied.drawn and (refused := (settings.decision_draws or 0) - len(varied.drawn.numbers)) > 0:
        left_out = f"The decision leaves out {refused} of its draws, in which the inputs contradict each other."
        yield Note(NoteKind.INTERVALS, left_out, subject="decision_draws")


def about_decision(draws: int, run_draws: int) -> Note:
    parts: list[object] = [f"The chances of being best and the value of information rest on {draws:,} draws"]
    parts.append(", by the formulas." if draws > run_draws else ".")
    if draws < _ENOUGH_DRAWS:
        parts += [" Ranking the inputs reliably takes about 1,000: ", Advice("decision_draws"), " to add them."]
    return Note(NoteKind.INTERVALS, *parts, subject="decision_draws")


def _terms(settings: IronSettings) -> Note:
    """The terms of the economic evaluation: its perspective, prices, horizon and discounting."""
    rate, years = settings.discount_rate, years_of_care(settings.values())
    care = f"care given in {span(years)}" if years else "no care given"
    children = f" and children's health to age {settings.follow_up_years:g}" if settings.child_dalys else ""
    return Note(
        NoteKind.TERMS,
        "Health-system perspective: iron and tests, without savings on care. US$ as published "
        f"(oral 2020, IV 2024), not inflated. Horizon: {care}, with whole lives saved{children}. ",
        f"Discounted at {100 * rate:.3g}% a year." if rate else "Not discounted.",
    )


def _about_dispute(settings: IronSettings, values: Values, disputed: Disputed, ours: Account) -> Note | None:
    """What the answer would be with another publisher's figure. Both accounts are by the formulas."""

    def answer(account: Account) -> tuple[float, float]:
        ledger = ledger_of(account, prices_in(values), counted_parts(settings))
        against = ledger.against(Scenario.ORAL, settings.willingness_to_pay)
        return against["cost_per_daly"][Scenario.ANTENATAL, 0], against["break_even_price"][Scenario.ANTENATAL, 0]

    def beside(new: float, old: float) -> str:
        return "as now" if dollars(new) == dollars(old) else f"not {dollars(old)}"

    (cost, price), (their_cost, their_price) = answer(ours), answer(disputed.account)
    if not (cost > 0 and their_cost > 0):
        return None
    return (Note.warning if abs(their_cost / cost - 1) > _MATERIAL else Note)(
        NoteKind.DISPUTE,
        disputed.gap,
        f" With theirs, IV iron in pregnancy would cost {dollars(their_cost)} per DALY, "
        f"{beside(their_cost, cost)}, and break even at {dollars(their_price)}, "
        f"{beside(their_price, price)} (by the formulas).",
        subject=disputed.measure,
    )


def _about_children(expected: Unpriced, varied: Varied) -> Iterator[Note]:
    if not expected.account.has_children:
        problem = (expected.alternatives and expected.alternatives.problem) or "The location lacks their inputs."
        yield Note(NoteKind.METHOD, "Children are left out. ", problem, subject="child_dalys")
    elif varied.drawn and not varied.drawn.own.has_children:
        text = "The answers with children have no intervals, as their inputs cannot work in some draws."
        yield Note(NoteKind.METHOD, text, subject="child_dalys")
