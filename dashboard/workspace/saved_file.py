"""A workspace as one file: a zip that holds what its link does, and each of its files as it was given."""

import io
import json
import re
import zipfile
import zlib
from dataclasses import replace
from typing import IO

from dashboard.workspace.link import FORMAT_VERSION as LINK_FORMAT
from dashboard.workspace.link import MOST_FILES, figures_record, read_records, settings_record
from dashboard.workspace.own_figures import OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError
from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import listed
from pregcore.files import PathLike, at_home, readable, zip_bytes
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.version import VERSION

FORMAT_VERSION = 1  # its settings have the link's format, with a version of its own
FILE_NAME = "pregcore-workspace.zip"

_INDEX, _FOLDER = "workspace.json", "files/"
_LARGEST_INDEX = 10**6  # bytes
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError, RecursionError)


def workspace_bytes(workspace: Workspace) -> bytes:
    if lacking := [each.name for each in workspace.files() if each.is_lacking]:
        raise InputError(f"The workspace would not be whole without {listed(lacking)}. Upload or remove what it lacks.")
    whole = _with_content(workspace)
    index = {"format": FORMAT_VERSION, "pregcore": VERSION, "settings": settings_record(whole)}
    files = {_member(each): each.content for each in whole.files()}
    return zip_bytes({_INDEX: json.dumps(index | {"figures": figures_record(whole)}, indent=1).encode()} | files)


def is_workspace(content: bytes) -> bool:
    """By the name of its first member, so that a damaged one is known too."""
    return content.startswith(b"PK") and content[30:].startswith(_INDEX.encode())


def load_workspace(path: PathLike) -> Workspace:
    try:
        with at_home(path).open("rb") as file:
            return read_workspace(readable(str(path)), file)
    except OSError as error:
        raise InputError(f"Cannot read {readable(str(path))}: {error.strerror or error}.") from None


def read_workspace(name: str, file: IO[bytes] | bytes, progress: Progress = no_progress) -> Workspace:
    """All of it or nothing: a file with any fault is refused."""
    damaged = f"{name} is damaged, or is not a pregcore workspace."
    try:
        with zipfile.ZipFile(io.BytesIO(file) if isinstance(file, bytes) else file) as archive:
            index = json.loads(_read(archive, archive.getinfo(_INDEX), _LARGEST_INDEX))
            members = [each for each in archive.infolist() if each.filename.startswith(_FOLDER) and not each.is_dir()]
            files = []
            for member in members[: 2 * MOST_FILES + 1]:  # its own, its reference's and a study
                progress(0)
                files.append(OwnFile.of(member.filename, _read(archive, member, UPLOAD_LIMIT)))
    except _UNREADABLE:
        raise InputError(damaged) from None
    match index:
        case {"format": int(version)} if version > FORMAT_VERSION:
            raise _newer(name)
        case {"format": 1, "settings": {"v": str(link_format)} as settings, "figures": figures}:
            if link_format.isdecimal() and int(link_format[:9]) > int(LINK_FORMAT):
                raise _newer(name)
            link = read_records({key: str(text) for key, text in settings.items()}, figures, files, progress)
        case _:
            raise InputError(damaged)
    if link.refused:
        raise InputError(f"{name} cannot be opened whole. ", link.refused[0])
    if lacking := [each.name for each in link.workspace.files() if each.is_lacking]:
        raise InputError(f"{name} is damaged: its copy of {listed(lacking)} is missing or was changed.")
    return link.workspace


def _newer(name: str) -> InputError:
    return InputError(f"{name} was saved by a newer pregcore than this one, {VERSION}. Upgrade pregcore to open it.")


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limit: int) -> bytes:
    with archive.open(member) as stream:
        if len(content := stream.read(limit + 1)) > limit:
            raise ValueError
    return content


def _member(file: OwnFile) -> str:
    """A name that is safe to unzip. The file is found again by its content."""
    return _FOLDER + file.digest + "-" + re.sub(r"[^\w.-]+", "_", file.name)[-80:]


def _with_content(workspace: Workspace) -> Workspace:
    year, location = workspace.given.get("year"), workspace.location
    files = tuple(each for file in workspace.figures.files for each in file.with_content(year, location))
    if len(files) > MOST_FILES:
        raise InputError(f"A workspace holds at most {MOST_FILES} files. Zip some together.")
    reference = workspace.reference and _with_content(workspace.reference)
    return replace(workspace, figures=replace(workspace.figures, files=files), reference=reference)
