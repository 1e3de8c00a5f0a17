"""Measures of demography and pregnancy."""

from typing import Any

from pregcore.inputs.measures import lbwsg
from pregcore.inputs.measures.codes import (
    ArtifactKey,
    GbdCause,
    GbdCovariate,
    UNCodes,
    WorldBankCode,
    gbd_deaths,
    gbd_incidence,
)
from pregcore.inputs.measures.fallbacks import (
    ETH,
    IND,
    LIC,
    LMC,
    NGA,
    PAK,
    SA,
    SSA,
    UN,
    WITH_FERTILITY,
    ByZone,
    Regression,
)
from pregcore.inputs.measures.ingredients import Ingredients, NationalMeasures
from pregcore.inputs.measures.measure import (
    ALL_AGES,
    AssumedInterval,
    Cell,
    Conversion,
    Derivation,
    Distribution,
    Measure,
    Scale,
    Weight,
    age_groups,
    measures_of,
    rate,
    share,
)

WOMEN = "female_population"
LBWSG_KEY = "risk_factor.low_birth_weight_and_short_gestation"  # in an artifact

_UNDER_5 = age_groups(0, 5)
_LBWSG = tuple(Cell(sex=sex, category=name) for sex in ("female", "male") for name in lbwsg.CATEGORIES)
_LOSS_LENDERS = {PAK: (IND,), SA: (IND,), SSA: (ETH, NGA), LIC: (ETH, NGA), LMC: (ETH, IND, NGA)}


def _people(label: str, sex: str, series: UN, cells: tuple[Cell, ...] = (Cell(),), **more: Any) -> Measure:
    """These have no codes, as the readers make all of them from one population by sex and age."""
    more |= {"assumed_interval": AssumedInterval(1.03), "moves_with": WOMEN}
    return Measure(label, "thousands", (0, 1e10), Weight.SUM, cells, sex, least_peak=1, fallback=series, **more)


class PregnancyMeasures:
    """Demography and pregnancy. The age weights are after GBD 2021."""

    female_population = _people(
        "Women by age",
        "female",
        UN.FEMALE_POPULATION,
        ALL_AGES,
        by_year=True,
        derived_from=Derivation(Conversion.TOTAL_WOMEN, (Ingredients.women_15_to_49,)),
    )
    male_population = _people("Men by age", "male", UN.MALE_POPULATION, ALL_AGES)
    girls_under_5 = _people("Girls under 5", "female", UN.GIRLS_UNDER_5, _UNDER_5)
    boys_under_5 = _people("Boys under 5", "male", UN.BOYS_UNDER_5, _UNDER_5)
    all_females = _people("Females of all ages", "female", UN.ALL_FEMALES)
    all_males = _people("Males of all ages", "male", UN.ALL_MALES)
    asfr = rate(
        "Fertility (ASFR)",
        0.6,
        by_year=True,
        codes=(
            GbdCovariate(13, "per person", "ASFR", ignores_sex=False),
            ArtifactKey("covariate.age_specific_fertility_rate.estimate"),
            UNCodes("per 1,000", "female", portal=(17, 68), bulk_column="asfr", title="agespecificfertility"),
        ),
        derived_from=Derivation(
            Conversion.TOTAL_FERTILITY, (Ingredients.total_fertility, Ingredients.fertility_pattern)
        ),
        is_countable=True,
        is_fertility=True,
        least_peak=0.01,
        fallback=UN.ASFR,
    )
    asfr_log_sd = rate(
        "Uncertainty of fertility",
        2,
        "log-SD",
        lenders={SA: (IND,), LMC: (IND,), SSA: (NGA,), LIC: (NGA,)},
        assumed_interval=None,
    )
    sbr = Measure(
        "Stillbirth ratio (SBR)",
        "ratio",
        (1e-4, 0.2),
        Weight.BIRTHS,
        by_year=True,
        codes=(
            GbdCovariate(2267, "ratio", "stillbirth_livebirth_ratio"),
            ArtifactKey("covariate.stillbirth_to_live_birth_ratio.estimate"),
            *(
                ArtifactKey(f"covariate.stillbirth_{weeks}_weeks_to_live_birth_ratio.estimate")
                for weeks in (28, 24, 20)
            ),
        ),
        derived_from=Derivation(Conversion.ODDS, (Ingredients.stillbirth_rate,)),
        fallback=Regression(
            fitted_to="UN IGME's stillbirths from 28 weeks",
            countries=183,
            intercepts=ByZone(ssa=0.529, nawa=0.594, sas=0.635, eas=0.336, lac=0.506, pac=0.45, eeca=0.258, west=0.268),
            under5_slope=0.193,
            other_slopes={"neonatal_mortality": 0.340, "maternal_mortality_ratio": 0.098},
            sd=0.21,
            per=1_000,
        ),
        distribution=Distribution.NORMAL,
        assumed_interval=AssumedInterval(1.5, not_for=(ETH, IND, NGA)),
    )
    male_share = share(
        "Male share of births",
        Weight.BIRTHS,
        plausible=(0.4, 0.6),
        codes=(  # these give boys for each girl, which the readers convert
            WorldBankCode("SP.POP.BRTH.MF", unit="ratio"),
            UNCodes("ratio", "", portal=(58,), bulk_column="srb", wide_file="sexratio", title="sexratioatbirth"),
        ),
        derived_from=Derivation(Conversion.MALE_SHARE, (Ingredients.births_by_sex,)),
        fallback=UN.MALE_SHARE,
        assumed_interval=AssumedInterval(1.005),
    )
    abortion_miscarriage = rate(
        "Abortion and miscarriage",
        0.6,
        by_year=True,
        codes=gbd_incidence(GbdCause(995, "Maternal abortion and miscarriage")),
        derived_from=Derivation(
            Conversion.PER_LIVE_BIRTH,
            (NationalMeasures.abortion_miscarriage_ratio,),
            age_weights=(1.02, 1.55, 1.17, 0.84, 0.78, 1.00, 1.15, 1.05, 2.36),
        ),
        is_countable=True,
        least_peak=1e-5,
        lenders=_LOSS_LENDERS,
        only_gbd_has=True,
        trend=WITH_FERTILITY,
        assumed_interval=AssumedInterval(2),
    )
    ectopic = rate(
        "Ectopic pregnancy",
        0.1,
        by_year=True,
        codes=gbd_incidence(GbdCause(374, "Ectopic pregnancy")),
        derived_from=Derivation(
            Conversion.PER_LIVE_BIRTH,
            (NationalMeasures.ectopic_ratio,),
            age_weights=(0.51, 0.69, 0.66, 0.84, 1.11, 1.41, 2.07, 2.92, 19.3),
        ),
        is_countable=True,
        lenders=_LOSS_LENDERS,
        only_gbd_has=True,
        trend=WITH_FERTILITY,
        assumed_interval=AssumedInterval(2),
    )
    female_mortality = rate(
        "Female mortality",
        0.2,
        cells=ALL_AGES,
        by_year=True,
        codes=(
            *gbd_deaths(GbdCause(294, "All causes")),
            UNCodes("per person", None, portal=(79, 80), bulk_column="mx"),
            UNCodes("per person", "female", wide_file="mxf"),
        ),
        is_countable=True,
        least_peak=3e-4,
        fallback=UN.FEMALE_MORTALITY,
    )
    lbwsg = Measure(
        "Gestation and birth weight",
        "per 10,000",
        (0, 1),
        Weight.BIRTHS,
        _LBWSG,
        codes=(ArtifactKey(f"{LBWSG_KEY}.birth_exposure"), ArtifactKey(f"{LBWSG_KEY}.exposure")),
        derived_from=Derivation(Conversion.RAKING, (NationalMeasures.preterm_birth, NationalMeasures.low_birth_weight)),
        adds_to_one=True,
        lenders={IND: (PAK,), SA: (PAK,), LMC: (PAK,), SSA: (ETH, NGA), LIC: (ETH, NGA)},
        assumed_interval=AssumedInterval(1.4, Scale.SMALL_BIRTHS),
    )


MEASURES = measures_of(PregnancyMeasures)
