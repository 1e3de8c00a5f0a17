"""IHME's pregnancy models, at the speed of a slider.

>>> import pregcore
>>> result = pregcore.ClosedCohort(location="Ethiopia", sbr_multiplier=1.2).run()
"""

from pregcore.checks.model import Checks, check
from pregcore.errors import InputError
from pregcore.inputs.catalogue import locations
from pregcore.inputs.layering import read_inputs
from pregcore.inputs.regions import Region
from pregcore.models import MODELS
from pregcore.pregnancy.births import Births
from pregcore.pregnancy.closed.model import ClosedCohort
from pregcore.pregnancy.open.model import OpenCohort
from pregcore.results.comparison import compare
from pregcore.results.result import Result
from pregcore.results.storage import load
from pregcore.scenarios.children import Children
from pregcore.scenarios.iron import IronScenarios
from pregcore.studies.finished import load_study
from pregcore.studies.runner import run_study

__all__ = [
    "MODELS",
    "Births",
    "Checks",
    "Children",
    "ClosedCohort",
    "InputError",
    "IronScenarios",
    "OpenCohort",
    "Region",
    "Result",
    "check",
    "compare",
    "load",
    "load_study",
    "locations",
    "read_inputs",
    "run_study",
]
