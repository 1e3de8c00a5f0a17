"""The maternal model's health outcomes, by scenario."""

from typing import Any

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import START_YEAR, Anemia, Scenario
from pregcore.models.maternal.sampler.risks import at_edge_ages
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Count, Tally, Time
from pregcore.models.pregnancy.definitions import State
from pregcore.results.tables import AGES, Table, names, table
from pregcore.units import FERTILE, Floats, ratio

SCENARIO_KEY = {"scenario": names(Scenario)}
POPULATIONS = ("pregnant", "postpartum", "all_women")
_STATES_IN = np.array([[1, 0, 0, 0], [0, 1, 1, 0], [1, 1, 1, 1]])  # by population and State
_REGIMENS = slice(Count.IFA, Count.POSTPARTUM_IV + 1)


class Health:
    """A tally, with its burden discounted. Every array's first axis is the scenario."""

    def __init__(self, tally: Tally, values: Values, discount: Floats) -> None:
        self.tally = tally
        self._uncounted = () if "depression_risk" in values else ("depression_cases",)
        self.counts = tally.counts.sum(axis=(1, 2))
        self.discounted_counts = np.einsum("sygc,y->sc", tally.counts, discount)
        self.person_years = tally.time[..., : len(Anemia)].sum(axis=4)  # by scenario, year, age group and State
        by_year = discount[:, None]
        self.ylls = tally.counts[..., Count.MATERNAL_YLLS] * by_year
        self.disorder_ylds = (
            tally.counts[..., Count.NON_FATAL_DISORDERS] * at_edge_ages(values["ylds_per_disorder"]) * by_year
        )
        self.anemia_ylds = tally.time[..., Time.MILD : Time.SEVERE + 1] @ values["anemia_weights"] * by_year[..., None]

    def dalys_by_cause(self) -> dict[str, Floats]:
        return {
            "maternal_deaths": self.ylls.sum(axis=(1, 2)),
            "maternal_disorders": self.disorder_ylds.sum(axis=(1, 2)),
            "anemia": self.anemia_ylds.sum(axis=(1, 2, 3)),
        }

    def totals(self) -> dict[str, Floats]:
        causes, counts = self.dalys_by_cause(), self.counts
        levels = self._mean_levels(self.tally.time.sum(axis=(1, 2)))
        return {
            "maternal_deaths": counts[:, Count.MATERNAL_DEATHS],
            "maternal_ylls": causes["maternal_deaths"],
            "disorder_ylds": causes["maternal_disorders"],
            "anemia_ylds": causes["anemia"],
            "live_births": counts[:, Count.LIVE_BIRTHS],
            "stillbirths": counts[:, Count.STILLBIRTHS],
            "mean_hemoglobin_pregnant": levels[:, 0],
            "mean_hemoglobin_postpartum": levels[:, 1],
            "iv_doses": counts[:, Count.ANTENATAL_IV] + counts[:, Count.POSTPARTUM_IV],
            "disorder_cases": counts[:, Count.NON_FATAL_DISORDERS] + counts[:, Count.MATERNAL_DEATHS],
            "hemorrhage_cases": counts[:, Count.MODERATE_HEMORRHAGE] + counts[:, Count.SEVERE_HEMORRHAGE],
            "cases_lost_to_cap": counts[:, Count.CASES_LOST_TO_CAP],
            "woman_years": self.person_years.sum(axis=(1, 2, 3)),
        }

    def tables(self) -> dict[str, Table]:
        time, counts = self.tally.time, self.tally.counts
        years = range(START_YEAR, START_YEAR + time.shape[1])
        strata = {**SCENARIO_KEY, "year": years, "age_start": AGES}
        by_year = time.sum(axis=2)
        return {
            "burden": self._burden(),
            "anemia": self._anemia(),
            "hemoglobin": self._levels(),
            "regimens": self._regimens(),
            "by_year": table(
                {**SCENARIO_KEY, "year": years, "population": POPULATIONS},
                mean_hemoglobin=self._mean_levels(by_year),
                **dict(
                    zip(("mild_anemia", "moderate_anemia", "severe_anemia"), np.moveaxis(_prevalence(by_year), -1, 0))
                ),
            ),
            "events": table(
                strata,
                **{name: counts[..., count] for name, count in zip(names(Count), Count) if name not in self._uncounted},
                disorder_ylds=self.disorder_ylds,
                anemia_ylds=self.anemia_ylds.sum(axis=3),
                woman_years=self.person_years.sum(axis=3),
            ),
            "person_time": self._person_time(),
        }

    def _burden(self) -> Table:
        """Deaths end pregnancies, so they fall among the pregnant; disorders fall in the week after."""
        causes = self.dalys_by_cause()
        anemia = self.anemia_ylds.sum(axis=(1, 2)) @ _STATES_IN.T
        ylls = np.stack([np.outer(causes["maternal_deaths"], [1, 0, 1]), 0 * anemia], axis=2)
        ylds = np.stack([np.outer(causes["maternal_disorders"], [0, 1, 1]), anemia], axis=2)
        keys = {**SCENARIO_KEY, "population": POPULATIONS, "cause": ("maternal_disorders", "anemia")}
        return table(keys, ylls=ylls, ylds=ylds, dalys=ylls + ylds)

    def _anemia(self) -> Table:
        last = self.tally.last_anemia
        return table(
            {**SCENARIO_KEY, "population": POPULATIONS[:2], "severity": names(Anemia)[1:]},
            prevalence=_prevalence(self.tally.time.sum(axis=(1, 2)))[:, :2],
            prevalence_last_year=ratio(last[..., 1:], last.sum(axis=2, keepdims=True)),
        )

    def _levels(self) -> Table:
        levels = self.tally.levels
        keys = {
            **SCENARIO_KEY,
            "population": POPULATIONS[:2],
            "level_start": range(0, LEVEL_BINS * LEVEL_STEP, LEVEL_STEP),
        }
        return table(keys, share_last_year=ratio(levels, levels.sum(axis=2, keepdims=True)))

    def _regimens(self) -> Table:
        given = self.counts[:, _REGIMENS]
        births = self.counts[:, [Count.LIVE_BIRTHS, Count.STILLBIRTHS]].sum(axis=1, keepdims=True)
        woman_years = self.person_years[:, :, FERTILE].sum(axis=(1, 2, 3))[:, None]
        return table(
            {**SCENARIO_KEY, "regimen": names(Count)[_REGIMENS]},
            count=given,
            per_100000_births=1e5 * ratio(given, births),
            per_100000_woman_years=1e5 * ratio(given, woman_years),
        )

    def _person_time(self) -> Table:
        time, years = self.tally.time.sum(axis=1), self.person_years.sum(axis=1)
        mean = ratio(time[..., Time.TIMES_LEVEL], years)
        by_class: dict[str, Any] = {f"{name}_anemia_years": time[..., Time[name.upper()]] for name in names(Anemia)[1:]}
        return table(
            {**SCENARIO_KEY, "age_start": AGES, "state": names(State)},
            person_years=years,
            with_disorder_years=time[..., Time.WITH_DISORDER],
            **by_class,
            mean_hemoglobin=mean,
            hemoglobin_sd=np.sqrt(np.maximum(ratio(time[..., Time.TIMES_LEVEL_SQUARED], years) - mean**2, 0)),
        )

    @staticmethod
    def _mean_levels(time: Floats) -> Floats:
        by_population = _STATES_IN @ time
        return ratio(by_population[..., Time.TIMES_LEVEL], by_population[..., : len(Anemia)].sum(axis=-1))


def _prevalence(time: Floats) -> Floats:
    """From person-years by State and Time, to prevalence by population and severity."""
    years = (_STATES_IN @ time)[..., : len(Anemia)]
    return ratio(years[..., 1:], years.sum(axis=-1, keepdims=True))
