"""The inputs, settings and assumptions of the mothers in IV iron and in Children."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import param

from pregcore.errors import InputError
from pregcore.inputs.figures.evidence import Evidence
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.periods import YEARS
from pregcore.inputs.figures.source import USERS_OWN
from pregcore.inputs.measures import maternal
from pregcore.inputs.measures.measure import Distribution, Measure
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Named, NamedInput, Note, NoteKind
from pregcore.models.calendar import later_years, start_year, years_of_run
from pregcore.models.maternal.definitions import UPTAKE
from pregcore.models.open import settings as women
from pregcore.models.open.settings import WomenSettings
from pregcore.settings import FollowingNumber, FollowingYear, OptionalNumber
from pregcore.units import AGE_STARTS, FERTILE, Floats, age_label

MEASURES = (*women.MEASURES, *maternal.MEASURES)
SHARED_ASSUMPTIONS = (  # those that matter to children too
    "IV iron's product target is an aim, not a finding. The trials' rise is taken to vary between women as the "
    "target's does.",
    "Hemoglobin's links to death, disorders, hemorrhage and stillbirth are taken as causal and as reversible.",
    "Access to each kind of care is lifelong, and unrelated to her health. A region has no variation within it.",
    "Iron's effects and a hemorrhage's end six weeks after the pregnancy. Stillbirths carry no DALYs.",
    *women.ASSUMPTIONS,
)
ASSUMPTIONS = (
    "Care ends with the run. A pregnancy that has had care by then is followed until six weeks after it ends.",
    "All anemia responds to iron, whatever its cause, which probably overstates the benefit.",
    *SHARED_ASSUMPTIONS,
)

_HIGHEST_G_DL = 20
_LONGEST_WAIT_YEARS = 50
_NEGLIGIBLE = 0.01  # of maternal deaths; sources can disagree at ages with almost no pregnancies
_TARGET = "The concept model's product target: an aim, not a finding; interval assumed, as wide as the trials'"
_TRIALS = (
    "Against oral iron, pooled from REVAMP (Lancet 2023), REVAMP-TT (Nature Medicine 2025) and older trials "
    "(PMID 30121943 and 31441077); not a systematic review"
)

_Estimate = tuple[float, float, float]  # a value, and the ends of its 95% interval


class SourcedSetting(NamedTuple):
    """A setting that is also an input: it has a source, and varies between draws. Models read it by `values.of`."""

    evidence: Evidence
    control: param.Number
    from_trials: Evidence | None = None  # takes the place of `evidence` when `effects` is "trials"

    @property
    def name(self) -> str:
        return self.evidence.name


def evidence_of(*settings: SourcedSetting) -> dict[str, Evidence]:
    return {each.name: each.evidence for each in settings}


def slider(
    default: float, highest: float, shown: tuple[float, float], step: float, label: str, doc: str, unit: str = ""
) -> Any:
    """A number from 0 to `highest`, whose slider covers `shown`."""
    label = f"{label}, {unit}" if unit else label
    return param.Number(
        float(default), bounds=(0, highest), softbounds=shown, step=step, label=label, doc=doc, metadata={"unit": unit}
    )


def _coverage(label: str, whom: str) -> param.Number:
    """A setting that replaces the measure of the same name."""
    doc = f"The share of {whom}. Unless it is set, it is the location's own figure."
    return OptionalNumber(None, bounds=(0, 1), label=label, doc=doc)


def _relative_risk(name: str, estimate: _Estimate, source: str, **control: Any) -> SourcedSetting:
    evidence = Evidence(name, "ratio", Status.PUBLISHED, source, estimate[1:], Distribution.LOGNORMAL)
    return SourcedSetting(evidence, param.Number(estimate[0], **control))


def _effect_of_dose(name: str, unit: str, target: _Estimate, trials: _Estimate, **control: Any) -> SourcedSetting:
    return SourcedSetting(
        Evidence(name, unit, Status.ASSUMED, _TARGET, target[1:], value=target[0], interval_is_assumed=True),
        FollowingNumber(lambda settings: usual(name, settings.effects), **control),
        Evidence(name, unit, Status.DERIVED, _TRIALS, trials[1:], value=trials[0]),
    )


IV_EFFECT = _effect_of_dose(
    "iv_effect",
    "g/L",
    target=(23.0, 19.1, 26.9),
    trials=(5.3, 1.4, 9.2),
    bounds=(-50, 100),
    softbounds=(0, 40),
    step=0.1,
    metadata={"unit": "g/L"},
    label="IV iron's effect, g/L",
    doc="The typical rise in hemoglobin from a dose. Unless it is set, the target's 23 or the trials' 5.3.",
)
IV_BIRTH_WEIGHT = _effect_of_dose(
    "iv_birth_weight",
    "grams",
    target=(50.0, 11.5, 88.5),
    trials=(30.0, -9, 68),
    bounds=(-500, 500),
    softbounds=(0, 150),
    step=5,
    metadata={"unit": "g"},
    label="IV iron's effect on birth weight, g",
    doc="What a dose in pregnancy adds to the baby's weight. Unless it is set, the target's 50 or the trials' 30.",
)
TRIALS_SPREAD = SourcedSetting(
    Evidence(
        "trials_spread",
        "g/L",
        Status.BORROWED,
        "The product target's SD, from Gates Foundation trials; interval assumed: within a factor of 1.25",
        (14 / 1.25, 14 * 1.25),
        Distribution.LOGNORMAL,
        interval_is_assumed=True,
    ),
    slider(
        14,
        50,
        (0, 20),
        1,
        "Spread of the trials' rise",
        "The SD between women of the trials' rise, before it is cut off at zero. Its mean stays the same.",
        "g/L",
    ),
)
ORAL_EFFECT = SourcedSetting(
    Evidence("oral_effect", "g/L", Status.PUBLISHED, "Oh 2020", (4.08, 11.52)),
    slider(7.8, 50, (0, 15), 0.1, "Oral iron's effect", "The rise in hemoglobin from any oral regimen.", "g/L"),
)
DISORDERS_RR = _relative_risk(
    "disorders_rr",
    (1.25, 1.09, 1.43),
    "IHME GBD 2019",
    bounds=(0.5, 3),
    softbounds=(1, 1.6),
    step=0.01,
    label="Risk of death and disorders, per 10 g/L",
    doc="How many times likelier maternal death and disorders are for each 10 g/L of hemoglobin below 120.",
)
HEMORRHAGE_RR = _relative_risk(
    "hemorrhage_rr",
    (3.54, 1.2, 10.4),
    "Omotayo 2021",
    bounds=(0.5, 50),
    softbounds=(1, 10),
    step=0.02,
    label="Risk of hemorrhage, below 70 g/L",
    doc="How many times likelier hemorrhage is with severe anemia.",
)
STILLBIRTH_RR = _relative_risk(
    "stillbirth_rr",
    (3.87, 1.88, 8.06),
    "Young 2019",
    bounds=(0.5, 50),
    softbounds=(1, 10),
    step=0.01,
    label="Risk of stillbirth, below 70 g/L",
    doc="How many times likelier a stillbirth is with severe anemia.",
)

EVIDENCE = evidence_of(IV_EFFECT, TRIALS_SPREAD, ORAL_EFFECT, DISORDERS_RR, HEMORRHAGE_RR, STILLBIRTH_RR)
EVIDENCE_OF = {  # by the value of `effects`
    "target": evidence_of(IV_EFFECT, IV_BIRTH_WEIGHT),
    "trials": {each.name: each.from_trials or each.evidence for each in (IV_EFFECT, IV_BIRTH_WEIGHT)},
}
FOLLOWERS = (IV_EFFECT.name, IV_BIRTH_WEIGHT.name)  # the settings whose defaults `effects` chooses


class MaternalSettings(WomenSettings):
    """The settings of every model that gives mothers iron."""

    target_coverage = slider(
        0.8, 1, (0, 1), 0.05, "Target coverage", "The share of women in care whom the scale-up reaches."
    )
    antenatal_care = _coverage("Antenatal care coverage", "pregnant women who have antenatal care")
    skilled_birth_attendance = _coverage("Skilled birth attendance", "births that have a skilled attendant")
    ifa_coverage = _coverage("Today's IFA coverage", "pregnant women who take iron and folic acid (IFA) today")
    keep_ifa = param.Boolean(
        True,
        label="Keep IFA for women not reached",
        doc="Women whom the scale-up misses keep today's iron and folic acid (IFA). Without this, the scale-up "
        "replaces it, as in the concept model's table, and fewer women may get iron than today.",
    )
    shared_access = param.Boolean(
        False,
        label="The same women miss all care",
        doc="Each woman has one random access score, as in IHME's code, so those who miss oral iron also miss IV "
        "iron. Fewer of the eligible are then covered than the target says.",
    )
    scale_up_year = FollowingYear(
        lambda settings: start_year(settings) + 1,
        bounds=(YEARS[0], YEARS[1] + _LONGEST_WAIT_YEARS),
        label="Scale-up year",
        doc="The new care starts on 1 January of this year. Unless it is set, that is a year into the run, which "
        "starts on 1 January after the year of the figures.",
    )
    uptake = param.Selector(
        default="immediate",
        objects=list(UPTAKE),
        label="Uptake",
        doc="Coverage reaches its target at once, or along IHME's curve over four years (gradual).",
    )
    iv_threshold = slider(100, 200, (70, 130), 1, "Eligible below", "IV iron is for hemoglobin below this.", "g/L")
    effects = param.Selector(
        default="target",
        objects=list(EVIDENCE_OF),
        label="IV iron's effects",
        doc="The concept model's product target of +23 g/L and +50 g, or the +5.3 g/L and +30 g that trials found "
        "against oral iron. An effect that you set yourself wins.",
    )
    iv_effect = IV_EFFECT.control
    flat_iv_effect = param.Boolean(
        False, label="Same effect for all", doc="With the chosen effects, every dose raises hemoglobin equally."
    )
    trials_spread = TRIALS_SPREAD.control
    oral_effect = ORAL_EFFECT.control
    disorders_rr = DISORDERS_RR.control
    hemorrhage_rr = HEMORRHAGE_RR.control
    stillbirth_rr = STILLBIRTH_RR.control
    calibrate_cap = param.Boolean(
        True,
        label="Calibrate under the cap",
        doc="Scale risks so that baseline returns its inputs although no chance can exceed 1. Without this, as in "
        "IHME's code, the cases over the cap are lost.",
    )
    discount_rate = slider(
        0,
        0.2,
        (0, 0.1),
        0.005,
        "Discount rate",
        "The yearly rate at which later costs and lost years of health count for less, in every table but the budget.",
    )
    strata = param.Boolean(
        False,
        label="Add the full strata",
        doc="Add the concept model's output tables, by year, age, coverage, hemorrhage and BMI. They are large.",
    )
    estimator = param.Selector(
        default="expected",
        objects=["expected", "counted"],
        label="Rare events",
        doc="Add up the probabilities of mothers' deaths, disorders and stillbirths (expected), or count them.",
    )

    def resolve_inputs(self) -> Inputs:
        """This refuses point values that baseline cannot return. In a draw, a chance of death stops at 1."""
        inputs = super().resolve_inputs()
        values = inputs.points
        pregnancies = values.asfr * (1 + values.sbr) + values.abortion_miscarriage + values.ectopic
        women = values.female_population[FERTILE] * (pregnancies > 0)
        unmet = women * np.maximum(values.maternal_deaths - pregnancies, 0)
        if self.calibrate_cap and unmet.sum() > _NEGLIGIBLE * (women @ values.maternal_deaths):
            ages = age_label(AGE_STARTS[FERTILE][unmet.argmax()])
            raise InputError(NamedInput("maternal_deaths"), f" exceeds the rate of pregnancies at ages {ages}.")
        return inputs


def years_to_scale_up(settings: MaternalSettings) -> int:
    return settings.scale_up_year - start_year(settings)


def years_of_care(settings: Mapping[str, Any]) -> range:
    """The calendar years of a run in which iron is scaled up. There are none if the run ends first."""
    run = years_of_run(settings)
    return range(max(settings["scale_up_year"], run.start), run.stop)


def usual(name: str, effects: str) -> Any:
    """The default that `effects` gives one of FOLLOWERS."""
    return EVIDENCE_OF[effects][name].value


def spreads_of_rise(settings: MaternalSettings, values: Values) -> tuple[Floats, Floats]:
    """How a dose's rise varies between women: the target's SD ÷ effect, and the trials' SD. At most one is not zero.

    Both rises are normal and cut off at zero. The target's effect is the mean before that cut, as IHME defines it. The
    trials compare two arms' means, so theirs is the mean after it.
    """
    none = np.zeros_like(values.iv_effect_spread)
    if settings.flat_iv_effect:
        return none, none
    return (values.iv_effect_spread, none) if settings.effects == "target" else (none, values.of(TRIALS_SPREAD))


def set_by_hand(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of FOLLOWERS that differ from the defaults that `effects` gives them."""
    return {name: settings[name] for name in FOLLOWERS if settings[name] != usual(name, settings["effects"])}


def needs(settings: MaternalSettings, measures: tuple[Measure, ...], evidence: Mapping[str, Evidence]) -> Needs:
    """The inputs of a run. Each setting in `evidence` is one, and a coverage that is set replaces the location's."""
    chosen = {name: EVIDENCE_OF[settings.effects].get(name, each) for name, each in evidence.items()}
    own = {name: each.figure(settings.declaration(name), getattr(settings, name)) for name, each in chosen.items()}
    for measure in measures:
        if (
            measure.name in MaternalSettings.declarations()
            and (coverage := getattr(settings, measure.name)) is not None
        ):
            own[measure.name] = Figure.of(measure, np.array([coverage]), Status.ASSUMED, USERS_OWN)
    return Needs(
        tuple(measure for measure in measures if measure.name not in own),
        own,
        later_years=later_years(settings),
    )


def programme_notes(settings: MaternalSettings, values: Values) -> Iterator[Note]:
    today, reached = values.ifa_coverage.item(), settings.target_coverage * values.antenatal_care.item()
    if reached < today and not settings.keep_ifa:
        yield Note(
            NoteKind.METHOD,
            f"The oral scenario lowers iron coverage from {today:.0%} to {reached:.0%}, and so do the IV scenarios "
            "built on it. To take none away, ",
            Advice("keep_ifa", True),
            ".",
            subject="target_coverage",
        )
    if years_to_scale_up(settings) >= settings.years:
        yield Note(
            NoteKind.METHOD,
            f"The run ends before the scale-up in {settings.scale_up_year}, so the scenarios do not differ.",
            subject="scale_up_year",
        )


def require_workable(settings: MaternalSettings) -> None:
    """Refuse settings that are each within bounds, but cannot work or are plainly in the wrong unit."""
    if settings.strata and settings.by_formulas:
        without, simulated = Advice("strata", False), Advice("method", "simulation")
        raise InputError("The full strata need a simulation. ", without, ", or ", simulated, ".")
    if years_to_scale_up(settings) < 0:
        start, year = start_year(settings), settings.scale_up_year
        raise InputError(Named("scale_up_year"), f" must be {start} or later, as the run starts then, not {year}.")
    if 0 < (threshold := settings.iv_threshold) <= _HIGHEST_G_DL:
        raise InputError(
            Named("iv_threshold"),
            f" is {threshold:g} g/L, which no one is below. Do you mean g/dL? Then give {10 * threshold:g}.",
        )
