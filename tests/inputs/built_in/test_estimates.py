"""The UN's demography and the bare formulas against published figures that they were not built from."""

import math

import numpy as np
import pandas as pd
import pytest
from pyarrow.parquet import read_schema
from scipy.special import logit

from pregcore import locations
from pregcore.inputs.built_in.demography import DATA, has_death_rates, row_of
from pregcore.inputs.built_in.regressions import predicted
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import Regression
from pregcore.inputs.places.countries import countries, groups
from pregcore.inputs.places.names import known_name
from support import reference_folder
from support.world import assert_median_error, figures, from_un, live_births_by_age, published_figures, value

# For each formula: its published series, that series' unit, and the median error that was stated for it, in percent.
SERIES = {
    "maternal_mortality_ratio": ("SH.STA.MMRT", 100_000, 41),  # as far as GBD is from the UN; its 31 is against GBD
    "neonatal_mortality": ("SH.DYN.NMRT", 1000, 14),
    "pregnancy_anemia": ("ANEMIAPW", 100, 13),
    "low_bmi": ("NCD_BMI_18C", 100, 21),
    "antenatal_care": ("SH.STA.ANVC.ZS", 100, 3),
    "skilled_birth_attendance": ("SH.STA.BRTC.ZS", 100, 2),
    "low_birth_weight": ("lbw", 100, 21),
    "preterm_birth": ("preterm", 100, 16),
    "wasting": ("SH.STA.WAST.ZS", 100, 44),
    "severe_wasting": ("SH.SVR.WAST.ZS", 100, 47),
    "stunting": ("SH.STA.STNT.ZS", 100, 32),
    "diarrhea_death_ratio": ("diarrhoeal_1_59m", 1000, 42),
    "lri_death_ratio": ("pneumonia_1_59m", 1000, 26),
}
WITH_DEATH_RATES = {each.iso3: name for (name, each), has in zip(countries().items(), has_death_rates()) if has}


def latest(indicator):
    rows = published_figures(indicator).query("year <= 2021 and country in @WITH_DEATH_RATES.values()")
    return rows.sort_values("year").groupby("country").tail(1).itertuples()


@pytest.mark.parametrize("measure", SERIES)
def test_a_formula_errs_no_more_than_is_stated_and_its_interval_holds_most_countries(measure):
    indicator, per, stated = SERIES[measure]
    rows = list(latest(indicator))
    truths = np.array([row.value / per for row in rows])
    formula = MEASURES[measure].fallback
    linked = np.ravel([predicted(formula)[row_of()[row.country], row.year - 1990] for row in rows])
    assert_median_error(formula.unlink(linked), truths, stated)
    lower, upper = (formula.unlink(linked + z * formula.sd) for z in (-1.96, 1.96))
    inside = (lower <= truths) & ((truths <= upper) | (truths >= 0.995))  # surveys round a share up to 100%
    assert inside.mean() >= 0.84  # the least that the narrower, 90% intervals were stated to hold


@pytest.mark.parametrize(
    ("measure", "column", "stated"),
    [
        ("abortion_miscarriage", "abortion_miscarriage_per_1000", 31),
        ("ectopic", "ectopic_per_1000", 29),
        ("maternal_mortality_ratio", "maternal_deaths_per_100k", 31),
    ],
)
def test_modelled_losses_and_deaths_err_against_gbds_no_more_than_is_stated(measure, column, stated):
    gbd = pd.read_csv(reference_folder("samples/world") / "gbd2021_maternal_by_age.csv").groupby("iso")[column]

    def events(name, women):
        if measure != "maternal_mortality_ratio":
            return women @ value(name, measure)
        formula = MEASURES[measure].fallback  # which was fitted to GBD's, where the countries' own are the UN's
        return women @ value(name, "asfr") * formula.unlink(predicted(formula)[row_of()[name], 2021 - 1990])

    pairs = [
        (events(name, women), women @ rates.to_numpy() / (1000 if column.endswith("1000") else 100_000))
        for iso, rates in gbd
        if (name := WITH_DEATH_RATES.get(iso)) and name not in locations("detailed") and len(rates) == 9
        for women in [value(name, "female_population")[1:-1]]
    ]
    assert_median_error(*zip(*pairs), stated)


def test_every_formula_has_the_published_coefficients():
    table = pd.read_csv(reference_folder("model") / "world-formulas.csv").fillna(0)[1:]  # stillbirths were refitted
    names = ["maternal_mortality_ratio", "abortion_miscarriage_ratio", "ectopic_ratio", *list(SERIES)[1:]]
    later = {"sbr", "exclusive_breastfeeding", "measles_vaccine", "oral_rehydration", "pneumonia_care_seeking"}
    assert {*names, *later} == {name for name, each in MEASURES.items() if isinstance(each.fallback, Regression)}
    regressions = [MEASURES[name].fallback for name in names]
    ours = [
        [each.under5_slope, each.fertility_slope, each.women_slope, *each.intercepts, each.sd, each.countries]
        for each in regressions
    ]
    np.testing.assert_array_equal(ours, table.loc[:, "ln_U":"countries"])
    assert [each.per > 0 for each in regressions] == (table["link"] == "log").tolist()


@pytest.mark.parametrize(
    ("measure", "indicator", "stated"),
    [("under5_mortality", "SH.DYN.MORT", 5), ("infant_mortality", "SP.DYN.IMRT.IN", 8)],
)
def test_child_mortality_is_near_igmes(measure, indicator, stated):
    rows = list(latest(indicator))
    ours = [from_un(row.country, measure, row.year).values for row in rows]
    assert_median_error(ours, [row.value / 1000 for row in rows], stated)


def un_2024(name, year):
    table = pd.read_csv(reference_folder("samples") / f"wpp2024_{name}.txt", sep="\t").set_index("country_code")
    return {
        name: table.loc[code, str(year)]
        for name in WITH_DEATH_RATES.values()
        if (code := countries()[name].un_code) in table.index
    }


def test_total_fertility_is_near_the_uns_own():
    theirs = un_2024("tfr", 2021)
    assert_median_error([5 * from_un(name, "asfr", 2021).values.sum() for name in theirs], list(theirs.values()), 1.2)


def test_the_male_share_is_near_the_uns_own():
    errors = [
        from_un(name, "male_share", 2021).values - boys / (1 + boys) for name, boys in un_2024("sexRatio", 2021).items()
    ]
    assert np.median(np.abs(errors)) < 0.0003


def test_a_country_without_death_rates_gets_them_from_its_fertility_with_a_wider_interval():
    somalia, kenya = figures("Somalia"), figures("Kenya")
    fertility = 5 * somalia["asfr"].values.sum()
    assert 1000 * somalia["under5_mortality"].values == pytest.approx(math.exp(1.925) * fertility**1.507)
    assert 1000 * somalia["female_mortality"].values[2:9].mean() == pytest.approx(math.exp(0.020) * fertility**0.923)
    assert {somalia[name].status for name in ("under5_mortality", "female_mortality")} == {"modelled"}
    sds = [np.diff(logit(np.ravel(each["low_bmi"].interval))).item() / (2 * 1.96) for each in (kenya, somalia)]
    assert sds == pytest.approx([0.413, math.hypot(0.413, 0.381 * 0.48)], rel=1e-4)


@pytest.mark.slow
def test_the_worlds_people_and_births_are_the_uns():
    """WPP 2024 has 7.89 billion people in 2020, and 135 million births."""
    world = figures("World", 2020)
    people = sum(built_in().in_year(2020).figure("World", name).values for name in ("all_females", "all_males"))
    assert people == pytest.approx(7.89e9, rel=0.01) and live_births_by_age(world).sum() == pytest.approx(
        135e6, rel=0.03
    )


def test_gbds_countries_and_regions_are_all_there():
    gbd = pd.read_csv(reference_folder("samples") / "gbd_locations.csv")
    gbd["name"] = [built_in().locate(str(each)) for each in gbd["location_id"]]
    assert gbd["name"].tolist() == [known_name(each) for each in gbd["ISO3"]] and gbd["name"].isin(countries()).all()
    for level in ("region_id", "super_region_id"):
        for code, members in gbd.groupby(level)["name"]:
            assert set(groups()[built_in().locate(str(code))].members) == set(members)


def test_the_table_is_small_and_carries_its_credit():
    path = DATA / "un_demography.parquet"
    about = read_schema(path).metadata
    assert (
        path.stat().st_size < 2_000_000
        and about[b"licence"] == b"CC BY 3.0 IGO"
        and b"United Nations" in about[b"source"]
    )
