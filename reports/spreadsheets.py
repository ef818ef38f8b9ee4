"""The columns of a record as CSV files."""

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from continuation.records import Diagram, Portrait, Record, Trajectory
from continuation.records.diagram import column_name
from continuation.records.sweep import Sweep
from reports.states import all_states

Columns = Mapping[str, Any]


def write_spreadsheets(record: Record, folder: Path, prefix: str = "") -> None:
    for name, columns in _sheets(record):
        # With a byte-order mark, a spreadsheet reads Greek names rightly.
        encoding = "utf-8" if "".join(columns).isascii() else "utf-8-sig"
        with (folder / f"{prefix}{name}.csv").open("w", newline="", encoding=encoding) as file:
            writer = csv.writer(file)
            writer.writerow(map(_as_text, columns))
            writer.writerows(zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True))


def _as_text(cell: str) -> str:
    """A spreadsheet takes a cell that begins with one of these for a formula."""
    return "'" + cell if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _sheets(record: Record) -> Iterator[tuple[str, Columns]]:
    states = all_states(record)
    match record:
        case Diagram():
            for k, branch in enumerate(record.branches, 1):
                yield f"branch-{k:02}-{branch.kind}", branch.columns
            for k, branch in enumerate(record.tangencies, 1):
                yield f"tangency-{k:02}", branch.columns
        case Portrait():
            if record.equilibria:
                yield "equilibria", _fields(record.equilibria, "kind", "stable", "type", states=states)
            yield from (
                (f"cycle-{k}", each.columns) for k, each in enumerate(record.cycles, 1) if each.columns
            )
        case Trajectory():
            yield "trajectory", record.columns
            if record.events:
                yield "events", _fields(record.events, "kind", "of", "time", states=states)
        case Sweep():
            yield "sweep", {**record.columns, column_name("behaviour", record.columns): record.behaviours}
            if found := record.attractors:
                rows = [each.point for each in found]
                columns: dict[str, Any] = {span.name: record.columns[span.name][rows] for span in record.vary}
                columns |= {
                    column_name(k, columns): v for k, v in _fields(found, "kind", "share", "period").items()
                }
                for end in ("min", "max"):
                    columns |= {f"{end}({n})": [getattr(each, end)[n] for each in found] for n in states}
                yield "attractors", columns


def _fields(items: Any, *words: str, states: Any = ()) -> Columns:
    columns = {column_name(word, states): [getattr(item, word) for item in items] for word in words}
    return columns | {name: [item.state[name] for item in items] for name in states}
