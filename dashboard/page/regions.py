"""The form in which a visitor defines a region."""

from pregcore import InputError, Region
from pregcore.models.base import Model


class RegionForm:
    def __init__(self, settings: Model) -> None:
        self._settings = settings
        self.name = ""
        self.members: dict[str, bool] = {}  # whether each is still ticked

    def on_region_name(self, name: str) -> None:
        self.name = name

    def on_add_member(self, text: str) -> None:
        if text.strip():
            self.members[self._settings.catalogue().locate(text)] = True

    def on_member(self, chosen: bool, index: str) -> None:
        self.members[list(self.members)[int(index)]] = bool(chosen)

    def on_use_region(self, _: str) -> None:
        members = [name for name, chosen in self.members.items() if chosen]
        if len(members) < 2:
            raise InputError("Add at least two members.")
        inputs = self._settings.replace(location=Region(self.name, members)).inputs_in()
        self._settings.param.update(location=inputs.location)
