"""Step 4: the report, the installer's files and the print layout. They are written beside the work."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsPrintLayout
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ...vlc_planner_plugin.errors import MissingLibrary
from ...vlc_planner_plugin.export.documents import DOCUMENTS, Document
from ...vlc_planner_plugin.options.declaration import options_of
from ...vlc_planner_plugin.options.reporting import Reporting
from ...vlc_planner_plugin.session import opening, replanning
from ...vlc_planner_plugin.session.state import Session
from ..resources import tr
from ..startup.libraries import missing_libraries
from . import printing
from .controller import Controller
from .step import Step
from .widgets import Fold, Note, ask, button, row

_AT_HAND = 3  # buttons; the other documents are under More


class HandOverStep(Step):
    """A button for each document."""

    def __init__(self, controller: Controller, iface: QgisInterface) -> None:
        super().__init__(tr("4  Hand over"), controller, iface)
        self.written = Note("written")
        self._ours: dict[Path, int] = {}  # each file that was written here, with its time
        offered = (document for document in DOCUMENTS.values() if document.button)
        made = [button(each.name, tr(each.button), tr(each.meaning), partial(self._write, each)) for each in offered]
        hint = tr("A sheet with the plan, a title block, a legend and a scale bar.")
        layout = button("print_layout", tr("Print layout"), hint, lambda: self._print(self._open_layout))
        pdf = button("pdf", tr("PDF"), tr("Export the print layout."), lambda: self._print(self._export))
        copy = button("copy", tr("Save the work as…"), tr("Carry on in a copy of the GeoPackage."), self._save_as)
        more = Fold(tr("More"), self.form(options_of(Reporting)), row(*made[_AT_HAND:]), copy)
        self.lay_out(row(*made[:_AT_HAND]), row(layout, pdf), more, self.written)

    def refresh(self, session: Session | None) -> None:
        super().refresh(session)
        self.setEnabled(bool(session and session.design) and not self.controller.job)
        if session is None:
            self.written.say("")

    def _write(self, document: Document) -> None:
        if missing := missing_libraries([document.library] if document.library else [], load=False):
            self.controller.failed.emit(MissingLibrary(next(iter(missing))))
        elif all(form.flush() for form in self.forms):
            path = replanning.document_path(self.session, document.file_name)
            step = partial(replanning.hand_over, files={document.name: path})
            self._confirm_replacing(
                path, lambda: self.controller.run(tr("Writing"), step, lambda: self._announce(path))
            )

    def _confirm_replacing(self, path: Path, write: Callable[[], Any]) -> None:
        if path.exists() and self._ours.get(path) != path.stat().st_mtime_ns:
            ask(self, tr("{0} exists already.").format(path), {tr("Replace it"): write})
        else:
            write()

    def _announce(self, path: Path) -> None:
        self._ours[path] = path.stat().st_mtime_ns
        self.written.say(tr("Wrote {0}").format(path))
        if path.suffix in (".html", ".pdf"):
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def _print(self, then: Callable[[QgsPrintLayout], None]) -> None:
        def lay_out() -> None:
            if self.session.design:
                self.run_guarded(lambda: then(printing.print_layout(self.session, self.controller.layers)))

        if all(form.flush() for form in self.forms):
            self.controller.run(tr("Checking the plan"), replanning.ensure_checked, lay_out)

    def _open_layout(self, layout: QgsPrintLayout) -> None:
        self.iface.openLayoutDesigner(layout)

    def _export(self, layout: QgsPrintLayout) -> None:
        storey = "".join(c if c.isalnum() else "-" for c in self.session.store.storey)
        path = replanning.document_path(self.session, f"plan-{storey}.pdf" if storey else "plan.pdf")

        def export() -> None:
            printing.export(layout, path)
            self._announce(path)

        self._confirm_replacing(path, lambda: self.run_guarded(export))

    def _save_as(self) -> None:
        start = str(self.session.store.path)
        if name := QFileDialog.getSaveFileName(self, tr("Save the work as"), start, "GeoPackage (*.gpkg)")[0]:
            self.controller.run(tr("Saving"), lambda session, progress: opening.save_as(session, Path(name)))
