"""Names that are imported on first use."""

import ast
import pickle
import pydoc
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import pregcore
from dashboard.views import VIEWS
from support import ROOT


def test_each_public_name_is_what_type_checkers_are_told():
    nodes = [each for each in ast.walk(ast.parse(Path(pregcore.__file__).read_text())) if isinstance(each, ast.If)]
    told = {name.name: each.module for each in nodes[0].body for name in each.names}
    assert sorted(told) == sorted(pregcore.__all__)
    assert all(getattr(pregcore, name) is getattr(import_module(module), name) for name, module in told.items())


def test_dir_help_and_pickle_find_the_names_and_a_wrong_one_is_refused():
    assert set(pregcore.__all__) <= set(dir(pregcore))
    assert "class ClosedCohort" in pydoc.render_doc(pregcore, renderer=pydoc.plaintext)
    assert pickle.loads(pickle.dumps(pregcore.Births(size=7))).size == 7
    assert pickle.loads(pickle.dumps(pregcore.MODELS))["births"] is pregcore.Births
    with pytest.raises(AttributeError, match="no attribute 'Birth'"):
        pregcore.Birth  # noqa: B018


def test_each_model_and_view_is_listed_under_its_own_kind():
    assert [model.kind for model in pregcore.MODELS.values()] == list(pregcore.MODELS)
    assert [view.model.kind for view in VIEWS.values()] == list(VIEWS) == list(pregcore.MODELS)


@pytest.mark.slow
def test_threads_can_ask_for_every_name_at_once():
    script = """
import sys, pregcore
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(len(pregcore.__all__)) as pool:
    assert all(pool.map(lambda name: getattr(pregcore, name), pregcore.__all__))
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=120)
