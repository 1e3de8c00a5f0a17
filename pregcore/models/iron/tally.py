"""What the sampler and the formulas each add up about IV iron, before any price or choice of whose DALYs count."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pregcore.models.children.tables import dalys_by_period_of_life
from pregcore.models.iron.settings import IronSettings
from pregcore.models.maternal.definitions import SCALES_UP, SCENARIOS, Iron
from pregcore.models.maternal.tables import Health, with_follow_up
from pregcore.models.maternal.tally import MaternalTally
from pregcore.units import Floats

IV_DOSES_OF = {scenario: tuple(iron for iron in care if iron != Iron.ORAL) for scenario, care in SCALES_UP.items()}
IV_SCENARIOS = [scenario for scenario, doses in IV_DOSES_OF.items() if doses]

PARTS = {  # the causes of DALYs in each part of the model
    "mothers": ("maternal_deaths", "maternal_disorders", "anemia"),
    "depression": ("depression",),
    "children": ("neonatal_deaths", "child_illness"),
}
CAUSES = tuple(cause for causes in PARTS.values() for cause in causes)
ORAL, DOSES, TESTS = slice(3), 3, 4  # an Account's items: courses of IFA, MMS and BEP; IV doses; hemoglobin tests


class IronTally(NamedTuple):
    """Of one run or a batch."""

    mothers: MaternalTally  # with a last axis of runs
    child_dalys: Floats | None  # per birth, by run and class: in the first 28 days, and later
    discount: Floats  # by period
    national_scale: Floats  # real women for each simulant, by run


class Account(NamedTuple):
    """What each scenario uses, and what it does to health."""

    dalys: Floats  # [scenario, cause, run], discounted; children's are NaN where they were not followed
    used: Floats  # [scenario, item, run], discounted
    used_by_year: Floats  # [scenario, year, item, run]
    outcomes: dict[str, Floats]  # [scenario, run]
    national_scale: Floats  # [run]

    @property
    def has_children(self) -> bool:
        """Whether children's DALYs are known, in every run that has any DALYs."""
        return bool((np.isnan(self.dalys[:, -1]) == np.isnan(self.dalys[:, 0])).all())

    def of(self, runs: slice | Sequence[int]) -> Self:
        """The account of these runs alone."""
        dalys, used, by_year, outcomes, scale = self
        taken = {name: values[..., runs] for name, values in outcomes.items()}
        return type(self)(dalys[..., runs], used[..., runs], by_year[..., runs], taken, scale[runs])


def joined(accounts: Sequence[Account]) -> Account:
    """One account, with the runs of each in turn."""

    def along_runs(parts: Sequence[Floats]) -> Floats:
        return np.concatenate(parts, axis=-1)

    dalys, used, by_year, outcomes, scale = zip(*accounts)
    together = {name: along_runs([each[name] for each in outcomes]) for name in outcomes[0]}
    return Account(along_runs(dalys), along_runs(used), along_runs(by_year), together, along_runs(scale))


def account_of(settings: IronSettings, totals: IronTally, health: Health | None = None) -> Account:
    """`health` saves working out the mothers' Health again, where the caller has it already."""
    health, runs = health or Health(settings, totals.mothers), len(totals.national_scale)
    children = np.full((runs * SCENARIOS, 2), np.nan)
    if totals.child_dalys is not None:
        births = totals.mothers.newborns_by_run
        children = dalys_by_period_of_life(settings, births, totals.discount, totals.child_dalys)
    used = health.given_by_period()
    return Account(
        dalys=np.stack([*health.dalys_by_cause().values(), *children.reshape(runs, SCENARIOS, -1).T], axis=1),
        used=np.einsum("p,spin->sin", totals.discount, used),
        used_by_year=with_follow_up(settings, used),
        outcomes=health.totals(),
        national_scale=totals.national_scale,
    )


def counted_parts(settings: IronSettings) -> list[str]:
    """The PARTS whose DALYs count towards the answer."""
    return ["mothers", *["depression"] * settings.depression, *["children"] * settings.child_dalys]


def places_of(parts: Sequence[str]) -> list[int]:
    """The indexes in CAUSES of these parts' causes."""
    return [CAUSES.index(cause) for part in parts for cause in PARTS[part]]
