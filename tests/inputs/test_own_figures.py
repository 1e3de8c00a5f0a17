"""The whole set of the user's figures as one table, and the files that a typed figure hides."""

import numpy as np
import pytest

from pregcore import Children, read_inputs
from pregcore.inputs.files.template import template_bytes
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.inputs.listing import template
from pregcore.inputs.own_figures import hidden_by, whole_set
from support.files import saved

HEADER = ["location", "measure", "value", "unit", "year", "age"]
PROVINCES = ("Ashanti", "Volta", "Northern", "Oti", "Bono")


def file(name, *rows):
    return read_inputs(saved([HEADER, *rows]), name=name, every_year=True)


@pytest.mark.parametrize("source", ["un", "gbd"])
def test_the_set_gives_the_same_numbers_for_every_place_and_year(source):
    provinces = [
        [place, "stillbirth_rate", 10 + index + (year - 2015), "per 1,000", year, ""]
        for index, place in enumerate(PROVINCES)
        for year in (2015, 2020, 2025)
    ]
    fertility = [["Nigeria", "asfr", 150 - age, "per 1,000", "", f"{age}-{age + 4}"] for age in range(15, 50, 5)]
    ratios = [["Nigeria", "sbr", 0.02, "ratio", year, ""] for year in ("2016-2020", 2021, 2030)]
    records = (
        Typed("Nigeria", "total_fertility", "", 2021, 4),  # over the file's pattern of ages
        Typed("Nigeria", "asfr", "ages_15_19", 2025, 50),
        Typed("Nigeria", "stillbirth_rate", "", 2021, 30),  # over the file's ratio, in one year
        Typed("Nigeria", "preterm_birth", "", 2018, 14),
        Typed("Nigeria", "anemia_weights", "mild", 2021, 1),
        Typed("Volta", "stillbirth_rate", "", 2020, 44),
        Typed("Volta", "women_15_to_49", "", 2020, 400_000),
    )
    inputs = (file("a.csv", *provinces), file("b.csv", *fertility, *ratios), *typed_datasets(records))
    model = Children(location="Nigeria", like="Nigeria", source=source, year=2023, inputs=inputs)
    again = read_inputs(
        template_bytes(whole_set(model.catalogue(), "Nigeria", dict.fromkeys(PROVINCES, "Nigeria"))),
        name="set.csv",
        every_year=True,
    )
    twice = template_bytes(whole_set(model.replace(inputs=[again], like=None).catalogue(), "Volta", {}))
    for dataset in (again, read_inputs(twice, name="set.csv", every_year=True)):
        for place in ("Nigeria", "Volta", "Bono")[: 3 if dataset is again else 2]:
            for year in (2018, 2021, 2040) if dataset is again else (2021,):
                first, second = (
                    model.replace(location=place, year=year, inputs=each, like=like).resolve_inputs()
                    for each, like in ((inputs, "Nigeria"), ([dataset], None))
                )
                for name, values in first.values(draw=2).items():
                    assert np.allclose(second.values(draw=2)[name], values, rtol=1e-8, atol=0), (place, year, name)
                    assert second.figures[name].shown_statuses == first.figures[name].shown_statuses


def test_the_built_in_figures_of_a_set_stay_built_in_beside_an_edited_template_of_another_year():
    table = template(Children().catalogue(), "Kenya")
    table.loc[table["measure"] == "sbr", "value"] *= 1.01
    model = Children(location="Kenya", year=2030, inputs=read_inputs(table))
    again = read_inputs(whole_set(model.catalogue(), "Kenya", {}))
    assert list(again.figures) == [("Kenya", "sbr")]


def test_the_set_also_has_the_built_in_figures_to_edit():
    model = Children(location="Kenya", inputs=typed_datasets((Typed("Kenya", "stillbirth_rate", "", 2021, 30),)))
    measures = set(whole_set(model.catalogue(), "Kenya", {})["measure"])
    assert {"stillbirth_rate", "asfr", "wasting"} <= measures and "sbr" not in measures


def test_a_typed_figure_hides_the_same_quantity_in_any_form_and_no_other():
    ratio, weight, elsewhere = (
        file("a.csv", ["Kenya", "sbr", 0.02, "ratio", 2021, ""]),
        file("b.csv", ["Kenya", "low_birth_weight", 12, "percent", 2021, ""]),
        file("c.csv", ["Mali", "stillbirth_rate", 20, "per 1,000", 2021, ""]),
    )
    files = [ratio, weight, elsewhere]
    assert hidden_by(Typed("Kenya", "stillbirth_rate", "", 2021, 30), files) == [ratio]
    assert hidden_by(Typed("Kenya", "preterm_birth", "", 2021, 12), files) == []
