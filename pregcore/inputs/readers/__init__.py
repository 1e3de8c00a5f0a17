"""From users' files to datasets: opening → table → a format's reader → records → assembly.

A new format is a module with a `Format`, listed in formats/__init__.py.
"""

from pregcore.inputs.readers.opening import read_file, read_upload
from pregcore.inputs.readers.records import BUILT_IN_YEAR, NothingToUse

__all__ = ["BUILT_IN_YEAR", "NothingToUse", "read_file", "read_upload"]
