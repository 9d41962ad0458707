"""A DXF or a DWG as a sheet: its model space, or the layout that has the plan if that is empty."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import shapely

from ....findings import Finding
from ....options.floor_options import UNITS
from ....progress import Progress
from ...service_area import Notes
from ..dxf_document import model_space, unescape_text
from ..scales import stated_scales
from ..sheet import Sheet
from .entities import TRACERS
from .expansion import BlockExpander, ExpansionState, open_drawing
from .properties import Tables


def read_sheet(path: Path, encoding: str | None, notes: Notes, progress: Progress) -> Sheet:
    """Read a DXF or a DWG, with its xrefs, as one sheet in drawing units."""
    progress.status("Reading the drawing")
    document, state = (
        open_drawing(path, encoding, notes, progress.span(0, 0.7)),
        ExpansionState(path.name, notes, progress),
    )
    reader = BlockExpander((path.resolve(),), document, Tables(document), encoding, state)
    strokes, geometries, dimensions = reader.expand_layout(model_space(document))
    paper = None if shapely.length(geometries).any() else _fullest_paper(document)
    if paper is not None:
        strokes, geometries, dimensions = reader.expand_layout(paper)
        notes.guess(
            Finding(
                "plan-from-layout",
                "The model space is empty, so the plan is taken from the layout '{layout}'.",
                layout=unescape_text(paper.name),
            )
        )
    paper_unit = UNITS["in"] if paper is not None and paper.dxf_layout.dxf.plot_paper_units == 0 else UNITS["mm"]
    hidden = state.layers_that(lambda layer: layer.is_off() or layer.is_frozen())
    state.report(hidden)
    progress.advance(1)
    return Sheet(
        path.name,
        strokes,
        geometries,
        hidden,
        state.layers_that(lambda layer: layer.is_frozen()),
        # ezdxf fills in metres for a file with no header; R12 has no unit at all.
        document.header.get("$INSUNITS", 0) if document.loaded_dxfversion not in (None, "AC1009") else 0,
        tuple(dimensions),
        () if paper is None else stated_scales((stroke.text for stroke in strokes), paper_unit),
        on_paper=paper is not None,
        sources=tuple(state.sources),
    )


def _fullest_paper(document: Any) -> Any:
    papers = [layout for layout in document.layouts if layout.is_any_paperspace]
    counts = [sum(each.dxftype() in (*TRACERS, "INSERT") for each in layout) for layout in papers]
    return papers[counts.index(max(counts))] if any(counts) else None
