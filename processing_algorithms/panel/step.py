"""What the steps have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QGroupBox, QLayout, QPushButton, QWidget

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.options.declaration import Option
from ...vlc_planner_plugin.session.state import Session
from .controller import Controller
from .fields import OptionForm
from .picking import Picker, Places
from .widgets import column


class Step(QGroupBox):
    """One box of the panel, with its forms and its map tools."""

    def __init__(self, title: str, controller: Controller, iface: QgisInterface) -> None:
        super().__init__(title)
        self.controller, self.iface = controller, iface
        self.forms: list[OptionForm] = []
        self.pickers: list[Picker] = []
        self.setStyleSheet("QGroupBox { font-weight: bold }")

    @property
    def session(self) -> Session:
        if self.controller.session is None:
            raise LookupError("The steps are disabled while there is no work.")
        return self.controller.session

    def refresh(self, session: Session | None) -> None:
        """Show the session. It is called after every change, so it must be cheap."""
        for form in self.forms:
            form.show(*((session.options.given, session.implied_values) if session else ({}, {})))
        if session is None:
            self.put_down_tools()

    def release(self) -> None:
        """Leave nothing on the map."""
        self.put_down_tools()
        for picker in self.pickers:
            picker.deleteLater()

    def put_down_tools(self) -> None:
        for picker in self.pickers:
            self.iface.mapCanvas().unsetMapTool(picker)

    def lay_out(self, *parts: QWidget | QLayout) -> None:
        self.setLayout(column(*parts))
        self.layout().setContentsMargins(6, 6, 6, 6)

    def form(self, options: Iterable[Option]) -> OptionForm:
        form = OptionForm(options)
        form.edited.connect(self.set_option)
        form.refused.connect(self.controller.failed)
        self.forms.append(form)
        return form

    def set_option(self, name: str, value: Any) -> None:
        self.run_guarded(lambda: self.controller.set_options(**{name: value}))

    def run_guarded(self, action: Callable[[], Any]) -> None:
        try:
            action()
        except InputError as error:
            self.controller.failed.emit(error)

    def add_picker(
        self, switch: QPushButton, count: int | None, hint: str, done: Callable[[Places], None]
    ) -> QPushButton:
        """Make the button hold a map tool that picks places."""
        canvas = self.iface.mapCanvas()
        picker = Picker(canvas, self.controller.layers, count, lambda places: take(places))

        def take(places: Places) -> None:
            if count != 1:  # single clicks tend to come in a row
                canvas.unsetMapTool(picker)
            if not self.controller.job:
                self.run_guarded(lambda: done(places))

        def toggle(is_on: bool) -> None:
            (canvas.setMapTool if is_on else canvas.unsetMapTool)(picker)
            self.controller.said.emit([hint] * is_on)

        switch.setCheckable(True)
        switch.clicked.connect(toggle)
        picker.setButton(switch)
        self.pickers.append(picker)
        return switch
