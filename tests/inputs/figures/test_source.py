"""A source's facts travel beside its words, and through the table of inputs."""

import pickle

import pytest

from pregcore import IronScenarios, read_inputs
from pregcore.inputs.built_in.shipped import shipped_tables
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.figures.source import Source, migrate_source
from pregcore.inputs.figures.table import SOURCE_CHECK, SOURCE_COLUMNS, check_of, sources, sources_of
from pregcore.inputs.listing import template
from support.world import figures, file_of


def as_of_release_2(table):
    return table.drop(columns=[*SOURCE_COLUMNS, SOURCE_CHECK])


def known(source):
    return {name: fact for name in Source.__slots__ if (fact := getattr(source, name))}


def facts(table):
    return [(each.year, each.is_moved, each.interval_is_assumed, each.is_set_by_user) for each in sources_of(table)]


@pytest.fixture(scope="module")
def table():
    return IronScenarios(location="Pakistan", source="gbd", year=2005, antenatal_care=0.5).resolve_inputs().table


def test_a_source_knows_its_year_file_and_lender():
    found = figures("Pakistan", 2005, source="gbd", inputs=file_of("India", 2010, total_fertility=2.6))
    source = pickle.loads(pickle.dumps(found["ectopic"].source))
    assert (source.year, source.lender, source.is_moved, source.is_set_by_user) == (2005, "India", True, False)
    assert figures("India", inputs=file_of("India", total_fertility=2.6))["asfr"].source.files == ("mine.csv",)


def test_the_table_keeps_the_facts_whatever_its_words(table):
    reworded = table.assign(source="Somewhere")
    assert facts(reworded) == facts(table)
    assumed = sources(reworded).set_index("measure")["interval_is_assumed"]
    assert assumed[["maternal_deaths", "setting.iv_cost", "sbr", "asfr"]].tolist() == [True, True, False, False]
    assert set(table.query("is_set_by_user == 1")["measure"]) == {"antenatal_care"}


def test_a_table_without_the_columns_gives_the_same_facts(table):
    assert facts(as_of_release_2(table)) == facts(table)
    assert sources(as_of_release_2(table)).equals(sources(table))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("From India (GBD 2021)", {"lender": "India"}),
        ("UN WPP 2024, projection for 2030", {"year": 2030}),
        (
            "WHO, 2016 (a.csv), moved from 2016 to 2005 by formula",
            {"year": 2005, "files": ("a.csv",), "is_moved": True},
        ),
        ("GBD 2021, interval assumed: within a factor of 1.5", {"interval_is_assumed": True}),
        ("Set by the user", {"interval_is_assumed": True, "is_set_by_user": True, "is_users_own": True}),
    ],
)
def test_the_wording_of_earlier_releases_is_understood(text, expected):
    assert known(migrate_source(text)) == expected


def test_no_shipped_source_can_be_taken_for_that_wording():
    assert not any(known(each.source) for each in shipped_tables().figures.values())


def test_the_facts_are_read_back_from_the_table_as_a_file(table):
    read = read_inputs(table.assign(source="Somewhere", source_check=check_of("Somewhere"))).figures
    assert read["Pakistan", "antenatal_care"].source.is_set_by_user
    source = read["Pakistan", "ectopic"].source
    assert (source.year, source.lender, source.is_moved, source.interval_is_assumed) == (2005, "India", True, True)


def test_a_source_that_the_user_writes_over_takes_none_of_the_old_ones_facts(table):
    edited = table.assign(source=table["source"].mask(table["measure"] == "ectopic", "Our hospitals' register"))
    read = read_inputs(edited).figures
    assert known(read["Pakistan", "ectopic"].source) == {}
    assert read["Pakistan", "maternal_deaths"].source.interval_is_assumed


@pytest.mark.parametrize("written", [lambda table: table, as_of_release_2])
def test_a_template_of_either_release_gives_only_what_was_edited(written):
    table = written(template(built_in().in_year(2005), "Kenya"))
    table.loc[table["measure"] == "sbr", "value"] = 0.025
    assert list(read_inputs(table).figures) == [("Kenya", "sbr")]
