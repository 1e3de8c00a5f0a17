import statistics

import pytest

from support.pages import REPAINT, slider
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

SWEEP = [1 + 0.05 * step for step in (*range(1, 9), *range(7, -1, -1))]


@pytest.mark.parametrize("view", ["closed", "open"])
def test_the_model_adds_little_to_a_repaint(view, server, visit, tmp_path):
    with panel_serve("tests/benchmarks/precomputed.py", tmp_path / "log") as yardstick:
        pages = [visit(f"{each.url}?view={view}") for each in (server, yardstick)]
        times = [[], []]
        for page in pages:
            page.wait_for_selector(".bk-Canvas")
            page.wait_for_timeout(4000)
        for value in SWEEP * 3:
            for page, measured in zip(pages, times):
                measured.append(slider(page, "Fertility (ASFR)").evaluate(REPAINT, value))
                page.wait_for_timeout(400)
        for page in pages:
            page.close()
    live, precomputed = (statistics.median(measured[len(SWEEP) :]) for measured in times)  # the first sweep precomputes
    print(f"\n{view}: slider to repaint {live:.0f} ms live, {precomputed:.0f} ms precomputed: {live / precomputed:.2f}")
    assert live <= 1.5 * precomputed
