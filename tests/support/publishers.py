"""A loopback imitation of the World Bank's, UNICEF's and WHO's services. Its figures are made up.

with publishers() as services:
    os.environ.update(services.environment)
    services.script["who"] = [reply(503), usual]
"""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote, unquote, urlsplit

from pregcore.inputs.places.names import known_name
from support.files import saved

YEARS = range(2000, 2024)
SURVEY_YEARS = (2003, 2009, 2014, 2022)
WEB_PAGE = b"<!DOCTYPE html>\n<html><body><h1>Service unavailable</h1></body></html>"

# Each measure's value in 2021 in the publishers' unit, its yearly change, and its codes at the World Bank, UNICEF, WHO.
INDICATORS = {
    "stillbirth_rate": (19, -0.01, "", "CME_SBR", ""),
    "maternal_mortality_ratio": (400, -0.02, "SH.STA.MMRT", "MNCH_MMR", ""),
    "antenatal_care": (93, 0.005, "SH.STA.ANVC.ZS", "MNCH_ANC1", ""),
    "skilled_birth_attendance": (78, 0.02, "SH.STA.BRTC.ZS", "MNCH_SAB", ""),
    "pregnancy_anemia": (38, -0.005, "SH.PRG.ANEM", "", "NUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV"),
    "low_birth_weight": (11, -0.005, "SH.STA.BRTW.ZS", "NT_BW_LBW", "LBW_PREVALENCE"),
    "preterm_birth": (9, 0, "", "", "PRETERMBIRTH_RATE"),
    "neonatal_mortality": (21, -0.015, "SH.DYN.NMRT", "CME_MRM0", ""),
    "infant_mortality": (33, -0.025, "SP.DYN.IMRT.IN", "CME_MRY0", ""),
    "under5_mortality": (44, -0.035, "SH.DYN.MORT", "CME_MRY0T4", ""),
    "wasting": (5, -0.015, "SH.STA.WAST.ZS", "", ""),
    "severe_wasting": (1, -0.015, "SH.SVR.WAST.ZS", "", ""),
    "stunting": (20, -0.03, "SH.STA.STNT.ZS", "", ""),
    "exclusive_breastfeeding": (58, 0.03, "SH.STA.BFED.ZS", "", ""),
}
SURVEYED = ("antenatal_care", "skilled_birth_attendance", "wasting", "severe_wasting", "stunting")
SURVEYED += ("exclusive_breastfeeding",)
LOWER, UPPER = 0.85, 1.2  # an estimate's bounds, as multiples of it

_MEASURES = {code: measure for measure, (_, _, *codes) in INDICATORS.items() for code in codes if code}
_DATAFLOWS = {  # how their codes start, and the dimensions after the place and the indicator
    "CME": ("CME_", "SEX WEALTH_QUINTILE"),
    "MNCH": ("MNCH_", "SEX AGE AGE_AT_BIRTH WEALTH_QUINTILE RESIDENCE MOTHER_EDUCATION DATA_SOURCE"),
    "NUTRITION": ("NT_", "SEX AGE WEALTH_QUINTILE RESIDENCE MATERNAL_EDU_LVL HEAD_OF_HOUSE"),
}


def published(measure, year):
    """In the publishers' unit, for any country. None in a year without a survey."""
    level, change = INDICATORS[measure][:2]
    return None if measure in SURVEYED and year not in SURVEY_YEARS else round(level * (1 + change) ** (year - 2021), 3)


def world_bank_rows(country, code):
    about = {"indicator": {"id": code, "value": _MEASURES[code]}, "countryiso3code": country, "unit": "", "decimal": 1}
    about["country"] = {"id": country[:2], "value": known_name(country)}
    return [about | {"date": str(year), "value": published(_MEASURES[code], year)} for year in reversed(YEARS)]


def who_rows(country, code):
    statuses = {"PREGNANCYSTATUS_NONPREGNANT": 0.7, "PREGNANCYSTATUS_PREGNANT": 1, "PREGNANCYSTATUS_TOTAL": 0.75}
    sex, parts = ("SEX_FMLE", statuses) if "ANAEMIA" in code else (None, {None: 1})
    return [
        {"IndicatorCode": code, "SpatialDimType": "COUNTRY", "SpatialDim": country, "TimeDim": year, "Dim1": sex}
        | {"Dim2": part, "Dim3": None, "Value": f"{value:.1f}", "NumericValue": value}
        | {"Low": value * LOWER, "High": value * UPPER}
        for year in YEARS
        for part, share in parts.items()
        for value in [share * published(_MEASURES[code], year)]
    ]


def unicef_table(country, codes, dimensions):
    """Each total comes with a row for the last dimension that has subgroups, where the key leaves one open."""
    subgroup = next((name for name in ("MOTHER_EDUCATION", "MATERNAL_EDU_LVL") if name in dimensions), None)
    rows = [["REF_AREA", "Geographic area", "INDICATOR", "Indicator", *dimensions, "TIME_PERIOD", "OBS_VALUE"]]
    rows[0] += ["LOWER_BOUND", "UPPER_BOUND"]
    for code, year in ((code, year) for code in codes for year in YEARS if published(_MEASURES[code], year)):
        whole = dict.fromkeys(dimensions, "_T") | ({"SEX": "F", "AGE": "Y15T49"} if code.startswith("MNCH") else {})
        for group, share in [(whole, 1), *([(whole | {subgroup: "ISCED11_1"}, 0.9)] if subgroup else [])]:
            value = share * published(_MEASURES[code], year)
            bounds = ["", ""] if _MEASURES[code] in SURVEYED else [value * LOWER, value * UPPER]
            rows.append([country, known_name(country), code, _MEASURES[code], *group.values(), year, value, *bounds])
    return saved(rows)


def reply(status=200, body=b"", **headers):
    """A step of a script. A step is given the request's handler."""
    content = body if isinstance(body, bytes) else json.dumps(body).encode()

    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(content)} | headers).items():
            handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(content)

    return send


def usual(handler):
    services, address = handler.server.services, urlsplit(handler.path)
    _, service, *path = unquote(address.path).split("/")
    query = {name: values[0] for name, values in parse_qs(address.query).items()}
    {"world-bank": services.world_bank, "unicef": services.unicef, "who": services.who}[service](path, query)(handler)


def hang_up(handler):
    handler.close_connection = True


def silence(handler):
    handler.server.services.is_silent.set()
    handler.server.services.ended.wait()


def trickle(start):
    """A reply that begins with these bytes and never ends."""

    def send(handler):
        handler.wfile.write(start)
        while not handler.server.services.ended.wait(0.01):
            handler.wfile.write(b" ")

    return send


class Services:
    def __init__(self, url):
        self.url, self.ended = url, threading.Event()
        self.is_silent = threading.Event()  # set once a request meets `silence`
        self.requests = []  # their paths, unquoted
        self.script = {}  # steps for the next requests to "world-bank", "unicef" or "who"; the last is repeated
        self.unknown, self.empty = set(), set()  # codes that are refused, and codes that have no figures
        self.page_rows = 50
        self.environment = {
            "PREGCORE_WORLD_BANK_URL": f"{url}/world-bank",
            "PREGCORE_UNICEF_URL": f"{url}/unicef",
            "PREGCORE_WHO_URL": f"{url}/who",
            "no_proxy": "127.0.0.1",
        }

    def asked(self, service):
        return [path for path in self.requests if path.startswith(f"/{service}/")]

    def world_bank(self, path, query):
        _, country, _, codes = path
        codes, page = codes.split(";"), int(query["page"])
        if not set(codes) <= _MEASURES.keys() - self.unknown or query["format"] != "json" or query["source"] != "2":
            return reply(body=[{"message": [{"id": "120", "key": "Invalid value", "value": "No such indicator"}]}])
        rows = [row for code in codes if code not in self.empty for row in world_bank_rows(country, code)]
        about = {"page": page * bool(rows), "pages": -(-len(rows) // self.page_rows), "total": len(rows)}
        return reply(body=[about, rows[(page - 1) * self.page_rows :][: self.page_rows] or None])

    def unicef(self, path, query):
        start, dimensions = _DATAFLOWS[path[1].split(",")[1]]
        country, codes, *others = path[2].split(".")
        codes = [code for code in codes.split("+") if code.startswith(start) and code not in self.unknown | self.empty]
        if not codes or len(others) != len(dimensions.split()) or query["format"] != "csv":
            return reply(404)
        return reply(body=unicef_table(country, codes, dimensions.split()))

    def who(self, path, query):
        (code,), condition, first = path, query["$filter"], int(query.get("$skip", 0))
        if code not in _MEASURES.keys() - self.unknown:
            return reply(404)
        rows, stop = [] if code in self.empty else who_rows(condition.split("'")[1], code), first + self.page_rows
        link = {"@odata.nextLink": f"{self.url}/who/{code}?$filter={quote(condition)}&$skip={stop}"}
        return reply(body={"value": rows[first:stop]} | (link if stop < len(rows) else {}))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        services = self.server.services
        services.requests.append(unquote(self.path))
        steps = services.script.get(self.path.split("/")[1], [usual])
        with suppress(ConnectionError):  # the client gave up
            (steps.pop(0) if len(steps) > 1 else steps[0])(self)

    def log_message(self, *_):
        pass


@contextmanager
def publishers():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.services = Services(f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server.services
        finally:
            server.services.ended.set()
            server.shutdown()
