"""`pregcore serve`."""

import argparse
import sys
from pathlib import Path
from typing import Any

import dashboard


def add_to(commands: Any) -> None:
    summary = "Open the live dashboard."
    parser = commands.add_parser("serve", help=summary, description=summary)
    parser.add_argument("--port", type=int, default=5006, help="Default: 5006.")
    parser.add_argument("--address", default="127.0.0.1", help="Where to listen. Default: this machine only.")
    parser.add_argument("--show", action="store_true", help="Open the page in a browser.")
    parser.add_argument("panel", nargs="*", metavar="-- OPTION", help="After --, options for `panel serve`.")
    parser.set_defaults(action=serve)


def serve(options: argparse.Namespace) -> None:
    import panel.command

    sys.argv = ["panel", "serve", str(Path(dashboard.__file__).parent), "--address", options.address]
    sys.argv += ["--port", str(options.port), *(["--show"] if options.show else [])]
    if not any(option.startswith("--allow-websocket-origin") for option in options.panel):
        sys.argv += [f"--allow-websocket-origin={host}:{options.port}" for host in {"localhost", options.address}]
    sys.argv += options.panel
    panel.command.main()
