"""Read and drive the page as a visitor does."""

from playwright.sync_api import expect

expect.set_options(timeout=90_000)

_PLOTS = "[...Bokeh.documents.flatMap(d => [...d.all_models])].filter(m => m.renderers && m.x_range)"


def headline(page, name):
    return page.locator(f'.headline[data-name="{name}"] .value').locator("visible=true")


def slider(page, label):
    return page.get_by_role("slider", name=label)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("listbox").get_by_text(option, exact=True).click()
    expect(page.get_by_role("listbox")).to_have_count(0)


def type_into(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def grab(page, label, pixels):
    """Drag a slider's handle sideways, and keep holding it."""
    box = slider(page, label).locator("..").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=5)


def upload(page, path):
    page.locator("input[type=file]").set_input_files(path)
    # The button replaces its file input when it first names a file, and the old one hears nothing more.
    expect(page.get_by_text(f"Uploaded {path.name}")).to_be_visible()


def download(page, label):
    with page.expect_download() as pending:
        page.get_by_role("button", name=label).click()
    return pending.value.path()


def plotted(page):
    """All that the plots draw, as one string."""
    return page.evaluate(f"JSON.stringify({_PLOTS}.map(p => p.renderers.map(r => r.data_source.data)))")


def wait_for_new_plots(page, before):
    script = f"before => JSON.stringify({_PLOTS}.map(p => p.renderers.map(r => r.data_source.data))) != before"
    page.wait_for_function(script, arg=before, polling=100)


def axis_ranges(page):
    return page.evaluate(f"{_PLOTS}.map(p => [p.x_range.start, p.x_range.end, p.y_range.start, p.y_range.end])")
