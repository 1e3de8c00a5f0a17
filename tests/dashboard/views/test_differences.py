"""The words for all that differs from a place's own figures."""

import io
from pathlib import Path

import holoviews as hv
import pandas as pd
import pytest

import dashboard
import pregcore
from dashboard.charts.subject import Subject
from dashboard.views import VIEWS
from dashboard.views.differences import between, differences, subject, subject_of_places
from pregcore import ClosedCohort, IronScenarios, OpenCohort
from pregcore.inputs.files.typed import Typed, typed_datasets


def texts(model, **options):
    return [each.text for each in differences(model, **options)]


def upload(name, *places, value=30):
    content = "Place,Value\n" + "".join(f"{place},{value}\n" for place in places)
    return pregcore.read_inputs(content.encode(), name=name, measure="sbr", unit="per 1,000")


@pytest.mark.parametrize("kind", VIEWS)
def test_nothing_differs_at_a_views_defaults_in_any_place_and_year(kind):
    assert differences(VIEWS[kind].settings(location="Kenya", year=2010)) == []


def test_settings_are_worded_with_their_units_and_name_their_cause():
    model = IronScenarios(
        sbr_multiplier=2, asfr_by_age={"15-19": 0.5}, iv_cost=12.5, like="GHA", source="gbd", target_coverage=0.5,
        years=1, depression=False, willingness_to_pay=2000, iv_threshold=90,
    )  # fmt: skip
    assert {cause: text for text, cause in differences(model)} == {
        "sbr_multiplier": "Stillbirth ×2",
        "asfr_by_age:1": "Fertility at 15–19 ×0.5",
        "iv_cost": "IV iron's price $12.50",
        "like": "Borrows from Ghana",
        "source": "Source: GBD",
        "target_coverage": "Target coverage 50%",
        "years": "Run of 1 year",
        "depression": "Count depression: off",
        "willingness_to_pay": "Willingness to pay $2,000 per DALY",
        "iv_threshold": "Eligible below 90 g/L",
    }


def test_a_setting_that_only_follows_is_not_listed():
    assert [each.cause for each in differences(IronScenarios(effects="trials", iv_effect=5.3))] == ["effects"]
    target = OpenCohort(stillbirth_target=12, reach_by=2030)
    assert sorted(texts(target)) == ["Target year 2030", "Target: 12 stillbirths per 1,000 births"]
    assert str(subject(target.run())).startswith("Ethiopia in 2027–2030 · ")
    assert between(target.run(), OpenCohort(method="formulas").run()) == "Ethiopia in 2021; no target"


def test_a_file_is_listed_where_it_can_reach():
    files = [upload("kenya.csv", "Kenya"), upload("provinces.csv", "North Province", "South Province")]
    for settings, expected in [
        ({"location": "KEN"}, ["kenya.csv"]),
        ({"location": "Japan"}, []),
        ({"location": "Eastern Africa"}, ["kenya.csv"]),
        ({"location": "Both = Japan + north"}, ["provinces.csv"]),
        ({"location": "South Province", "like": "Kenya"}, ["Borrows from Kenya", "kenya.csv", "provinces.csv"]),
    ]:
        assert texts(ClosedCohort(inputs=files, **settings)) == expected
    model = ClosedCohort(location="Japan", inputs=files, seed=3, method="formulas")
    assert [each.cause for each in differences(model, everywhere=True)] == files


def test_typed_figures_are_listed_singly_and_name_a_place_that_is_not_the_one_in_view():
    typed = (Typed("Kenya", "stillbirth_rate", "", 2021, 30), Typed("Uganda", "antenatal_care", "", 2020, 97))
    model = ClosedCohort(location="Kenya", inputs=typed_datasets(typed))
    assert differences(model) == [("Your figure: stillbirth rate 30 per 1,000 births, 2021", typed[0])]
    assert (
        between(model.replace(location="Kenya + Uganda").run(), ClosedCohort(location="Kenya + Uganda").run())
        == "without your figures"
    )
    assert str(subject_of_places(model, "World")) == (
        "World in 2021 · Your figure for Kenya: stillbirth rate 30 per 1,000 births, 2021 · "
        "Your figure for Uganda: antenatal care 97%, 2020"
    )


def test_a_province_is_reached_by_its_countrys_figures_and_a_map_names_the_borrower():
    sheet = pregcore.read_inputs(b"Region,Stillbirth rate per 1000\nAshanti,30\n", name="regions.csv", country="Ghana")
    typed = typed_datasets((Typed("Ghana", "antenatal_care", "", 2021, 97),))
    expected = ["regions.csv, in Ghana", "Your figure for Ghana: antenatal care 97%, 2021"]
    assert texts(ClosedCohort(location="Ashanti", inputs=[sheet, *typed])) == expected
    assert texts(ClosedCohort(location="KEN", like="Ghana"), everywhere=True) == ["Kenya borrows from Ghana"]


def test_a_notebooks_chart_is_titled_with_all_the_words():
    base = ClosedCohort(location="Kenya", method="formulas", inputs=upload(f"{{x}} {'long ' * 15}.csv", "Kenya"))
    figure = hv.render(dashboard.chart(base.replace(sbr_multiplier=2).run(), "outcomes", base.run()))
    title, *lines = figure.title.text.splitlines()
    assert title == "How pregnancies end" and max(map(len, lines)) <= 60
    assert " ".join(lines) == (
        f"Kenya in 2021 · Stillbirth ×2 · Method: Formulas · {{x}} {'long ' * 15}.csv · Reference: Stillbirth ×1"
    )


def test_no_file_is_read_and_nothing_is_refused():
    model = IronScenarios(location="+ = nowhere", like="?", inputs=["no/such.csv?measure=asfr"], child_dalys=True)
    assert texts(model) == ["Borrows from ?", "such.csv"]


def test_a_loaded_result_has_the_same_words(tmp_path):
    for index, changes in enumerate([{}, {"iv_cost": 20, "effects": "trials"}, {"willingness_to_pay": 900}]):
        result = IronScenarios(location="Kenya", method="formulas", **changes).run()
        result.save(tmp_path / str(index))
        assert subject(pregcore.load(tmp_path / str(index))) == subject(result)
        assert len(subject(result).differences) == len(changes) + 1


def test_results_of_earlier_releases_have_words():
    folders = [each.parent for each in (Path(__file__).parents[2] / "stored").rglob("result.json")]
    assert folders
    for result in map(pregcore.load, folders):
        assert str(subject(result)).startswith(f"{result.inputs['location'][0]} in 20")


def test_a_reference_is_told_by_what_differs():
    base = ClosedCohort(location="Kenya", method="formulas", loss_multiplier=2)
    reference = base.run()
    assert between(reference, reference) == ""
    assert between(base.replace(asfr_by_age={"15-19": 0.5}).run(), reference) == "Fertility at 15–19 ×1"
    assert between(base.replace(year=2030, sbr_multiplier=2).run(), reference) == "Kenya in 2021; Stillbirth ×1"
    assert between(base.replace(inputs=upload("kenya.csv", "Kenya")).run(), reference) == "without kenya.csv"
    first, second = (base.replace(inputs=upload("kenya.csv", "Kenya", value=each)).run() for each in (20, 30))
    assert between(first, second) == "other figures"


def test_a_csv_is_a_tidy_table_in_which_a_users_text_stays_text():
    name, content = Subject("=1+1/../Côte", "2021", ("@x.csv", "Stillbirth ×2")).csv_file(
        "ages", pd.DataFrame({"a": [1, 2]})
    )
    assert name == "1-1-côte-2021-ages.csv"
    row = {"place": "'=1+1/../Côte", "period": 2021, "differences": "'@x.csv · Stillbirth ×2"}
    assert pd.read_csv(io.BytesIO(content)).to_dict("records") == [{"a": 1} | row, {"a": 2} | row]


def test_a_table_keeps_a_column_of_its_own_that_is_called_period():
    content = Subject("Kenya", "2021").csv(pd.DataFrame({"period": ["follow_up"]}))
    assert content.decode("utf-8-sig").split() == ["period,place,run_period,differences", "follow_up,Kenya,2021,none"]
