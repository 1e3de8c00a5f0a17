"""Write docs/outside.md from today's models.

    python scripts/write_outside.py

Run it after a change to a model or to the built-in figures. A test fails when the page is out of date.
"""

from pathlib import Path

from dashboard.views.outside import RULE, by_group
from pregcore.models.checks.outside import PUBLISHERS, SIMULATIONS, TRIALS, comparisons

PAGE = Path(__file__).parents[1] / "docs/outside.md"

_OPENING = f"""# Against the outside

These are pregcore's figures beside other people's, with the disagreements left in. The Checks tab and `pregcore check`
show the same, as does the table `outside`. `python scripts/write_outside.py` writes this page.

{RULE}
"""
_ABOUT = {
    SIMULATIONS: """No output of IHME's original IV iron model is public, but two of its successors have some. Nothing was fitted to them.
For fortification, ours is oral iron against baseline with `ifa_coverage=0, antenatal_care=1, target_coverage=0.78` and
`oral_effect=4.2`. For MNCNH, it is antenatal IV iron for all in antenatal care, against oral iron. Both are for a year at full coverage.""",
    TRIALS: """Each trial compares IV iron with oral iron. The papers were seen as abstracts or summaries. `effects="trials"` is pooled
from these trials, so its rise in hemoglobin and its gain in weight are no test. The risk ratio is for the women who are
eligible in Ethiopia. No trial result was found for stillbirth.""",
    PUBLISHERS: """Most gaps are between IHME's Global Burden of Disease (GBD) and the UN. Where a gap in stillbirths, maternal deaths, preterm
births or low birth weight is over a third, every result for that location says so, and says what their figure would change.""",
}


def page() -> str:
    sections = [_OPENING]
    for against, rows in by_group(comparisons().frame()).items():
        lines = [[name.capitalize() for name in rows], ["---"] * rows.shape[1], *rows.to_numpy().tolist()]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        sections.append(f"## {against}\n\n{_ABOUT[against]}\n\n{table}")
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
