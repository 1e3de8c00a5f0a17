"""The one place that writes files, and keeps users' text from becoming spreadsheet formulas.

A file appears whole or not at all. pregcore replaces or removes only what it wrote, or the one file that the user names
outright, and never what the run read.
"""

import filecmp
import hashlib
import io
import os
import re
import secrets
import shutil
import sys
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO

import pandas as pd

from pregcore.errors import InputError, some
from pregcore.messages import Advice

PathLike = str | os.PathLike[str]
STAGE_PREFIX = ".pregcore-"
SYSTEM_FILES = (".ds_store", "thumbs.db", "desktop.ini", ".directory")  # that a file manager leaves, in lower case

_PENDING = f"{STAGE_PREFIX}pending-7c1e9a54"  # a hidden folder where new files wait to be moved into place
_OUTDATED = ".outdated"  # an empty file NAME.outdated in it says that NAME is to be removed
_OVERWRITE = Advice("overwrite", True)

# Text that a spreadsheet would run gets an apostrophe. So does text that already looks guarded, to be reversible.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def at_home(path: PathLike) -> Path:
    """With the home folder in place of a leading ~, which only a shell would otherwise replace."""
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's can fail)


def paths_of(inputs: Iterable[object]) -> tuple[Path, ...]:
    """The files and folders that the setting `inputs` may name: each with and without its `?option=value`."""
    names = (getattr(item, "absolute_path", str(item)) for item in inputs)
    texts = (each for name in names for each in (name, name.rpartition("?")[0]))
    return tuple(at_home(text).absolute() for text in dict.fromkeys(texts) if text)


def readable(name: str) -> str:
    """A file's name as text. Python keeps bytes that are not UTF-8 as characters that nothing can write."""
    return re.sub("[\ud800-\udfff]", lambda odd: bytes([ord(odd[0]) & 0xFF]).decode("cp1252", "replace"), name)


def guarded(text: str) -> str:
    """Text with an apostrophe before it, if a spreadsheet would else run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def guarded_table(table: pd.DataFrame) -> pd.DataFrame:
    texts = table.select_dtypes(["str", "object"]).columns
    return table.assign(**{name: table[name].map(guarded, na_action="ignore") for name in texts})


def csv_bytes(table: pd.DataFrame) -> bytes:
    return guarded_table(table).to_csv(index=False, lineterminator="\r\n").encode()


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def writing(target: PathLike) -> Iterator[None]:
    """Turn a full disk, or any other refusal of the system's, into one line."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None


def check_file(path: PathLike, overwrite: bool, read: Iterable[Path] = ()) -> None:
    """Refuse now what `write_file` would refuse. `read` are the files and folders that the run reads."""
    with writing(path):
        real = _real(path)
        if real.exists() and not real.is_file():
            raise InputError(f"{path} is {'a folder' if real.is_dir() else 'not an ordinary file'}. Name a file.")
        if _identity(real) in _identities(read):
            raise InputError(f"{path} was read by this run, so it is never replaced. Choose another name.")
        _check_writable(real.parent, path)
        if not overwrite and (os.path.lexists(real) or os.path.lexists(at_home(path))):
            raise InputError(f"{path} exists. Choose another name, or to replace it, ", _OVERWRITE, ".")


def write_file(path: PathLike, content: bytes, overwrite: bool = False, read: Iterable[Path] = ()) -> None:
    """Write a file that the user named. One that is replaced keeps its mode, and a link to it stays a link."""
    check_file(path, overwrite, read)
    with writing(path):
        _replace(_real(path), content)


def check_unread(folder: PathLike, names: Iterable[str], read: Iterable[Path]) -> None:
    """Refuse a folder that cannot be written, or where files of these names would change what the run reads."""
    with writing(folder):
        real, inputs = _real(folder), _identities(read)
        _check_writable(real, folder)
        if _identity(real) in inputs:
            raise InputError(f"This run takes its inputs from {folder}. Choose another folder to write in.")
        if taken := [name for name in names if _identity(real / name) in inputs]:
            raise InputError(
                f"This run read {some(taken, 3)} in {folder}, so cannot write there. Choose another folder."
            )


def check_folder(
    folder: PathLike, names: Iterable[str], overwrite: bool, own: Collection[str], read: Iterable[Path] = ()
) -> None:
    """Refuse now what `write_folder` would refuse. The error suggests overwriting only if that would work."""
    real = _real(folder)
    with writing(folder):
        waiting = [name for name in _pending(real) if not name.endswith(_OUTDATED)]
        names = list(dict.fromkeys([*names, *waiting]))
        check_unread(folder, names, read)
        there = [name for name in names if os.path.lexists(real / name)]
    if others := [name for name in there if name not in own]:
        raise InputError(
            f"{folder} holds {some(others, 30)}, which pregcore did not write or which changed since. "
            f"It never replaces such a file. Choose another folder, or move {'them' if others[1:] else 'it'} away",
            *([" and ", _OVERWRITE] if own and not overwrite else []),
            ".",
        )
    if (there or waiting) and not overwrite:
        raise InputError(
            f"{Path(folder) / (there or waiting)[-1]} exists. Choose another folder, or to replace what pregcore "
            "saved there, ",
            _OVERWRITE,
            ".",
        )


def write_folder(
    folder: PathLike, files: Mapping[str, bytes], overwrite: bool, own: Collection[str], read: Collection[Path] = ()
) -> None:
    """Put `files` in place of those named in `own`, which are known to be as pregcore wrote them.

    The last of `files` lists the rest. Whenever this is stopped, `current` finds all the old files or all the new.
    """
    real, index = _real(folder), list(files)[-1]
    with writing(folder):
        if overwrite and not _pending(real) and all(_holds(real / name, content) for name, content in files.items()):
            return
        check_folder(folder, files, overwrite, own, read)
        if not real.exists():
            with _stage(real.parent) as stage:
                for name, content in files.items():
                    _store(stage / name, content, real / name)
                stage.rename(real)
            return
        inputs, earlier = _identities(read), {*own, *_pending(real)}
        spare = {name for name in earlier if _identity(real / name) not in inputs}
        _settle(real, index, spare)  # finish an earlier save that was killed
        outdated = {name + _OUTDATED: b"" for name in spare - files.keys() if os.path.lexists(real / name)}
        with _stage(real) as stage:
            for name, content in (outdated | dict(files)).items():
                _store(stage / name, content, real / name)
            stage.rename(real / _PENDING)  # from here on, the new files count
        _settle(real, index, spare)


def current(folder: Path, name: str) -> Path:
    """Where a file of `write_folder` is to be read. It waits in a hidden folder if its writer was killed."""
    return waiting if (waiting := folder / _PENDING / name).is_file() else folder / name


@contextmanager
def streamed(path: Path) -> Iterator[IO[bytes]]:
    """A file to write piece by piece, which appears only when it is whole. Another in its place is set aside."""
    with writing(path):
        place = path if path.exists() else _real(path)  # what a link leads to may be anyone's, so only the link moves
        with _stage(place.parent) as stage:
            with _opened(stage / place.name, place) as file:
                yield file
            if place.is_file() and filecmp.cmp(stage / place.name, place, shallow=False):
                return
            if os.path.lexists(place):
                _set_aside(place)
            (stage / place.name).replace(place)


def write_own(path: Path, content: bytes, is_own: bool) -> None:
    """Write a file that pregcore needs. One that is there is replaced if it `is_own`, and else set aside."""
    if is_own:
        write_file(path, content, overwrite=True)
    else:
        with streamed(path) as file:
            file.write(content)


def write_or_keep(path: Path, content: bytes, is_own: Callable[[bytes], bool] = lambda _: False) -> None:
    """Write a file for people to read. One that is there, and is not as pregcore wrote it, stays in its place."""
    with writing(path):
        if _holds(path, content):
            return
        if not os.path.lexists(path) or (path.is_file() and is_own(path.read_bytes())):
            write_file(path, content, overwrite=True)
        else:
            warn(f"{path} is yours or was edited, so it is left as it is. For a new one, move it away and run again.")


def write_keeping_copy(path: Path, content: bytes, overwrite: bool) -> None:
    """Write a file that has no checksum to show edits. An old one that differs is first copied into `replaced`."""
    check_file(path, overwrite)
    with writing(path):
        if path.is_file() and not _holds(path, content):
            _replace(kept := _unused_name(path.parent / "replaced" / path.name), path.read_bytes())
            shutil.copymode(path, kept)
            warn(f"{path} differs from the new one, so a copy is kept as {kept}.")
    write_file(path, content, overwrite)


def _unused_name(path: Path) -> Path:
    marks = ("changed" if number == 1 else f"changed-{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _set_aside(path: Path) -> None:
    """Give a damaged or edited file another name, such as results.changed.zip, so that mending it loses nothing."""
    path.rename(kept := _unused_name(path))
    warn(f"{path} is damaged or was changed. It is kept as {kept.name}, and written again.")


def remove_own(folder: Path, paths: Collection[Path]) -> None:
    """Remove files that are known to be as pregcore wrote them, and their folder if that empties it."""
    with suppress(OSError):
        for path in paths:
            path.unlink()
        if paths:
            folder.rmdir()


def remove_unfinished(folder: Path) -> None:
    """Remove what a killed writer left behind. No one else may be writing to the folder."""
    for stage in folder.glob(f"{STAGE_PREFIX}*"):
        if stage.name == _stage_name(stage.name.removeprefix(STAGE_PREFIX)[:16]):
            shutil.rmtree(stage, ignore_errors=True)


def warn(message: str) -> None:
    """Say something on standard error, clear of any progress bar."""
    from tqdm import tqdm  # which most commands never need

    tqdm.write(message, file=sys.stderr)


def _real(path: PathLike) -> Path:
    """The place that a path leads to, through any links."""
    if "\0" in os.fspath(path):
        raise InputError(f"Cannot write {path}: a name cannot hold a null character.")
    return Path(os.path.realpath(at_home(path)))


def _identity(path: Path) -> tuple[int, int] | Path:
    """The device and inode, which identify a file under any name, link or letter case."""
    with suppress(OSError, ValueError):
        if (status := path.stat()).st_ino:  # which some network drives lack
            return status.st_dev, status.st_ino
    return path


def _identities(read: Iterable[Path]) -> set[tuple[int, int] | Path]:
    """The identities of the paths that exist, and of the files in each folder, apart from reports (.html)."""
    found = set()
    for path in read:
        with suppress(OSError, ValueError):
            inside = [each for each in path.iterdir() if each.is_file()] if path.is_dir() else []
            paths = [path, *(each for each in inside if each.suffix.lower() != ".html")]
            found |= {_identity(_real(each)) for each in paths if each.exists()}
    return found


def _check_writable(folder: Path, target: PathLike) -> None:
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    if nearest.is_file():
        raise InputError(f"Cannot write {target}: {nearest} is a file. Name a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write {target}: {nearest} is read-only, or is not there.")


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _pending(folder: Path) -> list[str]:
    return sorted(path.name for path in (folder / _PENDING).glob("*"))


def _settle(folder: Path, index: str, spare: Collection[str]) -> None:
    """Move the pending files into place. The old `index` goes last, as it vouches for the old files."""
    pending = folder / _PENDING
    for name in sorted(_pending(folder), key=lambda name: name == index):
        if name.endswith(_OUTDATED):
            if (old := name.removesuffix(_OUTDATED)) in spare:
                (folder / old).unlink(missing_ok=True)
            (pending / name).unlink()
        elif (folder / name).is_symlink():  # which may lead to another disk
            _replace(_real(folder / name), (pending / name).read_bytes())
            (pending / name).unlink()
        else:
            (pending / name).replace(folder / name)
    if pending.exists():
        pending.rmdir()


def _replace(real: Path, content: bytes) -> None:
    with _stage(real.parent) as stage:
        _store(stage / real.name, content, real)
        (stage / real.name).replace(real)


def _store(path: Path, content: bytes, like: Path) -> None:
    with _opened(path, like) as file:
        file.write(content)


@contextmanager
def _opened(path: Path, like: Path) -> Iterator[IO[bytes]]:
    """A new file with the owner and mode of the one that it is to replace. It is safely on disk once closed."""
    with path.open("wb") as file:
        if like.is_file():
            old = like.stat()
            for owner in ((-1, old.st_gid), (old.st_uid, -1)) if sys.platform != "win32" else ():
                with suppress(OSError):  # only some users may give a file away
                    os.chown(path, *owner)
            with suppress(OSError):  # some disks have no modes
                shutil.copymode(like, path)
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _stage(parent: Path) -> Iterator[Path]:
    """A hidden folder in which to write files, so that only renaming is left to do."""
    stage = parent / _stage_name(secrets.token_hex(8))
    stage.mkdir(parents=True)
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _stage_name(token: str) -> str:
    """A temporary folder's name. It ends in its own checksum, so that no user's folder is mistaken for one."""
    return f"{STAGE_PREFIX}{token}{hashlib.sha256(os.fsencode(token)).hexdigest()[:16]}"
