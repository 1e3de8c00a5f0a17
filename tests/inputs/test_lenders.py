"""A lender belongs to the place that borrows, and a file's places borrow from their country."""

import math

import pytest

import dashboard
from dashboard.cli import main
from pregcore import ClosedCohort, InputError, IronScenarios, Region, across_countries, read_inputs
from support.files import advice, saved

ROWS = [
    ["Region", "Stillbirth rate", "TFR", "Women 15-49"],
    ["Eastern", 20, 3, 400_000],
    ["Western", 40, 6, 100_000],
]
BOTH = Region("Both", ["Eastern", "Western"])


def sheet(rows=ROWS, **options):
    return read_inputs(saved(rows), **options)


def figure(name, location, **settings):
    return IronScenarios(location=location, **settings).resolve_inputs().figures[name]


def test_a_files_places_borrow_from_its_country_and_no_other_place_does():
    inputs = sheet(country="Zambia")
    borrowed = figure("antenatal_care", "Eastern", inputs=inputs)
    assert (borrowed.values, borrowed.source.lender) == (figure("antenatal_care", "Zambia").values, "Zambia")
    assert across_countries(ClosedCohort(location="Eastern", inputs=inputs)).equals(across_countries(ClosedCohort()))
    with pytest.raises(InputError, match="Town lacks") as refusal:
        figure("sbr", "Town", inputs=[sheet([["City", "TFR"], ["Town", 2]]), inputs])
    assert {"country", "like"} <= advice(refusal.value).keys()


def test_each_file_has_its_own_country_and_a_column_can_name_it():
    inputs = [sheet(country="Zambia"), sheet([["Country", "Region", "TFR"], ["Uganda", "Eastern", 5]])]
    for country in ("Zambia", "Uganda"):
        assert figure("antenatal_care", f"Eastern ({country})", inputs=inputs).source.lender == country


def test_our_own_format_keeps_the_country_in_a_column():
    rows = [["location", "measure", "value", "unit", "borrows_from"], ["Town", "sbr", 2, "percent", "PER"]]
    assert figure("antenatal_care", "Town", inputs=sheet(rows)).source.lender == "Peru"
    with pytest.raises(InputError, match="is not a country"):
        sheet([rows[0], [*rows[1][:-1], "Mars"]])


def test_a_lender_that_is_named_comes_before_the_country():
    assert figure("antenatal_care", "Eastern", inputs=sheet(country="Zambia"), like="Peru").source.lender == "Peru"


def test_the_sum_is_weighted_by_each_places_own_births():
    """Both have Zambia's ages, so births go as women × fertility: 400,000 × 3 to 100,000 × 6."""
    inputs = sheet(country="Zambia")
    assert figure("sbr", BOTH, inputs=inputs).values == pytest.approx(2 / 3 * 20 / 980 + 1 / 3 * 40 / 960)
    assert figure("sbr", BOTH, inputs=inputs).shown_status == "yours"
    table = across_countries(ClosedCohort(inputs=inputs), locations=["eastern", "Western", BOTH])
    zambia = ClosedCohort(location="Zambia").resolve_inputs().values()
    women, fertility = zambia.female_population[1:10], zambia.asfr
    births = 400_000 * 3 * (women @ fertility) / women[1:8].sum() / (5 * fertility.sum())
    assert table["location"].tolist() == ["Eastern", "Western", "Both = Eastern + Western"]
    assert table["national_live_births"].tolist() == pytest.approx([births, births / 2, births * 1.5], rel=1e-3)
    east, west, both = table["national_stillbirths"]
    assert (east, west, both) == pytest.approx((births * 20 / 980, births / 2 * 40 / 960, east + west), rel=1e-3)


def test_without_populations_there_are_no_totals_and_a_warning_on_the_weights():
    inputs = sheet([row[:2] for row in ROWS], country="Zambia")
    result = ClosedCohort(location=BOTH, inputs=inputs, method="formulas").run()
    assert math.isnan(result.summary["national_stillbirths"])
    assert [note.subject for note in result.notes if note.is_warning] == ["female_population"]


def test_a_lender_stays_with_its_borrower():
    kenya = ClosedCohort(location="Kenya", like="Japan")
    assert [kenya.elsewhere(name).like for name in ("KEN", "Peru", "Kenya + Peru")] == ["Japan", None, None]
    assert kenya.replace(location="Kenya + Peru").elsewhere("Peru").like == "Japan"
    lent, usual = (
        across_countries(each).set_index("location")["stillbirths"] for each in (kenya, kenya.replace(like=None))
    )
    assert lent.index[~lent.round(6).fillna(0).eq(usual.round(6).fillna(0))].tolist() == ["Kenya"]
    assert across_countries(ClosedCohort(), lenders={"KEN": "Japan"})["stillbirths"].tolist() == lent.tolist()
    named = across_countries(kenya, locations=["Kenya", "Peru"])
    assert ["sbr" in each.split() for each in named["borrowed_inputs"]] == [True, True]


def test_a_report_lends_to_the_places_that_are_named_with_the_lender(monkeypatch):
    reported = {}
    monkeypatch.setattr(dashboard, "report", lambda results, *_: reported.update(results))
    places = ["--location", "Kenya", "--location", "India", "--all-locations"]
    assert main(["report", *places, "--like", "Japan", "--method", "formulas", "--out", "unwritten.html"]) == 0
    assert [name for name, each in reported.items() if each.settings["like"]] == ["Kenya", "India"]
    assert len(reported) == 10


@pytest.mark.parametrize("locations", ["Kenya", [], ["Kenia"], 3])
def test_a_list_of_places_is_checked(locations):
    with pytest.raises(InputError, match=r"must list one place|Did you mean Kenya"):
        across_countries(ClosedCohort(), locations=locations)
