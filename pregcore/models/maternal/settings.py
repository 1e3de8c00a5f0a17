"""The maternal model's settings, and the way from them to a run."""

from typing import Any, ClassVar

import numpy as np
import param

from pregcore.inputs.evidence import USERS_OWN, Evidence
from pregcore.inputs.figure import Figure, Status
from pregcore.inputs.location import Inputs, Values
from pregcore.inputs.measures import MEASURES as ALL_MEASURES
from pregcore.inputs.measures import Distribution, maternal
from pregcore.models.maternal.definitions import START_YEAR, UPTAKE
from pregcore.models.maternal.sampler.burden import years_of_life_lost
from pregcore.models.maternal.sampler.care import Maternal
from pregcore.models.maternal.sampler.interventions import Programme
from pregcore.models.maternal.sampler.observer import Run
from pregcore.models.maternal.sampler.risks import delivery_risks, other_cause_mortality, pregnant_women
from pregcore.models.open import run as open_model
from pregcore.models.open.sampler.life import open_cohort
from pregcore.models.open.tally import Plan
from pregcore.units import OLDEST

MEASURES = (*open_model.MEASURES, *(measure.name for measure in maternal.MEASURES))
ASSUMPTIONS = (
    "Benefits and costs are counted until the run ends, so a late dose's cost is in but some of its benefit is not.",
    "All anemia responds to iron, whatever its cause, which probably overstates the benefit.",
    "Hemoglobin's links to death, disorders, hemorrhage and stillbirth are taken as causal and as reversible.",
    "Access to care is one lifelong rank, unrelated to her health. A region has no variation within it.",
    "Iron's effects and a hemorrhage's end six weeks after the pregnancy. Stillbirths carry no DALYs.",
    *open_model.ASSUMPTIONS,
)

_PUBLISHED, _LOGNORMAL = Status.PUBLISHED, Distribution.LOGNORMAL


def slider(default: float, highest: float, shown: tuple[float, float], step: float, label: str, doc: str) -> Any:
    return param.Number(float(default), bounds=(0, highest), softbounds=shown, step=step, label=label, doc=doc)


def _relative_risk(default: float, highest: float, shown: float, step: float, label: str, doc: str) -> Any:
    return param.Number(default, bounds=(0.5, highest), softbounds=(1, shown), step=step, label=label, doc=doc)


def _coverage(label: str) -> Any:
    return param.Number(None, bounds=(0, 1), label=label, doc=f"{label}, in place of the location's figure.")


class MaternalModel(open_model.WomenModel):
    evidence: ClassVar[dict[str, Evidence]] = {
        "iv_effect": Evidence("g/L", _PUBLISHED, "Gates Foundation trials, as IHME reports them"),
        "oral_effect": Evidence("g/L", _PUBLISHED, "Oh 2020", (4.08, 11.52)),
        "disorders_rr": Evidence("ratio", _PUBLISHED, "IHME GBD 2019", (1.09, 1.43), _LOGNORMAL),
        "hemorrhage_rr": Evidence("ratio", _PUBLISHED, "Omotayo 2021", (1.2, 10.4), _LOGNORMAL),
        "stillbirth_rr": Evidence("ratio", _PUBLISHED, "Young 2019", (1.88, 8.06), _LOGNORMAL),
    }

    target_coverage = slider(0.8, 1, (0, 1), 0.05, "Target coverage", "The share of women in care who are reached.")
    antenatal_care = _coverage("Antenatal care coverage")
    skilled_birth_attendance = _coverage("Skilled birth attendance")
    ifa_coverage = _coverage("Today's IFA coverage")
    keep_ifa = param.Boolean(
        False, label="Keep IFA for women not reached", doc="Women whom the scale-up misses keep today's IFA."
    )
    scale_up_year = param.Integer(
        2023, bounds=(START_YEAR, START_YEAR + 50), label="Scale-up year", doc="Scenarios part on its 1 January."
    )
    uptake = param.Selector(
        default="immediate",
        objects=list(UPTAKE),
        label="Uptake",
        doc="Coverage reaches its target at once, or along IHME's curve over four years (gradual).",
    )
    iv_threshold = slider(100, 200, (70, 130), 1, "Eligible below, g/L", "IV iron is for hemoglobin below this.")
    iv_effect = slider(23, 100, (0, 40), 1, "IV iron's effect, g/L", "The typical rise in hemoglobin from a dose.")
    flat_iv_effect = param.Boolean(False, label="Same effect for all", doc="Every dose raises hemoglobin equally.")
    oral_effect = slider(7.8, 50, (0, 15), 0.1, "Oral iron's effect, g/L", "The rise in hemoglobin from any regimen.")
    disorders_rr = _relative_risk(
        1.25, 3, 1.6, 0.01, "Risk of death and disorders, per 10 g/L", "Relative risk for each 10 g/L below 120."
    )
    hemorrhage_rr = _relative_risk(3.54, 50, 10, 0.02, "Risk of hemorrhage, below 70 g/L", "A relative risk.")
    stillbirth_rr = _relative_risk(3.87, 50, 10, 0.01, "Risk of stillbirth, below 70 g/L", "A relative risk.")
    discount_rate = slider(0, 0.2, (0, 0.1), 0.005, "Discount rate", "Per year, for costs and DALYs alike.")
    estimator = param.Selector(
        default="expected",
        objects=["expected", "counted"],
        label="Rare events",
        doc="Add up the probabilities of mothers' deaths, disorders and stillbirths (expected), or count them.",
    )

    def resolve_inputs(self) -> Inputs:
        inputs = super().resolve_inputs()
        own = {
            name: self.evidence[name].figure(self.declaration(name), getattr(self, name)) for name in self._evidence()
        }
        for name in self._replaced():
            own[name] = Figure.of(ALL_MEASURES[name], np.array([getattr(self, name)]), Status.ASSUMED, USERS_OWN)
        return inputs.amended(*own.items())

    def _evidence(self) -> list[str]:
        return list(self.evidence)

    def _replaced(self) -> list[str]:
        coverages = ("antenatal_care", "skilled_birth_attendance", "ifa_coverage")
        return [name for name in coverages if getattr(self, name) is not None]

    def _measures(self) -> tuple[str, ...]:
        return tuple(name for name in self.measures if name not in self._replaced())

    def _maternal_run(self, values: Values) -> tuple[Plan, Run]:
        plan = self._plan(values)
        pregnant = pregnant_women(values)
        model = Maternal(
            mean=np.array([values["hemoglobin_mean"], pregnant.mean]),
            sd=np.array([values["hemoglobin_sd"], pregnant.sd]),
            risks=delivery_risks(values, plan.rates.sbr),
            programme=self._programme(values),
        )
        cohort = open_cohort(plan._replace(mortality=other_cause_mortality(values)), self.seed)
        ylls = years_of_life_lost(np.arange(OLDEST + 1.0), values["life_expectancy"], self.discount_rate)
        return plan, Run(cohort, model, ylls, self.estimator == "counted")

    def _programme(self, values: Values) -> Programme:
        return Programme(
            ifa_coverage=values["ifa_coverage"].item(),
            antenatal_coverage=self.target_coverage * values["antenatal_care"].item(),
            postpartum_coverage=self.target_coverage * values["skilled_birth_attendance"].item(),
            keep_ifa=self.keep_ifa,
            scale_up_years=float(self.scale_up_year - START_YEAR),
            uptake=UPTAKE[self.uptake],
            oral_effect=values["oral_effect"].item(),
            iv_effect=values["iv_effect"].item(),
            iv_spread=0.0 if self.flat_iv_effect else values["iv_effect_spread"].item(),
            iv_threshold=self.iv_threshold,
        )

    def _programme_notes(self, programme: Programme) -> list[str]:
        notes = []
        if programme.antenatal_coverage < programme.ifa_coverage and not self.keep_ifa:
            notes.append(
                f"The oral scenario lowers iron coverage from {programme.ifa_coverage:.0%} to "
                f"{programme.antenatal_coverage:.0%}, and so do the IV scenarios built on it. Raise the target "
                "coverage, or keep IFA for women not reached."
            )
        if programme.scale_up_years >= self.years:
            notes.append(f"The run ends before the scale-up in {self.scale_up_year}, so the scenarios do not differ.")
        return notes
