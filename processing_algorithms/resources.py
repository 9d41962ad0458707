"""The plugin's icons and translations."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from ..vlc_planner_plugin.options.wording import for_dialogs

ROOT = Path(__file__).parent.parent
CONTEXT = "VlcPlanner"
TITLE = "VLC Planner"


def icon_path(name: str) -> str:
    """The path of one of the plugin's icons."""
    return str(ROOT / "icons" / f"{name}.svg")


def icon(name: str) -> QIcon:
    """One of the plugin's icons."""
    return QIcon(icon_path(name))


def tr(text: str) -> str:
    """Give it a literal, so that scripts/extract_strings.py finds the text."""
    return QCoreApplication.translate(CONTEXT, text)


def translator() -> QTranslator | None:
    """The translation for QGIS's language, if i18n/ has one."""
    found = QTranslator()
    return found if found.load(QLocale(QgsApplication.locale()), "vlc_planner", "_", str(ROOT / "i18n")) else None


def in_panel_words(text: str) -> str:
    """A message of the planner's, with its options under the labels that the panel gives them."""
    return for_dialogs(text, tr)
