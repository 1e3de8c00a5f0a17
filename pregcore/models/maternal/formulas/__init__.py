"""Mothers by formulas: the pregnancies that reach each piece, times what one pregnancy brings there.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

from pregcore.inputs.location import Values
from pregcore.models.maternal.calendar import years_to_scale_up
from pregcore.models.maternal.formulas.burden import add_burden
from pregcore.models.maternal.formulas.decisions import add_decisions
from pregcore.models.maternal.formulas.deliveries import add_deliveries
from pregcore.models.maternal.formulas.exposure import exposure, period_edges
from pregcore.models.maternal.formulas.groups import Groups
from pregcore.models.maternal.formulas.pieces import pieces_of
from pregcore.models.maternal.formulas.risks import death_risk, other_cause_mortality
from pregcore.models.maternal.formulas.stays import add_free_time, add_stays
from pregcore.models.maternal.formulas.women import MONTHS_PER_GROUP, Women
from pregcore.models.maternal.tally import Tally, empty_tally
from pregcore.models.open.formulas.room import require_room
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR


def calculate(settings: Settings, values: Values) -> Tally:
    ends = pregnancy_ends(settings, values)
    require_room(settings, ends)
    women = Women(settings, ends, other_cause_mortality(values) + death_risk(values) * ends.rates.sum(axis=0))
    woman_years = women.years(period_edges(settings)).reshape(-1, AGE_GROUPS, MONTHS_PER_GROUP)
    programme_years = settings.years - years_to_scale_up(settings)
    pieces = pieces_of(
        ends, settings.step_days / DAYS_PER_YEAR, fine=settings.start != "steady" or 0 < programme_years < 1
    )
    reached, groups = exposure(settings, values, women, pieces), Groups(settings, values)

    tally = empty_tally(settings.years)
    add_decisions(tally, values, pieces.kinds, reached.by_period, groups)
    add_deliveries(tally, values, ends, pieces.kinds, reached.by_period, groups)
    add_stays(tally, pieces.kinds, reached, groups)
    add_free_time(tally, values, woman_years[:-1].sum(axis=2), groups)
    add_burden(tally, settings, values, woman_years)
    return tally
