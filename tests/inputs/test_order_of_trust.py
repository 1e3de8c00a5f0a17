"""Every country and region runs with no files, by the order of trust."""

import numpy as np
import pytest

from pregcore import Checks, Children, ClosedCohort, InputError, IronScenarios, across_countries, locations, read_inputs
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.places.countries import groups
from support.files import saved
from support.world import figures, file_of

TOTALS = ["national_live_births", "national_stillbirths", "national_other_outcomes"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *(
            ("kenya", "Kenya"),
            ("KE", "Kenya"),
            ("180", "Kenya"),
            ("Ivory Coast", "Côte d'Ivoire"),
            ("UK", "United Kingdom"),
        ),
        *(("Global", "World"), ("UN 900", "World"), ("Eastern Africa", "Eastern Africa (UN)"), ("XKX", "Kosovo")),
        *(("174", "Eastern Sub-Saharan Africa (GBD)"), ("South Asia", "South Asia"), ("Micronesia", "Micronesia")),
    ],
)
def test_a_place_is_found_by_name_code_or_spelling(text, name):
    assert built_in().locate(text) == name


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("Kenia", "Did you mean Kenya"),
        ("Ivory Cost", "Did you mean Côte d'Ivoire"),
        ("Midle Africa", r"Did you mean Middle Africa \(UN\)"),
        ("Western Europe", r"any of Western Europe \(GBD\) and Western Europe \(UN\)"),
    ],
)
def test_a_misspelt_or_shared_name_gets_help(text, hint):
    with pytest.raises(InputError, match=hint):
        ClosedCohort(location=text).run()


def test_locations_start_with_the_nine_detailed_ones():
    assert locations()[:9] == locations("detailed") and locations()[8] == "LMICs"
    assert sorted(locations()) == sorted(locations("countries") + locations("regions"))
    with pytest.raises(InputError, match="all, detailed, countries or regions"):
        locations("cities")


@pytest.mark.slow
def test_every_country_runs_with_its_children_even_at_1990s_rates_and_in_a_draw():
    table = across_countries(IronScenarios(year=1990, draw=7, child_dalys=True, years=1.5))
    assert len(table) == 236 and set(table["problem"]) == {""} and (table["cost_per_daly_antenatal"] > 0).all()


def test_each_row_across_the_countries_is_that_countrys_run():
    model = ClosedCohort(year=2005, sbr_multiplier=2, size=500, inputs=file_of("Peru", sbr=0.04))
    table = across_countries(model).set_index("iso3")
    for code in ("ETH", "PER", "TUV"):
        result = model.replace(location=code, method="formulas").run()
        assert table.loc[code, list(result.summary)].tolist() == pytest.approx(list(result.summary.values()))
        assert (
            table.loc[code, "modelled_inputs"].split()
            == result.sources.query("status == 'modelled'")["measure"].tolist()
        )
    women = figures("Peru", 2005)["female_population"].values
    assert table.loc["PER", "national_scale"] == pytest.approx((0.6 * women[0] + women[1:10].sum()) / 500)


def test_a_country_where_the_settings_cannot_work_is_blank_and_says_why():
    rows = [["location", "measure", "value", "unit"], ["Peru", "sbr", -1, "ratio"], ["Chad", "sbr", 0.03, "ratio"]]
    table = across_countries(ClosedCohort(inputs=read_inputs(saved(rows)))).set_index("location")
    assert table["stillbirths"].isna().sum() == 1 and "row 2" in table.loc["Peru", "problem"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (Checks(), "has formulas"),
        ("closed", "has formulas"),
        (ClosedCohort(asfr_multiplier=0, loss_multiplier=0), "zero"),
    ],
)
def test_what_can_run_nowhere_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        across_countries(given)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [None, 3])
def test_every_region_is_the_sum_of_its_members(draw):
    model = ClosedCohort(year=2030, draw=draw, method="formulas")
    table = across_countries(model).set_index("location")
    for name in set(locations("regions")) - {"LMICs"}:
        summary = model.calculate(model.replace(location=name).resolve_inputs().values(draw)).summary
        sums = table.loc[list(groups()[name].members), TOTALS].sum()
        assert [summary[each] for each in TOTALS] == pytest.approx(sums.tolist(), rel=1e-9), name


@pytest.mark.parametrize(("publisher", "count"), [("UN", 236), ("World Bank", 219)])
def test_a_publishers_regions_hold_each_country_once(publisher, count):
    codes = (
        ("903", "935", "908", "904", "905", "909")
        if publisher == "UN"
        else ("EAS", "ECS", "LCN", "MEA", "NAC", "SAS", "SSF")
    )
    members = [name for code in codes for name in groups()[built_in().locate(f"{publisher} {code}")].members]
    assert len(members) == len(set(members)) == count


def test_a_regions_input_has_the_status_of_its_larger_part():
    inputs = ClosedCohort(location="Western Africa").resolve_inputs()
    sbr = inputs.figures["sbr"]
    births = {each.name: each.values()["asfr"] @ each.values()["female_population"][1:-1] for each in inputs.members}
    assert f"{births['Nigeria'] / sum(births.values()):.0%} published" in sbr.source
    assert sbr.status == "derived"
    assert set(inputs.table["location"]) == {"Western Africa (UN)"}
    assert figures("Middle Africa")["sbr"].status == "modelled"


@pytest.mark.slow
def test_the_world_runs_with_its_children_and_a_file_reaches_it_through_a_member():
    before, after = (
        Children(location="World", method="formulas", inputs=each).run()
        for each in ((), file_of("China", under5_mortality=0.1))
    )
    china, world = figures("China"), figures("World")
    share = np.divide(*(each["asfr"].values @ each["female_population"].values[1:-1] for each in (china, world)))
    gain = after.summary["baseline_under5_deaths_per_1000"] - before.summary["baseline_under5_deaths_per_1000"]
    assert gain == pytest.approx(1000 * share * (0.1 - china["under5_mortality"].values.item()), rel=0.01)


def test_the_later_source_wins_among_formulas_like_the_un_built_in_figures_and_files():
    def statuses(location, **settings):
        found = figures(location, **settings)
        return [found[name].status for name in ("sbr", "asfr")]

    assert statuses("Kenya") == ["modelled", "derived"]
    assert statuses("Kenya", like="India") == ["borrowed", "derived"]
    assert figures("Kenya", like="India")["sbr"].values == figures("India")["sbr"].values
    assert statuses("Ethiopia", like="India") == ["published", "derived"]
    assert statuses("Ethiopia", like="India", source="gbd") == ["published", "published"]
    own, borrowing = (figures("Kenya", like=like)["maternal_deaths"].values for like in (None, "India"))
    assert np.array_equal(own, borrowing)  # as Kenya has published figures
    for location in ("Kenya", "Ethiopia"):
        found = figures(location, like="India", inputs=file_of(location, sbr=0.04, total_fertility=2))
        assert found["sbr"].values == 0.04 and 5 * found["asfr"].values.sum() == pytest.approx(2)


def test_a_place_of_ones_own_can_borrow_from_any_country_or_region():
    for like in ("Kenya", "Eastern Africa"):
        found = figures("Kisumu", like=like, inputs=file_of("Kisumu", sbr=0.04))
        np.testing.assert_allclose(found["asfr"].values, figures(like)["asfr"].values)


def test_a_country_can_borrow_from_its_own_region():
    assert figures("Kenya", like="Eastern Africa")["sbr"].values == pytest.approx(
        figures("Eastern Africa")["sbr"].values
    )


def test_a_borrowed_cause_of_death_keeps_its_share_of_deaths():
    def share(found):
        return found["measles_deaths"].values / (found["under5_mortality"].values - found["neonatal_mortality"].values)

    assert share(figures("Sweden")) == pytest.approx(share(figures("LMC", source="gbd")), rel=0.05)


def test_only_hemoglobin_from_a_formula_alone_brings_a_warning():
    def warnings(model, **settings):
        return [note for note in model(**settings).resolve_inputs().notes if note.is_warning]

    (warning,) = warnings(IronScenarios, location="Mayotte")
    assert warning.subject == "hemoglobin_mean"
    assert not warnings(IronScenarios, location="Mayotte", inputs=file_of("Mayotte", pregnancy_anemia=0.4))
    assert not warnings(IronScenarios, location="Kenya") and not warnings(IronScenarios, source="gbd", year=2000)
    assert not warnings(ClosedCohort, location="Mayotte")
