"""The baseline scenario's expected totals, from the open cohort's formulas and the input rates."""

from pregcore.inputs.location import Values
from pregcore.models.maternal.sampler.risks import death_per_pregnancy, pregnant_women
from pregcore.models.open.formulas.cohort import expected_tally
from pregcore.models.open.formulas.renewal import lifetime_course, renewal
from pregcore.models.open.formulas.room import require_room
from pregcore.models.open.tally import AgeShift, Event
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings
from pregcore.units import ratio


def expected_baseline(settings: Settings, values: Values) -> dict[str, float]:
    ends = pregnancy_ends(settings, values)
    require_room(settings, ends)
    equation = renewal(ends, AgeShift[settings.age_shift.upper()], settings.step_days)
    tally = expected_tally(settings, ends, values["female_mortality"], equation, lifetime_course(equation))
    events, pregnant_years = tally.events.sum(axis=0), tally.person_years[..., State.PREGNANT].sum(axis=0)
    return {
        "live_births": float(events[:, Event.LIVE_BIRTH].sum()),
        "stillbirths": float(events[:, Event.STILLBIRTH].sum()),
        "maternal_deaths": float(events[:, : len(Outcome)].sum(axis=1) @ death_per_pregnancy(values)),
        "mean_hemoglobin_pregnant": ratio(pregnant_years @ pregnant_women(values).mean, pregnant_years.sum()).item(),
        "woman_years": float(tally.person_years.sum()),
    }
