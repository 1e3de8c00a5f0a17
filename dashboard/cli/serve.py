"""`pregcore serve`."""

import argparse
import os
import re
import socket
import sys
from pathlib import Path

import dashboard
from dashboard.cli.parser import Parser
from pregcore import InputError, load_study
from pregcore.errors import listed, quoted


def add_serve(parser: Parser) -> None:
    parser.add_argument("--port", type=int, default=5006, help="Default: 5006.")
    parser.add_argument("--address", default="127.0.0.1", help="Where to listen. Default: this machine only.")
    parser.add_argument(
        "--host", action="append", default=[], metavar="NAME", help="A name by which visitors reach this machine."
    )
    parser.add_argument("--show", action="store_true", help="Open the page in a browser.")
    parser.add_argument("--study", metavar="DIR", help="Show this finished study to every visitor, on the Study tab.")
    parser.add_argument(
        "--no-downloads", action="store_true", help="Do not let visitors fetch figures from publishers' services."
    )
    parser.add_argument("panel", nargs="*", metavar="-- OPTION", help="After --, options for `panel serve`.")
    parser.set_defaults(action=serve, shows_compiling=False)  # the page does, and the formulas answer meanwhile


def serve(options: argparse.Namespace) -> None:
    import panel.command

    from dashboard.page import memory

    memory.limit()  # raises if PREGCORE_MEMORY_MB is malformed
    if options.study:
        load_study(options.study)  # so that a mistake is named now, and not to a visitor
        os.environ["PREGCORE_STUDY"] = options.study
    if options.no_downloads:
        os.environ["PREGCORE_DOWNLOADS"] = "off"
    sys.argv = ["panel", "serve", str(Path(dashboard.__file__).parent), *panel_options(options)]
    panel.command.main()


def panel_options(options: argparse.Namespace) -> list[str]:
    """The options for `panel serve`, with every name under which the server should answer."""
    address, port = options.address.strip("[]"), options.port
    if not 0 <= port < 65_536:
        raise InputError(f"--port must be from 0 to 65535, not {port}.")
    for host in options.host:
        if not re.fullmatch(r"[\w.*-]+(:\d+)?", host):
            raise InputError(f"--host takes a name or an IPv4 address, such as lab.example.org, not {quoted(host)}.")
    hosts = list(options.host)
    if not any(option.startswith("--allow-websocket-origin") for option in options.panel):
        everywhere = address in ("", "0.0.0.0", "::")
        hosts += ["localhost", *(["127.0.0.1", socket.gethostname().lower()] if everywhere else [address])]
        hosts = [host for host in hosts if host.count(":") < 2]  # Bokeh cannot match an IPv6 address
        if everywhere or ":" in address:
            print(
                f"Open the page as {listed(dict.fromkeys(hosts), 'or')}, on port {port}. "
                "For any other name, add --host NAME.",
                file=sys.stderr,
            )
    return [
        *("--address", address, "--port", str(port), *(["--show"] if options.show else [])),
        *(f"--allow-websocket-origin={host if ':' in host else f'{host}:{port}'}" for host in dict.fromkeys(hosts)),
        *("--check-unused-sessions", "3000", "--unused-session-lifetime", "10000"),  # free a closed tab soon
        *options.panel,
    ]
