"""Downloads, from a loopback imitation of the publishers' services."""

import gzip
import os
import re
import threading
from datetime import date

import numpy as np
import pytest

from pregcore import ClosedCohort, InputError, read_inputs
from pregcore.engine.progress import no_progress
from pregcore.inputs.files.downloads import Fetching, client, download_inputs, fetch, installation
from pregcore.inputs.files.downloads.installation import is_allowed
from pregcore.inputs.files.downloads.services import SERVICES
from support.publishers import (
    INDICATORS,
    SURVEYED,
    WEB_PAGE,
    hang_up,
    published,
    publishers,
    reply,
    silence,
    trickle,
    usual,
    who_rows,
)

ALL = {"1-world-bank.json", "3-who.json"}
ALL |= {f"2-unicef-{topic}.csv" for topic in ("child-mortality", "maternal-health", "nutrition")}
WHO_ONLY = {"3-who.json"}


@pytest.fixture
def limit(monkeypatch):
    return lambda **limits: monkeypatch.setattr(installation, "LIMITS", installation.LIMITS._replace(**limits))


@pytest.fixture
def services(monkeypatch, limit):
    limit(pause_seconds=0)
    monkeypatch.delenv("PREGCORE_DOWNLOADS", raising=False)
    with publishers() as started:
        for name, value in started.environment.items():
            monkeypatch.setenv(name, value)
        yield started


@pytest.fixture
def who_alone(services, monkeypatch):
    monkeypatch.setenv("PREGCORE_WORLD_BANK_URL", "off")
    monkeypatch.setenv("PREGCORE_UNICEF_URL", "off")
    return services


def kinds(fetched):
    return {name.split("-", 4)[4] for name in fetched.files}


def test_every_service_is_off_unless_a_test_points_it_at_loopback():
    assert [os.environ[service.variable] for service in SERVICES] == ["off"] * 3


def test_a_download_gives_every_figure_and_those_with_intervals_win(services, tmp_path):
    done = download_inputs("kenya", tmp_path / "new")
    assert (done.location, done.failures, done.remarks) == ("Kenya", [], [])
    assert done.paths == sorted(done.folder.iterdir()) == [done.folder / f"KEN-{date.today()}-{k}" for k in sorted(ALL)]
    assert all(read_inputs(path.read_bytes(), name=path.name).figures for path in done.paths)
    catalogue = ClosedCohort(inputs=done.folder).catalogue()
    for measure in INDICATORS:
        found, surveyed = catalogue.figure("Kenya", measure), measure in SURVEYED
        per = 100_000 if "ratio" in measure else 1000 if measure.endswith(("mortality", "rate")) else 100
        years = (2014, 2022) if surveyed else (2021,)
        assert found.values.item() == pytest.approx(
            np.interp(2021, years, [published(measure, y) for y in years]) / per
        )
        assert (found.interval is None) == surveyed
    assert [len(services.asked(name)) for name in ("world-bank", "unicef", "who")] == [6, 3, 4]


@pytest.mark.parametrize(("text", "code"), [("Ivory Coast", "CIV"), ("ke", "KEN"), ("214", "NGA"), ("Kosovo", "XKX")])
def test_a_country_is_asked_for_by_its_iso_code(who_alone, text, code):
    fetch(text)
    assert f"SpatialDim eq '{code}'" in who_alone.requests[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [("Kenia", "Did you mean Kenya"), ("SSA", "is a group"), ("Kenya+Uganda", "is a group"), ("../x", "no country")],
)
def test_anything_but_a_country_is_refused_before_any_request(services, text, said):
    with pytest.raises(InputError, match=said):
        fetch(text)
    assert services.requests == []


@pytest.mark.parametrize("word", ["off", "0", "False", " NO "])
def test_an_owner_can_turn_downloads_off(services, monkeypatch, word):
    assert is_allowed()
    monkeypatch.setenv("PREGCORE_DOWNLOADS", word)
    with pytest.raises(InputError, match="turned off"):
        fetch("Kenya")
    assert not is_allowed() and services.requests == []


def test_a_service_that_is_off_or_has_no_web_address_is_named(services, monkeypatch):
    monkeypatch.setenv("PREGCORE_WORLD_BANK_URL", "off")
    monkeypatch.setenv("PREGCORE_UNICEF_URL", "no address")
    fetched = fetch("Kenya")
    assert fetched.remarks == ["The World Bank was not asked, as it is turned off in this installation."]
    assert fetched.failures == ["UNICEF was not asked, as PREGCORE_UNICEF_URL is no http or https address."]
    assert kinds(fetched) == WHO_ONLY


def test_a_retired_code_costs_only_its_own_figure(services):
    services.unknown = {"SH.STA.BFED.ZS", "LBW_PREVALENCE"}
    fetched = fetch("Kenya")
    assert [each.split(": ")[0] for each in fetched.failures] == [
        "The World Bank gave no figure of exclusive breastfeeding",
        "WHO gave no figure of low birth weight",
    ]
    assert [len(read_inputs(content).figures) for content in fetched.files.values()] == [11, 4, 3, 1, 2]


def test_empty_replies_are_remarks_and_make_no_file(services):
    services.empty = {*SERVICES[0].queries[0].codes, "NT_BW_LBW", "PRETERMBIRTH_RATE"}
    fetched = fetch("Kenya")
    assert [each.removesuffix(" for Kenya.") for each in fetched.remarks] == [
        "The World Bank has no figures",
        "UNICEF has no figure of low birth weight",
        "WHO has no figure of preterm births",
    ]
    assert (fetched.failures, ALL - kinds(fetched)) == ([], {"1-world-bank.json", "2-unicef-nutrition.csv"})


@pytest.mark.parametrize(
    ("service", "step", "said", "requests"),
    [
        ("world-bank", reply(502, WEB_PAGE), "The World Bank gave no figures: .* 502, in 3 attempts", 3),
        ("world-bank", reply(400, WEB_PAGE), "HTTP error 400", 1),
        ("world-bank", reply(body=b'[{"page":1,'), "damaged or cut short", 1),
        ("world-bank", reply(body=b"[", Content_Length=9), "its reply broke off", 3),
        ("world-bank", reply(body=[{"page": 1, "pages": 2}, []]), "more than 20 pages", 20),
        ("unicef", reply(403), "UNICEF gave no figures: .* 403", 3),
        ("unicef", reply(body=WEB_PAGE), "is a web page", 3),
        ("unicef", reply(body=b"Try later"), "its reply cannot be read", 3),
        ("unicef", hang_up, "could not be reached, in 3 attempts", 3),
        ("who", reply(body=WEB_PAGE), "WHO gave no figures: its reply is a web page", 3),
        ("who", reply(302, Location="/who/again"), "redirected more than 3 times", 12),
        ("who", reply(body={"value": [], "@odata.nextLink": "//["}), "link to the next page is damaged", 3),
        ("who", reply(body=b"plain", Content_Encoding="gzip"), "its reply is damaged", 3),
        ("who", reply(body=gzip.compress(bytes(10**6)), Content_Encoding="gzip"), "limit of 0.5 MB", 3),
    ],
)
def test_a_service_that_fails_is_named_and_the_rest_is_kept(services, limit, service, step, said, requests):
    limit(service_bytes=500_000)
    services.script[service] = [step]
    fetched = fetch("Kenya")
    assert fetched.failures and all(re.search(said, each) for each in fetched.failures)
    assert kinds(fetched) == {kind for kind in ALL if service not in kind}
    assert (len(services.asked(service)), fetched.remarks) == (requests, [])


def test_an_implausible_figure_is_a_failure(who_alone):
    rows = [row | {"NumericValue": 99, "High": 99} for row in who_rows("KEN", "PRETERMBIRTH_RATE")]
    who_alone.page_rows, who_alone.script["who"] = 100, [usual, usual, reply(body={"value": rows})]
    (failure,) = fetch("Kenya").failures
    assert failure.startswith("WHO gave no figure of preterm births") and "implausible" in failure


def test_passing_faults_are_tried_again_after_longer_pauses_within_a_limit(who_alone):
    pauses, stop = [], threading.Event()
    stop.wait = pauses.append
    who_alone.script["who"] = [
        reply(503),
        hang_up,
        reply(429, Retry_After=7),
        reply(429, Retry_After=999),
        reply(body=1),
    ]
    asker = client.Client(who_alone.url, installation.Limits(attempts=5), stop)
    assert (asker.get(f"{who_alone.url}/who/x"), pauses) == (b"1", [1, 2, 7, 10])


def test_links_and_redirects_are_followed_only_within_the_service(who_alone):
    with publishers() as other:
        away, home = f"{other.url}/who/x", "/who/PRETERMBIRTH_RATE?$filter='KEN'"
        steps = [
            reply(302, Location=away),
            reply(body={"value": [], "@odata.nextLink": away}),
            reply(301, Location=home),
        ]
        who_alone.script["who"] = [*steps, usual]
        fetched = fetch("Kenya")
    (failure,) = fetched.failures
    assert failure.startswith("WHO gave no figure of anemia in pregnancy or low birth weight: it pointed to another")
    assert (other.requests, kinds(fetched)) == ([], WHO_ONLY)


@pytest.mark.parametrize(
    ("step", "limits", "said"),
    [
        (silence, {"silence_seconds": 0.05}, "did not answer in time"),
        (trickle(b"HTTP/1.0 200 OK\r\n\r\n"), {"reply_seconds": 0.05}, "did not answer in time"),
        (trickle(b"HTTP/1.0 200 OK\r\nSlow:"), {"whole_seconds": 0.1}, "had not finished after 0.1 seconds"),
    ],
)
def test_a_slow_service_is_given_up(who_alone, limit, step, limits, said):
    limit(**limits)
    who_alone.script["who"] = [step]
    (failure,) = fetch("Kenya").failures
    assert failure.startswith("WHO gave no figures") and said in failure


def test_progress_can_cancel_a_wait_and_no_request_follows(who_alone):
    def cancel(_):
        if who_alone.requests:
            raise KeyboardInterrupt

    who_alone.script["who"] = [silence]
    with pytest.raises(KeyboardInterrupt):
        fetch("Kenya", cancel)
    who_alone.ended.set()
    for thread in [each for each in threading.enumerate() if each.name == "pregcore-download"]:
        thread.join(10)
    assert len(who_alone.requests) == 1


def test_a_slow_service_holds_back_no_other_and_a_stop_keeps_what_it_had_sent(services):
    services.page_rows, services.script["who"] = 100, [usual, silence]
    fetching = Fetching("Kenya")
    while fetching.awaited != ["WHO"]:
        fetching.wait(no_progress, for_all=False)
        early = fetching.so_far()
    assert (kinds(early), early.failures) == (ALL - WHO_ONLY, [])
    assert services.is_silent.wait(10)
    fetching.stop()
    fetched = fetching.so_far()
    assert (kinds(fetched), fetching.awaited) == (ALL, [])
    assert fetched.failures == ["WHO gave no figure of low birth weight or preterm births: the download was stopped."]
