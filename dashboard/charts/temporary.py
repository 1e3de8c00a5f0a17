"""TEMPORARY: what the library will offer under these same names. Import each from where its comment says."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.words import with_labels
from pregcore import Result
from pregcore.inputs.evidence import USERS_OWN
from pregcore.inputs.figure import MOVED, Status, weakest
from pregcore.inputs.location import WARNING
from pregcore.inputs.values import Values
from pregcore.messages import Note, NoteKind
from pregcore.models.base import Model
from pregcore.models.iron.notes import TERMS
from pregcore.models.iron.thresholds import LOCAL_THRESHOLDS
from pregcore.models.open.projection import TREND
from pregcore.models.pregnancy.definitions import ENTERING_SHARE, RECOVERY_WEEKS
from pregcore.results.tables import EXPECTED
from pregcore.results.verdicts import FAIL, PASS, TOO_FEW
from pregcore.units import AGE_GROUPS, Z_95, Floats, ratio


# TEMPORARY: use result.notes
def notes_of(result: Result) -> list[Note]:
    def as_note(text: str) -> Note:
        kind = NoteKind.TERMS if text.startswith(TERMS) else NoteKind.METHOD
        return text if isinstance(text, Note) else Note(kind, text, is_warning=text.startswith(WARNING))

    return list(map(as_note, result.notes))


# TEMPORARY: use dashboard.words.on_page
def on_page(message: str, model: type[Model]) -> str:
    return with_labels(message, model)


# TEMPORARY: use pregcore.models.totals.national_scale
def national_scale(result: Result) -> float:
    if not result.has_totals:
        return 1.0
    measure, inputs = Values.female_population, result.inputs
    women = inputs["value"].to_numpy()[(inputs["measure"] == measure.name).to_numpy()][:AGE_GROUPS]
    return float(women @ ENTERING_SHARE * measure.factor / result.settings["size"])


# TEMPORARY: use pregcore.models.totals.national_total
def national_total(result: Result, figure: str) -> float:
    return result.summary[figure] * national_scale(result)


# TEMPORARY: use pregcore.models.totals.event_totals
def event_totals(result: Result, scenario: str) -> pd.Series:
    events = result.tables["events"]
    totals = events[events["scenario"] == scenario].sum(numeric_only=True)
    totals["oral_courses"] = totals[["ifa", "mms", "bep"]].sum()
    ended = totals[["live_births", "stillbirths", "other_outcomes"]].sum()
    totals["surviving_mothers"] = ended - totals["maternal_deaths"]
    return totals


# TEMPORARY: use pregcore.models.totals.child_survival
def child_survival(result: Result, scenario: str) -> tuple[Floats, Floats]:
    row = result.tables["scenarios"].set_index("scenario").loc[scenario]
    dead = row[["neonatal_deaths", "infant_deaths", "under5_deaths"]].to_numpy(dtype=float)
    return np.diff(dead, prepend=0), row["live_births"] - dead


# TEMPORARY: use pregcore.models.iron.answers.local_threshold
def local_threshold(result: Result) -> tuple[int, int] | None:
    return LOCAL_THRESHOLDS.get(result.settings["location"])


# TEMPORARY: use pregcore.models.iron.answers.break_even_prices
def break_even_prices(result: Result, willingness_to_pay: float) -> Floats:
    rows = result.tables["answers"]
    per_dose = ratio(rows["dalys_averted"].to_numpy(), rows["discounted_iv_doses"].to_numpy())
    return rows["break_even_price"].to_numpy() + (willingness_to_pay - result.settings["willingness_to_pay"]) * per_dose


# TEMPORARY: use pregcore.models.iron.answers.cost_with_other_effects
def cost_with_other_effects(result: Result, scenario: str = "antenatal") -> float:
    if (rows := result.tables.get("answers")) is None:
        return math.nan
    wanted = (scenario, "all" if result.settings["child_dalys"] else "mothers")
    columns = (rows[name].tolist() for name in ("cost_per_daly", "effects", "scenario", "counted"))
    return next(
        cost for cost, effects, *key in zip(*columns) if effects != result.settings["effects"] and tuple(key) == wanted
    )


# TEMPORARY: use pregcore.models.iron.answers.cost_against_baseline
def cost_against_baseline(result: Result, scenario: str = "antenatal") -> float:
    if (rows := result.tables.get("frontier")) is None:
        return math.nan
    row = rows["scenario"].tolist().index(scenario)
    return float(rows["cost_per_daly"].iloc[row]) if rows["step_from"].iloc[row] == "baseline" else math.nan


# TEMPORARY: use pregcore.models.iron.answers.childrens_percent
def childrens_percent(result: Result, scenario: str = "antenatal") -> float:
    parts = result.tables["parts"]
    percent = dict(zip(parts["part"], parts[f"{scenario}_percent"])).get("children", math.nan)
    return percent if 0 <= percent <= 100 and result.summary[f"dalys_averted_{scenario}"] > 0 else math.nan


# TEMPORARY: use pregcore.models.iron.answers.ranked_drivers
def ranked_drivers(result: Result, scenario: str, most: int = 12, least_move: float = 0.02) -> pd.DataFrame:
    table = result.tables["sensitivity"]
    own = np.flatnonzero((table["scenario"] == scenario).to_numpy())
    centre, *ends = (table["cost_per_daly" + end].to_numpy()[own] for end in ("", "_at_low", "_at_high"))
    moves = np.nan_to_num(abs(np.array(ends) - centre), nan=np.inf, posinf=np.inf)  # [end, input]
    order = np.argsort(-moves.sum(axis=0), kind="stable")[:most]
    return table.iloc[own[order[moves.max(axis=0)[order] >= min(least_move * centre[0], moves.max())]]]


# TEMPORARY: use pregcore.decisions.information.worth_a_study
def worth_a_study(information: pd.DataFrame, least_share: float = 0.01) -> pd.DataFrame:
    return information[(information["input"] != "all") & (information["share"] >= least_share)]


# TEMPORARY: use pregcore.checks.verdicts.verdict_counts
def verdict_counts(checks: pd.DataFrame) -> dict[str, dict[str, int]]:
    return {
        str(model): {each: own.tolist().count(each) for each in (FAIL, PASS, TOO_FEW) if each in own.tolist()}
        for model, own in checks.groupby("model", sort=False)["verdict"]
    }


# TEMPORARY: use pregcore.checks.verdicts.share_of_allowance
def share_of_allowance(checks: pd.DataFrame) -> Floats:
    miss = (checks["simulated"] - checks["target"]).to_numpy()
    shares = ratio(miss, checks["allowed_difference"].to_numpy(), empty=0)
    return np.where((checks["verdict"] == FAIL).to_numpy() & (shares == 0), np.inf, shares)


# TEMPORARY: use pregcore.models.pregnancy.definitions.postpartum_days
def postpartum_days(step_days: int) -> int:
    return 7 * RECOVERY_WEEKS - step_days


# TEMPORARY: use pregcore.models.births.tables.people_per_simulant
def people_per_simulant(result: Result) -> float:
    return 1 / result.summary["model_scale"]


# TEMPORARY: use pregcore.models.closed.tables.extra_national_stillbirths
def extra_national_stillbirths(result: Result) -> float:
    stillbirths, multiplier = result.summary["national_stillbirths"], result.settings["sbr_multiplier"]
    return stillbirths - stillbirths / multiplier if multiplier and result.has_totals else 0.0


# TEMPORARY: use pregcore.models.open.tables.person_years_by_state
def person_years_by_state(result: Result) -> dict[str, float]:
    return _sums(result, "person_time", "state", "person_years")


# TEMPORARY: use pregcore.models.open.tables.transition_counts
def transition_counts(result: Result) -> dict[str, float]:
    return _sums(result, "transitions", "transition", "count")


def _sums(result: Result, table: str, key: str, column: str) -> dict[str, float]:
    keys, values = (result.tables[table][name].to_numpy() for name in (key, column))
    return {name: values[keys == name].sum() for name in dict.fromkeys(keys)}


# TEMPORARY: use pregcore.models.open.tables.deaths_outside_pregnancy
def deaths_outside_pregnancy(result: Result) -> float:
    return result.summary["deaths"] - result.summary["deaths_in_pregnancy"]


# TEMPORARY: use pregcore.models.open.tables.projection.targets_set
def targets_set(result: Result) -> pd.DataFrame:
    return result.tables["targets"].dropna(subset="target")


# TEMPORARY: use pregcore.models.open.tables.projection.targets_met_on_trend
def targets_met_on_trend(result: Result) -> int:
    return int(targets_set(result)["trend_gets_there"].sum())


# TEMPORARY: use pregcore.models.open.tables.projection.draws_met_on_trend
def draws_met_on_trend(result: Result) -> tuple[int, int]:
    met = result.tables["draws"]["trend_gets_there"]
    return int(met.sum()), len(met)


# TEMPORARY: use pregcore.models.open.tables.projection.target_changes
def target_changes(result: Result, table: str, column: str) -> bool:
    rows = result.tables[table]
    if TREND + column not in rows:
        return False
    return not np.allclose(rows[EXPECTED + TREND + column], rows[EXPECTED + column], equal_nan=True)


# TEMPORARY: use pregcore.models.open.tables.projection.FAMILY_COMPLETE_AGE
FAMILY_COMPLETE_AGE = 50


# TEMPORARY: use pregcore.models.open.tables.projection.last_complete_generation
def last_complete_generation(result: Result) -> int | None:
    born = result.tables["by_year"]["calendar_year"].iloc[-1] - FAMILY_COMPLETE_AGE
    return int(born) if born >= result.tables["generations"]["born"].iloc[0] else None


# TEMPORARY: use pregcore.results.influence.step_of
def step_of(measure: str) -> float:
    small = {"hemoglobin_mean": 0.01, "hemoglobin_sd": 0.025, "male_share": 0.005, "lbwsg_affected_share": 0.01}
    return small.get(measure, 0.1)


# TEMPORARY: use pregcore.results.influence.share_of_influence
def share_of_influence(measures: Collection[str], weights: Mapping[str, float]) -> float:
    return sum(weights.get(name, 0) for name in measures) / sum(weights.values())


class _Reliance(NamedTuple):
    shares: dict[Status, int]
    to_replace: str
    is_moved: bool


# TEMPORARY: use pregcore.results.influence.reliance
def reliance(result: Result, weights: Mapping[str, float]) -> _Reliance:
    columns = ("location", "measure", "status", "value", "upper", "source")
    rows = list(zip(*(result.inputs[name].tolist() for name in columns)))
    own: dict[str, list[Any]] = defaultdict(list)
    for location, measure, *cell in rows:
        if location == rows[0][0] and measure in weights:
            own[measure].append(cell)
    totals, doubts, moved = dict.fromkeys(Status, 0.0), {}, set()
    for name, cells in own.items():
        given, values, uppers, sources = zip(*cells)
        status = Status(statistics.mode(given))
        totals[status] += weights[name]
        if status is Status.MODELLED and MOVED in sources[0]:
            moved.add(name)
        if weakest(status, Status.MODELLED) is status and sources[0] != USERS_OWN:
            errors = [math.log(upper / value) / Z_95 for value, upper in zip(values, uppers) if upper > value > 0]
            is_known = status is Status.MODELLED and errors
            doubts[name] = weights[name] * (statistics.median(errors) / step_of(name) if is_known else 4)
    worst = max((name for name in doubts if doubts[name] >= 2), key=doubts.__getitem__, default="")
    shares = {status: round(100 * total / sum(totals.values())) for status, total in totals.items()}
    shares[max(shares, key=shares.__getitem__)] += 100 - sum(shares.values())
    return _Reliance({status: share for status, share in shares.items() if share}, worst, worst in moved)
