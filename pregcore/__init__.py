"""IHME's pregnancy models, at the speed of a slider.

>>> import pregcore
>>> result = pregcore.ClosedCohort(location="Ethiopia", sbr_multiplier=1.2).run()
"""

from typing import TYPE_CHECKING

from pregcore.lazy import Imported

if TYPE_CHECKING:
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

# Each name is imported when it is first used. The imports above tell editors and type checkers the same.
_NAMES: Imported[object] = Imported(
    Births="pregcore.models.births.run:Births",
    Checks="pregcore.checks.run:Checks",
    Children="pregcore.models.children.run:Children",
    ClosedCohort="pregcore.models.closed.run:ClosedCohort",
    InputError="pregcore.errors:InputError",
    InputFile="pregcore.inputs.files.input_file:InputFile",
    IronScenarios="pregcore.models.iron.run:IronScenarios",
    MODELS="pregcore.registry:MODELS",
    OpenCohort="pregcore.models.open.run:OpenCohort",
    Region="pregcore.inputs.places.regions:Region",
    Result="pregcore.results.result:Result",
    across_countries="pregcore.models.sweeps:across_countries",
    across_years="pregcore.models.sweeps:across_years",
    check="pregcore.checks.run:check",
    compare="pregcore.results.uncertainty:compare",
    download_inputs="pregcore.inputs.files.downloads:download_inputs",
    load="pregcore.loading:load",
    load_study="pregcore.studies.finished:load_study",
    locations="pregcore.inputs.listing:locations",
    read_inputs="pregcore.inputs.resolve:read_inputs",
    run_study="pregcore.studies.runner:run_study",
)

if not TYPE_CHECKING:  # or they would accept a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _NAMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _NAMES[name]

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
