"""Births from live-birth counts, for a simulation that has no mothers."""

import math
from functools import partial

import numpy as np
import pandas as pd
import param

from pregcore.engine.blocks import Progress
from pregcore.engine.compiling import compiled, kernel
from pregcore.engine.randomness import Key, Purpose, event_key, uniform, woman_key
from pregcore.engine.rows import collect_rows, put_row
from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.models.base import Model, Output
from pregcore.models.open.run import MEASURES, OpenCohort, years_setting
from pregcore.models.pregnancy.definitions import Sex
from pregcore.results.tables import beside, categories, names, tidy
from pregcore.units import DAYS_PER_YEAR, GROUP_YEARS, OLDEST, YOUNGEST, Floats, ratio

COMPARISON_SIZE = 100_000  # women in the open cohort that stands beside the counts


def model_scale(simulants: float, population: float) -> float:
    """The share of the real population that a simulation stands for, where `population` has the simulants' limits."""
    return simulants / population


def births_per_step(scale: float, live_births: Floats, step_days: Floats) -> Floats:
    """Fractions are kept: rounding them down would lose every birth of a small simulation."""
    return scale * live_births * step_days / DAYS_PER_YEAR


class Births(Model):
    """Newborns to add to a simulation at each step, in proportion to the location's live births."""

    kind = "births"
    title = "Births"
    measures = (*MEASURES, "girls_under_5", "boys_under_5", "all_females", "all_males")
    assumptions = (
        "Live births are women times fertility in one year, and stay at that number.",
        "People are spread evenly within a five-year age group.",
        "Where the simulants are of one sex, so are the newborns.",
        f"The open cohort beside them is {COMPARISON_SIZE:,} women with girls ageing in, so its births change as "
        "today's girls grow up.",
    )

    years = years_setting()
    age_start = param.Number(
        0.0, bounds=(0, 125), label="Youngest age", doc="Must be 0, as newborns could not join an older population."
    )
    age_end = param.Number(
        5.0,
        bounds=(1, 125),
        label="Under age (125: all)",
        doc="Simulants are under this age: up to 60, or 125 for all.",
    )
    sex = param.Selector(default="both", objects=["both", *names(Sex)], label="Sex", doc="The simulants' sex.")
    step_days = param.Integer(7, bounds=(1, 365), label="Step, days", doc="The length of a step.")

    def _simulate(self, values: Values, progress: Progress) -> Output:
        included = np.array([self.sex in ("both", sex) for sex in names(Sex)])
        population = float(self._population_by_sex(values) @ included)
        if population <= 0:
            raise InputError("The location has no people of these ages and sex.")
        scale = model_scale(self.size, population)
        asfr = values["asfr"] * self.asfr_multiplier * np.array(self.asfr_by_age)
        national = float(values["female_population"][1:-1] @ asfr)
        sex_shares = np.array([1 - values["male_share"].item(), values["male_share"].item()]) * included
        days = self.years * DAYS_PER_YEAR
        starts = np.arange(0, days, self.step_days)
        by_step = births_per_step(scale, national * sex_shares, np.minimum(days - starts, self.step_days)[:, None])
        per_year = scale * national * float(sex_shares.sum())
        by_year, notes = self._beside_open_cohort(values, national, progress)
        return Output(
            summary={
                "model_scale": scale,
                "births": float(by_step.sum()),
                "female_births": float(by_step[:, Sex.FEMALE].sum()),
                "male_births": float(by_step[:, Sex.MALE].sum()),
                "births_per_step": per_year * self.step_days / DAYS_PER_YEAR,
                "population": population,
                "national_live_births": national,
            },
            expected={},
            tables={
                "steps": tidy(
                    {"day": starts.tolist(), "sex": names(Sex)}, births=by_step, total=by_step.cumsum(axis=0)
                ),
                "by_year": by_year,
            },
            line_list=partial(
                _line_list, self.seed, per_year / self.size, self.years, sex_shares[Sex.MALE] / sex_shares.sum()
            ),
            notes=notes,
        )

    def _measures(self) -> tuple[str, ...]:
        by_age = self.sex != "female" and YOUNGEST < self.age_end <= OLDEST
        return (*self.measures, "male_population") if by_age else self.measures

    def _population_by_sex(self, values: Values) -> Floats:
        if self.age_start > 0:
            raise InputError("age_start must be 0: newborns cannot join a population that starts at an older age.")
        if self.age_end == self.declaration("age_end").bounds[1]:
            return np.r_[values["all_females"], values["all_males"]]
        if self.age_end > OLDEST:
            raise InputError(f"age_end must be at most {OLDEST}, where the age groups end, or 125 for all ages.")
        women = np.r_[values["girls_under_5"], values["female_population"]]
        men = np.r_[values["boys_under_5"], values.get("male_population", 0 * values["female_population"])]
        return np.array([women, men]) @ np.clip(self.age_end / GROUP_YEARS - np.arange(len(women)), 0, 1)

    def _beside_open_cohort(
        self, values: Values, national: float, progress: Progress
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """National live births a year, by both methods."""
        shared = {name: getattr(self, name) for name in ("asfr_multiplier", "asfr_by_age", "seed", "years")}
        years = range(1, math.ceil(self.years) + 1)
        births = np.full((2, len(years), 2), national)
        notes: tuple[str, ...] = ()
        try:
            table = (
                OpenCohort(**shared, size=COMPARISON_SIZE, age_in=True)._simulate(values, progress).tables["by_year"]
            )
            births[..., 1] = table["national_live_births"], table["expected_national_live_births"]
        except InputError as error:
            births[..., 1], notes = np.nan, (f"The open cohort cannot run beside these births. {error}",)
        keys = {"year": years, "method": ("live_birth_counts", "open_cohort")}
        return tidy(keys, **beside(national_live_births=births), ratio=ratio(births[0], national)), notes


@compiled
def newborn(seed: int, simulant: int, order: int, births_per_simulant_year: float) -> tuple[Key, float]:
    """The key and birth time of a simulant's share of the newborns, evenly spaced from a random phase."""
    key = woman_key(seed, simulant)
    return event_key(key, order), (order + uniform(key, Purpose.ENTRY)) / births_per_simulant_year


def _line_list(seed: int, rate: float, years: float, male_share: float, size: int) -> pd.DataFrame:
    columns = collect_rows(lambda rows: _list_newborns(seed, rate, years, male_share, size, rows), ("born", "sex"))
    table = pd.DataFrame({"born_years": columns["born"], "sex": categories(columns["sex"], Sex)})
    return table.sort_values("born_years", ignore_index=True)


@kernel
def _list_newborns(seed: int, rate: float, years: float, male_share: float, size: int, rows: Floats) -> int:
    row = 0
    for simulant in range(size):
        for order in range(math.ceil(rate * years)):
            key, born = newborn(seed, simulant, order, rate)
            if born < years:
                row = put_row(rows, row, (born, 1.0 * (uniform(key, Purpose.SEX) < male_share)))
    return row
