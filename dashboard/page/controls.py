"""A view's widgets, kept in step with its settings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from dashboard.page.limits import is_live
from dashboard.page.panes import Fold, column
from dashboard.page.regions import RegionFold
from dashboard.page.widgets import offer, put, slider, widget_for
from dashboard.views.view import View
from pregcore import InputError, Region, locations
from pregcore.models.base import Model
from pregcore.settings import FERTILE_LABELS, ByAge


class Controls:
    def __init__(
        self, view: View, settings: Model, on_release: Callable[[], None], on_error: Callable[[str], None]
    ) -> None:
        self._view, self._settings = view, settings
        self._on_release, self._on_error = on_release, on_error
        self._busy = False
        self.dragging = False
        self.widgets: dict[str, list[Any]] = {}
        self.main = column(*self._build(view.controls), gap=0)
        folds = [Fold(title, *self._build(names), margin=(0, 14)).layout for title, names in view.folds.items()]
        self._region = RegionFold(self._use_region)
        self.folds = column(*folds, self._region.layout, gap=8)
        self.offer_locations()
        self.show_settings()

    def show_settings(self) -> None:
        """Bring the widgets to the settings, unless the settings have just come from a widget."""
        if self._busy:
            return
        self.dragging = False
        with self._quietly():
            for name, widgets in self.widgets.items():
                value = getattr(self._settings, name)
                for widget, item in zip(widgets, value if isinstance(value, tuple) else [value]):
                    put(widget, item)

    def offer_locations(self) -> None:
        """The built-in ones, and those in the visitor's files."""
        names = locations()
        with suppress(InputError):  # the run will report it
            names = self._settings.catalogue().locations
        self._region.offer(names)
        with self._quietly():
            offer(self.widgets["location"][0], names, self._settings.location)

    def _use_region(self, region: Region) -> None:
        self._settings.param.update(location=self._settings.replace(location=region).resolve_inputs().location)

    def _build(self, names: tuple[str, ...]) -> list[Any]:
        for name in names:
            setting = self._settings.declaration(name)
            if isinstance(setting, ByAge):
                self.widgets[name] = [slider(f"Ages {label}", 0, 2, 0.05) for label in FERTILE_LABELS]
            else:
                self.widgets[name] = [widget_for(setting)]
            for widget in self.widgets[name]:
                watched = [event for event in ("value", "value_throttled") if event in widget.param]
                widget.param.watch(partial(self._changed, name, widget), watched)
        return [widget for name in names for widget in self.widgets[name]]

    def _changed(self, name: str, widget: Any, *_: Any) -> None:
        if self._busy:
            return
        values = [round(each.value, 10) if isinstance(each.value, float) else each.value for each in self.widgets[name]]
        try:
            value = self._settings.clean(name, values if len(values) > 1 else values[0])
        except InputError as error:
            self._on_error(str(error))
            return
        self.dragging = widget.value != getattr(widget, "value_throttled", widget.value)
        if value == getattr(self._settings, name):
            if not self.dragging:
                self._on_release()
        elif not self.dragging or is_live(self._view, self._settings.replace(**{**self._view.first_pass, name: value})):
            with self._quietly():
                setattr(self._settings, name, value)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        was, self._busy = self._busy, True
        try:
            yield
        finally:
            self._busy = was
