"""The courses and doses given, and their rates while the programme runs."""

import numpy as np

from pregcore.models.calendar import calendar_years, years_to_scale_up
from pregcore.models.maternal.definitions import Regimen
from pregcore.models.maternal.tables import SCENARIO_KEY, person_years
from pregcore.models.maternal.tally import Count, Tally
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.results.tables import Table, names, table
from pregcore.settings import Settings
from pregcore.units import AGES_15_TO_49, FERTILE, Floats, ratio

GIVEN = slice(Count.IFA, Count.POSTPARTUM_IV + 1)
REGIMEN_KEY = {"regimen": names(Count)[GIVEN]}


def regimen_tables(settings: Settings, tally: Tally) -> dict[str, Table]:
    counts, years = tally.counts[:, :-1].sum(axis=(2, 3)), calendar_years(settings)
    given, woman_years = counts[..., GIVEN], person_years(tally.time[:, :-1]).sum(axis=(3, 4))
    bases = {
        "per_100000_births": births(counts),
        "per_100000_woman_years": woman_years[..., FERTILE].sum(axis=2),
        "per_100000_woman_years_15_to_49": woman_years[..., AGES_15_TO_49].sum(axis=2),
    }
    # A run that ends before the scale-up has only today's care to report.
    programme = slice(years_to_scale_up(settings) if settings.scale_up_year in years else 0, None)
    in_programme, doses = given[:, programme].sum(axis=1), given[..., len(Regimen) - 1 :].sum(axis=1)
    return {
        "regimens": table(
            SCENARIO_KEY | REGIMEN_KEY,
            count=given.sum(axis=1),
            whole_courses=np.column_stack([tally.courses[..., Regimen.IFA :].sum(axis=1), doses]),
            count_in_programme=in_programme,
            **{name: per_100000(in_programme, base[:, programme].sum(axis=1)) for name, base in bases.items()},
        ),
        "regimens_by_year": table(
            {**SCENARIO_KEY, "year": years, **REGIMEN_KEY},
            count=given,
            **{name: per_100000(given, base) for name, base in bases.items()},
        ),
        "doses": table(
            {**SCENARIO_KEY, "regimen": REGIMEN_KEY["regimen"][-2:], "outcome": (*names(Outcome), "unfinished")},
            count=tally.doses,
            share=ratio(tally.doses, tally.doses.sum(axis=2, keepdims=True)),
        ),
    }


def births(counts: Floats) -> Floats:
    return counts[..., Count.LIVE_BIRTHS] + counts[..., Count.STILLBIRTHS]


def per_100000(given: Floats, base: Floats) -> Floats:
    """`given` has a last axis of regimens."""
    return 100_000 * ratio(given, base[..., None])
