"""IV iron by formulas: the mothers, their children, and what their care costs."""

from pregcore.inputs.location import Values
from pregcore.models.children import formulas as children
from pregcore.models.iron.economics import Spending
from pregcore.models.iron.tally import Totals
from pregcore.models.maternal import formulas as mothers
from pregcore.models.maternal.definitions import Regimen
from pregcore.models.maternal.formulas.burden import present_values
from pregcore.models.maternal.tally import Count, Tally
from pregcore.models.open.formulas.cohort import national_scale
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings


def calculate(settings: Settings, values: Values) -> Totals:
    tally = mothers.calculate(settings, values)
    newborns = children.calculate(settings, values, tally.newborns) if settings.child_dalys else None
    scale = national_scale(settings, pregnancy_ends(settings, values))
    return Totals(tally, newborns, _spending(settings, values, tally), scale)


def _spending(settings: Settings, values: Values, tally: Tally) -> Spending:
    today, counts = present_values(settings), tally.counts.sum(axis=(2, 3))
    _, ifa, mms, bep = (tally.courses[..., regimen] @ today for regimen in Regimen)
    oral_cost = ifa * values["ifa_cost"] + mms * values["mms_cost"] + bep * values["bep_cost"]
    doses = counts[..., Count.ANTENATAL_IV] @ today + counts[..., Count.POSTPARTUM_IV] @ today
    return Spending(doses * values["iv_cost"] + oral_cost, oral_cost, doses)
