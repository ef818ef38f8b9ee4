"""Warnings as a report prints them. One that stands for several places points to a table of them."""

from continuation.records import Diagram, Record
from continuation.records.record import MORE_PLACES
from reports.document import Table
from reports.prose import literal, value

_MOST_PLACES = 60  # of one warning


def warnings_of(record: Record) -> tuple[str, ...]:
    return tuple(
        warning + " A table below lists them." * warning.endswith(MORE_PLACES) for warning in record.warnings
    )


def places_tables(record: Record) -> list[Table]:
    """One table, or none if every warning names its own place."""
    merged = [warning for warning in record.warnings if warning.endswith(MORE_PLACES)]
    if not merged:
        return []
    names = [span.name for span in record.vary] if isinstance(record, Diagram) else []
    form, rows = "{}" if len(names) == 1 else "({},\N{NO-BREAK SPACE}{})", []
    for warning in merged:
        alike = [each.parameters for each in record.unresolved if each.reason == warning]
        places = sorted({tuple(at[name] for name in names) for at in alike if set(names) <= set(at)} - {()})
        shown = [form.format(*(value(x, 5) for x in place)) for place in places[:_MOST_PLACES]]
        shown += ["and more in results.json"] * (len(places) > len(shown))
        rows.append((literal(warning.rpartition(". ")[0] + "."), ", ".join(shown) or "in results.json"))
    where = form.format(*(f"${name}$" for name in names)) if names else "places"
    return [Table("The places of the warnings that hold at several.", ("warning", where), tuple(rows))]
