"""Measure the text that charts draw, by listening to their canvases. It knows nothing of how they place it."""

import time
from itertools import combinations

from support.servers import PAGE_PATIENCE_MS

# Each canvas keeps the ink of every text since it was last cleared, and the area to which drawing was then clipped.
LISTEN = """{
    const context = CanvasRenderingContext2D.prototype
    const before = (name, act) => {
        const own = context[name]
        context[name] = function (...given) { act(this, ...given); return own.apply(this, given) }
    }
    const box = (ink, left, top, right, bottom) => {
        const ends = [{x: left, y: top}, {x: right, y: bottom}].map(point => ink.getTransform().transformPoint(point))
        const [xs, ys] = ["x", "y"].map(way => ends.map(end => end[way] / devicePixelRatio).sort((a, b) => a - b))
        return [xs[0], ys[0], xs[1], ys[1]]
    }
    before("clearRect", ink => ink.canvas.texts = [])
    before("save", ink => (ink.saved ??= []).push(ink.clipped))
    before("restore", ink => ink.clipped = ink.saved?.pop())
    before("rect", (ink, x, y, width, height) => ink.lastRect = box(ink, x, y, x + width, y + height))
    before("clip", ink => ink.clipped = ink.lastRect)
    before("fillText", (ink, text, x, y) => {
        const size = ink.measureText(text), {width, height} = ink.canvas
        const drawn = box(ink, x - size.actualBoundingBoxLeft, y - size.actualBoundingBoxAscent,
            x + size.actualBoundingBoxRight, y + size.actualBoundingBoxDescent)
        const room = ink.clipped ?? [0, 0, width / devicePixelRatio, height / devicePixelRatio]
        if (text.trim()) (ink.canvas.texts ??= []).push({text, drawn, room})
    })
}"""
_CHARTS = """plots => plots.map(plot => {
    const within = node => [...(node.shadowRoot ?? node).children].flatMap(each => [each, ...within(each)])
    const canvas = within(plot).find(each => each.texts?.length), {y, sources} = JSON.parse(plot.dataset.frame)
    const topRow = canvas?.getContext("2d").getImageData(0, 0, canvas.width, 1).data
    return {
        name: plot.closest("figure").dataset.chart, texts: canvas?.texts ?? [], has_scraps: topRow?.some(Boolean),
        categories: (y.ticks ?? []).filter(([at]) => at <= Math.max(...y.limits) && !y.needs).map(([, name]) => name),
        is_drawn: Math.abs(canvas?.width / devicePixelRatio - plot.clientWidth) < 2,
        values: sources.labels.label.filter(Boolean),
    }
})"""
_FRAMES = "new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)))"
_SLACK = 0.75  # pixels


def listen_to_canvases(page):
    page.add_init_script(LISTEN)


def drawn_charts(page):
    """Each chart of the open tab: the texts that it drew, and the categories and values that it was given."""
    return page.locator(".plot").locator("visible=true").evaluate_all(_CHARTS)


def label_faults(page):
    return [f"{chart['name']}: {fault}" for chart in drawn_charts(page) for fault in _faults(chart)]


def settled_label_faults(page):
    """The faults once every chart has been drawn at its present width, and has stopped changing."""
    for plot in page.locator(".plot").locator("visible=true").all():
        plot.evaluate(f"plot => {{ plot.scrollIntoView({{block: 'center'}}); return {_FRAMES} }}")
    before, deadline = None, time.monotonic() + PAGE_PATIENCE_MS / 1000
    while (now := drawn_charts(page)) != before or not all(chart["is_drawn"] for chart in now):
        assert time.monotonic() < deadline, [chart["name"] for chart in now if not chart["is_drawn"]]
        before = now
        for _ in range(3):
            page.evaluate(_FRAMES)
    assert now, "there is no chart"
    return label_faults(page)


def _faults(chart):
    """Texts that run into each other, are cut off or are left out. A crowded chart may leave out half of its values."""
    texts, values = chart["texts"], chart["values"]
    written = [each["text"] for each in texts]
    if chart["has_scraps"]:
        yield "there is ink on its top edge"
    yield from (f"{each['text']!r} is cut off" for each in texts if not _holds(each["room"], each["drawn"]))
    for one, other in combinations(texts, 2):
        if _meet(one["drawn"], other["drawn"]):
            yield f"{one['text']!r} runs into {other['text']!r}"
    for name in chart["categories"]:
        if " ".join(name.split()) not in " ".join(" ".join(written).split()):
            yield f"{name!r} is not named"
    if 2 * len(missing := [value for value in values if value not in written]) > len(values):
        yield f"most values are left out: {missing}"


def _holds(outer, inner):
    return all(outer[way] - _SLACK <= inner[way] and inner[way + 2] <= outer[way + 2] + _SLACK for way in (0, 1))


def _meet(one, other):
    """Side by side, texts need a gap, or they read as one."""
    across, up = (min(one[way + 2], other[way + 2]) - max(one[way], other[way]) for way in (0, 1))
    return across > -1 and up > _SLACK
