"""Ask the World Bank, UNICEF and WHO for a country's figures: services → client → harvest → files.

No other input comes over the network, and these come only when they are asked for.
"""

from pathlib import Path
from typing import NamedTuple

from pregcore.engine.blocks import Progress, no_progress
from pregcore.files import PathLike, at_home, check_file, write_folder, write_keeping_copy
from pregcore.inputs.files.downloads.country import country_named, todays_stem
from pregcore.inputs.files.downloads.fetching import fetch
from pregcore.inputs.files.downloads.installation import check_allowed, is_off
from pregcore.inputs.files.downloads.services import SERVICES


class Downloaded(NamedTuple):
    """What `download_inputs` saved, and what it could not get."""

    location: str  # the country's usual name
    folder: Path  # for a model's `inputs`; it is not made if there is nothing to save
    paths: list[Path]  # the files that were saved
    failures: list[str]  # what went wrong
    remarks: list[str]  # what a service does not have, or was not asked for


def download_inputs(
    location: str, out: PathLike | None = None, overwrite: bool = False, progress: Progress = no_progress
) -> Downloaded:
    """Download one country's figures from the World Bank, UNICEF and WHO, and save them as input files.

    location: the country's name or ISO code.
    out: the folder to save them in; by default a new one named for the country and today, such as KEN-2025-03-01.
    overwrite: whether to replace today's earlier download of this country.
    progress: a function that is called with the share that is done, from 0 to 1.

    Returns a named tuple. Give its `folder` to a model as `inputs`; `paths` lists the files in it, and `location` is
    the country's usual name. A service that fails raises no error: `failures` says what went wrong, and what the others
    sent is kept. `remarks` names the figures that a service does not have. If nothing came, `paths` is empty and no
    folder is made.
    """
    check_allowed()
    country = country_named(location)
    stem = todays_stem(country)
    folder = at_home(stem if out is None else out)
    _check_room(folder, stem, overwrite)
    fetched = fetch(location, progress)
    if folder.exists():
        for name, content in fetched.files.items():
            write_keeping_copy(folder / name, content, overwrite)
    elif fetched.files:
        write_folder(folder, fetched.files, overwrite, own=())
    return Downloaded(
        country.name, folder, [folder / name for name in fetched.files], fetched.failures, fetched.remarks
    )


def _check_room(folder: Path, stem: str, overwrite: bool) -> None:
    """Refuse a folder that cannot take the files, before any time is spent on downloading them."""
    for batch in (batch for service in SERVICES if not is_off(service.variable) for batch in service.batches):
        check_file(folder / f"{stem}-{batch.file}", overwrite)
