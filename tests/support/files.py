"""Made-up files in the publishers' layouts, as rows."""

import csv
import io
import zipfile

import numpy as np

from pregcore import read_inputs
from pregcore.messages import Advice, Message

UNCOUNTED = "Vatican"  # a known place for which nothing is built in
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


def advice(message):
    """What an error or a note advises, by option."""
    return {part.name: part.value for part in Message(message).parts if isinstance(part, Advice)}


def changed(rows, line, column, value):
    rows[line - 1][rows[0].index(column)] = value
    return rows


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def gbd_with_ids(location_id, name, values=PER_1000, words=("Deaths", "Female", "Maternal disorders", "Rate")):
    """Maternal deaths per 100,000."""
    header = ["measure_id", "measure_name", "location_id", "location_name", "sex_id", "sex_name", "age_id", "age_name"]
    header += ["cause_id", "cause_name", "metric_id", "metric_name", "year", "val"]
    measure, sex, cause, metric = words
    return [header] + [
        [1, measure, location_id, name, 2, sex, 7 + index, f"{age}~", 366, cause, 3, metric, 2021, value]
        for index, (age, value) in enumerate(zip(AGES, values))
    ]


def un_population(female, variant="Medium", location=(384, IVORY)):
    """`female` is by five-year group, from birth. There are a tenth more males."""
    return [["LocID", "Location", "Variant", "Time", "AgeGrp", "PopMale", "PopFemale"]] + [
        [*location, variant, 2021, f"{5 * group}-{5 * group + 4}", round(1.1 * value, 3), value]
        for group, value in enumerate(female)
    ]


def portal(indicator=17, variant=(4, "Médiane")):
    header = ["IndicatorId", "IndicatorName", "LocationId", "Location", "Time", "VariantId", "Variant", "SexId", "Sex"]
    return [[*header, "AgeStart", "AgeEnd", "Age", "Value"]] + [
        [indicator, "Taux", 384, "Costa de Marfil", 2021, *variant, 3, "Deux sexes", age, age + 4, "Oct-14", value]
        for age, value in zip(AGES, PER_1000)
    ]


def un_sheet(title, headings, rows, variant="Estimates"):
    header = ["Index", "Variant", "Region, subregion, country or area *", "Notes", "Location code", "Type", *headings]
    above = [["United Nations"], ["Population Division"], [f"File X/01: {title}"], []]
    return [*above, header, *([1, variant, IVORY, "", 384, "Country/Area", *row] for row in rows)]


def un_fertility(variant="Estimates", periods=("2015-2020", "2020-2025"), scale=1):
    headings = ["Period", *(f"{age}-{age + 4}" for age in AGES)]
    rows = [
        [period, *(scale * value * (1 if period == "2020-2025" else 1.5) for value in PER_1000)] for period in periods
    ]
    return un_sheet("Age-specific fertility rates by region (births per 1,000 women)", headings, rows, variant)


def ages_down(values=PER_1000):
    """A ministry's own sheet."""
    return [["Table 4.1: Fertility, by the mother's age"], ["Age group", "Rate"]] + [
        [f"{age}-{age + 4}", value] for age, value in zip(AGES, values)
    ]


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def write(folder, **files):
    """Rows as name.csv. The paths are returned in order."""
    for name, rows in files.items():
        (folder / f"{name}.csv").write_bytes(saved(rows))
    return [folder / f"{name}.csv" for name in files]
