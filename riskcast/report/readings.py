"""How the tables were understood, as lines of text."""

from collections.abc import Iterable

from riskcast.tables.records import TableReading


def reading_lines(readings: Iterable[TableReading]) -> list[str]:
    lines = []
    for reading in readings:
        lines.append(
            f"{reading.kind} table, {reading.sheet}!{reading.range}: {reading.rows:,} row{'s' * (reading.rows != 1)}"
        )
        lines += [f"  {c.letter}  {c.header}: {c.meaning or 'ignored'}" for c in reading.columns if c.header]
        lines += [f"  skipped {row.place} '{row.name}': {row.reason}" for row in reading.skipped]
    return lines
