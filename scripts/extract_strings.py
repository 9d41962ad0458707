"""Print the toolbox's texts as a Qt Linguist file, to be translated and released as i18n/vlc_planner_LANGUAGE.qm."""

from __future__ import annotations

import ast
from pathlib import Path
from xml.sax.saxutils import escape

from vlc_planner_plugin.export.documents import DOCUMENTS
from vlc_planner_plugin.options.kinds import Choice
from vlc_planner_plugin.options.settings import GROUPS, OPTIONS
from vlc_planner_plugin.storage.layers import LAYERS

SOURCES = Path(__file__).resolve().parents[1] / "processing_algorithms"
STYLES = SOURCES.parent / "vlc_planner_plugin" / "storage" / "styles.py"  # it has the legends


def texts() -> list[str]:
    """The literals given to `tr`, and the texts that are declared with the options, layers and documents."""
    nodes = (
        node
        for path in (*sorted(SOURCES.rglob("*.py")), STYLES)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    )
    calls = (node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr")
    literals = [call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)]
    choices = (option.kind for option in OPTIONS.values() if isinstance(option.kind, Choice))
    shared = [text for option in OPTIONS.values() for text in (option.label, option.help)]
    shared += [text for kind in choices for text in (kind.unset, *kind.words.values()) if text]
    shared += [text for layer in LAYERS.values() for text in (layer.title, layer.meaning)]
    shared += [text for each in DOCUMENTS.values() for text in (each.title, each.meaning, each.button) if text]
    return list(dict.fromkeys([*literals, *shared, *(group.TITLE for group in GROUPS)]))


if __name__ == "__main__":
    print('<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1"><context><name>VlcPlanner</name>')
    for text in texts():
        print(f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>')
    print("</context></TS>")
