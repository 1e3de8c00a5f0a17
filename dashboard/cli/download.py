"""`pregcore inputs download`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from dashboard.shell import command_line
from pregcore import InputError
from pregcore.inputs.publishers import download_inputs


def add_to(actions: Any) -> None:
    summary = "Save a country's figures from the World Bank, UNICEF and WHO, as files to pass to --inputs."
    parser = actions.add_parser("download", help=summary, description=summary)
    parser.add_argument("country", metavar="COUNTRY", help="A name or code, such as Kenya or KEN.")
    parser.add_argument("--out", metavar="DIR", type=Path, help="The folder. Default: the country's code and the date.")
    parser.add_argument("--overwrite", action="store_true", help="Replace files that were downloaded there today.")
    parser.set_defaults(action=download)


def download(options: argparse.Namespace) -> None:
    with tqdm(desc="Downloading", total=1, delay=1, leave=False, bar_format="{l_bar}{bar}|", disable=None) as bar:
        done = download_inputs(options.country, options.out, options.overwrite, lambda share: _show(bar, share))
    for path in done.paths:
        print(f"Saved {path}")
    for kind, sentences in (("Failed", done.failures), ("Note", done.remarks)):
        for sentence in sentences:
            print(f"{kind}: {sentence}", file=sys.stderr)
    if not done.paths:
        raise InputError(f"Nothing was saved for {done.location}.")
    words = ["pregcore", "run", "closed", "--location", done.location, "--inputs", str(done.folder)]
    print(f"To use them: {command_line(words)}")


def _show(bar: tqdm, share: float) -> None:
    bar.update(share - bar.n)
