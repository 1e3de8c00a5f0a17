"""One sheet of provinces, from its upload to their sum."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from support.files import write
from support.pages import choose, download, go_to, shown, upload, violations

SHEET = [
    ["District", "Stillbirths per 1000 births", "Hb<11", "Women 15-49"],
    ["<b>Hill</b>", 30, "55%", "100,000"],
    ["@Lake", 10, "35%", "300,000"],
    ["Total", 15, "40%", "400,000"],
]


@pytest.mark.slow
def test_a_sheet_of_places_is_confirmed_once_then_ranked_and_summed(server, visit, tmp_path):
    page = visit(server.url + "?tab=inputs")
    expect(page.get_by_role("tab", name="Inputs")).to_be_visible()
    expect(page.get_by_role("tab", name="Places")).to_have_count(0)
    upload(page, write(tmp_path, districts=SHEET)[0])
    expect(page.get_by_role("alert")).to_contain_text("Fill in their country")
    unknown = page.get_by_role("group", name="Hb<11")
    choose(unknown, "Holds", "Anemia in pregnancy")
    choose(unknown, "In", "percent")
    go_to(page, "Malawi", "Their country")
    expect(shown(page, ".describe tbody tr").first).to_have_text("<b>Hill</b>3055100,000")
    expect(page.get_by_role("alert")).to_have_count(0)
    assert violations(page) == []
    page.get_by_role("button", name="Use these figures").click()

    together = 1 / (1 + 1 / (0.25 * 30 / 970 + 0.75 * 10 / 990))  # they have the same fertility
    lead = f"from 10.0 in @Lake to 30.0 in <b>Hill</b>. Both together: {1000 * together:.1f} (95%: "
    expect(shown(page, ".lead")).to_contain_text(lead)
    assert violations(page) == []
    choose(page, "Figure", "Live births a year")
    expect(shown(page, ".ranking tbody td").first).to_have_text("@Lake")
    page.reload()
    expect(shown(page, ".ranking tbody td").first).to_have_text("@Lake")
    table = pd.read_csv(download(page, "This table (CSV)"))
    lake, hill, both, _ = table["national_live_births"]
    assert (lake, both) == pytest.approx((3 * hill, 4 * hill))
    assert table["place"].tolist() == ["'@Lake", "<b>Hill</b>", "Both together", "Malawi as a whole"]
    page.get_by_role("button", name="<b>Hill</b>").click()
    expect(shown(page, ".lead")).to_contain_text("<b>Hill</b> in 2021")
    page.go_back()
    page.get_by_role("button", name="Both together").click()
    expect(shown(page, ".lead")).to_contain_text("2 places of Malawi in 2021")
