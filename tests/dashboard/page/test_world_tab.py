"""The World tab's report."""

import base64
import gzip
import io
import json
import re

import pandas as pd
import pytest

import dashboard
from dashboard.cli import main
from support.visitors import FakeBrowser


def mapped(report):
    """The figure that a report's map opens on, by country."""
    packed = next(each for each in re.findall(r"H4sI[\w+/=]+", report))
    parts = json.loads(gzip.decompress(base64.b64decode(packed)))
    table = pd.read_csv(io.StringIO(parts["texts"][parts["places"]["world/data/map"][0]]))
    return table.set_index("location")["stillbirth_rate"]


def test_a_reports_map_has_every_lender_as_the_tab_does(monkeypatch, tmp_path):
    app = dashboard.explore(location="Peru", size=10, method="formulas")
    browser, files = FakeBrowser(app), []
    monkeypatch.setattr(type(app.screen), "save", lambda _, name, content: files.append(content.decode()))
    browser.send("tab:inputs")
    browser.send("location", "Nigeria")
    browser.send("type:stillbirth_rate", "40")
    for place in ("Peru", "Chile"):
        browser.send("location", place)
        browser.send("like", "Nigeria")
    browser.send("location", "Ghana")
    browser.send("tab:world")
    browser.send("download:report")
    assert "add --workspace" in files[0]
    app.save(tmp_path / "saved.zip")
    main(
        [
            "report",
            "--workspace",
            str(tmp_path / "saved.zip"),
            "--map",
            "--no-sliders",
            "--out",
            str(tmp_path / "map.html"),
        ]
    )
    for report in (files[0], (tmp_path / "map.html").read_text(encoding="utf-8")):
        rates = mapped(report)
        assert rates[["Nigeria", "Peru", "Chile"]].tolist() == pytest.approx([40, 40, 40]) and rates["Bolivia"] < 20
