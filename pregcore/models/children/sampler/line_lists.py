"""The children's line list: single children, drawn event by event. The criteria hold it against the inputs."""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, kernel, put_row
from pregcore.engine.randomness import Categories, Key, Purpose, choose, event_key, normal, uniform, woman_key
from pregcore.inputs.values import Values
from pregcore.models.births.sampler import in_their_years, newborn
from pregcore.models.calendar import mean_of_years
from pregcore.models.children.sampler.birth_weight import SLAB_GRAMS, WeightShifts, relative_risks
from pregcore.models.children.sampler.childhood import INFECTION_COUNT, ChildModel, Hazards
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import (
    BAND_EDGES,
    BANDS,
    GROUP_OF_BAND,
    INFECTIONS,
    NEONATAL_EDGES,
    Cause,
    Feeding,
    Severity,
)
from pregcore.models.maternal.definitions import Category, Regimen, Scenario
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.sampler import BirthOdds, birth_odds, new_pregnancy, pregnancy_rates
from pregcore.results.tables import categories
from pregcore.units import Floats, Ints, ratio

_WHO = ("woman", "entrant", "pregnancy")
_CLASS = ("infant_sex", "category", "regimen")
_COLUMNS = (
    *("birth_weight_grams", "relative_risk", "wasting", "stunting", "breastfeeding", "breastfeeding_discontinued"),
    *("age_at_exit", "cause_of_death"),
    *(f"{infection.name}_{count}" for count in ("episodes", "years_ill") for infection in INFECTIONS),
)
_NAMED = {"wasting": Severity, "stunting": Severity, "breastfeeding": Feeding, "cause_of_death": Cause}
_CHILDREN = 2**42  # random keys from this number on are her children's, and not her own events'
_WELL, _ILL, _IMMUNE = 0, 1, 2
_STATE, _EPISODES, _YEARS_ILL, _RATE = range(4)  # rows of a child's working array, by infection
_ALIVE = -1

Stratum = tuple[int, int, int, int]  # wasting, stunting, Feeding and discontinued

_BIRTH_COLUMNS = (
    *("woman", "pregnancy", "ended_years", "infant_sex"),
    *("gestation_weeks", "unshifted_weight_grams", "category", "regimen"),
)
_REGIMENS = len(Regimen)  # a plain number, for the kernel


def children_of(births: pd.DataFrame, model: ChildModel, seed: int) -> pd.DataFrame:
    """`births`, which are rows of the maternal line list, with each child's life beside them."""
    codes = [births[name] for name in _WHO] + [births[name].cat.codes for name in _CLASS] + [births["antenatal_iv"]]
    input_grams = births["unshifted_weight_grams"].to_numpy()
    births = births.assign(unshifted_weight_grams=model.shifts.unshifted(input_grams))
    *_, category, regimen, iv = (each.to_numpy(int) for each in codes)
    grams = births["unshifted_weight_grams"].to_numpy() + model.shifts.total[category, regimen, iv]
    grams = np.maximum(grams, model.shifts.bands[0])  # no one is lighter than the table's lightest
    risks = relative_risks(model.surface, births[["gestation_weeks"]].to_numpy(), grams[:, None])
    exposures = np.column_stack([grams, risks.ravel(), input_grams])
    rows = np.empty((len(births), len(_COLUMNS)))
    feeding = Categories.of(model.hazards.feeding)
    _follow_children(
        model, feeding, seed, np.column_stack(codes).astype(np.int64), exposures, np.empty((4, INFECTION_COUNT)), rows
    )
    lives = dict(zip(_COLUMNS, rows.T))
    lives |= {name: categories(lives[name], members) for name, members in _NAMED.items()}
    whole = {f"{infection.name}_episodes": int for infection in INFECTIONS} | {"breastfeeding_discontinued": bool}
    return pd.concat([births.reset_index(drop=True), pd.DataFrame(lives).astype(whole)], axis=1)


@kernel
def _follow_children(
    model: ChildModel, feeding: Categories, seed: int, codes: Ints, exposures: Floats, work: Floats, rows: Floats
) -> None:
    """Fill a row for each child. `codes` are _WHO, _CLASS and antenatal IV, and `work` is working space."""
    for row in range(len(rows)):
        woman, entrant, pregnancy, sex, category, regimen, iv = codes[row]
        key = event_key(event_key(woman_key(seed, woman), _CHILDREN + entrant), pregnancy)
        grams, risk, input_grams = exposures[row]
        score = model.growth.scores[sex, category, int(input_grams / SLAB_GRAMS)]
        wasting = _severity(model, 0, regimen, iv, score, normal(key, Purpose.WASTING))
        stunting = _severity(model, 1, regimen, iv, score, normal(key, Purpose.STUNTING))
        early, discontinued = divmod(choose(feeding, uniform(key, Purpose.BREASTFEEDING)), 2)
        work[:] = 0
        age, cause = _neonatal_period(model, sex, risk, key)
        if cause == _ALIVE:
            age, cause = _childhood(model.hazards, (wasting, stunting, early, discontinued), model.last_age, key, work)
        life = (grams, risk, float(wasting), float(stunting), float(early), float(discontinued), age, float(cause))
        episodes, ill = work[_EPISODES], work[_YEARS_ILL]
        put_row(rows, row, (*life, episodes[0], episodes[1], episodes[2], ill[0], ill[1], ill[2]))


@compiled
def _severity(model: ChildModel, risk: int, regimen: int, iv: int, weight_score: float, own_score: float) -> int:
    """Her Severity of wasting (risk 0) or stunting (1), from the score ρ × weight_score + √(1 − ρ²) × own_score."""
    correlation, cuts = model.growth.correlations[risk], model.cuts[risk, regimen, iv]
    score = correlation * weight_score + math.sqrt(1 - correlation**2) * own_score
    return int(score < cuts[0]) + int(score < cuts[1]) + int(score < cuts[2])


@compiled
def _neonatal_period(model: ChildModel, sex: int, risk: float, key: Key) -> tuple[float, int]:
    """Her age and cause of death within 28 days; or day 28 and _ALIVE."""
    left = -math.log(uniform(key, Purpose.DEATH))
    for period in range(2):
        hazard = model.neonatal.unaffected[period] + model.neonatal.affected[sex, period] * risk
        if left < hazard:
            return NEONATAL_EDGES[period] + left / hazard * (
                NEONATAL_EDGES[period + 1] - NEONATAL_EDGES[period]
            ), Cause.NEONATAL.value
        left -= hazard
    return NEONATAL_EDGES[-1], _ALIVE


@compiled
def _childhood(hazards: Hazards, stratum: Stratum, last_age: float, key: Key, work: Floats) -> tuple[float, int]:
    """Her age and cause of death after that; or `last_age` and _ALIVE. Her episodes are left in `work`."""
    age, events = BAND_EDGES[0], 0
    for infection in range(Cause.MEASLES.value):  # she may be ill already, as any child of her kind
        onset = hazards.onset[infection, 0] * hazards.relative[infection, 0][stratum]
        work[_STATE, infection] = (
            uniform(event_key(key, infection), Purpose.STARTING_STATE) * (onset + hazards.ending[infection]) < onset
        )
    for band in range(BANDS):
        group, stop = GROUP_OF_BAND[band], min(BAND_EDGES[band + 1], last_age)
        malnutrition = (stratum[0] >= Severity.MODERATE) * hazards.malnutrition[group]
        while age < stop:
            event, events = event_key(key, events), events + 1
            total = malnutrition + hazards.other[group] + _infection_rates(hazards, stratum, band, work)
            wait = -math.log(uniform(event, Purpose.ELAPSED)) / total
            for infection in range(INFECTION_COUNT):
                work[_YEARS_ILL, infection] += (work[_STATE, infection] == _ILL) * min(wait, stop - age)
            age = min(age + wait, stop)
            cause = _next_event(hazards, group, malnutrition, total, event, work) if age < stop else _ALIVE
            if cause != _ALIVE:
                return age, cause
    return age, _ALIVE


@compiled
def _infection_rates(hazards: Hazards, stratum: Stratum, band: int, work: Floats) -> float:
    """Set each infection's rate of starting or ending in `work`, and return their sum."""
    total = 0.0
    for infection in range(INFECTION_COUNT):
        onset = hazards.onset[infection, GROUP_OF_BAND[band]] * hazards.relative[infection, band][stratum]
        state = work[_STATE, infection]
        work[_RATE, infection] = onset if state == _WELL else hazards.ending[infection] if state == _ILL else 0.0
        total += work[_RATE, infection]
    return total


@compiled
def _next_event(hazards: Hazards, group: int, malnutrition: float, total: float, event: Key, work: Floats) -> int:
    """Pick the event in proportion to its rate, and return the cause if she dies of it."""
    rank = uniform(event, Purpose.OUTCOME) * total
    for infection in range(INFECTION_COUNT):
        rank -= work[_RATE, infection]
        if rank >= 0:
            continue
        if work[_STATE, infection] == _WELL:
            work[_STATE, infection] = _ILL
            work[_EPISODES, infection] += 1
            return _ALIVE
        work[_STATE, infection] = _IMMUNE if infection == Cause.MEASLES else _WELL
        return infection if uniform(event, Purpose.DEATH) < hazards.fatality[infection, group] else _ALIVE
    return Cause.MALNUTRITION.value if rank < malnutrition else Cause.OTHER.value


def birth_list(
    settings: ChildhoodSettings, values: Values, shifts: WeightShifts, by_year: Floats, size: int
) -> pd.DataFrame:
    """Children from birth counts, in rows like the mothers' line list's. `woman` and `pregnancy` only number the child.

    `by_year` are the births a year for each simulant: [year, Sex].
    """
    girls, boys = mean_of_years(settings, by_year)
    odds = birth_odds(pregnancy_rates(values), values)._replace(male=ratio(boys, girls + boys).item())
    classes = Categories.of(shifts.baseline)
    columns = collect_rows(
        lambda rows: _list_births(odds, classes, settings.seed, girls + boys, settings.years, size, rows),
        _BIRTH_COLUMNS,
    )
    columns["ended_years"] = in_their_years(settings, columns["ended_years"], by_year)
    named = {
        name: categories(columns[name], members)
        for name, members in (("infant_sex", Sex), ("category", Category), ("regimen", Regimen))
    }
    table = pd.DataFrame({"scenario": categories(0 * columns["woman"], Scenario)} | columns | named)
    return table.astype({"woman": int, "pregnancy": int}).assign(entrant=0, antenatal_iv=False)


@kernel
def _list_births(
    odds: BirthOdds, classes: Categories, seed: int, rate: float, years: float, size: int, rows: Floats
) -> int:
    row = 0
    for simulant in range(size):
        for order in range(math.ceil(rate * years)):
            key, born = newborn(seed, simulant, order, rate)
            if born < years:
                _, _, sex, weeks, grams = new_pregnancy(key, 0.0, odds)
                category, regimen = divmod(choose(classes, uniform(key, Purpose.COVERAGE)), _REGIMENS)
                child = (float(simulant), float(order), born, float(sex), weeks, grams, float(category), float(regimen))
                row = put_row(rows, row, child)
    return row
