"""What a folder holds, and what a kill would leave in it."""

import os
import shutil
from contextlib import contextmanager

import pytest


def contents(folder):
    """Every file's bytes, hidden ones too, by its path within the folder."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return files


@contextmanager
def kills(folder, copies):
    """Gives a list of copies of the folder, one from just before each change to the disk: all that a kill can leave."""
    left, is_copying = [], False

    def watched(change):
        def copy_first(*arguments, **options):
            nonlocal is_copying
            if not is_copying:
                is_copying = True
                left.append(shutil.copytree(folder, copies / str(len(left)), symlinks=True))
                is_copying = False
            return change(*arguments, **options)

        return copy_first

    with pytest.MonkeyPatch.context() as patch:
        for name in ("mkdir", "fsync", "rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield left
