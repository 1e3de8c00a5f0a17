"""Write docs/outside.md from today's models.

    python scripts/write_outside.py

Run it after a change to a model or to the built-in figures. A test fails when the page is out of date.
"""

from pathlib import Path
from textwrap import fill

from dashboard.views.checks import OUTSIDE_RULE, outside_tables
from pregcore.checks.outside import GBD_AGAINST_PUBLISHERS, PUBLISHERS, SIMULATIONS, TRIALS, comparisons

PAGE = Path(__file__).parents[1] / "docs/outside.md"

_OPENING = f"""# Against the outside

This page sets pregcore's figures beside other people's: IHME's own simulations, the trials of intravenous (IV) iron,
and other publishers' estimates. Read it to judge how far to trust a result. [The checks](checks.md) show that the
models do what they are meant to, but only outside figures can show whether that is near the truth. The disagreements
are left in, each with its likely reason, or a note that we have none.

{fill(OUTSIDE_RULE, 120)}

[The formulas](checks.md) give what a simulation would on average. In the tables, an interval is in brackets, and a
negative change is a fall. In the column "Why", "here" means pregcore and "there" means the other model. The
[glossary](glossary.md) explains the terms.

The Checks tab and `pregcore check` show the same comparisons, and the result of a check has them in its table
`outside`. This page is written by `python scripts/write_outside.py`, so make any change to it there.
"""
_ABOUT = {
    SIMULATIONS: """\
The Institute for Health Metrics and Evaluation (IHME) designed the IV iron model that pregcore implements. No
output of IHME's own version is public, but two of its successors have some. Nothing in pregcore was fitted to them.
Ours use `source="gbd"`, as IHME's start from its Global Burden of Disease study (GBD).

- **The fortification model** adds iron to food, which in Nigeria raises hemoglobin by 4.2 g/L in 78% of women. To
  imitate that, we compare oral iron with baseline, using
  `ifa_coverage=0, antenatal_care=1, target_coverage=0.78, oral_effect=4.2`.
- **The MNCNH model** is a later model of maternal and newborn health. To imitate it, we give IV iron to every
  eligible woman in antenatal care, and compare that with oral iron. Its change in neonatal mortality is one figure
  for the three countries together.

In both cases, our changes are for one year at full coverage. The rows that are not changes describe the baseline.
YLDs are years lived with disability, and DALYs add to them the years of life lost to early death.""",
    TRIALS: """\
Each trial compares IV iron with oral iron. We saw the papers only as abstracts or summaries, and found no trial
result for stillbirth.

Each finding appears twice, once for each [choice of effects](decision.md#target-or-trials). "The target" is the
default, which is what IHME's design hopes that a dose will do. "The pooled effects" are those of
`effects="trials"`. They were pooled from these same trials, so their rise in hemoglobin and gain in birth weight
are no independent test.

The risk ratio is the share of women who are still anemic with IV iron, divided by the share with oral iron. Ours is
for the women in Ethiopia who are eligible for a dose. They start under 100 g/L, and are anemic under 110. Ours use
the default inputs.""",
    PUBLISHERS: """\
These rows test the default inputs, those of `source="un"`. A figure that pregcore takes from a publisher would agree
with it by construction, so each country's births and maternal mortality are left out.
[Every country and year](world.md#each-countrys-own-figures) gives the errors over all countries.""",
    GBD_AGAINST_PUBLISHERS: """\
These rows compare the inputs of `source="gbd"` with the figures of the UN and its agencies, which the default inputs
follow.

Where one figure for stillbirths, maternal deaths, preterm births or low birth weight is over a third larger than the
other, a result with `source="gbd"` has a note that gives both, and says what theirs would change.""",
}


def page() -> str:
    sections = [_OPENING]
    for against, rows in outside_tables(comparisons().frame()).items():
        lines = [[name.capitalize() for name in rows], ["---"] * rows.shape[1], *rows.to_numpy().tolist()]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        sections.append(f"## {against}\n\n{_ABOUT[against]}\n\n{table}")
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
