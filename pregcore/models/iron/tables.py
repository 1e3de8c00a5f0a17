"""Apply prices to an Account, for the summary and the tables of costs and DALYs. Values have a last axis of runs."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pregcore.decisions.frontier import Choice, dominated_by, standing
from pregcore.inputs.values import Values
from pregcore.messages import Message
from pregcore.models.base import Output
from pregcore.models.calendar import calendar_years
from pregcore.models.iron.settings import MAPPED_EFFECTS, PRICES, IronSettings, other_effects
from pregcore.models.iron.tally import (
    CAUSES,
    DOSES,
    IV_DOSES_OF,
    IV_SCENARIOS,
    ORAL,
    PARTS,
    TESTS,
    Account,
    counted_parts,
    places_of,
)
from pregcore.models.maternal.definitions import SCALES_UP, Scenario
from pregcore.models.maternal.settings import EVIDENCE_OF
from pregcore.models.maternal.tables import SCENARIO_KEY, added, averted
from pregcore.results.tables import Table, names, table
from pregcore.units import Floats, ratio

SCENARIO_NAMES, IV_NAMES = names(Scenario), names(IV_SCENARIOS)
COMPARATOR = SCENARIO_NAMES[Scenario.ORAL]  # that IV iron is judged against
ANSWERS = ("answers", "answers_as_counted")  # tables that differ only in where depression counts

_NATIONAL = ("dalys", "cost", "maternal_deaths", "stillbirths", "live_births", "iv_doses")
_BASELINE = ("live_births", "stillbirths", "maternal_deaths", "mean_hemoglobin_pregnant", "woman_years")
_OF_DEPRESSION = ("depression_cases", "depression_ylds")  # columns that are shown only if depression is counted


class Alternatives(NamedTuple):
    """What the formulas give for the same run with other effects of a dose."""

    other: Account  # with the effects that were not chosen
    mapped: Account  # with each of MAPPED_EFFECTS
    problem: Message  # why the children's inputs cannot work; empty if they can


class Unpriced(NamedTuple):
    """What the sampler, or the formulas, find for one set of inputs."""

    account: Account
    tables: dict[str, Table]  # of health, which no price changes
    alternatives: Alternatives | None = None  # from the formulas only


class Ledger(NamedTuple):
    """An Account at its prices, all discounted: [scenario, run]. The fields are columns of the table `scenarios`."""

    dalys: Floats
    cost: Floats
    oral_cost: Floats
    discounted_iv_doses: Floats
    screening_cost: Floats

    @property
    def choice(self) -> Choice:
        return Choice(SCENARIO_NAMES, self.cost, self.dalys)

    def against(self, comparator: Scenario, willingness_to_pay: Floats | float) -> dict[str, Floats]:
        """Each scenario compared with `comparator`.

        break-even price = (willingness to pay × DALYs averted − extra cost of oral iron and tests) / extra doses
        """
        columns = self.choice.against(SCENARIO_NAMES[comparator], willingness_to_pay)
        other_savings = averted(self.oral_cost + self.screening_cost, comparator)
        doses = self.discounted_iv_doses - self.discounted_iv_doses[comparator]
        return columns | {
            "break_even_price": ratio(willingness_to_pay * columns["dalys_averted"] + other_savings, doses)
        }


def prices_in(values: Values) -> Floats:
    """The PRICES of one run or a batch: [item, run]."""
    return np.array([values.of(price) for price in PRICES]).reshape(len(PRICES), -1)


def ledger_of(account: Account, prices: Floats, parts: Sequence[str]) -> Ledger:
    """The account at `prices`, counting the DALYs of these `parts`."""
    spent = account.used * prices
    dalys = account.dalys[:, places_of(parts)].sum(axis=1)
    columns = dalys, spent.sum(axis=1), spent[:, ORAL].sum(axis=1), account.used[:, DOSES], spent[:, TESTS]
    return Ledger(*np.broadcast_arrays(*columns))


def output(settings: IronSettings, unpriced: Unpriced, prices: Floats) -> Output:
    """One run's summary and tables, at these prices."""
    tables = priced_tables(settings, unpriced.account, prices)
    for name, health in unpriced.tables.items():
        shown = {key: each for key, each in health.values.items() if settings.depression or key not in _OF_DEPRESSION}
        tables[name] = health._replace(values=shown)
    figures = summary(unpriced.account, prices, counted_parts(settings), settings.willingness_to_pay)
    return Output(of_run(figures), tables, unpriced=unpriced)


def summary(
    account: Account, prices: Floats, parts: Sequence[str], willingness_to_pay: Floats | float
) -> dict[str, Floats]:
    """Each IV scenario against oral iron, and then the baseline's totals. Each figure is by run."""
    ledger, totals = ledger_of(account, prices, parts), account.outcomes
    against_oral = ledger.against(Scenario.ORAL, willingness_to_pay)
    events = {f"{name}_averted": averted(totals[name], Scenario.ORAL) for name in ("maternal_deaths", "stillbirths")}
    national = {
        f"national_{name}": account.national_scale * against_oral[name] for name in ("dalys_averted", "extra_cost")
    }
    baseline = {f"baseline_{name}": totals[name][Scenario.BASELINE] for name in _BASELINE}
    return by_iv_scenario(against_oral | events | national) | baseline | {"national_scale": account.national_scale}


def of_run(by_run: dict[str, Floats]) -> dict[str, float]:
    """The figures of a single run, as plain numbers."""
    return {name: values.item(0) for name, values in by_run.items()}


def by_iv_scenario(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Columns by scenario as summary figures, such as cost_per_daly_antenatal."""
    return {
        f"{name}_{label}": by_scenario[scenario]
        for scenario, label in zip(IV_SCENARIOS, IV_NAMES)
        for name, by_scenario in columns.items()
    }


def priced_tables(settings: IronSettings, account: Account, prices: Floats) -> dict[str, Table]:
    parts = counted_parts(settings)
    ledger, by_cause = ledger_of(account, prices, parts), account.dalys[:, places_of(parts)]
    columns = {"dalys": ledger.dalys, **account.outcomes, **ledger._asdict()}
    return {
        "scenarios": Table(SCENARIO_KEY, columns, {"dominated_by": dominated_by(ledger.choice)}),
        "cost_effectiveness": cost_effectiveness(ledger, settings.willingness_to_pay),
        "dalys_by_cause": table(
            {**SCENARIO_KEY, "cause": [CAUSES[place] for place in places_of(parts)]},
            dalys=by_cause,
            averted_against_oral=averted(by_cause, Scenario.ORAL),
            averted_against_baseline=averted(by_cause, Scenario.BASELINE),
        ),
        "national": table(SCENARIO_KEY, **{name: account.national_scale * columns[name] for name in _NATIONAL}),
        "parts": _parts(account, parts),
        "budget": _budget(settings, account, prices),
    }


def cost_effectiveness(ledger: Ledger, willingness_to_pay: float) -> Table:
    """Each scenario that scales anything up, against oral iron and against baseline."""
    comparators, compared = (Scenario.ORAL, Scenario.BASELINE), [each for each, care in SCALES_UP.items() if care]
    against = [ledger.against(comparator, willingness_to_pay) for comparator in comparators]
    columns = {name: np.array([each[name][compared] for each in against]) for name in against[0]}
    standings = np.vectorize(standing)(*(columns[name].mean(axis=-1) for name in ("dalys_averted", "extra_cost")))
    keys = {"comparator": names(comparators), "scenario": names(compared)}
    return Table(keys, columns, {"standing": standings}, rows=np.not_equal.outer(comparators, compared))


def _parts(account: Account, parts: Sequence[str]) -> Table:
    """The DALYs that each dose alone averts in each part of the model, against oral iron."""
    dalys = np.stack([account.dalys[:, places_of([part])].sum(axis=1) for part in parts], axis=1)
    columns: dict[str, Floats] = {}
    for scenario in (each for each, doses in IV_DOSES_OF.items() if len(doses) == 1):
        name, gain = SCENARIO_NAMES[scenario], averted(dalys, Scenario.ORAL)[scenario]
        columns |= {f"{name}_dalys_averted": gain, f"{name}_percent": 100 * ratio(gain, gain.sum(axis=0))}
    return Table({"part": parts}, columns)


def _budget(settings: IronSettings, account: Account, prices: Floats) -> Table:
    """What is used and spent in each year, for the whole location and not discounted."""
    used = account.used_by_year * account.national_scale
    spent = used * prices
    cost = spent.sum(axis=2)
    return table(
        {**SCENARIO_KEY, "year": calendar_years(settings)},
        iv_doses=used[:, :, DOSES],
        hemoglobin_tests=used[:, :, TESTS],
        oral_cost=spent[:, :, ORAL].sum(axis=2),
        dose_cost=spent[:, :, DOSES],
        screening_cost=spent[:, :, TESTS],
        cost=cost,
        extra_over_baseline=added(cost, Scenario.BASELINE),
        extra_over_oral=added(cost, Scenario.ORAL),
    )


def answer_tables(
    settings: IronSettings, chosen: Account, other: Account, prices: Floats, with_children: bool
) -> dict[str, Table]:
    """The tables ANSWERS: each IV scenario against oral iron, by effects and by whether children count."""
    own = tuple(part for part in counted_parts(settings) if part != "children")
    parts = ((("mothers",), tuple(PARTS)), (own, (*own, "children")))
    accounts = [chosen if effects == settings.effects else other for effects in EVIDENCE_OF]

    @cache
    def by_effects(counted: tuple[str, ...]) -> list[dict[str, Floats]]:
        return [_against_oral(settings, account, prices, counted) for account in accounts]

    return {
        name: _answers(settings, dict(zip(("mothers", "all"), map(by_effects, each[: 1 + with_children]))))
        for name, each in zip(ANSWERS, parts)
    }


def _answers(settings: IronSettings, found: Mapping[str, Sequence[Mapping[str, Floats]]]) -> Table:
    """`found` has the columns by whose DALYs count, and by effects. Those that were not chosen are by formulas."""
    shown = ("iv_effect", "iv_birth_weight", "method")
    own, others = {name: getattr(settings, name) for name in shown}, other_effects(settings) | {"method": "formulas"}
    rows = list(zip(*found.values()))
    return Table(
        {"effects": tuple(EVIDENCE_OF), "counted": list(found), "scenario": IV_NAMES},
        {name: np.array([[each[name] for each in by_count] for by_count in rows]) for name in rows[0][0]},
        {name: [[[(own if each == settings.effects else others)[name]]] for each in EVIDENCE_OF] for name in shown},
    )


def price_by_effect(settings: IronSettings, mapped: Account, prices: Floats) -> Table:
    """The break-even price of a dose at each of MAPPED_EFFECTS. `mapped` has a run of the formulas for each."""
    parts = counted_parts(settings)
    with_weight, without = (
        _against_oral(settings, mapped, prices, each)["break_even_price"]
        for each in (parts, [part for part in parts if part != "children"])
    )
    keys = {"scenario": IV_NAMES, "iv_effect": MAPPED_EFFECTS}
    return Table(keys, {"break_even_price": with_weight, "break_even_price_without_children": without})


def _against_oral(settings: IronSettings, account: Account, prices: Floats, parts: Sequence[str]) -> dict[str, Floats]:
    ledger = ledger_of(account, prices, parts)
    against = ledger.against(Scenario.ORAL, settings.willingness_to_pay)
    columns = {name: against[name] for name in ("cost_per_daly", "break_even_price", "dalys_averted", "extra_cost")}
    columns["discounted_iv_doses"] = ledger.discounted_iv_doses
    columns["dose_cost"] = ledger.cost - ledger.oral_cost - ledger.screening_cost
    return {name: values[IV_SCENARIOS] for name, values in columns.items()}
