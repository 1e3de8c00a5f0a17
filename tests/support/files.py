"""Made-up files in the publishers' layouts, as rows."""

import csv
import io
import zipfile

import numpy as np

from pregcore import read_inputs

AGES = range(10, 55, 5)
PER_1000 = [1.5, 40.25, 150.125, 160.5, 120.5, 70.5, 30.5, 8.5, 0.5]
RATES = np.array(PER_1000) / 1000
IVORY = "Côte d'Ivoire"


def tidy(measure="asfr", unit="per 1,000", values=PER_1000):
    return [["location", "measure", "age", "value", "unit"]] + [
        [IVORY, measure, f"{age}-{age + 4}", value, unit] for age, value in zip(AGES, values)
    ]


def gbd(
    measure="Incidence",
    cause="Ectopic pregnancy",
    metric="Rate",
    sex="Female",
    location=IVORY,
    year=2021,
    values=PER_1000,
):
    header = ["measure", "location", "sex", "age", "cause", "metric", "year", "val", "upper", "lower"]
    return [header] + [
        [measure, location, sex, f"{age}-{age + 4} years", cause, metric, year, value, value * 2, value / 2]
        for age, value in zip(AGES, values)
    ]


def bulk(variant="Medium", scale=1):
    header = [
        "SortOrder",
        "LocID",
        "ISO3_code",
        "Location",
        "Variant",
        "Time",
        "AgeGrp",
        "AgeGrpStart",
        "AgeGrpSpan",
        "ASFR",
        "PASFR",
    ]
    return [header] + [
        [1, 384, "CIV", IVORY, variant, 2021, f"{age}-{age + 4}", age, 5, value * scale, 0.5]
        for age, value in zip(AGES, PER_1000)
    ]


def saved(rows, delimiter=",", encoding="utf-8", ending="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return text.getvalue().encode(encoding)


def figure(content, measure, **options):
    content = content if isinstance(content, bytes) else saved(content)
    return read_inputs(content, name="mine.csv", **options).figures[IVORY, measure]


def changed(rows, line, column, value):
    rows[line - 1][rows[0].index(column)] = value
    return rows


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()
