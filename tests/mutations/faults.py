"""Faults to put into the models: some chosen by hand, and the rest picked from the source by a seed."""

import ast
import copy
import random
from pathlib import Path
from typing import NamedTuple

MODELS = Path(__file__).parents[2] / "pregcore/models"
FOLDERS = ("pregnancy", "closed", "open", "births", "maternal", "iron", "children")
_NO_ARITHMETIC = {"criteria", "settings", "run"}  # a fault in a criterion changes no result


class Fault(NamedTuple):
    name: str
    file: str  # under pregcore/models
    source: str  # the whole file, with the fault in it


# A name, a file, a piece of its source, and what takes its place. All but the last three once passed unnoticed.
NAMED = (
    (
        "anemia YLDs doubled",
        "maternal/sampler/__init__.py",
        "* values.anemia_weights",
        "* 2 * values.anemia_weights",
    ),
    ("neonatal YLLs doubled", "children/sampler/__init__.py", "deaths * ylls", "deaths * ylls * 2"),
    (
        "national totals × 10",
        "iron/tables.py",
        "account.national_scale * columns",
        "10 * account.national_scale * columns",
    ),
    ("discount factor inverted", "maternal/sampler/__init__.py", "** -middles", "** middles"),
    (
        "mild and severe swapped",
        "maternal/sampler/__init__.py",
        "values.anemia_weights",
        "values.anemia_weights[::-1]",
    ),
    ("regimens per 1,000", "maternal/tables.py", "100_000 * ratio", "1000 * ratio"),
    (
        "iron leaves hemoglobin-time alone",
        "maternal/sampler/person_time.py",
        "_add_years(cell, severity, level, years)",
        "_add_years(cell, severity, base, years)",
    ),
    (
        "non-pregnant thresholds in pregnancy",
        "maternal/sampler/person_time.py",
        "ADULT_GROUP, True)",
        "ADULT_GROUP, False)",
    ),
    (
        "birth weight does not move growth",
        "children/sampler/__init__.py",
        "slope * shifts.treatment",
        "0 * shifts.treatment",
    ),
    ("fertility 30% high", "pregnancy/sampler.py", "values.asfr * asfr", "1.3 * values.asfr * asfr"),
    ("late doses earn nothing", "maternal/tables.py", "return (by_scenario -", "return 0 * (by_scenario -"),
    ("one rank for all care", "maternal/sampler/care.py", "if not programme.shared_access:", "if False:"),
    ("every oral course is whole", "maternal/sampler/events.py", "* share_of_course(woman, episode)", ""),
)

_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_COMPARISONS = {
    ast.Lt: ast.GtE,
    ast.GtE: ast.Lt,
    ast.Gt: ast.LtE,
    ast.LtE: ast.Gt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}


def named_faults():
    for name, file, old, new in NAMED:
        source = (MODELS / file).read_text(encoding="utf-8")
        assert source.count(old) == 1, f"'{name}' no longer matches {file}"
        yield Fault(name, file, source.replace(old, new))


def seeded_faults(count, seed):
    """One swapped operator or changed number each. Every folder has its share, and at least three."""
    sites = {folder: list(_sites(folder)) for folder in FOLDERS}
    chance = random.Random(seed)
    chosen = [site for each in sites.values() for site in chance.sample(each, 3)]
    rest = [site for each in sites.values() for site in each if site not in chosen]
    for path, node in (chosen + chance.sample(rest, max(count - len(chosen), 0)))[:count]:
        yield _fault(path, node)


def _sites(folder):
    for path in sorted((MODELS / folder).rglob("*.py")):
        if _NO_ARITHMETIC.isdisjoint(path.relative_to(MODELS).with_suffix("").parts):
            yield from ((path, node) for node in ast.walk(ast.parse(path.read_bytes())) if _changed(node))


def _changed(node):
    match node:
        case ast.BinOp(op=operator) | ast.AugAssign(op=operator) if type(operator) in _OPERATORS:
            changes = {"op": _OPERATORS[type(operator)]()}
        case ast.Compare(ops=[operator]) if type(operator) in _COMPARISONS:
            changes = {"ops": [_COMPARISONS[type(operator)]()]}
        case ast.Constant(value=float(value)) if value > 0.001:  # smaller ones only guard against rounding
            changes = {"value": 1.5 * value}
        case _:
            return None
    changed = copy.copy(node)
    vars(changed).update(changes)
    return changed


def _fault(path, node):
    lines, file = path.read_bytes().splitlines(keepends=True), path.relative_to(MODELS).as_posix()
    before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
    after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
    old, new = ast.unparse(node), ast.unparse(_changed(node))
    text = new if isinstance(node, ast.stmt) else f"({new})"
    return Fault(f"{file}:{node.lineno}: {old} → {new}", file, before.decode() + text + after.decode())
