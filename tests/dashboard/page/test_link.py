from urllib.parse import parse_qsl

from dashboard.page.link import Link, read_link, write_link
from pregcore import ClosedCohort


def test_a_link_brings_back_settings_and_reference():
    settings = ClosedCohort(location="South Asia", asfr_by_age={20: 0.35}, seed=123, draws=66)
    link = read_link(dict(parse_qsl(write_link(Link(settings, ClosedCohort()))[1:])))
    assert link.settings.values() == settings.values() and link.refused == ()
    assert link.reference.values() == ClosedCohort().values()


def test_a_link_cannot_make_the_server_read_a_file():
    link = read_link({"inputs": "README.md", "ref.inputs": "README.md"})
    assert link.settings.inputs == link.reference.inputs == () and len(link.refused) == 2


def test_bad_fields_are_named_and_good_ones_kept():
    link = read_link({"sbr_multiplier": "999", "size": "²", "location": "Atlantis", "colour": "red", "seed": "40"})
    assert link.settings.values() == ClosedCohort(seed=40).values()
    assert [word in text for word, text in zip(("sbr_multiplier", "size", "colour", "Atlantis"), link.refused)] == [
        True
    ] * 4


def test_a_link_holds_the_year_and_the_maps_figure_and_refuses_a_year_out_of_range():
    address = write_link(Link(ClosedCohort(year=2035), tab="world", figure="live_births"))
    link = read_link(dict(pair.split("=") for pair in address[1:].split("&")))
    assert (link.settings.year, link.tab, link.figure, link.refused) == (2035, "world", "live_births", ())
    assert "1990 to 2050" in read_link({"year": "2060"}).refused[0]
