"""`pregcore serve`."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import dashboard
from pregcore import load_study


def add_to(commands: Any) -> None:
    summary = "Open the live dashboard."
    parser = commands.add_parser("serve", help=summary, description=summary)
    parser.add_argument("--port", type=int, default=5006, help="Default: 5006.")
    parser.add_argument("--address", default="127.0.0.1", help="Where to listen. Default: this machine only.")
    parser.add_argument("--show", action="store_true", help="Open the page in a browser.")
    parser.add_argument("--study", metavar="DIR", help="Show this finished study to every visitor, on the Study tab.")
    parser.add_argument("panel", nargs="*", metavar="-- OPTION", help="After --, options for `panel serve`.")
    parser.set_defaults(action=serve)


def serve(options: argparse.Namespace) -> None:
    import panel.command

    if options.study:
        load_study(options.study)  # so that a mistake is named now, and not to a visitor
        os.environ["PREGCORE_STUDY"] = options.study
    sys.argv = ["panel", "serve", str(Path(dashboard.__file__).parent), "--address", options.address]
    sys.argv += ["--port", str(options.port), *(["--show"] if options.show else [])]
    if not any(option.startswith("--allow-websocket-origin") for option in options.panel):
        sys.argv += [f"--allow-websocket-origin={host}:{options.port}" for host in {"localhost", options.address}]
    sys.argv += ["--check-unused-sessions", "3000", "--unused-session-lifetime", "10000"]  # free a closed tab soon
    sys.argv += options.panel
    panel.command.main()
