"""An upload button that keeps nothing, and says in words when a file is too large."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from pregcore.inputs.readers.opening import UPLOAD_LIMIT


def upload(
    label: str, on_files: Callable[[list[tuple[str, bytes]]], None], on_error: Callable[[str], None]
) -> pmui.FileInput:
    widget = pmui.FileInput(
        label=label, multiple=True, max_file_size=UPLOAD_LIMIT, sizing_mode="stretch_width", margin=(4, 0)
    )
    usual = widget._handle_msg

    def hear_browser(message: dict[str, Any]) -> None:
        if message["status"] == "error":  # which the widget would show only as an icon
            on_error(f"{message.get('error')}. Nothing was uploaded: the limit is {UPLOAD_LIMIT // 10**6} MB a file.")
        else:
            usual(message)

    def received(event: Any) -> None:
        if event.new:
            files = list(zip(widget.filename, event.new))
            widget.clear()
            on_files(files)

    widget._handle_msg = hear_browser
    widget.param.watch(received, "value")
    return widget
