"""Step 1: choose a file, see what was made of it, and put that right."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QWidget

from ...vlc_planner_plugin.colours import ORANGE, VERMILION
from ...vlc_planner_plugin.export.summary import floor_line
from ...vlc_planner_plugin.floorplan import ENDINGS
from ...vlc_planner_plugin.floorplan.service_area import CHECK
from ...vlc_planner_plugin.options.declaration import options_of
from ...vlc_planner_plugin.options.floor_options import FloorOptions
from ...vlc_planner_plugin.options.settings import OPTIONS
from ...vlc_planner_plugin.options.wording import for_clients
from ...vlc_planner_plugin.session import corrections, importing, opening
from ...vlc_planner_plugin.session.state import Session
from ..resources import TITLE, in_panel_words, tr
from .controller import Controller
from .picking import Places
from .role_table import RoleList
from .shape_tools import ShapesButton, start_drawing
from .step import Step
from .widgets import ComboBox, Fold, Note, ask, button, column, row

_FOLDER = "vlcplanner/last_folder"
_AT_HAND = ("units", "doors")
_ELSEWHERE = (*_AT_HAND, "storey")
_PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")


class FloorStep(Step):
    """The file, what was read from it, and the tools that correct that."""

    def __init__(self, controller: Controller, iface: QgisInterface) -> None:
        super().__init__(tr("1  Floor"), controller, iface)
        hint = tr("A drawing, a model, an indoor map or a scan; or a GeoPackage of earlier work.")
        self.opener = button("open", tr("Open…"), hint, self.choose_file, "mActionFileOpen")
        self.name, self.summary, self.doubt, self.guesses = map(Note, ("file", "floor", "doubt", "guesses"))
        self.storeys = ComboBox("storeys")
        self.storeys.activated.connect(self._change_storey)
        self.roles = RoleList(controller.layers, iface.mapCanvas())
        self.roles.chosen.connect(self._change_role)
        how = tr("Click a space to take it out of the floor, or to put it back.")
        self.space = self.add_picker(button("space", tr("In or out"), how), 1, how, self._toggle)
        how = tr("Click two points of the drawing whose distance you know.")
        self.scale = self.add_picker(button("scale", tr("Set scale"), how), 2, how, self._measure)
        self.trace = button("trace", tr("Trace"), tr("Draw each room along the inside of its walls."), self._trace)
        again = button("import", tr("Import again"), tr("Read the drawing again, as it is now."), self._import)
        others = [option for option in options_of(FloorOptions) if option.name not in _ELSEWHERE]
        self.importing = QWidget()
        self.importing.setLayout(
            column(
                self.roles, self.form(OPTIONS[name] for name in _AT_HAND), Fold(tr("More"), self.form(others), again)
            )
        )
        self.details = Fold(tr("Layers and guesses"), self.importing, self.guesses)
        self.details.setObjectName("details")
        self.obstacles = ShapesButton("obstacles", self, tr("Obstacles"))
        self.rest = QWidget()
        tools = row(self.trace, self.space, self.scale, self.obstacles)
        self.rest.setLayout(column(self.storeys, self.summary, self.doubt, tools, self.details))
        top = row(self.opener, self.name)
        top.setStretch(1, 1)
        self.lay_out(top, self.rest)
        self._shown_trouble = ""

    def refresh(self, session: Session | None) -> None:
        super().refresh(session)
        self.setEnabled(not self.controller.job)
        self.rest.setVisible(session is not None)
        self.name.say((session.source or session.store.path).name if session else tr("or drop a file here"))
        self.roles.fill(session.roles if session else {})
        if session is None:
            return
        area = session.area
        self.name.setToolTip(tr("The work is in {0}").format(session.store.path))
        self.summary.say(floor_line(area) if area.parts else "")
        self._show_doubt(session)
        guesses = (for_clients(guess, tr) for guess in area.guesses)  # their remedies are the fields above
        self.guesses.say("\n".join((*map(in_panel_words, area.warnings[area.verdict == CHECK :]), *guesses)))
        self.storeys.clear()
        self.storeys.addItems(session.storeys)
        self.storeys.setPlaceholderText(tr("Choose a view or a storey"))
        self.storeys.setCurrentIndex(self.storeys.findText(session.store.storey))
        self.storeys.setVisible(len(session.storeys) > 1)
        self.trace.setVisible(session.picture is not None)
        self.space.setVisible(session.picture is None)
        for widget in (self.space, self.obstacles):
            widget.setEnabled(bool(area.parts))
        self.scale.setEnabled(session.source is not None)
        self.importing.setVisible(session.source is not None)

    def release(self) -> None:
        super().release()
        self.roles.mark.show(None)

    def choose_file(self) -> None:
        patterns = " ".join(f"*{end} *{end.upper()}" for end in (*ENDINGS, *_PICTURES))
        kinds = f"{tr('Floor plans')} ({patterns});;{tr('All files')} (*)"
        if name := QFileDialog.getOpenFileName(self, tr("Open a floor"), QgsSettings().value(_FOLDER, ""), kinds)[0]:
            self.open(Path(name))

    def open(self, path: Path) -> None:
        QgsSettings().setValue(_FOLDER, str(path.parent))
        if os.access(path.parent, os.W_OK) or not path.exists() or opening.is_work(path):
            self.controller.open(path)
        elif folder := QFileDialog.getExistingDirectory(
            self, tr("The drawing's folder is read-only. Keep the work in")
        ):
            self.controller.open(path, Path(folder))

    def set_option(self, name: str, value: Any) -> None:
        is_unit = name in ("units", "scale", "paper_scale")  # they are alternatives
        values = dict.fromkeys(("units", "scale", "paper_scale") * is_unit) | {name: value}
        self._import(lambda session: session.having(**values))

    def _show_doubt(self, session: Session) -> None:
        area = session.area
        if session.trouble:
            self.doubt.say(session.trouble, VERMILION)
        elif session.picture and not area.parts:
            text = tr("This is a picture, with no lines to read. Set the scale, trace the rooms, and save the edits.")
            self.doubt.say(text, ORANGE)
        elif len(session.storeys) > 1 and not session.store.storey:
            self.doubt.say(tr("The sheet has several plans, and all were taken; pick one from the list."), ORANGE)
        else:
            self.doubt.say(area.warnings[0] if area.verdict == CHECK and area.warnings else "", ORANGE)
        if session.trouble and session.trouble != self._shown_trouble:
            self.details.heading.setChecked(True)
        self._shown_trouble = session.trouble

    def _import(self, change: Callable[[Session], Session] = lambda session: session) -> None:
        def run() -> None:
            self.controller.run(
                tr("Importing"), lambda session, progress: importing.import_floor(change(session), progress)
            )

        def confirm() -> None:
            if importing.is_reshaped(self.session):
                question = tr("The floor has been reshaped by hand, and importing it again undoes that.")
                ask(self, question, {tr("Import again"): run})
            else:
                run()

        self.controller.when_saved(confirm)

    def _change_role(self, layer: str, role: str) -> None:
        heights, is_given = "", True
        if role == "obstacle":
            question = tr("The top of {0} in metres (1.5), or its base (2.75..), or both (2.6..3):").format(layer)
            heights, is_given = QInputDialog.getText(self, TITLE, question)
        if is_given:
            self._import(lambda session: corrections.with_role(session, layer, role, heights))
        self.roles.fill(self.session.roles)

    def _change_storey(self) -> None:
        name = self.storeys.currentText()
        self.controller.run(tr("Importing"), lambda session, progress: opening.switch_storey(session, name, progress))

    def _toggle(self, places: Places) -> None:
        self.controller.run(
            tr("Importing"),
            lambda session, progress: corrections.toggle_space(session, places[0], progress),
        )

    def _measure(self, places: Places) -> None:
        text, is_given = QInputDialog.getText(self, TITLE, tr("The true distance between the two points, in metres:"))
        if is_given:
            self._import(lambda session: corrections.with_scale(session, places[0], places[1], text))

    def _trace(self) -> None:
        self.controller.restore_layers()
        start_drawing(self.iface, self.controller.layers, "service_area")
