"""One label and one colour for each outcome, state and scenario, after Okabe and Ito's colour-blind-safe set."""

from typing import NamedTuple

from dashboard.words import words
from pregcore.units import age_label

BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
SAND, WINE, INDIGO, OLIVE = "#DDCC77", "#A8325E", "#6A5ACD", "#999933"  # after Paul Tol
GREY, INK = "#999999", "#7A7A7A"  # the browser darkens or lightens INK to suit the page


class Style(NamedTuple):
    label: str
    color: str = BLUE


_STYLES = {
    "live_birth": Style("Live birth", BLUE),
    "stillbirth": Style("Stillbirth", VERMILION),
    "other": Style("Abortion, miscarriage, ectopic", ORANGE),
    "pregnant": Style("Pregnant", GREEN),
    "maternal_disorders": Style("Maternal disorders", PURPLE),
    "postpartum": Style("Postpartum", SKY),
    "not_pregnant": Style("Not pregnant", GREY),
    "mean": Style("Mean shift", ORANGE),
    "exact": Style("Exact shift", BLUE),
    "reversed": Style("Reversed shift", PURPLE),
    "female": Style("Girls", GREEN),
    "male": Style("Boys", ORANGE),
    "live_birth_counts": Style("Live-birth counts", GREY),
    "open_cohort": Style("Open cohort", BLUE),
    "baseline": Style("Today's care", GREY),
    "oral": Style("Oral iron", ORANGE),
    "antenatal": Style("Antenatal IV", BLUE),
    "both": Style("Both IV", GREEN),
    "mild": Style("Mild", SAND),
    "moderate": Style("Moderate", VERMILION),
    "severe": Style("Severe", WINE),
    "maternal_deaths": Style("Maternal deaths", WINE),
    "anemia": Style("Anemia", VERMILION),
    "published": Style("Published", GREEN),
    "derived": Style("Derived", SKY),
    "modelled": Style("Modelled", PURPLE),
    "borrowed": Style("Borrowed", ORANGE),
    "assumed": Style("Assumed", VERMILION),
    "yours": Style("Yours", BLUE),
    "child_illness": Style("Children after day 28", OLIVE),
    "neonatal_deaths": Style("Neonatal deaths", INDIGO),
    "depression": Style("Depression", SAND),
    "post_neonatal": Style("Post-neonatal"),
    "neonatal": Style("Neonatal causes"),
    "lri": Style("Lower respiratory"),  # in full it takes two lines of an axis, and runs into the next cause
    "ifa": Style("Iron and folic acid", GREY),
    "mms": Style("Multiple micronutrients", ORANGE),
    "bep": Style("Balanced energy and protein", SAND),
    "antenatal_iv": Style("Antenatal IV", BLUE),
    "postpartum_iv": Style("Postpartum IV", SKY),
    "target": Style("Product target", INDIGO),
    "trials": Style("Trials", WINE),
    "past": Style("Past", INK),
    "trend": Style("Trend", BLUE),
    "to_target": Style("To the target", GREEN),
    "un": Style("UN", ORANGE),
    "pass": Style("Pass", GREEN),
    "fail": Style("Fail", VERMILION),
    "too few to tell": Style("Too few to tell", GREY),
}
AGE_COLORS = (VERMILION, ORANGE, GREEN, BLUE, SKY, PURPLE, OLIVE)  # from 15–19 to 45–49
_IN_COLUMN = {  # values that mean something else in other columns
    ("age_shift", "none"): Style("No shift", VERMILION),
    ("scenario", "postpartum"): Style("Postpartum IV", SKY),  # also a state, whose colour it shares
    ("cause", "other"): Style("Other causes"),
}


def style_of(key: object, column: str = "") -> Style:
    """The label and colour of a value in a table's column."""
    if column == "age_start" and isinstance(key, int | float):
        return Style(age_label(key))
    return _IN_COLUMN.get((column, str(key))) or _STYLES.get(str(key)) or Style(words(str(key)))


def text_on(color: str) -> str:
    """Black or white, whichever stands out on a colour."""
    red, green, blue = bytes.fromhex(color[1:])
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 125 else "#FFFFFF"
