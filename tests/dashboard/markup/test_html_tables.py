import re

import pytest

from dashboard.markup import html_tables
from pregcore import Children
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.listing import figures_of


def intervals_in(table):
    """The third cell of each row, by its first."""
    rows = (re.split("<td[^>]*>", row)[1:] for row in table.split("<tr>"))
    return {cells[0]: cells[2] for cells in rows if cells}


@pytest.mark.parametrize(("source", "of_stillbirths"), [("un", "yes"), ("gbd", "none")])
def test_the_inputs_tab_names_the_same_intervals_as_a_run(source, of_stillbirths):
    shown = intervals_in(html_tables.figures(figures_of(built_in(source), "Nigeria"), "Nigeria"))
    used = intervals_in(html_tables.sources(Children(location="Nigeria", source=source, method="formulas").run()))
    assert (shown["Women by age"], shown["Stillbirth ratio (SBR)"]) == ("assumed", of_stillbirths)
    both = shown.keys() & used.keys()
    assert len(both) > 50 and [name for name in both if shown[name] != used[name]] == []
