"""The Inputs tab: see every figure, upload files, edit values, undo, and download the set.

It changes the `inputs`, `like` and `location` of the visitor's settings, and holds nothing else but her history.
"""

from typing import Any

import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.downloads import download
from dashboard.page.figure_editor import FigureEditor
from dashboard.page.jobs import Jobs
from dashboard.page.limits import MOST_FILES
from dashboard.page.panes import button, caption, column, html, row
from dashboard.page.uploads import upload
from dashboard.page.widgets import offer
from pregcore import InputError, read_inputs
from pregcore.engine.blocks import Progress
from pregcore.inputs.figure import Dataset, Figure
from pregcore.inputs.readers import BUILT_IN_YEAR
from pregcore.inputs.readers.opening import UPLOAD_LIMIT
from pregcore.inputs.template import EDITS, edit, figures_of, single_locations, template, template_bytes
from pregcore.models.base import Model

_NO_ONE = "No location"
_FIELD = {"sizing_mode": "stretch_width", "margin": (4, 0), "size": "small"}
_INTRO = (
    "Every figure that the models use, with its source and status. Lay your own over them: upload files as you "
    "downloaded them from GBD, the UN or the World Bank, or type over a value. They stay private to this visit."
)


class InputsTab:
    title = "Inputs"

    def __init__(self) -> None:
        self._settings: Model
        self._history: list[tuple[Any, ...]] = []
        self._showing = False
        self._jobs = Jobs(self._refuse)
        self._location = pmui.Select(label="Location", **_FIELD)
        self._member = pmui.Select(label="Member of the region", **_FIELD)
        self._like = pmui.Select(label="Borrow what is missing from", **_FIELD)
        self._year = pmui.TextInput(label="Year to read from new files", value=str(BUILT_IN_YEAR), **_FIELD)
        self._upload = upload("Upload files", self._read_uploads, self._refuse)
        self._undo = button("Undo", self._step_back)
        self._files, self._account, self._error, self._overview = html(), html(), html(), html()
        self._editor = FigureEditor(self._edit)
        limit = caption(
            f"CSV, text, Excel or zip, up to {UPLOAD_LIMIT // 10**6} MB each. For larger files use --inputs."
        )
        actions = row(self._undo, download("Download the set", "pregcore-inputs.csv", self._set, self._error))
        fields = (self._location, self._member, self._like, self._year, self._upload, limit, actions, self._files)
        self.sidebar = column(*fields, gap=6, margin=(4, 14))
        intro = html(markup.parts.paragraph(_INTRO, "intro"))
        self.main = column(
            intro, self._error, self._account, self._editor.layout, self._overview, self._jobs.layout, gap=6
        )
        self._location.param.watch(lambda event: self._choose(location=event.new), "value")
        self._like.param.watch(lambda event: self._choose(like=None if event.new == _NO_ONE else event.new), "value")
        self._member.param.watch(lambda _: self._choose(), "value")

    def show(self, settings: Model) -> None:
        self._settings, self._showing = settings, True
        try:
            self._draw()
        except InputError as error:
            self._refuse(str(error))
        finally:
            self._showing = False

    def stop(self) -> None:
        self._jobs.cancel()

    def _draw(self) -> None:
        settings, catalogue = self._settings, self._settings.catalogue()
        offer(self._location, catalogue.locations, settings.location)
        offer(self._like, [_NO_ONE, *catalogue.locations], settings.like or _NO_ONE)
        self._undo.disabled = not self._history
        self._files.object = markup.parts.bullets(dataset.name for dataset in catalogue.datasets)
        members = single_locations(catalogue, settings.location)
        offer(self._member, members, self._member.value if self._member.value in members else members[0])
        self._member.visible = len(members) > 1
        figures = figures_of(catalogue, self._member.value)
        self._editor.show(figures)
        self._overview.object = markup.figures(self._member.value, figures)

    def _choose(self, **changes: Any) -> None:
        if not self._showing:
            self._error.object = ""
            self._settings.param.update(**changes)
            self.show(self._settings)

    def _change_inputs(self, inputs: tuple[Any, ...], **changes: Any) -> None:
        self._history.append(tuple(getattr(self._settings, name) for name in ("inputs", "year", "location", "like")))
        self._choose(inputs=inputs, **changes)

    def _step_back(self) -> None:
        inputs, year, *places = self._history.pop()
        known = self._settings.replace(inputs=inputs, year=year, like=None).catalogue().locations
        now = (self._settings.location, self._settings.like)  # kept, unless they came with the undone file
        location, like = (current if current in known else earlier for current, earlier in zip(now, places))
        self._account.object = ""
        self._choose(inputs=inputs, year=year, location=location, like=like)

    def _edit(self, figure: Figure, index: int, text: str) -> None:
        inputs = self._settings.inputs
        earlier = inputs[-1] if inputs and isinstance(inputs[-1], Dataset) and inputs[-1].name == EDITS else None
        try:
            edits = edit(self._member.value, figure, index, text, earlier)
        except InputError as error:
            self.show(self._settings)
            self._refuse(str(error))
            return
        self._change_inputs((*(inputs[:-1] if earlier else inputs), edits))

    def _read_uploads(self, files: list[tuple[str, bytes]]) -> None:
        location, year_text = self._member.value, self._year.value

        def work(progress: Progress) -> tuple[int | None, list[Dataset], list[str]]:
            if len(self._settings.inputs) + len(files) > MOST_FILES:
                raise InputError(f"The page holds at most {MOST_FILES} files. Undo some, or zip them together.")
            year, datasets, refusals = Model.clean("year", year_text), [], []
            for name, content in files:
                try:
                    datasets.append(read_inputs(content, year, location, name, progress))
                except InputError as error:
                    refusals.append(f"Refused, and nothing changed: {error}")
            return year, datasets, refusals

        self._jobs.start("Reading", work, lambda outcome: self._add(*outcome), long=True)

    def _add(self, year: int | None, datasets: list[Dataset], refusals: list[str]) -> None:
        if datasets:
            self._change_inputs((*self._settings.inputs, *datasets), year=year)
        self._account.object = markup.parts.messages([line for each in datasets for line in each.account()], "info")
        self._error.object = markup.parts.messages(refusals)

    def _refuse(self, message: str) -> None:
        self._error.object = markup.parts.messages([message])

    def _set(self, _: Progress) -> bytes:
        return template_bytes(template(self._settings.catalogue(), self._settings.location))
