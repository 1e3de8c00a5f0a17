"""Helpers that several test modules share."""

import math
import os
from pathlib import Path

import pytest

from pregcore import MODELS

ROOT = Path(__file__).parents[2]
SIMULATIONS = {kind: model for kind, model in MODELS.items() if kind != "checks"}
SIGMAS = 4.5  # one chance failure in 150,000 comparisons
HOSTILE = '=1+1 <img src=x onerror="window.hacked=1"></script>$$x$$'

every_method = pytest.mark.parametrize("method", ["simulation", "formulas"])


def assert_count(count, expected):
    """A count within Poisson error, which bounds binomial error too."""
    assert abs(count - expected) <= SIGMAS * math.sqrt(expected) + 1, f"{count} against {expected}"


def assert_mean(values, expected):
    assert values.mean() == pytest.approx(expected, abs=SIGMAS * values.std() / math.sqrt(len(values)))


def reference_folder(name):
    """Other people's files, read in place from PREGCORE_REFERENCE or else ../shared."""
    folder = Path(os.environ.get("PREGCORE_REFERENCE", ROOT.parent / "shared")) / name
    if not folder.is_dir():
        pytest.skip(f"the reference folder '{name}' is absent; set PREGCORE_REFERENCE")
    return folder
