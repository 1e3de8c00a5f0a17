"""The weekly table of births, against check values worked out apart from this code and against registers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pregcore import locations
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.birth_table import SHARES, birth_table, folded, gestations, weight_scale
from pregcore.inputs.measures.lbwsg import GBD, WEEKLY
from pregcore.inputs.values import Values, batch_of

WEEK, GRAMS = WEEKLY.weeks_start, WEEKLY.grams_start + 125


def values_of(preterm, light, boys=0.51):
    """The shares are in percent."""
    shares = {"preterm_birth": preterm / 100, "low_birth_weight": light / 100, "male_share": boys}
    return Values({name: np.array([share]) for name, share in shares.items()})


def percent(preterm, light=8):
    """Of all births, by cell."""
    return 100 * np.array([0.49, 0.51]) @ birth_table(values_of(preterm, light))


def test_the_weeks_at_10_percent_preterm():
    weeks = np.bincount(WEEK.astype(int), percent(10))
    assert weeks[36:] == pytest.approx([4.049, 11.159, 18.328, 30.828, 19.263, 9.190, 1.169, 0.063], abs=5e-4)
    assert weeks[:32].sum() == pytest.approx(1.549, abs=5e-4)
    np.testing.assert_allclose(100 * gestations(values_of(10, 8)), [weeks[22:]] * 2)


def test_the_weights_in_a_rich_country():
    values, births = values_of(10, 8.5), percent(10, 8.5)
    assert weight_scale(values) == pytest.approx(1.03409, abs=5e-6)
    assert birth_table(values) @ GRAMS == pytest.approx([3186.2, 3303.6], abs=0.05)
    assert np.average(GRAMS, weights=births * (WEEK == 28)) == pytest.approx(1138.1, abs=0.05)
    assert births[GRAMS < 1500].sum() == pytest.approx(1.345, abs=5e-4)


def test_the_weights_in_india():
    births = percent(13, 27.4)
    assert weight_scale(values_of(13, 27.4)) == pytest.approx(0.88513, abs=5e-6)
    assert births @ GRAMS / 100 == pytest.approx(2733.5, abs=0.05)
    assert births[(WEEK < 37) & (GRAMS < 2500)].sum() == pytest.approx(10.048, abs=5e-4)


def test_folding():
    girls = folded(values_of(10, 8.5))[:58]
    assert girls[GBD.categories.index("38-40 weeks 3000-3500 g")] == pytest.approx(0.21797, abs=5e-6)


@given(preterm=st.floats(1, 20), light=st.floats(2.5, 60), boys=st.floats(0.4, 0.6))
def test_both_shares_come_back_from_the_table_and_survive_folding(preterm, light, boys):
    values = values_of(preterm, light, boys)
    tables = {WEEKLY: birth_table(values)}
    if weight_scale(values) < 1.2:  # GBD has no cell for 2,500 g at 27 weeks
        tables[GBD] = folded(values).reshape(2, -1)
    for grid, table in tables.items():
        births = 100 * np.array([1 - boys, boys]) @ table
        shares = births.sum(), births[grid.weeks_end <= 37].sum(), births[grid.grams_start < 2500].sum()
        assert table.min() >= 0 and shares == pytest.approx((100, preterm, light), rel=1e-9)


def test_a_batch_gives_each_runs_own_table():
    runs = [values_of(10, 8.5), values_of(13, 27.4, 0.52), values_of(50, 1)]
    np.testing.assert_allclose(birth_table(batch_of(runs)), [birth_table(each) for each in runs], atol=1e-14)
    np.testing.assert_allclose(folded(batch_of(runs)).T, [folded(each) for each in runs], atol=1e-14)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("preterm", "light"), [(50, 1), (100, 0.01), (0.01, 100), (0.01, 0.01), (100, 100)])
def test_shares_that_no_table_has_still_give_a_table_as_a_draw_needs_one(preterm, light):
    table = birth_table(values_of(preterm, light))
    assert table.min() >= 0 and table.sum(axis=1) == pytest.approx([1, 1])


def inputs_of_countries(catalogue):
    return [catalogue.inputs(name, (Values.lbwsg, Values.male_share)) for name in locations("countries")]


@pytest.mark.parametrize("year", [1990, 2005, 2021, 2050])
def test_every_countrys_own_shares_have_a_table_and_get_no_note(year):
    found = inputs_of_countries(built_in().in_year(year))
    batch = batch_of([each.values() for each in found])
    scales = weight_scale(batch)
    assert scales.min() > 0.5 and scales.max() < 2 and batch.keys() >= {each.name for each in SHARES}
    assert not any("unlikely" in note for each in found for note in each.remarks)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_every_draw_of_every_country_has_a_table():
    for inputs in inputs_of_countries(Catalogue().in_year(2050)):
        table = birth_table(inputs.with_assumed_intervals.batch(range(1000)))
        assert table.min() >= 0 and np.allclose(table.sum(axis=-1), 1), inputs.name


# Outside figures. Only the spread of weight at term was fitted, to other years of the US and of England and Wales.


@pytest.mark.parametrize(("preterm", "observed"), [(8.71, 12.1), (10.11, 11.7)])  # NCHS: singletons, 2023; all, 2021
def test_week_37_in_the_united_states(preterm, observed):
    assert percent(preterm)[WEEK == 37].sum() == pytest.approx(observed, abs=2.5)


@pytest.mark.parametrize(("preterm", "observed"), [(5.56, 0.91), (5.66, 0.97)])  # Oakley 2022
def test_very_preterm_births_in_norway_and_denmark(preterm, observed):
    assert percent(preterm)[WEEK < 32].sum() == pytest.approx(observed, rel=0.25)


@pytest.mark.parametrize(("preterm", "light", "observed"), [(10.38, 8.60, 1.26), (8.16, 6.60, 0.96)])  # NCHS; AIHW
def test_very_low_weight_in_the_united_states_and_australia(preterm, light, observed):
    assert percent(preterm, light)[GRAMS < 1500].sum() == pytest.approx(observed, rel=0.25)


MEAN_WEIGHTS = {
    "United States, 2022 (NCHS)": (10.38, 8.60, 3236),
    "England and Wales, 2012 (Kato 2021)": (7.38, 7.14, 3316),
    "Canada, 2018 (Kato 2021)": (7.90, 6.52, 3322),
    "Japan, 2018 (Kato 2021)": (5.60, 9.40, 3000),
    "Norway, 1995 (birth registry)": (5.73, 5.30, 3518),
    "Shaanxi, China (survey)": (6.12, 4.90, 3280),
    "Rural Tanzania (cohort)": (4.5, 10.4, 3014),
    "South Asian sites, with India's shares (Marete 2020)": (13.06, 27.83, 2713),
    "African sites, with Kenya's shares (Marete 2020)": (8.76, 10.20, 3149),
    "African sites, with Zambia's shares (Marete 2020)": (7.66, 11.46, 3149),
    "Guatemalan site (Marete 2020)": (10.48, 14.49, 2874),
}


@pytest.mark.parametrize("place", MEAN_WEIGHTS)
def test_mean_weight(place):
    *shares, observed = MEAN_WEIGHTS[place]
    assert percent(*shares) @ GRAMS / 100 == pytest.approx(observed, abs=160)


@pytest.mark.parametrize(("preterm", "light", "observed"), [(10.38, 8.60, 8.4), (16.62, 25, 33.7), (4.5, 10.4, 18.4)])
def test_small_for_gestational_age_in_the_united_states_india_and_tanzania(preterm, light, observed):
    """Under INTERGROWTH-21st's 10th centile, which is taken at the third day of each week from 24 to 42, in 10 g."""
    girls = [50, 57, 65, 74, 83, 94, 107, 120, 135, 153, 179, 202, 223, 241, 257, 271, 283, 293, 301]
    boys = [53, 60, 69, 78, 88, 100, 113, 127, 143, 155, 182, 205, 227, 247, 264, 280, 294, 306, 317]
    centiles = 10 * np.array([girls, boys])[..., None]
    table = birth_table(values_of(preterm, light)).reshape(2, 22, 21)[:, 2:-1]
    small = table * np.clip((centiles - WEEKLY.bands[:-1]) / 250, 0, 1)
    assert 100 * small.sum() / table.sum() == pytest.approx(observed, abs=7)
