"""Step 2: a device or a range, the options, and Plan."""

from __future__ import annotations

from collections.abc import Collection

from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ...vlc_planner_plugin.colours import ORANGE
from ...vlc_planner_plugin.options import kinds
from ...vlc_planner_plugin.options.declaration import Group, Option, options_of
from ...vlc_planner_plugin.options.settings import OPTIONS, PLANNING
from ...vlc_planner_plugin.session import replanning
from ...vlc_planner_plugin.session.rechecking import check_session
from ...vlc_planner_plugin.session.state import Session
from ..resources import tr
from .controller import Controller
from .shape_tools import ShapesButton
from .step import Step
from .widgets import Fold, Note, ask, button, column

_MOST_NAMED = 6


class PlanStep(Step):
    """The options, and the button that plans."""

    def __init__(self, controller: Controller, iface: QgisInterface) -> None:
        super().__init__(tr("2  Plan"), controller, iface)
        self.shapes: list[ShapesButton] = []
        usual = self.form(option for option in options_of(*PLANNING) if option.usual and not _is_layer(option))
        subjects = [self._subject(group) for group in PLANNING if not all(o.usual for o in options_of(group))]
        self.more = Fold(tr("More options"), *subjects)
        self.starter = button("plan", tr("Plan"), tr("Place the APs. Locked ones stay."), self.plan, "mActionStart")
        self.stale = Note("stale")
        hint = tr("Leave the APs where they are, and judge them by the floor and the options as they are now.")
        self.keeper = button("keep", tr("Keep these APs"), hint, self._keep)
        self.lay_out(usual, self.more, self.stale, column(self.starter, self.keeper))

    def refresh(self, session: Session | None) -> None:
        super().refresh(session)
        has_floor = session is not None and (bool(session.area.parts) or self.controller.has_unsaved_floor)
        self.setEnabled(has_floor and not self.controller.job)
        changes = session.changes if session and session.design else []
        if session and session.design and self.controller.has_unsaved_floor:
            changes = list(dict.fromkeys(["floor", *changes]))
        names = [
            tr("the floor or a layer of rules") if name == "floor" else tr(OPTIONS[name].label) for name in changes
        ]
        listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
        self.stale.say(tr("The plan is out of date. Changed since: {0}.").format(listed) if names else "", ORANGE)
        self.keeper.setVisible(bool(names))
        for shapes in self.shapes:
            count = len(session.rules.given.get(shapes.option, ())) if session else 0
            shapes.setText(tr("{0} drawn").format(count) if count else tr("None"))

    def plan(self, outline: replanning.Outline | None = None) -> None:
        if all(form.flush() for form in self.forms):
            self.controller.when_saved(lambda: self.run_guarded(lambda: self._confirm(outline)))

    def _confirm(self, outline: replanning.Outline | None) -> None:
        def run(keep: Collection[int] = ()) -> None:
            self.controller.run(
                tr("Planning"),
                lambda session, progress: replanning.plan_session(session, progress, outline=outline, keep=keep),
                can_stop=True,
            )

        if not (moved := replanning.at_stake(self.session, outline)):
            run()
            return
        listed = ", ".join(map(str, moved[:_MOST_NAMED])) + ", …" * (len(moved) > _MOST_NAMED)
        question = tr("These APs were moved or added by hand: {0}. Planning again replaces them.").format(listed)
        ask(self, question, {tr("Keep them"): lambda: run(moved), tr("Replace them"): run})

    def _keep(self) -> None:
        self.controller.run(
            tr("Checking the plan"), lambda session, progress: check_session(session, progress, anew=True)
        )

    def _subject(self, group: type[Group]) -> QWidget:
        options = [option for option in options_of(group) if option.name != "obstacles"]
        form = self.form(option for option in options if not (option.usual or _is_layer(option)))
        for option in filter(_is_layer, options):
            self.shapes.append(ShapesButton(option.name, self))
            form.addRow(QLabel(tr(option.label)), self.shapes[-1])
        return Fold(tr(group.TITLE), form)


def _is_layer(option: Option) -> bool:
    return isinstance(option.kind, kinds.Layer)
