"""Mothers by formulas: the pregnancies that reach each piece, times what one pregnancy brings there.

A *piece* is an event or a stay within a pregnancy, and `pieces` lists them. `spans`, `women` and `exposure` count the
pregnancies that reach each. `levels`, `care` and `groups` work out hemoglobin and its risks there. `decisions`,
`deliveries` and `stays` multiply the two into the tally. Everything is done for a batch of *runs* at once.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import numpy as np

from pregcore.inputs.values import Batch, Values, batch_of, runs_of, size_of
from pregcore.inputs.yearly import BY_YEAR, each_year
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.formulas.burden import add_burden, life_lost
from pregcore.models.maternal.formulas.decisions import add_decisions
from pregcore.models.maternal.formulas.deliveries import add_deliveries
from pregcore.models.maternal.formulas.exposure import Exposure
from pregcore.models.maternal.formulas.groups import Groups, Treated
from pregcore.models.maternal.formulas.risks import Yearly, at_peak, death_risk, other_cause_mortality
from pregcore.models.maternal.formulas.spans import rows_of_periods, spans_of
from pregcore.models.maternal.formulas.stays import add_free_time, add_stays
from pregcore.models.maternal.formulas.women import MONTHS_PER_GROUP, expected_pregnancies
from pregcore.models.maternal.tally import Tally, empty_tally
from pregcore.models.open.formulas.room import require_room
from pregcore.models.pregnancy.formulas import yearly_ends
from pregcore.models.pregnancy.settings import MEASURES
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS

_OF_ENDS = (*MEASURES, *(name + BY_YEAR for name in MEASURES))


class Mothers:
    """The work that does not depend on IV iron's effect, done once for a batch of runs."""

    def __init__(self, settings: Settings, values: Batch) -> None:
        self._settings, self._values = settings, values
        years = [yearly_ends(settings, run) for run in runs_of(values, [name for name in _OF_ENDS if name in values])]
        for each in years:
            require_room(settings, each)
        self.ends, spans, rows = [each[0] for each in years], spans_of(settings), each_year(values, len(years[0]))
        rates = np.array([[ends.rates for ends in each] for each in years]).sum(axis=2)
        other, maternal = (
            np.array([*map(risk, rows)]).transpose(2, 0, 1) for risk in (other_cause_mortality, death_risk)
        )
        stillborn = np.array([[[ends.stillborn] for ends in each] for each in years])
        self._yearly = Yearly(*(each[:, rows_of_periods(settings)] for each in (other, maternal, stillborn)))
        pregnancies, by_month = expected_pregnancies(settings, spans, years, other + maternal * rates)
        self._reached, self._groups = Exposure(settings, values, spans, pregnancies), Groups(values)
        self._life_lost = life_lost(settings, values, by_month)
        self._woman_years = by_month[:, :-1].reshape(len(by_month), -1, AGE_GROUPS, MONTHS_PER_GROUP).sum(axis=3)

    def tally(self, effects: Batch, in_detail: bool = True) -> Tally:
        """The tally of each run's scenarios in turn, with the `effects` of a dose that `dose_of` gives.

        A batch of one run can be given several effects. Without `in_detail`, what only the tables show is left out.
        """
        settings, values, reached, runs = self._settings, self._values | effects, self._reached, size_of(effects)
        yearly, tally = self._yearly, empty_tally(settings.years, runs=runs)
        women = Treated(settings, values, self._groups, at_peak(yearly.maternal_death)[0], in_detail)
        by_run = Tally(*(each.reshape(runs, SCENARIOS, *each.shape[1:]) for each in tally))
        sexes = np.array([ends.births for ends in self.ends]).sum(axis=2).T
        add_decisions(by_run, values, yearly, reached, women)
        add_deliveries(by_run, values, yearly, sexes, reached, women)
        add_stays(by_run, reached, women)
        add_free_time(by_run, values, self._woman_years, self._groups)
        add_burden(by_run, settings, values, yearly, self._life_lost)
        return tally


def dose_of(settings: Settings, values: Batch) -> Batch:
    """A dose's iv_effect and iv_effect_spread, by run."""
    return Batch(
        {
            "iv_effect": values["iv_effect"],
            "iv_effect_spread": values.iv_effect_spread * (not settings.flat_iv_effect),
        }
    )


def calculate(settings: Settings, values: Values) -> Tally:
    batch = batch_of([values])
    return Mothers(settings, batch).tally(dose_of(settings, batch))
