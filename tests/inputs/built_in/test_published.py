"""Each country's own figures: the rule that lays them over the formulas, and how far it errs."""

import math

import numpy as np
import pandas as pd
import pytest
from pyarrow.parquet import read_schema
from scipy.special import logit

from dashboard.cli import main
from pregcore import Children, ClosedCohort, across_countries, read_inputs
from pregcore.inputs.built_in.demography import DATA, row_of
from pregcore.inputs.built_in.estimates import has_published
from pregcore.inputs.built_in.published import Series, published
from pregcore.inputs.built_in.regressions import by_regression, laid_over, predicted
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.figures.draws import drawn
from pregcore.inputs.figures.quantiles import draws_of
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.countries import countries, groups
from support import ROOT, assert_mean
from support.world import assert_median_error, figures, from_formula, published_figures, value

MMR = "maternal_mortality_ratio"
CARE = ("measles_vaccine", "oral_rehydration", "pneumonia_care_seeking")

# For each measure: its later publication and that one's unit; then, as stated in percent, the median error from 2015
# on, and the share of figures that the intervals hold from then on and before.
STATED = {
    MMR: ("SH.STA.MMRT", 100_000, 8, 94, 97),
    "neonatal_mortality": ("SH.DYN.NMRT", 1000, 12, 94, 94),
    "pregnancy_anemia": ("ANEMIAPW", 100, 12.5, 99, 89),
    "low_birth_weight": ("lbw", 100, 12, 96, 88),
    "antenatal_care": ("SH.STA.ANVC.ZS", 100, 1.7, 96, 97),
    "skilled_birth_attendance": ("SH.STA.BRTC.ZS", 100, 1.1, 94, 96),
    "wasting": ("SH.STA.WAST.ZS", 100, 27, 96, 99),
    "stunting": ("SH.STA.STNT.ZS", 100, 22, 96, 99),
    "sbr": ("stillbirth_rate", 1000, 13.6, 95, 95),
    "severe_wasting": ("SH.SVR.WAST.ZS", 100, 44, 95, 92),
    "preterm_birth": ("preterm", 100, 15, 97, 97),
}


def against(measure, indicator, per, years):
    """A publisher's figures in these years, beside ours with their bounds and the bare formula's.

    `held` are theirs as the rule would take them, with shares within 1–99%.
    """
    rows = published_figures(indicator).query(years)
    cells = rows["country"].map(row_of()).to_numpy(), rows["year"].to_numpy() - 1990, 0
    ours, formula = by_regression(measure), MEASURES[measure].fallback
    return rows.assign(
        theirs=rows["value"] / (per - rows["value"] if measure == "sbr" else per),
        held=lambda each: each["theirs"].clip(*(0, 1) if formula.per or formula.errs_with else (0.01, 0.99)),
        ours=ours.values[cells],
        lower=ours.lower[cells],
        upper=ours.upper[cells],
        formula=formula.unlink(predicted(formula)[cells]),
    )


def assert_covered(rows, percent):
    """A country's years stand or fall together, so the sampling error is that of its countries."""
    inside = rows["held"].between(rows["lower"], rows["upper"])
    stated = (percent - 0.5) / 100
    assert inside.mean() >= stated - 2 * math.sqrt(stated * (1 - stated) / rows["country"].nunique())


@pytest.mark.parametrize("measure", STATED)
def test_a_series_errs_no_more_than_is_stated_and_its_intervals_hold(measure):
    indicator, per, error, *covered = STATED[measure]
    later, earlier = (against(measure, indicator, per, years) for years in ("year >= 2015", "year < 2015"))
    assert_median_error(later["ours"], later["theirs"], error, later["country"].nunique())
    for rows, percent in zip((later, earlier), covered):
        assert_covered(rows, percent)


@pytest.mark.parametrize("measure", list(STATED)[:8])
def test_a_countrys_own_figures_bring_it_nearer_than_the_formula_alone(measure):
    rows = against(measure, *STATED[measure][:2], "year >= 2015")
    ours, formula = ((rows[each] / rows["theirs"] - 1).abs().median() for each in ("ours", "formula"))
    assert ours < 0.85 * formula


def test_breastfeeding_is_near_whos_surveys_in_the_years_that_we_were_not_given():
    rows = against("exclusive_breastfeeding", "WHOSIS_000006", 100, "year >= 1990")
    given = published("exclusive_breastfeeding").values[rows["country"].map(row_of()), rows["year"] - 1990]
    assert_covered(rows, 92)
    unseen = rows[np.isnan(given)]
    ours, formula = ((unseen[each] / unseen["theirs"] - 1).abs().median() for each in ("ours", "formula"))
    assert len(unseen) > 100 and ours < 0.85 * formula


@pytest.mark.parametrize(("measure", "covered"), list(zip(("exclusive_breastfeeding", *CARE), (82, 98, 90, 96))))
def test_a_series_with_no_later_sample_foretells_its_own_last_years(measure, covered):
    """As docs/world.md states it: 2010–14, from the figures up to 2009."""
    whole, known = published(measure), Series(*(each.copy() for each in published(measure)))
    known.values[:, 2010 - 1990 :] = np.nan
    ours, cells = laid_over(MEASURES[measure], known), np.nonzero(np.isfinite(whole.values) & np.isnan(known.values))
    columns = {"held": whole.values.clip(0.01, 0.99), "lower": ours.lower[..., 0], "upper": ours.upper[..., 0]}
    assert_covered(
        pd.DataFrame({name: each[cells] for name, each in columns.items()}).assign(country=cells[0]), covered
    )


@pytest.mark.parametrize("measure", ["exclusive_breastfeeding", *CARE])
def test_a_new_formula_fits_the_published_figures_with_its_stated_sd(measure):
    formula, shares = MEASURES[measure].fallback, published(measure).values.clip(0.01, 0.99)
    gaps = pd.DataFrame(logit(shares) - predicted(formula)[..., 0]).ffill(axis=1).iloc[:, -1].dropna()  # the latest
    assert abs(gaps.mean()) < formula.sd / 2
    assert gaps.std() == pytest.approx(formula.sd, abs=0.05 + 3 * formula.sd / math.sqrt(2 * len(gaps)))


@pytest.mark.parametrize(
    ("measure", "country", "year", "per", "expected"),
    [
        (MMR, "Kenya", 2023, 100_000, (149, 88.5, 235.7)),
        (MMR, "Nigeria", 2030, 100_000, (889.9, 375, 1800)),
        ("neonatal_mortality", "Kenya", 2021, 1000, (19.81, 11.0, 33.0)),
        ("sbr", "Kenya", 2021, 1000, (16.18, 10.5, 23.9)),
    ],
)
def test_the_check_values(measure, country, year, per, expected):
    found = from_formula(country, measure, year)
    assert per * found.values == pytest.approx(expected[0], rel=3e-4)
    assert per * np.ravel(found.interval) == pytest.approx(expected[1:], rel=2e-3)


@pytest.mark.parametrize(
    ("measure", "country", "per", "expected", "given"),
    [
        (MMR, "Nigeria", 100_000, (1024.5, 528, 1802), 1046),
        ("pregnancy_anemia", "Ethiopia", 100, (29.03, 14.5, 47.7), 25.4),
    ],
)
def test_the_check_values_of_2021_hold_until_that_years_own_figure_is_given(measure, country, per, expected, given):
    series = Series(*(each.copy() for each in published(measure)))
    series.values[:, 2020 - 1990 : 2023 - 1990] = np.nan
    without, cell = laid_over(MEASURES[measure], series), (row_of()[country], 2021 - 1990, 0)
    assert per * without.values[cell] == pytest.approx(expected[0], rel=3e-4)
    assert per * np.array([without.lower[cell], without.upper[cell]]) == pytest.approx(expected[1:], rel=4e-3)
    found = from_formula(country, measure, 2021)
    assert (per * found.values, found.status) == (pytest.approx(given), "published")


def test_the_gap_is_kept_whole_then_joined_then_fades_until_2023():
    measure, series, row = MEASURES["neonatal_mortality"], Series.blank(), row_of()["Ghana"]
    formula = np.exp(predicted(measure.fallback)[row, :, 0]) / 1000
    series.values[row, [10, 20]] = formula[[10, 20]] * np.exp([0.4, -0.2])  # in 2000 and 2010
    found = laid_over(measure, series)
    gaps = {1990: 0.4, 2000: 0.4, 2004: 0.16, 2010: -0.2, 2012: -0.2 * 0.95**2, 2023: -0.2 * 0.95**13}
    for year, gap in (gaps | {2050: gaps[2023]}).items():
        assert math.log(found.values[row, year - 1990, 0] / formula[year - 1990]) == pytest.approx(gap), year
    sds = np.log(found.upper / found.lower)[..., 0] / (2 * 1.959964)
    for year, away in {1990: 10, 2000: 0, 2004: 4, 2007: 3, 2050: 40}.items():
        assert sds[row, year - 1990] == pytest.approx(0.35 * math.sqrt(1 - 0.75 * 0.9**away)), year
    assert sds[row_of()["Togo"]] == pytest.approx(0.35)  # which has no figure here
    assert sds[row_of()["Somalia"], 31] == pytest.approx(math.hypot(0.35, 0.847 * 0.48))  # nor any death rates


def test_a_publishers_own_interval_sets_the_error_of_its_year():
    for country, (rate, low, high) in {"India": (12, 10, 15), "Nigeria": (22, 14, 37)}.items():
        found = from_formula(country, "sbr", 2021)
        lower, upper = np.ravel(found.interval)
        assert found.values == pytest.approx(rate / (1000 - rate)) and found.status == "published"
        width = math.log(high / (1000 - high) / (low / (1000 - low)))
        assert math.log(upper / lower) == pytest.approx(width * 1.96 / 1.645, rel=1e-3)  # theirs is 90%


def test_a_figure_is_published_only_in_its_own_years_and_names_its_source():
    own, later = (from_formula("Kenya", "neonatal_mortality", year) for year in (2014, 2015))
    assert (own.status, later.status) == ("published", "modelled")
    assert all("UN IGME" in each.source and "statistics to 2014" in each.source for each in (own, later))
    assert "figure of 2014" in later.source and later.source.year == 2015
    assert "379" in from_formula("Kenya", MMR, 2023).source
    row, column = np.argwhere(published("skilled_birth_attendance").values == 1)[0]
    held = from_formula(list(countries())[row], "skilled_birth_attendance", 1990 + column)
    assert (held.values, held.status) == (pytest.approx(0.99), "derived") and "100.0%, held at 99%" in held.source


@pytest.mark.parametrize(
    ("country", "measure"), [("Kenya", MMR), ("Somalia", "sbr"), ("Kenya", "stunting"), ("Chad", "antenatal_care")]
)
def test_a_figure_is_the_mean_of_its_draws_and_its_interval_holds_95_percent(country, measure):
    found = from_formula(country, measure, 2030)
    draws = drawn(found, country, draws_of(range(4000)))
    assert_mean(draws.ravel(), found.values.item())
    assert_mean(draws.ravel() < found.interval[0], 0.025)
    assert_mean(draws.ravel() > found.interval[1], 0.025)
    assert draws[7] == pytest.approx(drawn(found, country, draws_of(7)))


def test_every_maternal_mortality_ratio_of_2023_is_the_world_banks():
    """That takes in the three corrections, and each page of the Factbook that a code could lead astray."""
    rows = against(MMR, "SH.STA.MMRT", 100_000, "year == 2023")
    assert len(rows) == 194
    np.testing.assert_allclose(rows["ours"], rows["theirs"])


@pytest.mark.parametrize(("country", "ratio"), [("Nigeria", 993), ("Afghanistan", 521)])
def test_a_run_has_the_countrys_own_maternal_mortality(country, ratio):
    found = figures(country, 2023)
    women = found["female_population"].values[1:-1]
    assert 1e5 * women @ found["maternal_deaths"].values / (women @ found["asfr"].values) == pytest.approx(ratio)


def test_the_worlds_totals_for_2023():
    women = value("World", "female_population", 2023)[1:-1]
    births = women @ value("World", "asfr", 2023)
    assert women @ value("World", "maternal_deaths", 2023) == pytest.approx(245_000, abs=500)
    # The UN's totals lie within our intervals. The rule alone gives the last figure, before the four countries' own.
    for measure, theirs, (lowest, highest) in (("sbr", 1.9, (1.55, 2.10)), ("neonatal_mortality", 2.3, (1.74, 2.68))):
        found = built_in().in_year(2023).figure("World", measure)
        lower, upper = births * np.ravel(found.interval) / 1e6
        assert lower < theirs < upper and lowest < births * found.values.item() / 1e6 < highest


def test_the_map_of_stillbirths_has_one_publishers_scale():
    table = across_countries(ClosedCohort()).set_index("location")
    ours = 1000 / (1 + table["national_live_births"] / table["national_stillbirths"])
    theirs = published_figures("stillbirth_rate").query("year == 2021").set_index("country")["value"]
    four, neighbours = ["Ethiopia", "India", "Nigeria", "Pakistan"], ["Benin", "Cameroon", "Chad", "Niger"]
    assert ours[four].tolist() == pytest.approx(theirs[four].tolist()) and ours["Nigeria"] == pytest.approx(22)
    assert ours[neighbours].min() < ours["Nigeria"] < ours[neighbours].max()
    assert_median_error(ours[theirs.index], theirs, 13.6)


def test_south_asias_stillbirths_are_its_members():
    def stillbirths(place):
        return ClosedCohort(location=place, method="formulas").run().summary["national_stillbirths"]

    members = {place: stillbirths(place) for place in groups()["South Asia"].members}
    assert stillbirths("South Asia") == pytest.approx(sum(members.values()))
    assert stillbirths("South Asia") > members["India"] + members["Pakistan"]


def test_a_countrys_own_figures_outrank_a_lenders():
    assert has_published("Kenya", MEASURES["maternal_deaths"]) and not has_published("Réunion", MEASURES["stunting"])
    own, found = figures("Kenya"), figures("Kenya", like="India")
    for name in ("maternal_deaths", "neonatal_mortality", "stunting"):
        np.testing.assert_array_equal(found[name].values, own[name].values)
    assert found["low_bmi"].source.lender == "India"


@pytest.mark.parametrize("measure", [*CARE, "willingness_to_pay"])
def test_what_no_simulation_needs_can_be_looked_up(measure, capsys):
    assert measure not in figures("Kenya")
    assert main(["inputs", "show", measure, "--location", "Kenya"]) == 0
    assert "modelled" in capsys.readouterr().out


def test_a_place_that_only_a_file_describes_runs_without_them():
    table = Children(location="Kenya").resolve_inputs().table
    file = read_inputs(table.replace({"location": {"Kenya": "Atlantis"}}))
    assert Children(location="Atlantis", inputs=file, method="formulas").run().summary


@pytest.mark.parametrize(("country", "dollars"), [("Uganda", 202), ("Kenya", 625), ("India", 560)])
def test_a_country_has_its_own_threshold_in_every_year_and_draw(country, dollars):
    for year in (1990, 2021, 2050):
        found = built_in().in_year(year).figure(country, "willingness_to_pay")
        assert np.ravel([found.values, *found.interval]).tolist() == [dollars, dollars / 2, dollars * 2]
        assert drawn(found, country, draws_of(3)) == dollars


def test_the_range_of_a_threshold_holds_the_published_one():
    """The upper figures of robinblythe/Lancet_anaemia, which it credits to Pichon-Riviere."""
    theirs = {"Ethiopia": 181, "India": 596, "Kenya": 624, "Nigeria": 276, "Pakistan": 281, "Uganda": 172}
    for country, dollars in theirs.items():
        assert dollars / 2 < value(country, "willingness_to_pay") < dollars * 2


def test_a_threshold_falls_back_on_gdp_alone_and_then_on_the_zone():
    found = {name: built_in().figure(name, "willingness_to_pay") for name in countries()}
    assert sum("health spending" in each.source for each in found.values()) == 189
    assert sum(each.status == "borrowed" for each in found.values()) == 11
    gdp = pd.read_csv(DATA / "economies.csv").set_index("iso3")["gdp"]
    people = sum(value("Aruba", each, 2023) for each in ("all_females", "all_males"))
    assert "GDP in 2023 alone" in found["Aruba"].source
    assert found["Aruba"].values == pytest.approx(0.63 * gdp["ABW"] / people, abs=50)  # it has three digits


def test_the_shipped_tables_are_small_and_carry_their_credit():
    assert sum(path.stat().st_size for path in (ROOT / "pregcore").glob("inputs/*/data/*")) < 3_000_000
    assert b"World Bank" in read_schema(DATA / "published.parquet").metadata[b"source"]
    counts = pd.read_parquet(DATA / "published.parquet").groupby("measure", observed=True)["iso3"].nunique()
    measures = [*list(STATED)[:8], "exclusive_breastfeeding", *CARE]
    assert counts[measures].tolist() == [194, 192, 185, 193, 168, 192, 143, 144, 143, 191, 130, 116]
