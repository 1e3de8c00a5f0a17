import statistics

import pytest

from support.pages import REPAINT, shown, slider, wait_until_drawn
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

SWEEP = [1 + 0.05 * step for step in (*range(1, 9), *range(7, -1, -1))]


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
                page.wait_for_timeout(400)
        for page in pages:
            page.close()
    live, precomputed = (statistics.median(measured[len(SWEEP) :]) for measured in times)  # the first sweep precomputes
    print(f"\n{view}: slider to repaint {live:.0f} ms live, {precomputed:.0f} ms precomputed: {live / precomputed:.2f}")
    assert live <= 1.5 * precomputed


def test_prices_move_the_intervals_and_the_decision_about_as_fast_as_a_plain_repaint(server, visit):
    """The plain repaint is the same view's, without intervals, when target coverage moves."""
    page, plain = visit(f"{server.url}?view=iron"), visit(f"{server.url}?view=iron&draws=0&method=formulas")
    shown(page, ".tag.simulated").wait_for()
    shown(page, ".headlines").get_by_text("95%:").first.wait_for()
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
