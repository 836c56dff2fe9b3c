"""The report's dialog, the progress bar and the messages, in Calc's own controls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XActionListener

# In dialog units, a quarter of a letter's width and an eighth of its height.
_MARGIN, _ROW, _HEIGHT, _LABEL, _BOX, _HINT, _BUTTON = 8, 19, 14, 58, 100, 150, 48
_OK, _CANCEL = 1, 2  # com.sun.star.awt.PushButtonType
_INFORMATION = 0  # com.sun.star.frame.InfobarType
_OPEN_FILE = 0  # com.sun.star.ui.dialogs.TemplateDescription
_POSITION = 3  # com.sun.star.awt.PosSize
_BAR = "xlaggrisk-working"


def _create(context: Any, service: str, *arguments: Any) -> Any:
    name = f"com.sun.star.{service}"
    if arguments:
        return context.ServiceManager.createInstanceWithArgumentsAndContext(name, arguments, context)
    return context.ServiceManager.createInstanceWithContext(name, context)


def tell(context: Any, frame: Any, title: str, text: str, *, refusal: bool) -> None:
    kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX" if refusal else "INFOBOX")
    box = _create(context, "awt.Toolkit").createMessageBox(frame.ContainerWindow, kind, _OK, title, text)
    box.execute()
    box.dispose()


def show_progress(desktop: Any, title: str, text: str) -> None:
    """In a bar above the sheet of the current window, and in no other. An empty text takes the bar away.

    No window is remembered: touching the bar of one that has been closed crashes Calc.
    """
    for frame in desktop.Frames:
        view = frame.Controller
        if not hasattr(view, "hasInfobar"):
            continue
        wanted, shown = text and frame == desktop.CurrentFrame, view.hasInfobar(_BAR)
        if wanted and shown:
            view.updateInfobar(_BAR, title, text, _INFORMATION)
        elif wanted:
            view.appendInfobar(_BAR, title, text, _INFORMATION, (), False)
        elif shown:
            view.removeInfobar(_BAR)


class _Click(unohelper.Base, XActionListener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def actionPerformed(self, event: Any) -> None:
        self._action()

    def disposing(self, event: Any) -> None:
        """Nothing is held."""


def _layout(model: Any, menu: dict[str, Any], place: str, answers: Sequence[str]) -> None:
    def add(kind: str, name: str, left: int, top: int, width: int, **properties: Any) -> None:
        control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
        if kind == "FixedText":
            properties.update(
                NoLabel=True, VerticalAlign=uno.Enum("com.sun.star.style.VerticalAlignment", "MIDDLE")
            )
        for key, value in dict(
            properties, PositionX=left, PositionY=top, Width=width, Height=_HEIGHT
        ).items():
            setattr(control, key, value)
        model.insertByName(name, control)

    words, second, right = menu["words"], _MARGIN + _LABEL, _MARGIN + _LABEL + _BOX + _HINT
    add("FixedText", "source", _MARGIN, _MARGIN, _LABEL, Label=words["selection"])
    add("FixedText", "place", second, _MARGIN, _BOX + _HINT, Label=place)
    top = _MARGIN + _ROW
    for (name, label, hint), answer in zip(menu["fields"], answers):
        add("FixedText", f"{name} label", _MARGIN, top, _LABEL, Label=label)
        if name == "file":
            add("Edit", name, second, top, _BOX + _HINT - _BUTTON - _MARGIN, Text=answer)
            add("Button", "browse", right - _BUTTON, top, _BUTTON, Label=words["browse"])
        elif name == "other":  # a treaty's wording needs the whole width
            add("Edit", name, second, top, _BOX + _HINT, Text=answer)
            top += _HEIGHT
            add("FixedText", f"{name} hint", second, top, _BOX + _HINT, Label=hint)
        else:
            add("Edit", name, second, top, _BOX - _MARGIN, Text=answer)
            add("FixedText", f"{name} hint", second + _BOX, top, _HINT, Label=hint)
        top += _ROW
    accept = right - 2 * _BUTTON - _MARGIN
    add("Button", "accept", accept, top, _BUTTON, Label="OK", PushButtonType=_OK, DefaultButton=True)
    add("Button", "dismiss", right - _BUTTON, top, _BUTTON, Label="Cancel", PushButtonType=_CANCEL)
    model.Width, model.Height = right + _MARGIN, top + _HEIGHT + _MARGIN


def ask(
    context: Any, frame: Any, menu: dict[str, Any], title: str, place: str, answers: Sequence[str]
) -> list[str] | None:
    """The texts of the fields, or None if the user cancels."""

    def browse() -> None:
        picker = _create(context, "ui.dialogs.FilePicker", _OPEN_FILE)
        picker.appendFilter(menu["words"]["files"], menu["words"]["patterns"])
        if picker.execute():
            url = picker.getSelectedFiles()[0]
            dialog.getControl("file").Text = uno.fileUrlToSystemPath(url) if url.startswith("file:") else url

    model, dialog = _create(context, "awt.UnoControlDialogModel"), _create(context, "awt.UnoControlDialog")
    model.Title = title
    _layout(model, menu, place, answers)
    dialog.setModel(model)
    dialog.setVisible(False)
    dialog.createPeer(_create(context, "awt.Toolkit"), frame.ContainerWindow)
    dialog.getControl("browse").addActionListener(_Click(browse))
    around, own = frame.ContainerWindow.getPosSize(), dialog.getPosSize()
    dialog.setPosSize((around.Width - own.Width) // 2, (around.Height - own.Height) // 2, 0, 0, _POSITION)
    try:
        return [dialog.getControl(name).Text for name, _, _ in menu["fields"]] if dialog.execute() else None
    finally:
        dialog.dispose()
