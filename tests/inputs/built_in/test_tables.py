from dataclasses import fields
from operator import attrgetter

import numpy as np
import pytest

from pregcore import MODELS, ClosedCohort, InputError, locations
from pregcore.inputs.built_in.shipped import TABLES, shipped_tables
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.reading import read_file
from support import assert_mean


def values(location, draw=None):
    return ClosedCohort(location=location, source="gbd").resolve_inputs().values(draw)


@pytest.mark.parametrize("text", ["Nigeria", "nigeria", " NIGERIA ", 214, "214", "NGA"])
def test_a_location_is_found_by_name_code_or_id(text):
    assert ClosedCohort(location=text, size=1).run().settings["location"] == "Nigeria"


def test_a_misspelt_location_gets_a_suggestion():
    with pytest.raises(InputError, match=r"Unknown location 'Etiopia'\. Did you mean Ethiopia\?"):
        ClosedCohort(location="Etiopia").run()


@pytest.mark.parametrize("model", MODELS.values())
@pytest.mark.parametrize("location", [*locations("detailed"), "Kenya", "Somalia", "Melanesia"])
def test_every_figure_has_a_source_and_a_status(model, location):
    inputs = model(location=location).resolve_inputs().table
    assert inputs["status"].isin(["published", "derived", "modelled", "borrowed", "assumed"]).all()
    assert (inputs["source"].str.len() > 5).all() and inputs["value"].notna().all()


def test_losses_are_borrowed_as_a_ratio_to_live_births():
    assert values("Pakistan")["ectopic"][2] == pytest.approx(0.1796 * 5.678 / 106.4)
    pooled = (5498.3 * 105.4 + 11282 * 35.43) / (5498.3 * 192 + 11282 * 203)
    assert values("Sub-Saharan Africa")["abortion_miscarriage"][2] == pytest.approx(0.2011 * pooled)


def test_gestation_is_borrowed_from_one_lender_or_the_mean_of_two():
    np.testing.assert_array_equal(values("India")["lbwsg"], values("Pakistan")["lbwsg"])
    assert values("World Bank low income")["lbwsg"][0] == pytest.approx((5 + 5.6) / 2 / 10_000)


def test_borrowing_is_said():
    assert ClosedCohort(location="Ethiopia", source="gbd", size=1).run().notes == ()
    (note,) = ClosedCohort(location="Pakistan", source="gbd", size=1).run().notes
    assert "borrows" in note and "ectopic" in note


def test_fertility_draws_are_lognormal_with_one_quantile_for_all_ages():
    log_sd = np.array([0.39, 0.082, 0.063, 0.042, 0.044, 0.06, 0.081, 0.17, 0.018])
    z = np.log([values("Ethiopia", draw)["asfr"] / values("Ethiopia")["asfr"] for draw in range(1500)]) / log_sd
    z += log_sd / 2  # the shift that makes the point value their mean
    np.testing.assert_allclose(z, z[:, :1] * np.ones(9), atol=1e-9)
    assert_mean(z[:, 0], 0)
    assert_mean(z[:, 0] ** 2, 1)


def test_the_stillbirth_ratio_varies_only_where_it_has_an_interval():
    assert values("Ethiopia", 3)["sbr"] == 0.01757
    drawn = np.array([values("Pakistan", draw)["sbr"].item() for draw in range(1500)])
    assert_mean(drawn, 0.032)
    assert_mean((drawn - 0.032) ** 2, ((0.0406 - 0.0256) / (2 * 1.645)) ** 2)  # its interval is 90%


def test_the_shipped_tables_give_what_they_would_as_a_users_files():
    datasets = [read_file(InputFile(str(path), encoding="utf-8")) for path in TABLES]
    assert not any(each.faults or each.remarks for each in datasets)
    wanted, found = {key: each for one in datasets for key, each in one.figures.items()}, shipped_tables().figures
    parts, facts = attrgetter(*(each.name for each in fields(Figure))), attrgetter(*Source.__slots__)
    assert list(found) == list(wanted)
    for key, figure in found.items():
        np.testing.assert_equal(parts(figure), parts(wanted[key]), err_msg=str(key))
        assert list(map(facts, figure.sources)) == list(map(facts, wanted[key].sources))
