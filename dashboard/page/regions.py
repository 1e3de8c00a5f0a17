"""The form in which a visitor defines a region."""

from dashboard.page.controls import Controls
from pregcore import InputError, Region


class RegionForm:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self.name = ""
        self.members: set[str] = set()

    def on_region_name(self, name: str) -> None:
        self.name = name

    def on_member(self, chosen: bool, index: str) -> None:
        name = self._controls.locations()[int(index)]
        self.members = self.members | {name} if chosen else self.members - {name}

    def on_use_region(self, _: str) -> None:
        settings, members = (
            self._controls.settings,
            [name for name in self._controls.locations() if name in self.members],
        )
        if len(members) < 2:
            raise InputError("Choose at least two members.")
        settings.param.update(location=settings.replace(location=Region(self.name, members)).resolve_inputs().location)
