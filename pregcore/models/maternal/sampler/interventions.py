"""Who gets which iron, in each scenario and on each date."""

from typing import NamedTuple

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import Key, Purpose, uniform
from pregcore.inputs.values import Values
from pregcore.models.calendar import years_to_scale_up
from pregcore.models.maternal.definitions import UPTAKE, Regimen, Scenario
from pregcore.settings import Settings
from pregcore.units import Floats


class Programme(NamedTuple):
    ifa_coverage: float  # today's; the documents' c0
    antenatal_coverage: float  # the target coverage × antenatal care
    postpartum_coverage: float  # the target coverage × skilled birth attendance
    keep_ifa: bool
    shared_access: bool
    scale_up_years: float
    end_years: float
    uptake: Floats
    oral_effect: float
    iv_effect: float
    iv_spread: float  # SD ÷ mean
    iv_threshold: float


def programme(settings: Settings, values: Values) -> Programme:
    return Programme(
        ifa_coverage=values.ifa_coverage.item(),
        antenatal_coverage=settings.target_coverage * values.antenatal_care.item(),
        postpartum_coverage=settings.target_coverage * values.skilled_birth_attendance.item(),
        keep_ifa=settings.keep_ifa,
        shared_access=settings.shared_access,
        scale_up_years=float(years_to_scale_up(settings)),
        end_years=settings.years,
        uptake=UPTAKE[settings.uptake],
        oral_effect=values["oral_effect"].item(),
        iv_effect=values["iv_effect"].item(),
        iv_spread=0.0 if settings.flat_iv_effect else values.iv_effect_spread.item(),
        iv_threshold=settings.iv_threshold,
    )


class Access(NamedTuple):
    """A woman's lifelong ranks. She is covered by an intervention if her rank is below its coverage."""

    oral: float
    antenatal_iv: float
    postpartum_iv: float


@compiled
def access_of(programme: Programme, woman: Key) -> Access:
    oral = uniform(woman, Purpose.COVERAGE)
    if programme.shared_access:
        return Access(oral, oral, oral)
    return Access(oral, uniform(woman, Purpose.ANTENATAL_IV_COVERAGE), uniform(woman, Purpose.POSTPARTUM_IV_COVERAGE))


@compiled
def uptake(programme: Programme, scenario: int, time: float) -> float:
    """How far a scenario has moved from baseline coverage to its own."""
    since, last = time - programme.scale_up_years, len(programme.uptake) - 1
    if scenario == Scenario.BASELINE or since < 0 or time >= programme.end_years:
        return 0.0
    if since >= last:
        return programme.uptake[last]
    year = int(since)
    return programme.uptake[year] + (since - year) * (programme.uptake[year + 1] - programme.uptake[year])


@compiled
def oral_regimen(programme: Programme, scenario: int, time: float, rank: float, low_bmi: bool) -> int:
    """The Regimen of a woman whose access to oral iron is `rank`, where it is decided at `time`."""
    moved = uptake(programme, scenario, time)
    ifa = (1 - moved) * programme.ifa_coverage
    if rank < ifa:
        return Regimen.IFA.value
    if rank < ifa + moved * programme.antenatal_coverage:
        return Regimen.BEP.value if low_bmi else Regimen.MMS.value
    return Regimen.IFA.value if programme.keep_ifa and rank < programme.ifa_coverage else Regimen.NONE.value


@compiled
def is_tested_antenatally(programme: Programme, scenario: int, time: float, rank: float) -> bool:
    offered = scenario in (Scenario.ANTENATAL.value, Scenario.BOTH.value)
    return offered and rank < uptake(programme, scenario, time) * programme.antenatal_coverage


@compiled
def is_tested_postpartum(programme: Programme, scenario: int, time: float, rank: float) -> bool:
    offered = scenario >= Scenario.POSTPARTUM
    return offered and rank < uptake(programme, scenario, time) * programme.postpartum_coverage
