"""IHME's pregnancy models, at the speed of a slider.

>>> import pregcore
>>> result = pregcore.ClosedCohort(location="Ethiopia", sbr_multiplier=1.2).run()
"""

from pregcore.checks.run import Checks, check
from pregcore.errors import InputError
from pregcore.inputs.files.downloads import download_inputs
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.listing import locations
from pregcore.inputs.places.regions import Region
from pregcore.inputs.resolve import read_inputs
from pregcore.loading import load
from pregcore.models.births.run import Births
from pregcore.models.children.run import Children
from pregcore.models.closed.run import ClosedCohort
from pregcore.models.iron.run import IronScenarios
from pregcore.models.open.run import OpenCohort
from pregcore.models.sweeps import across_countries, across_years
from pregcore.registry import MODELS
from pregcore.results.result import Result
from pregcore.results.uncertainty import compare
from pregcore.studies.finished import load_study
from pregcore.studies.runner import run_study

__all__ = [
    "MODELS",
    "Births",
    "Checks",
    "Children",
    "ClosedCohort",
    "InputError",
    "InputFile",
    "IronScenarios",
    "OpenCohort",
    "Region",
    "Result",
    "across_countries",
    "across_years",
    "check",
    "compare",
    "download_inputs",
    "load",
    "load_study",
    "locations",
    "read_inputs",
    "run_study",
]
