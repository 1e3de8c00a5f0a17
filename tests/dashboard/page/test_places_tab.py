"""The form for a sheet of places, and the tab that sets them side by side."""

import pytest

import dashboard
from dashboard.views import VIEWS
from dashboard.views.own_places import run_places
from pregcore import ClosedCohort, read_inputs
from pregcore.inputs.files.template import template_bytes
from pregcore.inputs.own_figures import whole_set
from support.files import saved
from support.visitors import FakeBrowser

ROWS = [
    ["Region", "Stillbirth rate", "Anaemia in pregnancy (%)", "Women 15-49"],
    ["Copperbelt", 20, 30, 400_000],
    ["Luapula", 40, 50, 100_000],
    ["Muchinga", 20, 45, 200_000],
]


def places(rows=ROWS, kind="closed", lenders=None, **settings):
    model = VIEWS[kind].model(inputs=read_inputs(saved(rows), country="Zambia"), **settings)
    (group,) = model.catalogue().added_places
    return run_places(VIEWS[kind].variant(model.values()), model, group, lenders or {})


def table(found, figure="stillbirth_rate"):
    return found.ranking(found.figures[figure]).table.set_index("place")


def test_places_are_ranked_and_their_totals_add_up():
    found = table(places())
    assert found.index.tolist() == ["Luapula", "Copperbelt", "Muchinga", "All 3 together", "Zambia as a whole"]
    assert found["rank"].iloc[:3].tolist() == [1, 2, 2]
    assert found["stillbirth_rate"].iloc[:3].tolist() == pytest.approx([40, 20, 20])
    totals = found.filter(like="national_")
    assert len(totals.columns) == 4 and totals.iloc[:3].sum().tolist() == pytest.approx(totals.iloc[3].tolist())


def test_places_and_their_sum_have_their_own_runs_intervals_and_only_the_places_have_ranks():
    found = places(draws=6)
    assert "lower_rank" not in table(found)
    found.sweep.run_draws(found.shown)
    rows = table(found, "national_stillbirths")
    for name, location in (("Luapula", "Luapula"), ("All 3 together", found.region)):
        own = found.model.replace(location=location, method="formulas").run().interval("national_stillbirths")
        assert rows.loc[name, ["lower_national_stillbirths", "upper_national_stillbirths"]].tolist() == pytest.approx(
            own
        )
    assert rows["upper_rank"].isna().tolist() == [False] * 3 + [True] * 2 and rows["upper_rank"].max() == 3


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("open", {}), ("open", {"rates": "by_year"}), ("births", {}), ("iron", {}), ("children", {})],
)
def test_every_figure_of_every_model_can_be_compared(kind, settings):
    found = places(kind=kind, **settings)
    assert found.region and not found.warnings
    for name, figure in found.figures.items():
        ranking = found.ranking(figure)
        assert name == "gap_to_un" or (all(ranking.ranks[:3]) and found.plot(ranking, "").layers), name


def test_the_cheapest_is_first_and_a_pooled_sum_says_how_near_it_is():
    found = places(kind="iron")
    costs = table(found, "cost_per_daly_antenatal")["cost_per_daly_antenatal"].iloc[:3].tolist()
    assert costs == sorted(costs)
    assert "of the rows' sums" in found.remarks(found.ranking(found.figures["cost_per_daly_antenatal"]))[-1]


@pytest.mark.parametrize(
    ("rows", "lenders", "words"),
    [
        ([row[:3] for row in ROWS], {}, "not known for these places"),
        ([*ROWS, ["Central", 25, 40, ""]], {}, "not known for Central"),
        ([*ROWS, ["Central", 2500, 40, 1000]], {}, "no figures for Central"),
        ([*ROWS, ["A + B", 25, 40, 1000]], {}, "There is no sum"),
        (ROWS, {"Luapula": "Peru"}, "do not all have the same"),
    ],
)
def test_a_sum_that_would_be_wrong_is_not_given(rows, lenders, words):
    found = places(rows, lenders=lenders)
    assert not found.region and words in found.warnings[0]
    assert table(found).loc["Luapula", "stillbirth_rate"] == pytest.approx(40)


def test_places_with_more_women_than_their_country_are_queried():
    assert "times the women of Zambia" in places([*ROWS, ["Both halves", 25, 40, 9_000_000]]).warnings[0]


def test_a_place_that_holds_others_is_left_out_of_their_list():
    rows = [["Province", "District", "TFR"], ["Luapula", "", 6], ["Luapula", "Mansa", 5], ["Luapula", "Samfya", 7]]
    model = ClosedCohort(inputs=read_inputs(saved([*rows, ["Lusaka", "Lusaka", 3]]), country="Zambia"))
    assert [group.names for group in model.catalogue().added_places] == [("Mansa", "Samfya", "Lusaka")]


DISTRICTS = ["Country", "Province", "District", "Stillbirth rate", "Women 15-49"]
LUAPULA = [["Zambia", "Luapula", "Mansa", 20, 60_000], ["Zambia", "Luapula", "Samfya", 40, 20_000]]
COPPERBELT = [["Zambia", "Copperbelt", "Kitwe", 10, 100_000], ["Zambia", "Copperbelt", "Ndola", 30, 20_000]]
LUSAKA = [["Zambia", "Lusaka", "Lusaka", 10, 500_000], ["Zambia", "Lusaka", "Kafue", 30, 50_000]]


def women(found):
    return (
        ClosedCohort(inputs=found.model.inputs, location=found.region)
        .resolve_inputs()
        .points.female_population[2:9]
        .sum()
    )


@pytest.mark.parametrize("first_column", [0, 1], ids=["with countries", "without"])
@pytest.mark.parametrize("district", ["", "Total", "All", "All districts", "Subtotal", "{} total", "{}"])
def test_a_provinces_own_row_is_not_summed_beside_its_districts(district, first_column):
    def own(name, *values):
        return ["Zambia", name, district.format(name), *values]

    rows = [DISTRICTS, own("Luapula", 25, 80_000), *LUAPULA, *COPPERBELT, own("Copperbelt", 13, 120_000)]
    found = places([row[first_column:] for row in (*rows, own("Muchinga", 20, 50_000))])
    assert found.group.names == ("Mansa", "Samfya", "Kitwe", "Ndola", "Muchinga") and not found.warnings
    assert women(found) == pytest.approx(250_000)
    assert table(found).loc["All 5 together", "stillbirth_rate"] == pytest.approx(
        18.4, abs=0.1
    )  # 4,600 ÷ 250, by women
    remarks = found.remarks(found.ranking(found.figures["stillbirth_rate"]))
    assert "Left out of the list and the sum, as they include other rows: Luapula and Copperbelt." in remarks


@pytest.mark.parametrize(
    ("rows", "left_out", "total", "warning"),
    [
        ([*LUSAKA, *LUAPULA], (), 630_000, "was summed as a district"),
        ([*LUSAKA, ["Zambia", "Lusaka", "Chongwe", 30, 40_000]], ("Lusaka",), 90_000, "is not summed"),
        ([*LUSAKA, ["Zambia", "Lusaka", "Chongwe", 30, 600_000]], (), 1_150_000, ""),
        ([["Zambia", "Lusaka", "", 12, 550_000], *LUSAKA], ("Lusaka",), 550_000, ""),
        ([["Zambia", "Luapula", "", 25, 80_000], *(["", "", *row[2:]] for row in LUAPULA)], ("Luapula",), 80_000, ""),
        (
            [*LUAPULA, *(["Zambia", each, "", 25, 80_000] for each in ("Luapula", "Muchinga", "Lusaka", "Copperbelt"))],
            ("Luapula",),
            320_000,
            "",
        ),
    ],
    ids=["as others are", "in doubt", "too small", "beside its province", "merged cells", "more provinces"],
)
def test_each_woman_counts_once(rows, left_out, total, warning):
    found = places([DISTRICTS, *rows])
    assert (found.group.left_out, women(found)) == (left_out, pytest.approx(total))
    assert warning in found.warnings[0] if warning else not found.warnings


def test_a_downloaded_set_still_knows_which_places_hold_others():
    first = places([DISTRICTS, ["Zambia", "Luapula", "", 25, 80_000], *LUAPULA]).model
    again = read_inputs(template_bytes(whole_set(first.catalogue(), "Zambia", {})))
    (group,) = ClosedCohort(inputs=again).catalogue().added_places
    assert (group.names, group.left_out) == (("Mansa", "Samfya"), ("Luapula",))


@pytest.fixture
def app():
    app = dashboard.explore(size=10, method="formulas")
    app.open("inputs")
    return app


def test_the_form_offers_the_country_and_keeps_every_choice_as_an_option(app):
    browser = FakeBrowser(app)
    browser.upload(saved(ROWS))
    assert not app.workspace.figures.files
    browser.send("column_measure:2", "")
    browser.send("column_unit:3", "thousands")
    browser.send("use")
    (file,) = app.workspace.figures.files
    columns = [
        "Stillbirth rate=stillbirth_rate:per 1,000",
        f"{ROWS[0][2]}=none",
        "Women 15-49=women_15_to_49:thousands",
    ]
    assert (file.how["country"], file.how["columns"], app.workspace.tab) == ("Zambia", columns, "places")


def test_rows_without_places_are_refused_for_that_and_can_be_given_some(app):
    browser = FakeBrowser(app)
    shown = browser.upload(saved([["No.", "Stillbirth rate"], [1, 20], [2, 40]]))["inputs/content"]
    assert "No column of places was found in mine.csv" in shown and "set “Places” to the column" in shown
    browser.send("table:location_column", "No.")
    browser.send("table:country", "Zambia")
    browser.send("use")
    assert [len(each.names) for each in app.settings.catalogue().added_places] == [2]


def test_the_country_of_a_known_format_is_named_on_the_tab(app):
    browser = FakeBrowser(app)
    browser.upload(b"location,measure,value,unit\nHill,stillbirth_rate,30,per 1000\nLake,stillbirth_rate,10,per 1000\n")
    assert "Which country are these places in?" in browser.send("tab:places")["places/content"]
    assert "Did you mean Malawi" in browser.send("their_country", "Malawy")["places/controls"]
    assert "from 10.0 in Lake to 30.0 in Hill" in browser.send("their_country", "Malawi")["places/answer"]
    assert len(app.workspace.figures.files) == 1
