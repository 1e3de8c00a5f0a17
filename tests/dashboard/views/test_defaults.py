"""Python, the terminal, the page and reports share one set of defaults."""

import pytest

from dashboard.views import VIEWS

# Settings that bring up each of a view's variants, in order.
VARIANTS = {
    "open": [
        {"reach_by": 2030, "stillbirth_target": 8},
        {"reach_by": 2030, "adolescent_fall": 0.5},
        {"reach_by": 2030, "fertility_target": 2.1},
        {"reach_by": 2030, "sbr_multiplier": 0.5},
        {"rates": "by_year"},
    ],
    "children": [{"entry": "births"}],
}
ONLY_ADD = {"draws", "simulate_draws", "decision_draws", "all_shifts"}  # intervals, and lines in a chart
CASES = [(kind, settings) for kind in VIEWS for settings in ({}, *VARIANTS.get(kind, ()))]


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_variant_is_tried(view):
    tried = [view.variant(view.model(**each).values()) for each in VARIANTS.get(view.model.kind, ())]
    assert list(map(id, tried)) == [id(each.view) for each in view.variants]


@pytest.mark.parametrize(("kind", "settings"), CASES, ids=str)
def test_a_views_defaults_change_no_figure_of_the_summary(kind, settings):
    page, library = VIEWS[kind].settings(size=2000, **settings), VIEWS[kind].model(size=2000, **settings)
    differing = {name for name, value in page.values().items() if value != getattr(library, name)}
    assert differing <= ONLY_ADD
    if differing:
        few = {name: number for name, number in (("draws", 3), ("decision_draws", 100)) if name in differing}
        shown, plain = page.replace(**few).run().summary, library.run().summary
        assert {name: shown[name] for name in plain} == pytest.approx(plain, nan_ok=True)
