"""Run the fast tests with every dependency at the lowest version that pyproject.toml allows, and no extras."""

import os
import re
import subprocess
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FAST = (
    *("tests/inputs", "tests/results", "tests/stored", "tests/studies/test_repair.py", "tests/test_settings.py"),
    *("tests/models/test_formulas.py", "tests/models/closed", "tests/dashboard/views/test_answers.py"),
    *(f"tests/dashboard/page/test_{name}.py" for name in ("explorer", "controls", "inputs_tab", "screen")),
    "tests/dashboard/reports/test_commands.py",
)


def floors() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [re.sub(r">=([^,]+).*", r"==\1", each) for each in project["dependencies"]]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        python = folder / "env" / "bin" / "python"
        install = [python, "-m", "pip", "--quiet", "install", "--no-compile"]
        subprocess.check_call([*install, *floors(), "hypothesis", "openpyxl", "pytest"])
        options = ["-q", "-p", "no:cacheprovider", "--basetemp", folder / "tmp", "-k", "not artifact and not built_in"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        subprocess.check_call([python, "-m", "pytest", *options, *FAST], cwd=ROOT, env=environment)
    print("The fast tests pass at the lowest versions.")


if __name__ == "__main__":
    main()
