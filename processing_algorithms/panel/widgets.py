"""The small parts that the steps are made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QWheelEvent
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..resources import TITLE, in_panel_words


def tip(text: str) -> str:
    """A tool tip that Qt wraps, which it does only for rich text."""
    return f"<p>{escape(text)}</p>"


class Note(QLabel):
    """Wrapped plain text, on a tint if it matters. It takes no room while it is empty."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setMinimumWidth(1)  # so that a long path does not widen the panel
        self.hide()
        self._said = ("", "")

    def say(self, text: str, colour: str = "") -> None:
        if (text, colour) != self._said:
            self._said = text, colour
            tint = "rgba({}, {}, {}, 45)".format(*QColor(colour).getRgb()[:3])
            self.setStyleSheet(f"QLabel {{ background: {tint}; padding: 4px; border-radius: 3px }}" if colour else "")
            self.setText(in_panel_words(text))
            self.setVisible(bool(text))


class ComboBox(QComboBox):
    """It stays narrow, and the wheel scrolls the panel past it without changing it."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setObjectName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Fold(QWidget):
    """A heading that opens to show more."""

    def __init__(self, title: str, *parts: QWidget | QLayout) -> None:
        super().__init__()
        self.heading, self.body = QToolButton(), QWidget()
        self.heading.setText(title)
        self.heading.setCheckable(True)
        self.heading.setStyleSheet("QToolButton { border: none }")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.toggled.connect(self._open)
        self.body.setLayout(column(*parts))
        self.body.layout().setContentsMargins(10, 0, 0, 4)
        self.setLayout(column(self.heading, self.body))
        self._open(False)

    def _open(self, is_open: bool) -> None:
        self.heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)


def button(name: str, text: str, hint: str, slot: Callable[[], Any] | None = None, icon: str = "") -> QPushButton:
    """`icon` is one of QGIS's own."""
    made = QPushButton(QgsApplication.getThemeIcon(f"/{icon}.svg"), text) if icon else QPushButton(text)
    made.setObjectName(name)
    made.setToolTip(tip(hint))
    if slot:
        made.clicked.connect(lambda: slot())
    return made


def row(*parts: QWidget | QLayout) -> QLayout:
    """The parts side by side."""
    return _fill(QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout) -> QLayout:
    """The parts one above the other."""
    return _fill(QVBoxLayout(), parts)


def _fill(layout: QLayout, parts: tuple[QWidget | QLayout, ...]) -> QLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part in parts:
        (layout.addLayout if isinstance(part, QLayout) else layout.addWidget)(part)
    return layout


def ask(parent: QWidget, question: str, answers: Mapping[str, Callable[[], Any]]) -> None:
    """Each answer is a button with what follows from it. There is always Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, TITLE, question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for text, then in answers.items():
        box.addButton(text, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda *_, then=then: then())
    box.open()
