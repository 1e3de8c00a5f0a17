import statistics

import pytest

from support.pages import slider
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

# From the key press until every data source has changed and the browser has drawn two more frames.
REPAINT = """(input, key) => new Promise(resolve => {
    const sources = [...Bokeh.documents[0].all_models].filter(model => model.type == "ColumnDataSource")
    const started = performance.now()
    let changes = 0
    const changed = () => {
        const mine = ++changes
        requestAnimationFrame(() => requestAnimationFrame(() => {
            if (mine != changes) return
            sources.forEach(source => source.properties.data.change.disconnect(changed))
            resolve(performance.now() - started)
        }))
    }
    sources.forEach(source => source.properties.data.change.connect(changed))
    input.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true, composed: true}))
})"""
SWEEP = ["ArrowRight"] * 8 + ["ArrowLeft"] * 8


@pytest.mark.parametrize("view", ["closed", "open"])
def test_the_model_adds_little_to_a_repaint(view, server, visit, tmp_path):
    with panel_serve("tests/benchmarks/precomputed.py", tmp_path / "log") as yardstick:
        pages = [visit(f"{each.url}?view={view}") for each in (server, yardstick)]
        times = [[], []]
        for page in pages:
            page.wait_for_selector(".bk-Canvas")
            page.wait_for_timeout(2000)
        for key in SWEEP * 3:
            for page, measured in zip(pages, times):
                measured.append(slider(page, "Fertility (ASFR)").evaluate(REPAINT, key))
                page.wait_for_timeout(200)
        for page in pages:
            page.close()
    live, precomputed = (statistics.median(measured[len(SWEEP) :]) for measured in times)  # the first sweep precomputes
    print(f"\n{view}: slider to repaint {live:.0f} ms live, {precomputed:.0f} ms precomputed: {live / precomputed:.2f}")
    assert live <= 1.5 * precomputed
