"""One declaration is all that an input needs."""

import math

import numpy as np
import pytest
from scipy.special import expit

from pregcore import read_inputs
from pregcore.inputs.files.downloads.services import SERVICES
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS, with_codes
from pregcore.inputs.measures.codes import AgencyCodes, GbdCovariate, WorldBankCode
from pregcore.inputs.measures.fallbacks import ByZone, Regression
from pregcore.inputs.measures.measure import AssumedInterval, Cap, Weight, share
from pregcore.inputs.resolve import Needs, catalogue_for
from pregcore.inputs.values import Values
from support.files import saved
from support.world import figures


class NewMeasures:
    caesareans = share(
        "Births by caesarean",
        Weight.BIRTHS,
        codes=(
            GbdCovariate(2381),
            WorldBankCode("SH.MADE.UP"),
            AgencyCodes("csectionrate", unicef="MNCH_CSEC", who=("WHS4_115",), interval_level=90),
        ),
        fallback=Regression(
            fitted_to="Nothing", countries=0, intercepts=ByZone(1, 2, 3, 4, 5, 6, 7, 8), under5_slope=-0.9, sd=0.4
        ),
        assumed_interval=AssumedInterval(1.2),
        cap=Cap("skilled_birth_attendance"),
    )


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    """As if it stood in its topic's module."""
    for measures in (MEASURES, READ_BY_MODELS):
        monkeypatch.setitem(measures, "caesareans", NewMeasures.caesareans)
    with_codes.cache_clear()
    yield
    with_codes.cache_clear()


def caesareans(location, *files, year=None):
    needed = [
        *(each for each in READ_BY_MODELS.values() if each.by_year),
        Values.skilled_birth_attendance,
        NewMeasures.caesareans,
    ]
    return Needs(tuple(needed)).find(catalogue_for(files, location, year, None), location).figures["caesareans"]


def surveys(**percent):
    rows = [["Country Name", "Country Code", "Indicator Code", 2021]]
    return read_inputs(saved(rows + [[code, code, "SH.MADE.UP", value] for code, value in percent.items()]))


def under_5(country, year=None):
    return 1000 * figures(country, year)["under5_mortality"].values.item()


@pytest.mark.parametrize(
    "text",
    [
        "Country Name,Country Code,Indicator Code,2021\nKenya,KEN,SH.MADE.UP,12",
        "REF_AREA,INDICATOR,TIME_PERIOD,OBS_VALUE\nKEN,MNCH_CSEC,2021,12",
        "REF_AREA,INDICATOR,TIME_PERIOD,OBS_VALUE\nKEN,C-section rate (%),2021,12",
        "IndicatorCode,SpatialDim,TimeDim,NumericValue\nWHS4_115,KEN,2021,12",
        "covariate_id,location_id,mean_value\n2381,180,0.12",
        "location,measure,value,unit\nKenya,caesareans,12,percent",
    ],
)
def test_a_new_measure_is_read_by_its_codes(text):
    assert caesareans("Kenya", read_inputs(text.encode())).values == pytest.approx([0.12])


def test_it_is_weighted_in_a_region():
    births = [each["asfr"].values @ each["female_population"].values[1:-1] for each in map(figures, ("Kenya", "Peru"))]
    assert caesareans("Kenya + Peru", surveys(KEN=12, PER=34)).values == pytest.approx(
        np.average([0.12, 0.34], weights=births)
    )


def test_its_regression_fills_in_other_countries_with_an_interval():
    found, centre = caesareans("Uganda", surveys(KEN=12)), 1 - 0.9 * math.log(under_5("Uganda"))
    assert found.status == "modelled"
    median = centre - (1 - 2 * expit(centre)) * 0.4**2 / 2
    expected = expit([centre, median - 1.96 * 0.4, median + 1.96 * 0.4])
    assert np.ravel([found.values, *found.interval]) == pytest.approx(expected, rel=1e-4)


def test_it_is_held_under_its_cap():
    care = figures("Peru")["skilled_birth_attendance"].values
    assert caesareans("Peru", surveys(PER=99), year=2022).values == pytest.approx(0.9 * care, rel=0.01)


def test_it_moves_with_the_years():
    found = caesareans("Kenya", surveys(KEN=12), year=2005)
    odds = 12 / 88 * (under_5("Kenya", 2005) / under_5("Kenya")) ** -0.9
    assert found.values == pytest.approx(odds / (1 + odds)) and found.source.is_moved


def test_it_is_given_its_assumed_interval():
    found = caesareans("Kenya", surveys(KEN=12))
    assert np.ravel(found.interval) == pytest.approx([0.1, 0.144], rel=0.01) and found.source.interval_is_assumed


def test_every_measure_that_a_declaration_names_exists():
    for each in MEASURES.values():
        errs_with = [regression.errs_with for regression in each.regressions.values()]
        named = {each.sd_of, each.moves_with, each.episodes, each.cap.other if each.cap else "", *errs_with}
        assert named - {""} <= MEASURES.keys(), each
        assert all(isinstance(MEASURES[name].fallback, Regression) for name in each.whole_trend.regressions), each


def test_every_code_to_download_is_asked_for():
    agencies = [code for _, code in with_codes(AgencyCodes)]
    wanted = {code.code for _, code in with_codes(WorldBankCode) if code.download}
    wanted |= {code.unicef if name == "UNICEF" else code.who[0] for code in agencies for name in code.download}
    assert {code for service in SERVICES for query in service.queries for code in query.codes} == wanted
