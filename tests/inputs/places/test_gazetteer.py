"""Places go by their ids, and a fault stays with its own place and measure."""

import numpy as np
import pytest

from pregcore import ClosedCohort, InputError, IronScenarios, read_inputs
from support.files import (
    IVORY,
    PER_1000,
    RATES,
    changed,
    figure,
    gbd,
    gbd_with_ids,
    saved,
    tidy,
    un_population,
    write,
    zipped,
)

DOUBLE = [2 * each for each in PER_1000]
HEADER = ["location", "measure", "value", "unit"]


def deaths(location, inputs):
    model = IronScenarios(location=location, inputs=inputs, like="India")
    return model.resolve_inputs().values()["maternal_deaths"] * 1e5


@pytest.mark.parametrize("apart", [True, False])
def test_two_places_of_one_name_keep_their_own_figures(tmp_path, apart):
    first, second = gbd_with_ids(70001, "Central"), gbd_with_ids(70002, "Central", DOUBLE)
    files = write(tmp_path, a=first, b=second) if apart else write(tmp_path, both=first + second[1:])
    for name in (70001, "GBD 70001", "Central (GBD 70001)"):
        np.testing.assert_allclose(deaths(name, files), PER_1000)
    np.testing.assert_allclose(deaths(70002, files), DOUBLE)
    with pytest.raises(InputError, match=r"any of Central \(GBD 70001\) and Central \(GBD 70002\)"):
        deaths("Central", files)


def test_one_id_is_one_place_under_any_name_and_a_unique_name_needs_no_id(tmp_path):
    women = [["location_id", "year_id", "age_group_id", "sex_id", "population"]]
    women += [[70001, 2021, age_id, 2, 5000] for age_id in range(6, 17)]
    ratio = [HEADER, ["CENTRAL", "sbr", 0.04, "ratio"]]
    files = write(tmp_path, a=women, b=gbd_with_ids(70001, "Central"), c=gbd_with_ids(70001, "Centre", DOUBLE), d=ratio)
    inputs = IronScenarios(location="Central", inputs=files, like="India").resolve_inputs()
    values = inputs.values()
    assert (inputs.name, values["female_population"][0], values["sbr"]) == ("Central", 5000, 0.04)
    np.testing.assert_allclose(values["maternal_deaths"] * 1e5, DOUBLE)


@pytest.mark.parametrize(
    "words", [("Muertes", "Mujeres", "Trastornos maternos", "Tasa"), ("死亡", "女", "孕产妇疾病", "率")]
)
def test_ids_are_read_in_any_language(words):
    np.testing.assert_allclose(
        figure(gbd_with_ids(205, "科特迪瓦", words=words), "maternal_deaths").values, RATES / 100
    )


def test_without_ids_only_the_ambiguous_name_is_refused(tmp_path):
    rows = gbd(location="Central") + gbd(location="Central", values=DOUBLE)[1:] + gbd(location="India")[1:]
    files = write(tmp_path, a=rows)
    np.testing.assert_allclose(
        ClosedCohort(location="India", inputs=files).resolve_inputs().values()["ectopic"], RATES / 100
    )
    with pytest.raises(InputError, match="two places share a name"):
        ClosedCohort(location="Central", inputs=files, like="India").run()


@pytest.mark.parametrize(
    "names",
    [
        ("कोटा", "कटो"),
        ("ตาก", "ตัก"),
        ("かが", "かか"),
        ("Майор", "Маиор"),
        ("Hà Tây", "Hạ Tây"),
        ("Zone 1.1", "Zone 11"),
    ],
)
def test_names_that_differ_in_their_marks_are_different_places(names):
    dataset = read_inputs(saved([HEADER, [names[0], "sbr", 0.01, "ratio"], [names[1], "sbr", 0.02, "ratio"]]))
    found = [
        ClosedCohort(location=name, inputs=dataset, like="India").resolve_inputs().values()["sbr"] for name in names
    ]
    assert found == [0.01, 0.02]


def test_a_region_is_not_taken_for_the_country_whose_code_it_spells():
    dataset = read_inputs(saved([HEADER, ["Est", "sbr", 0.01, "ratio"], ["SUR", "sbr", 0.02, "ratio"]]))
    assert [place for place, _ in dataset.figures] == ["Est", "Suriname"]
    assert ClosedCohort(location="Est", inputs=dataset, like="India").resolve_inputs().name == "Est"


def test_a_name_is_found_without_its_accents():
    dataset = read_inputs(saved([HEADER, ["Région Est", "sbr", 0.01, "ratio"]]))
    assert ClosedCohort(location="region est", inputs=dataset, like="India").resolve_inputs().name == "Région Est"


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Country Name", "Country Code", "Indicator Code", "2021"],
            ["Sub-Saharan Africa", "SSF", "SP.DYN.TFRT.IN", 3],
        ],
        [["LocID", "Location", "Time", "TFR"], [1834, "Sub-Saharan Africa", 2021, 3]],
    ],
)
def test_another_publishers_group_is_not_laid_over_gbds(rows):
    dataset = read_inputs(saved(rows))
    result = ClosedCohort(location="Sub-Saharan Africa", inputs=dataset, size=1).run()
    assert result.inputs.equals(ClosedCohort(location="Sub-Saharan Africa", size=1).run().inputs)
    assert any("not the same place as Sub-Saharan Africa" in note for note in result.notes)
    ((own, _),) = dataset.figures
    assert 5 * ClosedCohort(location=own, inputs=dataset, like="India").resolve_inputs().values()[
        "asfr"
    ].sum() == pytest.approx(3)


@pytest.mark.parametrize("name", ["Africa", "Africa (UN 903)", "UN 903", 903])
def test_a_un_group_answers_to_its_name_alone(name):
    dataset = read_inputs(saved([["LocID", "Location", "Time", "TFR"], [903, "Africa", 2021, 4]]))
    inputs = ClosedCohort(location=name, inputs=dataset, like="India").resolve_inputs()
    assert inputs.name == "Africa (UN)" and 5 * inputs.values()["asfr"].sum() == pytest.approx(4)


@pytest.mark.parametrize(
    ("column", "text"),
    [("value", -1), ("value", "lots"), ("value", 9e9), ("age", "young"), ("unit", "grams"), ("measure", "asrf")],
)
def test_a_fault_refuses_only_its_own_place_and_measure(tmp_path, column, text):
    rows = changed(tidy(), 4, column, text)
    rows += [[IVORY, "sbr", "", 0.03, "ratio"], ["India", "sbr", "", 0.04, "ratio"]]
    (path,) = write(tmp_path, a=rows)
    assert set(read_inputs(path).figures) == {(IVORY, "sbr"), ("India", "sbr")}
    assert ClosedCohort(location="India", inputs=path).resolve_inputs().values()["sbr"] == 0.04
    with pytest.raises(InputError, match=f"row 4, column {column}"):
        ClosedCohort(location=IVORY, inputs=path, like="India").run()


def test_a_fault_among_the_men_leaves_the_women():
    dataset = read_inputs(saved(changed(un_population([100.5] * 12), 4, "PopMale", "lots")))
    assert dataset.figures[IVORY, "female_population"].values.tolist() == [100_500] * 11
    assert "row 4, column PopMale" in dataset.faults[IVORY, "male_population"]


def test_a_fault_in_what_a_model_does_not_read_is_a_note(tmp_path):
    write(tmp_path, a=[HEADER, ["India", "sbr", 0.04, "ratio"]], b=[HEADER, ["India", "low_bmi", 7, "share"]])
    assert any("b.csv, row 2" in note for note in ClosedCohort(location="India", inputs=tmp_path, size=1).run().notes)
    with pytest.raises(InputError, match=r"b\.csv, row 2"):
        IronScenarios(location="India", inputs=tmp_path).run()


def test_a_zips_members_may_name_a_place_in_different_languages():
    first, second = gbd_with_ids(70001, "North")[:5], gbd_with_ids(70001, "Nord")
    dataset = read_inputs(zipped(a=saved(first), b=saved(second[:1] + second[5:])))
    np.testing.assert_allclose(dataset.figures["North", "maternal_deaths"].values, RATES / 100)
