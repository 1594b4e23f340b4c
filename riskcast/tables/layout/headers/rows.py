"""A sheet's row as headers: with the labels above and the units below."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from dataclasses import replace

from riskcast.cells.book import Area, Sheet
from riskcast.cells.formats.xlsx.worksheet import LAST_COLUMN
from riskcast.cells.queries import places_in
from riskcast.core.problems import Place, Turned
from riskcast.tables import meanings as m
from riskcast.tables.layout.blocks.filled_rows import FilledRows
from riskcast.tables.layout.headers.meaning import LETTER_RANGES, Header, Need, header_of
from riskcast.tables.layout.headers.past_projects import marks_record, meaning_in_record
from riskcast.tables.layout.headers.programme import meaning_in_programme
from riskcast.tables.layout.headers.words import header_words
from riskcast.tables.meanings import Meaning
from riskcast.tables.table import HeaderCell
from riskcast.text.numbers import spelling_of, tidy
from riskcast.text.spelling import squash

_LETTERS = {letter for letters in LETTER_RANGES for letter in letters if len(letter) < 3}
# What may stand over Low and High.
_LABELS = (
    m.BARE,
    m.COST,
    m.DURATION,
    m.RATE,
    m.DELAY,
    m.IMPACT,
    m.QUANTITY,
    m.PROBABILITY,
    *m.COST_KINDS,
    m.EXCHANGE_RATE,
)


EVERY_COLUMN = range(1, LAST_COLUMN + 1)
_RECORDS_READ = 100


def possible_headers(
    words: Mapping[int, Collection[int]], filled: FilledRows, holds_number: Callable[[int, int], bool]
) -> Iterator[int]:
    """The rows of `words`, which gives each row's columns of words, less the later records of long lists.

    A record has a number beside each of its runs of words. It is passed over once a hundred records, with no
    empty row since, have had their words in just the same columns, unless figures start under those words.
    """
    seen: dict[tuple[int, ...], int] = {}
    ends: dict[tuple[int, ...], list[tuple[int, int]]] = {}
    last = 0
    for row, columns in words.items():
        if row > last + 1 and not filled.is_unbroken(last, row):
            seen.clear()
        last, shape = row, tuple(columns)
        if shape not in ends:
            before, after = ([at + side for at in shape if at + side not in columns] for side in (-1, 1))
            ends[shape] = list(zip(before, after, strict=True))
        for left, right in ends[shape]:
            if not (holds_number(row, right) or holds_number(row, left)):
                yield row
                break
        else:
            seen[shape] = count = seen.get(shape, 0) + 1
            if count <= _RECORDS_READ or (
                tuple(words.get(row + 1, ())) != shape and any(holds_number(row + 1, at) for at in shape)
            ):
                yield row


class Texts:
    """A sheet's words by row, and the rows that hold anything."""

    def __init__(self, sheet: Sheet, mapped: Mapping[str, Meaning]) -> None:
        """`mapped` gives the meanings that the user chose, by squashed header."""
        self.sheet, self._loose, self.mapped = sheet, sheet.loose_cells, mapped
        self.words: dict[int, dict[int, str]] = {}
        texts = {at: tidy(cell.value) for at, cell in sheet.loose_cells.items() if isinstance(cell.value, str)}
        for row, column in sorted(texts):
            if (text := texts[row, column]) and not spelling_of(text):
                self.words.setdefault(row, {})[column] = text
        filled = [at for at, cell in sheet.loose_cells.items() if cell.formula or texts.get(at) != ""]
        self.filled = FilledRows(sheet, filled)
        self.possible_headers = list(possible_headers(self.words, self.filled, self.holds_number))
        self._merges_by_bottom: dict[int, list[Area]] = {}
        for area in sheet.merged:
            self._merges_by_bottom.setdefault(area.bottom, []).append(area)

    def header(self, text: str) -> Header:
        header = header_of(text)
        chosen = self.mapped and (self.mapped.get(squash(text)) or self.mapped.get(squash(text.split("(")[0])))
        if chosen:
            return replace(header, meaning=chosen, unknown_words=(), chosen=True, needs=Need.NOTHING)
        return header

    def turned(self, area: Area) -> "Texts":
        """The words of a block that is on its side, as if it stood upright."""
        cells = {(column, row): self.sheet.cells[row, column] for row, column in places_in(self.sheet, area)}
        name, hidden = Turned(self.sheet.name), self.sheet.hidden
        return Texts(Sheet(name, cells, hidden, hidden_rows=self.sheet.hidden_columns), self.mapped)

    def mentions(self, meaning: Meaning) -> bool:
        """Whether any possible header has this meaning."""
        texts = (text for row in self.possible_headers for text in self.words[row].values())
        return any(self.header(text).meaning is meaning for text in texts)

    def has_meaning(self, row: int) -> bool:
        texts = self.words[row].values()
        is_known = any(self.header(text).meaning for text in texts) or self.names_outcome(row)
        is_known = is_known or any(meaning_in_programme(text) is m.WORKBOOK for text in texts)
        return is_known or _letter_range(list(texts)) is not None

    def names_outcome(self, row: int) -> bool:
        """Whether the row has a header that marks a track record."""
        texts = self.words.get(row, {}).values()
        return len(texts) > 1 and any(map(marks_record, texts))

    def words_in(self, row: int, within: Container[int]) -> dict[int, str]:
        return {at: text for at, text in self.words.get(row, {}).items() if at in within}

    def filled_in(self, row: int, within: Container[int]) -> list[int]:
        columns = self.filled.get(row, [])
        if isinstance(within, range):
            return columns[bisect_left(columns, within.start) : bisect_left(columns, within.stop)]
        return [at for at in columns if at in within]

    def is_all_words(self, row: int, within: Container[int] = EVERY_COLUMN) -> bool:
        return 0 < len(self.words_in(row, within)) == len(self.filled_in(row, within))

    def holds_number(self, row: int, column: int) -> bool:
        cell = self._loose.get((row, column))
        is_filled = cell.value != " " if cell else (row, column) in self.sheet.cells
        return is_filled and column not in self.words.get(row, ())

    def columns(self, row: int, within: Container[int] = EVERY_COLUMN) -> list[HeaderCell]:
        """The row as headers. What stands in other columns has no bearing on them."""
        texts, above = self.words_in(row, within), self.words_in(row - 1, within)
        # A header that is merged down over two rows, or merely stands in the upper one.
        raised = {at: text for at, text in above.items() if at not in self.filled.get(row, ())}
        is_record = any(self.holds_number(row, at) and self.is_known(text) for at, text in above.items())
        is_merged = any(area.top < row for area in self._merges_by_bottom.get(row, ()))
        if self.names_outcome(row) and any(map(_starts_record, raised.values())):
            texts |= raised
        elif is_merged or (len(above) > 1 and not is_record):
            texts |= {at: text for at, text in raised.items() if self.is_known(text)}
        columns = [HeaderCell(Place(self.sheet.name, row, at), t, self.header(t)) for at, t in sorted(texts.items())]
        columns = _with_minutes(_with_letters(columns))
        labels = self._labels(row, columns) if row - 1 in self.words else {}
        units = self.words[row + 1] if self.is_unit_row(row + 1, within) else {}
        if not _is_register(columns):
            labels = {at: text for at, text in labels.items() if Need.REGISTER not in header_of(text).needs}
        labelled = [_labelled(column, labels.get(column.index), units.get(column.index)) for column in columns]
        headers = [column.header for column in labelled]
        ranged = headers if {m.LOWER, m.UPPER} <= {header.part for header in headers} else []
        return [
            column
            if _is_borne_out(column, labelled, ranged)
            else _labelled(
                replace(column, header=header_of(column.text, is_strict=True)),
                labels.get(column.index),
                units.get(column.index),
            )
            for column in labelled
        ]

    def is_unit_row(self, row: int, within: Container[int]) -> bool:
        headers = map(header_of, self.words_in(row, within).values())
        return self.is_all_words(row, within) and all(
            h.has_unit and not h.meaning and not h.unknown_words for h in headers
        )

    def is_known(self, text: str) -> bool:
        header = self.header(text)
        return bool(header.meaning) and not header.unknown_words

    def _labels(self, row: int, columns: Sequence[HeaderCell]) -> dict[int, str]:
        """The label over each column: merged across it, or somewhere over its run of Low, Likely and High."""
        above = self.words[row - 1]
        labels = dict(above)
        for run in _runs(columns):
            if label := next((above[at] for at in run if at in above), None):
                labels |= {at: label for at in run if at not in above}
        carried = None
        for column in columns:
            label = labels.get(column.index)
            if label is None and carried:
                labels[column.index] = carried
            elif label is not None:
                carried = label if header_of(label).meaning is m.BARE.mitigated else None
        for area in self._merges_by_bottom.get(row - 1, ()):
            if label := self.words.get(area.top, {}).get(area.left):
                labels |= {c.index: label for c in columns if area.left <= c.index <= area.right}
        return labels


def _starts_record(text: str) -> bool:
    return meaning_in_record(text) is m.PAST_PROJECT


def _is_register(columns: Sequence[HeaderCell]) -> bool:
    return any(column.header.subject in (m.PROBABILITY, m.FREQUENCY) for column in columns)


def _is_borne_out(column: HeaderCell, row: Sequence[HeaderCell], ranged: Sequence[Header]) -> bool:
    """Whether the row has what the column's header needs. `ranged` are its headers, if any range can be among them."""
    needs = column.header.needs
    return (
        (Need.REGISTER not in needs or _is_register(row))
        and (Need.RANGE not in needs or _completes_range(column.header, ranged))
        and (Need.LINKS not in needs or _is_linked_by(column, row))
        and (Need.NO_DURATION not in needs or not any(map(_may_be_duration, row)))
    )


def _may_be_duration(column: HeaderCell) -> bool:
    is_bare = column.header.bare_part in m.RANGE_PARTS and not column.header.percent
    is_plain = column.means(m.DURATION, m.DURATION.of(m.LIKELY)) and Need.NO_DURATION not in column.header.needs
    return is_bare or is_plain


def _completes_range(candidate: Header, row: Sequence[Header]) -> bool:
    """Whether its range has both ends, and no plainer word for the same part."""
    kin = [
        header
        for header in row
        if header.meaning
        and candidate.meaning
        and header.meaning.is_mitigated == candidate.meaning.is_mitigated
        and (
            header.subject is candidate.subject or (m.BARE in (header.subject, candidate.subject) and not header.needs)
        )
    ]
    plain = [
        h
        for h in kin
        if Need.RANGE not in h.needs
        and h.percent == candidate.percent
        and h.unknown_words in ((), candidate.unknown_words)
    ]
    # A percentile beside a range that is already whole is one of its results.
    taken = {header.part for header in plain}
    is_result = candidate.percentile is not None and {m.LOWER, m.UPPER} <= taken and _has_tails(kin)
    return candidate.part not in taken and not is_result and {m.LOWER, m.UPPER} <= {header.part for header in kin}


def _has_tails(headers: Sequence[Header]) -> bool:
    return any(Need.RANGE in header.needs and header.part is not m.LIKELY for header in headers)


def _is_linked_by(code: HeaderCell, row: Sequence[HeaderCell]) -> bool:
    """Whether the row has links, and nothing else that they might name: an ID, or an earlier No or WBS."""
    has_id = any(column.means(m.ID) and not column.header.needs for column in row)
    follows = any(column.index < code.index and column.header.meaning in (None, m.WBS) for column in row)
    return any(column.means(m.PREDECESSORS, m.SUCCESSORS) for column in row) and not has_id and not follows


def _runs(columns: Sequence[HeaderCell]) -> list[list[int]]:
    runs: list[dict[m.Part, int]] = []
    for column in columns:
        if part := column.header.bare_part:
            if not runs or part in runs[-1] or column.index - 1 not in runs[-1].values():
                runs.append({})
            runs[-1][part] = column.index
    return [list(run.values()) for run in runs]


def _lettered(text: str) -> tuple[str, Header]:
    """The letter of `a (days)`, `a_cost` or `A optimistic`, and what the rest of the header says."""
    name, bracket, unit = text.partition("(")
    words = name.replace("_", " ").split()
    if len(words) > 1:
        for letter, others in ((words[0], words[1:]), (words[-1], words[:-1])):
            if squash(letter) in _LETTERS:
                rest = header_of(" ".join(others) + bracket + unit)
                if rest.meaning and rest.subject in _LABELS and not rest.unknown_words:
                    return squash(letter), rest
    return squash(name), replace(header_of(bracket + unit), meaning=None, unknown_words=())


def _letter_range(texts: Sequence[str]) -> tuple[str, str, str] | None:
    bare = {form for letter, _ in map(_lettered, texts) for form in (letter, letter.removeprefix("most"))}
    return next((letters for letters in LETTER_RANGES if bare.issuperset(letters)), None)


def _with_letters(columns: list[HeaderCell]) -> list[HeaderCell]:
    if _letter_range([column.text for column in columns]) is None:
        return columns
    split = {column.index: _lettered(column.text) for column in columns}
    plain = [c for c in columns if split[c.index][0] not in _LETTERS]
    ended = {c.header.subject for c in plain if c.header.part in (m.LOWER, m.UPPER) and not c.header.unknown_words}
    headers: dict[int, Header] = {}
    for subject in {rest.subject or m.BARE for _, rest in split.values()} - ended:
        kin = [c for c in columns if (split[c.index][1].subject or m.BARE) is subject]
        parts = dict(zip(_letter_range([c.text for c in kin]) or (), m.RANGE_PARTS, strict=False))
        for column in kin:
            letter, rest = split[column.index]
            if (part := parts.get(letter)) and rest.part in (m.WHOLE, part) and not column.header.chosen:
                headers[column.index] = replace(rest, meaning=subject.of(part))
    return [replace(column, header=headers.get(column.index, column.header)) for column in columns]


def _with_minutes(columns: list[HeaderCell]) -> list[HeaderCell]:
    """`Time (min)` is in minutes, unless the row has an upper end to go with it."""
    if any(c.header.part is m.UPPER and c.header.subject in (m.BARE, m.DURATION, m.DELAY) for c in columns):
        return columns
    return [
        replace(c, header=replace(c.header, meaning=c.header.subject, time="minutes"))
        if c.means(m.DURATION.of(m.LOWER), m.DELAY.of(m.LOWER))
        and not (c.header.time or c.header.chosen)
        and header_words(c.text).inside == ["min"]
        else c
        for c in columns
    ]


def _label_of(text: str) -> Header:
    """A title such as `Plant upgrade` or `P80 costs` names no kind of cost, and no part."""
    header = header_of(text)
    if Need.RANGE in header.needs:
        header = header_of(text, is_strict=True)
    return replace(header, meaning=None) if header.unknown_words and header.subject in m.COST_KINDS else header


def _labelled(column: HeaderCell, label: str | None, unit: str | None) -> HeaderCell:
    header = column.header
    for text in filter(None, (label, unit)):
        outer = _label_of(text)
        is_part = bool(header.bare_part)
        if (meaning := header.meaning) and outer.meaning and not header.chosen:
            if is_part and not outer.part and outer.subject in _LABELS:
                header = replace(header, meaning=outer.meaning.of(header.part), of_risk=header.of_risk or outer.of_risk)
            elif outer.meaning is m.BARE.mitigated and header.subject in (*_LABELS, m.FREQUENCY):
                header = replace(header, meaning=meaning.mitigated)
        if outer.has_unit and not header.has_unit and (is_part or not outer.unknown_words):
            header = replace(header, percent=outer.percent, currency=outer.currency, scale=outer.scale, time=outer.time)
    return replace(column, header=header)
