"""IHME's pregnancy models, at the speed of a slider.

>>> import pregcore
>>> result = pregcore.ClosedCohort(location="Ethiopia", sbr_multiplier=1.2).run()
"""

from pregcore.errors import InputError
from pregcore.inputs.catalogue import locations
from pregcore.models import MODELS
from pregcore.pregnancy.closed.model import ClosedCohort
from pregcore.results.comparison import compare
from pregcore.results.result import Result
from pregcore.results.storage import load

__all__ = ["MODELS", "ClosedCohort", "InputError", "Result", "compare", "load", "locations"]
