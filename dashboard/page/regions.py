"""The fold in which a visitor defines a region."""

from collections.abc import Callable

import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.panes import Fold, button, caption, column, html
from pregcore import InputError, Region


class RegionFold(Fold):
    def __init__(self, use: Callable[[Region], None]) -> None:
        field = {"sizing_mode": "stretch_width", "margin": (6, 0)}
        self._name = pmui.TextInput(label="Region's name", size="small", max_length=60, **field)
        self._members = pmui.CheckBoxGroup(label="Members", inline=False, **field)
        self._message, self._use = html(), use
        note = caption("Members' figures are combined draw by draw, so the region's births are the sum of theirs.")
        parts = (
            self._name,
            column(self._members, max_height=400, scroll="y-auto"),
            button("Use this region", self._submit),
            self._message,
            note,
        )
        super().__init__("Your own region", *parts, margin=(0, 14))

    def offer(self, locations: list[str]) -> None:
        self._members.param.update(options=locations, value=[name for name in self._members.value if name in locations])

    def _submit(self) -> None:
        try:
            if len(self._members.value) < 2:
                raise InputError("Choose at least two members.")
            self._use(Region(self._name.value_input or self._name.value, self._members.value))
            self._message.object = ""
        except InputError as error:
            self._message.object = markup.parts.messages([str(error)])
