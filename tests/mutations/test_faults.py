"""The faults are run on demand, by run.py. This keeps them in step with the source."""

import ast

from mutations.faults import FOLDERS, MODELS, named_faults, seeded_faults


def test_each_fault_is_a_change_that_parses():
    faults = [*named_faults(), *seeded_faults(70, seed=0)]
    assert {fault.file.split("/")[0] for fault in faults} == set(FOLDERS)
    for fault in faults:
        assert ast.dump(ast.parse(fault.source)) != ast.dump(ast.parse((MODELS / fault.file).read_bytes())), fault.name
