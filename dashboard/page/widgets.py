"""A widget for each kind of setting, from the setting's own declaration."""

from typing import Any

import panel_material_ui as pmui
import param

from dashboard.words import words
from pregcore.settings import Place, as_text

SIZES = [digit * 10**power for power in range(2, 8) for digit in (1, 2, 5)][:-2]  # 100 to 10 million

_FIELD = {"sizing_mode": "stretch_width", "margin": (8, 14), "size": "small"}
_SLIDER = {"sizing_mode": "stretch_width", "margin": (2, 14), "size": "small"}


def widget_for(setting: param.Parameter) -> Any:
    label = setting.label
    match setting:
        case Place():
            return pmui.Select(label=label, options=[setting.default], **_FIELD)
        case param.Selector():
            return pmui.Select(label=label, options={words(name): name for name in setting.objects}, **_FIELD)
        case param.Boolean():
            return pmui.Switch(label=label, **_FIELD | {"margin": (4, 14)})
        case param.Integer() if setting.name == "size":
            return pmui.DiscreteSlider(label=label, options=_sizes(setting.default), **_SLIDER)
        case param.Number() if setting.softbounds:
            return slider(label, setting.softbounds[0], setting.softbounds[1], setting.step)
    # Typed text goes through the library's own checks, so that a mistake gets the library's message.
    return pmui.TextInput(label=label, **_FIELD)


def slider(label: str, start: float, end: float, step: float) -> Any:
    widget = pmui.FloatSlider(label=label, start=start, end=end, step=step, format="0,0.[000]", **_SLIDER)
    widget._debounce = 15  # Panel otherwise waits 50 ms for a further move, longer than a whole update takes
    return widget


def put(widget: Any, value: Any) -> None:
    """Show a value, making room for one that was set from Python or a link."""
    if isinstance(widget, pmui.TextInput):
        widget.value = "" if value is None else as_text(value)
        return
    if isinstance(widget, pmui.DiscreteSlider):
        if value not in widget.values:
            widget.options = _sizes(value)
    elif isinstance(widget, pmui.FloatSlider):
        widget.param.update(start=min(widget.start, value), end=max(widget.end, value))
    elif isinstance(widget, pmui.Select) and value not in widget.values:
        widget.options = [*widget.values, value]
    widget.value = value
    if "value_throttled" in widget.param:
        with param.edit_constant(widget):
            widget.value_throttled = value


def _sizes(including: int) -> dict[str, int]:
    return {f"{size:,}": size for size in sorted({*SIZES, including})}


def offer(select: Any, choices: list[str], chosen: str) -> None:
    options = list(dict.fromkeys([*choices, chosen]))
    select.param.update(options=options, value=chosen, searchable=len(options) > 15)
