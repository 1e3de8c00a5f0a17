"""Build a wheel from the git URL, install it without extras, use it outside the checkout, and add Vivarium."""

import json
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VIVARIUM = ("vivarium-engine==5.19.1", "vivarium-dependencies==1.3.1")


def check_serve(command: Path, folder: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen([command, "serve", "--port", str(port)], cwd=folder, stderr=subprocess.PIPE) as server:
        try:
            page = fetch(f"http://127.0.0.1:{port}/dashboard")
        finally:
            server.terminate()
        log = server.communicate()[1].decode()
    assert "<title>pregcore</title>" in page and "Traceback" not in log, log


def fetch(url: str) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(120):
        try:
            return direct.open(url, timeout=60).read().decode()
        except OSError:
            time.sleep(0.5)
    return ""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pip = [sys.executable, "-m", "pip", "--quiet"]
        subprocess.check_call([*pip, "wheel", "--no-deps", "--wheel-dir", folder, f"git+{ROOT.as_uri()}"])
        venv.create(folder / "env", with_pip=True)
        scripts = folder / "env" / "bin"
        subprocess.check_call([scripts / "pip", "--quiet", "install", "--no-compile", *folder.glob("*.whl")])
        command = scripts / "pregcore"
        run = ["run", "closed", "--size", "1000", "--json"]
        printed = subprocess.check_output([command, *run], cwd=folder)
        assert json.loads(printed)["summary"]["pregnancies"] == 1000
        subprocess.check_call([command, "report", "--out", "report.html"], cwd=folder)
        assert "Inputs and their sources" in (folder / "report.html").read_text(encoding="utf-8")
        check_serve(command, folder)
        subprocess.check_call([scripts / "pip", "--quiet", "install", "--no-compile", *folder.glob("*.whl"), *VIVARIUM])
        subprocess.check_call([scripts / "pip", "--quiet", "check"])
        assert subprocess.check_output([command, *run], cwd=folder) == printed
    print("The installed wheel runs, reports and serves, and gives the same numbers beside Vivarium.")


if __name__ == "__main__":
    main()
