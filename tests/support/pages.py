"""Read and drive the page as a visitor does."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pregcore import ClosedCohort
from support.servers import PAGE_PATIENCE_MS

expect.set_options(timeout=PAGE_PATIENCE_MS)

PLOTS = "Bokeh.documents.flatMap(each => each.roots()).filter(model => model.renderers)"
_DATA = f"JSON.stringify({PLOTS}.slice(0, 4).map(plot => plot.renderers.map(each => each.data_source.data)))"

# From the change until the plots' data have changed and the browser has drawn two more frames.
REPAINT = f"""(input, value) => new Promise(resolve => {{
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
    if (input.type == "checkbox") return input.click()
    input.value = value
    const options = {{key: "Enter", bubbles: true}}
    input.dispatchEvent(input.type == "range" ? new Event("input", options) : new KeyboardEvent("keydown", options))
}})"""

_IS_SETTLED = ".results[aria-busy=false] .headlines:not(.awaiting)"

# From a slider's move until the new answer is shown with its intervals, and the browser has drawn two more frames.
SETTLING = f"""(input, value) => new Promise(resolve => {{
    const tab = input.closest(".tab"), answer = () => tab.querySelector("{_IS_SETTLED}")?.parentElement.textContent
    const before = answer(), started = performance.now()
    const watcher = new MutationObserver(() => {{
        if (!answer() || answer() === before) return
        watcher.disconnect()
        requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() - started)))
    }})
    watcher.observe(tab, {{subtree: true, childList: true, characterData: true, attributes: true}})
    input.value = value
    input.dispatchEvent(new Event("input", {{bubbles: true}}))
}})"""


def stillbirths(**settings):
    """The closed cohort's headline, as the library gives it."""
    return f"{ClosedCohort(**settings).run().summary['stillbirths']:,.0f}"


def violations(page):
    """What axe finds against the rules for accessibility."""
    found = Axe().run(page).response["violations"]
    return [(each["id"], [node["html"] for node in each["nodes"][:3]]) for each in found]


def shown(page, selector):
    """Tabs that have been visited stay in the page, hidden."""
    return page.locator(selector).locator("visible=true")


def headline(page, name):
    return shown(page, f'.headline[data-name="{name}"] .value')


def chart(page, name):
    return shown(page, f'figure[data-chart="{name}"]')


def slider(page, label):
    return page.get_by_role("slider", name=label)


def open_tab(page, title):
    page.get_by_role("tab", name=title).click()
    expect(page.get_by_role("tabpanel", name=title)).to_be_visible()


def unfold(page, title):
    shown(page, "summary").get_by_text(title, exact=True).click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).select_option(label=option)


def go_to(page, place, label="Location"):
    box = page.get_by_role("combobox", name=label, exact=True)
    box.fill(place)
    box.press("Enter")


def field(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def type_into(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def grab(page, label, share):
    """Drag a slider's handle to a share of its length, and keep holding it."""
    box = slider(page, label).bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + box["width"] / 2, y)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * share, y, steps=5)


def swipe(page, start, across, down, end="touchEnd"):
    """Touch the screen at a point, and move the finger by so many pixels. It rests before it lifts."""
    session, (x, y) = page.context.new_cdp_session(page), start
    for step in (*range(11), 10, 10, 10):
        finger = {"x": x + across * step / 10, "y": y + down * step / 10}
        session.send(
            "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": [finger]}
        )
        page.evaluate("new Promise(requestAnimationFrame)")
    session.send("Input.dispatchTouchEvent", {"type": end, "touchPoints": []})
    session.detach()


def upload(page, path):
    shown(page, "input[type=file]").set_input_files(path)


def download(page, label):
    with page.expect_download() as pending:
        page.get_by_role("button", name=label).click()
    return pending.value.path()


def save_chart(page, name, kind):
    chart(page, name).get_by_text("Save", exact=True).click()
    return download(page, kind)


def plotted(page):
    """All that the first four plots draw, as one string."""
    return page.evaluate(_DATA)


def wait_for_new_plots(page, before):
    page.wait_for_function(f"before => {_DATA} != before", arg=before, polling=100)


def wait_until_drawn(page, plots=4):
    page.wait_for_function(
        f"window.Bokeh?.documents && {PLOTS}.filter(plot => plot.document.is_idle).length >= {plots}"
    )


def wait_for_intervals(page):
    expect(shown(page, _IS_SETTLED)).to_contain_text("95%:")


def axis_ranges(page):
    return page.evaluate(
        f"{PLOTS}.slice(0, 4).map(p => [p.x_range.start, p.x_range.end, p.y_range.start, p.y_range.end])"
    )


def in_sight(locator):
    """Whether all of an element is in the window, with nothing over its corners."""
    return locator.evaluate("""element => {
        const {left, right, top, bottom} = element.getBoundingClientRect()
        const corners = [[left + 6, top + 6], [right - 6, bottom - 6]]
        return corners.every(([x, y]) => element.contains(element.getRootNode().elementFromPoint(x, y)))
    }""")
