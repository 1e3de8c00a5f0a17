"""What every view must be like: in sight, in plain words, and usable by all."""

import re

import pytest
from playwright.sync_api import expect

from dashboard.views import VIEWS
from support.labels import listen_to_canvases, settled_label_faults
from support.pages import PLOTS, chart, in_sight, open_tab, shown, slider, violations, wait_until_drawn

KEY = re.compile(r"\b[a-z0-9]+_[a-z0-9_]+\b")
QUICKER = {"iron": "&draws=3&decision_draws=100", "checks": "&size=2000"}


def views(*in_default_run):
    kinds = [kind if kind in in_default_run else pytest.param(kind, marks=pytest.mark.slow) for kind in VIEWS]
    return pytest.mark.parametrize("kind", kinds)


def settled(visit, server, kind, link="", **options):
    page = visit(f"{server.url}?view={kind}{QUICKER.get(kind, '')}{link}", **options)
    expect(shown(page, ".basis .tag")).to_have_text("Simulated")
    if VIEWS[kind].settings().draws:
        expect(shown(page, ".headlines")).to_contain_text("95%:")
    wait_until_drawn(page, 1)
    return page


def unfold_everything(page):
    for summary in shown(page, ".fold > summary, .trust > summary").all():
        summary.click()
        # The server fills a fold once it is open, which moves those below it.
        expect(summary.locator("xpath=parent::details[@open and (not(@data-fold) or *[2])]")).to_be_attached()
    expect(shown(page, "[data-part=sources] table")).to_be_visible()


def untidiness(page):
    """On a laptop and then on a phone: labels that collide or are cut off, and tables that hide a column."""
    faults = []
    for width, height in ((1440, 900), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        hiding = "frames => frames.filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.innerText)"
        found = settled_label_faults(page) + shown(page, ".scroll").evaluate_all(hiding)
        faults += [f"At {width} px, {fault}" for fault in found]
    return faults


@views("closed", "open", "births", "iron", "children")
def test_the_first_screen_holds_the_answer_and_every_label_and_column_can_be_read(kind, server, visit):
    page, view = settled(visit, server, kind, prepare=listen_to_canvases), VIEWS[kind]
    wait_until_drawn(page, len(view.first_charts))
    wanted = [
        *shown(page, ".lead, .headline, .finding, [type=range]").all(),
        *(chart(page, each.name) for each in view.first_charts),
    ]
    assert len(wanted) >= 2 + len(view.headlines) + len(view.first_charts)
    assert [each.inner_text() for each in wanted if not in_sight(each)] == []
    assert untidiness(page) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        "view=open&location=Kenya&rates=by_year&reach_by=2030&stillbirth_target=10&draws=5",
        "view=iron&location=Bangladesh&willingness_to_pay=300&draws=3&decision_draws=200&method=formulas",
    ],
    ids=["target", "many inputs worth a study"],
)
def test_labels_can_be_read_with_intervals_in_other_places(link, server, visit):
    page = visit(f"{server.url}?{link}", prepare=listen_to_canvases)
    expect(shown(page, ".headlines")).to_contain_text("95%:")
    expect(shown(page, ".sign progress")).to_have_count(0)
    assert untidiness(page) == []


def test_the_first_screen_makes_room_for_rows_of_chips_and_a_reference(server, visit):
    link = "&sbr_multiplier=2&asfr_multiplier=0.5&loss_multiplier=1.5&size=20000&age_shift=mean&seed=12345"
    link += "&asfr_by_age=1,0.5,0.6,0.7,0.8,1,1,1,1"
    page = settled(visit, server, "closed", link, prepare=listen_to_canvases)
    page.get_by_role("button", name="Pin as reference").click()
    slider(page, "Stillbirth").fill("1")
    expect(shown(page, ".lead")).to_contain_text("reference")
    expect(shown(page, ".sign progress")).to_have_count(0)
    page.keyboard.press("Escape")
    assert shown(page, ".chips").bounding_box()["height"] > 50
    assert all(in_sight(chart(page, each.name)) for each in VIEWS["closed"].first_charts)
    assert untidiness(page) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", VIEWS)
def test_with_every_fold_open_no_name_from_the_code_shows_and_axe_finds_nothing(kind, server, visit):
    page = settled(visit, server, kind, "&size=2000", color_scheme="dark" if kind in ("open", "iron") else "light")
    unfold_everything(page)
    assert violations(page) == []
    assert KEY.findall(shown(page, ".app").inner_text()) == []


@pytest.mark.slow
def test_the_other_tabs_can_be_read_and_pass_axe(server, visit):
    page = visit(f"{server.url}?tab=inputs", prepare=listen_to_canvases)
    wait_until_drawn(page, 1)
    assert violations(page) == []
    assert untidiness(page) == []
    assert violations(page) == []  # on the phone
    open_tab(page, "Study")
    assert violations(page) == []


@pytest.mark.parametrize("kind", ["closed", pytest.param("iron", marks=pytest.mark.slow)])
def test_a_phone_shows_a_slider_with_a_chart_and_nothing_overflows(kind, server, visit):
    page = settled(visit, server, kind, width=390, height=844)
    assert in_sight(slider(page, "").first) and in_sight(chart(page, VIEWS[kind].charts[0].name))
    chart(page, VIEWS[kind].charts[-1].name).evaluate("chart => chart.scrollIntoView({block: 'center'})")
    assert in_sight(slider(page, "").first)
    for element in shown(page, ".headline, .bk-Plot, .bk-Figure").all():
        box = element.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for line in shown(page, ".lead, .basis").all():
        assert line.evaluate("line => line.scrollWidth <= line.clientWidth")


def test_the_page_and_its_charts_follow_the_browsers_preference_until_the_reader_chooses(server, visit):
    light_text, dark_text = "rgb(230, 233, 236)", "rgb(27, 33, 39)"

    def has_text_in(color):
        expect(shown(page, ".lead")).to_have_css("color", color)
        page.wait_for_function(f"color => {PLOTS}[0].left[0].major_label_text_color == color", arg=color)

    page = settled(visit, server, "closed", color_scheme="dark")
    has_text_in(light_text)
    canvas = chart(page, "gestation").locator("canvas").first.element_handle()
    canvas.evaluate("canvas => canvas.getContext('2d').fillRect(20, 0, 9, 1)")  # a scrap, which a repaint must clear
    page.emulate_media(color_scheme="light")
    has_text_in(dark_text)
    page.wait_for_function("canvas => !canvas.getContext('2d').getImageData(24, 0, 1, 1).data[3]", arg=canvas)
    page.get_by_role("button", name="Switch between light and dark").click()
    has_text_in(light_text)
