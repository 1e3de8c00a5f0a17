"""One name and one colour for each outcome, state and scenario, after Okabe and Ito's colour-blind-safe set."""

from typing import NamedTuple

from dashboard.words import words
from pregcore.units import age_label

BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
SAND, WINE, INDIGO, OLIVE = "#DDCC77", "#A8325E", "#6A5ACD", "#999933"  # after Paul Tol
GREY, INK = "#999999", "#7A7A7A"  # the browser darkens or lightens INK to suit the page


class Look(NamedTuple):
    label: str
    color: str = BLUE


_LOOKS = {
    "live_birth": Look("Live birth", BLUE),
    "stillbirth": Look("Stillbirth", VERMILION),
    "other": Look("Abortion, miscarriage, ectopic", ORANGE),
    "pregnant": Look("Pregnant", GREEN),
    "maternal_disorders": Look("Maternal disorders", PURPLE),
    "postpartum": Look("Postpartum", SKY),
    "not_pregnant": Look("Not pregnant", GREY),
    "mean": Look("Mean shift", ORANGE),
    "exact": Look("Exact shift", BLUE),
    "reversed": Look("Reversed shift", PURPLE),
    "female": Look("Girls", GREEN),
    "male": Look("Boys", ORANGE),
    "live_birth_counts": Look("Live-birth counts", GREY),
    "open_cohort": Look("Open cohort", BLUE),
    "baseline": Look("Baseline", GREY),
    "oral": Look("Oral iron", ORANGE),
    "antenatal": Look("Antenatal IV", BLUE),
    "both": Look("Both IV", GREEN),
    "mild": Look("Mild", SAND),
    "moderate": Look("Moderate", VERMILION),
    "severe": Look("Severe", WINE),
    "maternal_deaths": Look("Maternal deaths", WINE),
    "anemia": Look("Anemia", VERMILION),
    "published": Look("Published", GREEN),
    "derived": Look("Derived", SKY),
    "modelled": Look("Modelled", PURPLE),
    "borrowed": Look("Borrowed", ORANGE),
    "assumed": Look("Assumed", VERMILION),
    "child_illness": Look("Children after day 28", OLIVE),
    "neonatal_deaths": Look("Neonatal deaths", INDIGO),
    "depression": Look("Depression", SAND),
    "post_neonatal": Look("Post-neonatal"),
    "neonatal": Look("Neonatal causes"),
    "lri": Look("Lower respiratory"),  # in full it takes two lines of an axis, and runs into the next cause
    "ifa": Look("Iron and folic acid", GREY),
    "mms": Look("Multiple micronutrients", ORANGE),
    "bep": Look("Balanced energy and protein", SAND),
    "antenatal_iv": Look("Antenatal IV", BLUE),
    "postpartum_iv": Look("Postpartum IV", SKY),
    "target": Look("Product target", INDIGO),
    "trials": Look("Trials", WINE),
    "past": Look("Past", INK),
    "trend": Look("Trend", BLUE),
    "to_target": Look("To the target", GREEN),
    "un": Look("UN", ORANGE),
    "pass": Look("Pass", GREEN),
    "fail": Look("Fail", VERMILION),
    "too few to tell": Look("Too few to tell", GREY),
}
AGE_COLORS = (VERMILION, ORANGE, GREEN, BLUE, SKY, PURPLE, OLIVE)  # from 15–19 to 45–49
_IN_COLUMN = {
    ("age_shift", "none"): Look("No shift", VERMILION),
    ("scenario", "postpartum"): Look("Postpartum IV", SKY),  # also a state, whose colour it shares
    ("cause", "other"): Look("Other causes"),
}


def look(key: object, column: str = "") -> Look:
    """How to show a value from a table's column."""
    if column == "age_start" and isinstance(key, int | float):
        return Look(age_label(key))
    return _IN_COLUMN.get((column, str(key))) or _LOOKS.get(str(key)) or Look(words(str(key)))


def text_on(color: str) -> str:
    """Black or white, whichever stands out on a colour."""
    red, green, blue = bytes.fromhex(color[1:])
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 125 else "#FFFFFF"
