import statistics

import pytest

from support.pages import PLOTS, slider
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

# From the move until the plots' data have changed and the browser has drawn two more frames.
REPAINT = f"""(slider, steps) => new Promise(resolve => {{
    const sources = {PLOTS}.flatMap(plot => plot.renderers.map(each => each.data_source))
    const started = performance.now()
    let changes = 0
    const changed = () => {{
        const mine = ++changes
        requestAnimationFrame(() => requestAnimationFrame(() => {{
            if (mine != changes) return
            sources.forEach(source => source.properties.data.change.disconnect(changed))
            resolve(performance.now() - started)
        }}))
    }}
    sources.forEach(source => source.properties.data.change.connect(changed))
    slider.stepUp(steps)
    slider.dispatchEvent(new Event("input", {{bubbles: true}}))
}})"""
SWEEP = [1] * 8 + [-1] * 8


@pytest.mark.parametrize("view", ["closed", "open"])
def test_the_model_adds_little_to_a_repaint(view, server, visit, tmp_path):
    with panel_serve("tests/benchmarks/precomputed.py", tmp_path / "log") as yardstick:
        pages = [visit(f"{each.url}?view={view}") for each in (server, yardstick)]
        times = [[], []]
        for page in pages:
            page.wait_for_selector(".bk-Canvas")
            page.wait_for_timeout(4000)
        for steps in SWEEP * 3:
            for page, measured in zip(pages, times):
                measured.append(slider(page, "Fertility (ASFR)").evaluate(REPAINT, steps))
                page.wait_for_timeout(400)
        for page in pages:
            page.close()
    live, precomputed = (statistics.median(measured[len(SWEEP) :]) for measured in times)  # the first sweep precomputes
    print(f"\n{view}: slider to repaint {live:.0f} ms live, {precomputed:.0f} ms precomputed: {live / precomputed:.2f}")
    assert live <= 1.5 * precomputed
