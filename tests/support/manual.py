"""Follow a page of the manual as its reader would: save its files, run its code, and compare what is printed.

A fenced block's language says what it is:

    python       code, in one namespace for the whole page
    none, or sh  commands, one a line
    text         what the block before it prints to standard output, where ... stands for anything
    csv, toml    a file, under the last such name in backticks before it

Any other block, and any command but `pregcore`, fails unless the caller names it as run elsewhere.
"""

import contextlib
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from dashboard.cli import main
from dashboard.workspace.link import read_link

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_TARGET = re.compile(r"\]\(([^)]+)\)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_APP = "http://localhost:5006/dashboard?"


class Block(NamedTuple):
    language: str
    text: str
    before: str  # the page up to here


class Page:
    def __init__(self, path):
        self.path, self.text = path, path.read_text(encoding="utf-8")
        self.blocks = [
            Block(found[2], re.sub(f"(?m)^{found[1]}", "", found[3]), self.text[: found.start()])
            for found in _FENCE.finditer(self.text)
        ]
        assert self.text.count("```") == 2 * len(self.blocks), f"{path.name} has a fence that was not understood"
        outside = _FENCE.sub("", self.text)
        self.targets = _TARGET.findall(outside)  # of links and pictures
        self.prose = _on_one_line(re.sub(r"(?m)^\d+\. ", "", _TARGET.sub("]", outside)))

    def follow(self, folder, elsewhere=()):
        """Do every block in order, in `folder`, and return the names that the code defined.

        `elsewhere` has the starts of the commands, and the languages of the blocks, that other tests answer for.
        """
        names, printed = {}, ""
        with contextlib.chdir(folder):
            for block in self.blocks:
                if block.language == "text":
                    assert _shows(printed, block.text), f"{self.path.name} shows\n{block.text}\nin place of\n{printed}"
                elif block.language not in elsewhere:
                    with contextlib.redirect_stdout(io.StringIO()) as output:
                        _do(block, names, tuple(elsewhere))
                    printed = output.getvalue()
        return names

    def app_links(self):
        """Each link to the running app, as the app reads it."""
        queries = [target.removeprefix(_APP) for target in self.targets if target.startswith(_APP)]
        links = [read_link(query) for query in queries]
        refused = [reason for link in links for reason in link.refused]
        assert not refused, refused
        return links

    def assert_figures(self, *phrases):
        """The prose has each phrase, and no other number than those of its blocks, which `follow` answers for."""
        rest = self.prose
        for phrase in phrases:
            assert phrase in self.prose, f"{self.path.name} does not say: {phrase}"
            rest = rest.replace(phrase, " ")
        in_blocks = {number for block in self.blocks for number in _NUMBER.findall(block.text)}
        unchecked = set(_NUMBER.findall(rest)) - in_blocks
        assert not unchecked, f"nothing checks these numbers in {self.path.name}: {sorted(unchecked)}"


def _do(block, names, elsewhere):
    if block.language == "python":
        exec(block.text, names)
    elif block.language in ("csv", "toml"):
        name = re.findall(rf"`([\w-]+\.{block.language})`", block.before)[-1]
        Path(name).write_text(block.text, encoding="utf-8")
    else:
        assert block.language in ("", "sh"), f"nothing runs a block of {block.language}"
        for line in block.text.splitlines():
            if line and not line.startswith(elsewhere):
                _run(line)


def _run(command):
    program, *arguments = shlex.split(command, comments=True)
    assert program == "pregcore", f"nothing runs: {command}"
    assert not set(command) & set("'$\\`|&;<>"), f"Unix shells, PowerShell and cmd.exe would differ on: {command}"
    assert main(arguments) == 0, command


def _shows(printed, shown):
    """Spacing is ignored, as a terminal's width decides where lines break."""
    pattern = ".*".join(re.escape(part.strip()) for part in _on_one_line(shown).split("..."))
    return re.fullmatch(pattern, _on_one_line(printed))


def _on_one_line(text):
    return " ".join(text.split())
