"""The setting `source`: one publisher for all places, or GBD's figures for the detailed ones."""

import numpy as np
import pytest

from pregcore import ClosedCohort, InputError, across_countries, locations, read_inputs
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.listing import template
from pregcore.inputs.places.countries import groups
from support.files import advice
from support.world import figures, file_of, from_un

TOTALS = ["national_live_births", "national_stillbirths", "national_other_outcomes"]


def totals(location, **settings):
    summary = ClosedCohort(location=location, method="formulas", **settings).run().summary
    return np.array([summary[name] for name in TOTALS])


@pytest.mark.parametrize("country", locations("detailed")[:4])
def test_a_detailed_country_has_the_uns_demography_like_any_other(country):
    found = figures(country)
    for name in ("asfr", "female_population", "female_mortality", "under5_mortality"):
        assert np.array_equal(found[name].values, from_un(country, name, 2021).values)
    assert "GBD" not in found["sbr"].source + found["maternal_deaths"].source + found["hemoglobin_mean"].source


def test_gbds_figure_stays_where_the_un_has_none():
    ours, gbds = figures("Nigeria"), figures("Nigeria", source="gbd")
    for name in ("abortion_miscarriage", "hemoglobin_sd", "disorders_per_pregnancy"):
        assert np.array_equal(ours[name].values, gbds[name].values)


@pytest.mark.parametrize("group", locations("detailed")[4:8])
def test_a_detailed_group_is_the_sum_of_its_members(group):
    assert totals(group) == pytest.approx(sum(map(totals, groups()[group].members)), rel=1e-12)


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"location": "Kenya"}, "Kenya"),
        ({"location": "World"}, "World"),
        ({"location": "India + Nepal"}, "Nepal"),
        ({"location": "Kisumu", "like": "Kenya", "inputs": file_of("Kisumu", sbr=0.02)}, "Kenya"),
    ],
)
def test_a_source_that_a_place_lacks_is_refused_by_name(settings, place):
    with pytest.raises(InputError, match=f"GBD, which has no built-in figures for {place}") as refusal:
        ClosedCohort(source="GBD", **settings).run()
    assert advice(refusal.value.message) == {"source": "un"}


def test_any_place_can_borrow_gbds_figures():
    borrowed = figures("Kenya", source="gbd", like="Nigeria")["sbr"]
    assert borrowed.values == figures("Nigeria", source="gbd")["sbr"].values != figures("Nigeria")["sbr"].values


def test_a_map_of_gbds_figures_has_four_countries():
    table = across_countries(ClosedCohort(source="gbd"))
    assert table.query("problem == ''")["location"].tolist() == locations("detailed")[:4]


def test_a_template_of_gbds_figures_gives_them_under_either_source():
    table = template(built_in("gbd"), "Nigeria")
    table.loc[table["measure"] == "sbr", "value"] = 0.03
    file = read_inputs(table)
    assert totals("Nigeria", inputs=file) == pytest.approx(totals("Nigeria", inputs=file, source="gbd"))
    assert figures("Nigeria", inputs=file)["sbr"].source.startswith("Edited in")
    later = totals("Nigeria", year=2030, source="gbd")  # its untouched rows go on following the year
    assert totals("Nigeria", year=2030, source="gbd", inputs=file)[0] == later[0]
