import statistics

import pytest

from support.pages import REPAINT, SETTLING, shown, slider, unfold, wait_for_intervals, wait_until_drawn
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

SWEEP = [1 + 0.05 * step for step in (*range(1, 9), *range(7, -1, -1))]

MOVES = 9
# For each slider, its first position and its step. No position comes twice, so that nothing is remembered.
POSITIONS = {
    "asfr_multiplier": (1.05, 0.05),
    "asfr_by_age:2": (0.5, 0.05),
    "sbr_multiplier": (1.1, 0.1),
    "loss_multiplier": (0.5, 0.05),
    "year": (2001, 2),
    "years": (1.5, 1),
    "size": (3, 1),  # from 1,000 to 500,000
    "reach_by": (2041, 1),
    "iv_effect": (6, 2),
    "iv_cost": (41, 3),
    "willingness_to_pay": (550, 50),
    "target_coverage": (0.3, 0.05),
    "iv_birth_weight": (55, 5),
}
# Each tab's link, and its kinds of slider. The first one's move is the plain repaint.
TABS = {
    "closed": ("view=closed", ["asfr_multiplier", "sbr_multiplier", "asfr_by_age:2", "year", "size"]),
    "open": ("view=open", ["asfr_multiplier", "loss_multiplier", "year", "years", "size"]),
    "projection": ("view=open&rates=by_year&years=25", ["asfr_multiplier", "sbr_multiplier", "year"]),
    "target": ("view=open&reach_by=2050&stillbirth_target=8", ["asfr_multiplier", "reach_by", "year"]),
    "births": ("view=births", ["asfr_multiplier", "year", "years", "size"]),
    "iron": ("view=iron", ["target_coverage", "iv_effect", "iv_cost", "willingness_to_pay", "year"]),
    "children": ("view=children", ["target_coverage", "iv_birth_weight", "year", "size"]),
}


@pytest.mark.parametrize("view", ["closed", "open"])
def test_the_model_adds_little_to_a_repaint(view, server, visit, tmp_path):
    with panel_serve("tests/benchmarks/precomputed.py", tmp_path / "log") as yardstick:
        pages = [visit(f"{each.url}?view={view}") for each in (server, yardstick)]
        times = [[], []]
        for page in pages:
            wait_until_drawn(page)
            shown(page, ".tag.simulated").wait_for()
        for value in SWEEP * 3:
            for page, measured in zip(pages, times):
                measured.append(slider(page, "Fertility (ASFR)").evaluate(REPAINT, value))
                wait_for_intervals(page)
                page.wait_for_timeout(400)
        for page in pages:
            page.close()
    live, precomputed = (statistics.median(measured[len(SWEEP) :]) for measured in times)  # the first sweep precomputes
    print(f"\n{view}: slider to repaint {live:.0f} ms live, {precomputed:.0f} ms precomputed: {live / precomputed:.2f}")
    assert live <= 1.5 * precomputed


@pytest.mark.parametrize("tab", TABS)
def test_intervals_and_the_decision_settle_within_five_plain_repaints(tab, server, visit):
    """The plain repaint is the same tab's by the formulas, without intervals. It is taken in turn with the others."""
    link, names = TABS[tab]
    plain, ratios = visit(f"{server.url}?{link}&draws=0&method=formulas"), {}
    wait_until_drawn(plain, 2)
    for name in names:
        page = visit(f"{server.url}?{link}")
        if tab != "target":
            shown(page, ".tag.simulated").wait_for()
        wait_for_intervals(page)
        if ":" in name:
            unfold(page, "Fertility by age group")
        plain_times, times = [], []
        for move in range(MOVES):
            for each, setting, script, measured in (
                (plain, names[0], REPAINT, plain_times),
                (page, name, SETTLING, times),
            ):
                first, step = POSITIONS[setting]
                each.wait_for_timeout(400)
                measured.append(shown(each, f'[name="slide:{setting}"]').evaluate(script, first + step * move))
        wait_for_intervals(page)
        page.close()
        usual, settled = map(statistics.median, (plain_times, times))
        ratios[name] = settled / usual
        print(f"\n{tab}, {name}: settled in {settled:.0f} ms; plain {usual:.0f} ms; ratio {ratios[name]:.1f}", end="")
    assert {name: ratio for name, ratio in ratios.items() if ratio > 5} == {}


def test_prices_move_the_intervals_and_the_decision_about_as_fast_as_a_plain_repaint(server, visit):
    """The plain repaint is the same view's, without intervals, when target coverage moves."""
    page, plain = visit(f"{server.url}?view=iron"), visit(f"{server.url}?view=iron&draws=0&method=formulas")
    shown(page, ".tag.simulated").wait_for()
    wait_for_intervals(page)
    wait_until_drawn(plain)
    times = {"plain": [], "price": [], "threshold": [], "children": []}
    for step in range(24):
        for name, control, value in (
            ("plain", slider(plain, "Target coverage"), 0.3 + 0.05 * (step % 12)),
            ("price", slider(page, "IV iron's price"), 40 + step),
            ("threshold", slider(page, "Willingness to pay"), 550 + 50 * step),
            ("children", page.get_by_role("checkbox", name="Count children's DALYs"), None),
        ):
            page.wait_for_timeout(400)
            times[name].append(control.evaluate(REPAINT, value))
            assert "95%:" in shown(page, ".lead").inner_text()
    usual, *others = map(statistics.median, times.values())
    print(f"\nplain {usual:.0f} ms; price, threshold, children {[round(each / usual, 2) for each in others]} times")
    assert max(others) <= 1.5 * usual
