"""Take the tutorials' pictures and the README's screenshot, by following the tutorials' steps on the page.

    python scripts/take_pictures.py

It needs the `test` extra, and `chromium` on the PATH. Run it after a change to the page's look or to a number that a
tutorial quotes, and look at each picture before you commit it.
"""

import io
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import ROOT, manual
from support.pages import chart, choose, go_to, open_tab, shown, type_into, unfold, upload, wait_until_drawn
from support.servers import PAGE_PATIENCE_MS, panel_serve

TUTORIALS = ROOT / "docs/tutorials"
PICTURES = TUTORIALS / "pictures"
WINDOW = {"width": 1440, "height": 1080}
MARGIN = 6  # less than the gap between charts


def readme(page: Page, app: str) -> None:
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto(f"{app}?location=Ethiopia")
    expect(shown(page, ".basis")).to_contain_text("Simulated")
    save(page, ROOT / "assets/screenshot.png")


def stillbirth_target(page: Page, app: str) -> None:
    page.goto(app)
    open_tab(page, "Open cohort")
    go_to(page, "Pakistan")
    unfold(page, "A target to reach")
    type_into(page, "Target stillbirths per 1,000", "12")
    expect(page).to_have_url(link_in("stillbirth-target", app))
    wait_for_intervals(page)
    save(page, PICTURES / "stillbirth-answer.png", down_to=chart(page, "stillbirth_rate"))
    save(page, PICTURES / "stillbirth-table.png", around=shown(page, "[data-part=key_tables]"))


def iv_iron(page: Page, app: str) -> None:
    page.goto(app)
    open_tab(page, "IV iron")
    go_to(page, "Pakistan")
    type_into(page, "Year", "2025")
    unfold(page, "More settings")
    choose(page, "Method", "Formulas")
    expect(page).to_have_url(link_in("iv-iron", app))
    page.reload()  # so that the axes fit these settings alone
    wait_for_intervals(page)
    save(page, PICTURES / "iron-answer.png", down_to=chart(page, "answers"))
    save(page, PICTURES / "iron-chance.png", around=chart(page, "chance_best"))


def your_own_figures(page: Page, app: str) -> None:
    page.goto(link_in("your-own-figures", app))
    wait_for_intervals(page)
    save(page, PICTURES / "own-before.png", around=shown(page, ".answer"))

    (table,) = (each.text for each in manual.Page(TUTORIALS / "your-own-figures.md").blocks if each.language == "csv")
    page.get_by_role("button", name="Pin as reference").click()
    open_tab(page, "Inputs")
    upload(page, {"name": "kenya.csv", "mimeType": "text/csv", "buffer": table.encode()})
    expect(shown(page, ".content")).to_contain_text("Read kenya.csv")
    open_tab(page, "Open cohort")
    wait_for_intervals(page)
    save(page, PICTURES / "own-after.png", around=shown(page, ".answer"))
    save(page, PICTURES / "own-averted.png", around=chart(page, "averted"))


def link_in(tutorial: str, app: str) -> str:
    (link,) = (each for each in manual.Page(TUTORIALS / f"{tutorial}.md").targets if "/dashboard?" in each)
    return f"{app}?{link.partition('?')[2]}"


def wait_for_intervals(page: Page) -> None:
    expect(shown(page, '.results[aria-busy="false"] .lead')).to_contain_text("95%:")


def save(page: Page, path: Path, around: Locator | None = None, down_to: Locator | None = None) -> None:
    """The whole window, one element of it, or its top as far as an element's foot."""
    expect(page.get_by_role("progressbar")).to_have_count(0)
    page.get_by_role("heading", name="pregcore").click()  # away from any control, whose explanation would show
    if around:
        around.evaluate("element => element.scrollIntoView({block: 'center'})")
    wait_until_drawn(page, plots=2)
    earlier, latest = None, page.screenshot()
    while latest != earlier:
        earlier, latest = latest, page.screenshot()

    picture = Image.open(io.BytesIO(latest)).convert("RGB")
    if (element := around or down_to) and (box := element.bounding_box()):
        left, top, right, bottom = box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]
        sides = (left - MARGIN, top - MARGIN, right + MARGIN) if around else (0, 0, picture.width)
        picture = picture.crop((*sides, bottom + MARGIN))
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"Wrote {path.relative_to(ROOT)}")


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("No chromium on the PATH.")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    PICTURES.mkdir(exist_ok=True)
    with TemporaryDirectory() as logs, panel_serve("dashboard", Path(logs, "log")) as server, sync_playwright() as tool:
        browser = tool.chromium.launch(executable_path=chromium, args=quiet)
        for steps in (stillbirth_target, iv_iron, your_own_figures, readme):
            with browser.new_page(viewport=WINDOW, color_scheme="light") as page:
                page.set_default_timeout(PAGE_PATIENCE_MS)
                steps(page, server.url)


if __name__ == "__main__":
    main()
