"""The whole document of one analysis."""

from types import ModuleType

from continuation.records import Diagram, Portrait, Record, Trajectory
from continuation.records.summary import Reproduction
from continuation.records.sweep import Sweep
from reports.document import Block, Document, Equations, Section
from reports.figures.style import styled
from reports.pages import diagram, portrait, reproduction, sweep, trajectory
from reports.prose import literal
from reports.unresolved import places_tables, warnings_of

_PAGES: dict[type, ModuleType] = {Diagram: diagram, Portrait: portrait, Trajectory: trajectory, Sweep: sweep}


def document_of(record: Record, command: str, r0: Reproduction | None = None) -> Document:
    pages = next(module for cls, module in _PAGES.items() if isinstance(record, cls))
    varied = tuple(span.name for span in getattr(record, "vary", ()))
    with styled():
        blocks: list[Block] = [*pages.blocks(record), *places_tables(record)]
    blocks += [Section("Model"), Equations(record.model, varied)]
    if r0 is not None:
        blocks += reproduction.blocks(r0)
    return Document(
        title=literal(record.model.get("title") or "Untitled model"),
        subtitle=pages.subtitle(record),
        findings=(*pages.findings(record), *map(literal, record.notes)),
        warnings=warnings_of(record),
        blocks=tuple(blocks),
        command=command,
    )
