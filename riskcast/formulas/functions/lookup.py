"""Finding a value in a row or a column."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from riskcast.core.branchless import places_among, select
from riskcast.formulas.functions.registry import function, only_if
from riskcast.formulas.functions.samples import pick
from riskcast.formulas.values.coercion import to_numbers, to_truth
from riskcast.formulas.values.criteria import matching_words
from riskcast.formulas.values.derived import derived
from riskcast.formulas.values.encoding import (
    BLANK,
    LOGICAL,
    NA,
    NUMBER,
    REF,
    TEXT,
    VALUE,
    Array,
    Mixed,
    Value,
    bare,
    chosen,
    failing,
    is_kind,
    mixed,
    rearranged,
    with_errors,
)
from riskcast.formulas.values.grids import flattened, size_of, stacked
from riskcast.formulas.values.operators import sort_keys

_ZERO, _ONE = np.zeros(()), np.ones(())
_NOWHERE = -1
_ERROR_RANK = 4


class _FixedKeys:
    """A line of keys that is the same in every trial, made ready for searching. A NaN is passed over."""

    def __init__(self, keys: Array) -> None:
        places = np.flatnonzero(keys == keys)
        self.is_sorted = bool((np.diff(keys[places]) >= 0).all())
        places = places[keys[places].argsort(kind="stable")]
        self._rising, self._places = np.append(keys[places], np.nan), np.append(_NOWHERE, places)

    def first_equal(self, key: Array) -> Array:
        found = places_among(self._rising[:-1], key)
        return select(self._rising.take(found) == key, self._places.take(found + 1, mode="clip"), _NOWHERE)

    def last_not_past(self, key: Array) -> Array:
        return self._places.take(places_among(self._rising[:-1], key, "right"))


def _exact(wanted: Value, cells: Value, with_wildcards: bool = True) -> Array:
    """For each trial, the position from 0 of the first equal cell. `cells` are cells by trials."""
    key, keys = sort_keys((wanted, cells))
    found = np.array(_NOWHERE)
    for kind, is_of_kind in _kinds_of(wanted):
        candidates = select(is_kind(cells, kind), keys, np.nan)
        matches = _FixedKeys(candidates[:, 0]).first_equal(key) if keys.shape[1] == 1 else _first(candidates == key)
        found = select(is_of_kind, matches, found)
    for position, word in enumerate(mixed(wanted).words if with_wildcards else ()):
        if set(word) & set("*?~"):
            found = np.where(
                is_kind(wanted, TEXT) & (bare(wanted) == position), _first(matching_words(cells, word)), found
            )
    return found


def _kinds_of(wanted: Value) -> Iterator[tuple[Array, Array]]:
    """Each kind that can be sought and is, with the trials in which it is."""
    for kind in (NUMBER, TEXT, LOGICAL) if isinstance(wanted, Mixed) else (NUMBER,):
        if np.count_nonzero(is_of_kind := is_kind(wanted, kind)):
            yield kind, is_of_kind


def _first(flags: Array) -> Array:
    # The first has the greatest count from the end. That is far quicker than `argmax` across rows.
    from_end = np.arange(len(flags), 0, -1, dtype=np.min_scalar_type(len(flags)))[:, None]
    greatest = (flags * from_end).max(axis=0).astype(np.intp)
    return select(greatest > 0, len(flags) - greatest, _NOWHERE)


def _count(flags: Array) -> Array:
    return flags.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(flags))).astype(np.intp)


def _in_sorted(wanted: Value, cells: Value, direction: int) -> Array:
    """The last cell not past the wanted value, by halving as Excel does. Cells of another kind are passed over."""
    key, keys = (numbers if direction > 0 else -numbers for numbers in sort_keys((wanted, cells)))
    found = np.array(_NOWHERE)
    for kind, is_of_kind in _kinds_of(wanted):
        alike = select(is_kind(cells, kind), keys, np.nan)
        if keys.shape[1] == 1 and (fixed := _FixedKeys(alike[:, 0])).is_sorted:
            last = fixed.last_not_past(key)
        elif len(alike) > 1 and (alike[1:] >= alike[:-1]).all():
            last = _count(alike <= key) - 1
        else:
            last = _halved(key, alike)
        found = select(is_of_kind, last, found)
    return found


def _halved(key: Array, keys: Array) -> Array:
    """A probe steps on over keys that are NaN. One that meets an equal key stays within that run of equal keys."""
    count = len(keys)
    rows = np.where(np.isnan(keys), count, np.arange(count)[:, np.newaxis])
    next_rows = np.minimum.accumulate(rows[::-1])[::-1]
    low = np.zeros(np.broadcast_shapes(key.shape, keys.shape[1:]), np.int64)
    high, found, is_equal = low + count - 1, low + _NOWHERE, np.zeros(low.shape, bool)
    while (is_open := low <= high).any():
        middle = np.where(is_equal, low, (low + high) // 2)
        probe = pick(keys, row := pick(next_rows, middle))
        is_taken = is_open & (row <= high) & np.where(is_equal, probe == key, probe <= key)
        found, is_equal = np.where(is_taken, row, found), is_equal | (is_taken & (probe == key))
        low, high = np.where(is_taken, row + 1, low), np.where(is_open & ~is_taken, middle - 1, high)
    return found


def _ranks(wanted: Value, cells: Value) -> list[Array]:
    """Keys that put numbers before text, then truth values, blanks and errors. NumPy orders by the real part first."""
    return [
        np.where(np.isnan(keys), _ERROR_RANK, mixed(value).kinds + 1j * keys)
        for value, keys in zip((wanted, cells), sort_keys((wanted, cells)), strict=True)
    ]


def _nearest(wanted: Value, cells: Value, side: int) -> Array:
    """The equal cell or else the next below (-1) or above (1), in any order."""
    is_mixed = isinstance(wanted, Mixed) or isinstance(cells, Mixed)
    key, keys = (side * ranks for ranks in (_ranks(wanted, cells) if is_mixed else sort_keys((wanted, cells))))
    allowed = (keys >= key) & ~is_kind(cells, BLANK) & ~np.isnan(bare(cells))
    return np.where(allowed.any(axis=0), np.where(allowed, keys, np.inf).argmin(axis=0), _NOWHERE)


def _bisected(wanted: Value, cells: Value, side: int, is_reversed: bool) -> Array:
    """The same by halving, in cells that should ascend. With a side of 0, only an equal cell will do."""
    key, keys = _ranks(wanted, cells)
    if is_reversed:
        keys = np.where(is_kind(cells, BLANK), -1, keys)  # the blanks below a descending list now come first
    low = np.zeros(np.broadcast_shapes(key.shape, keys.shape[1:]), np.int64)
    high = low + len(keys) - 1
    while (is_open := low <= high).any():
        is_below = pick(keys, middle := (low + high) // 2) < key
        low, high = np.where(is_open & is_below, middle + 1, low), np.where(is_open & ~is_below, middle - 1, high)
    found = np.where(pick(keys, low) == key, low, high if side < 0 else low if side else _NOWHERE)
    return np.where((found < len(keys)) & (pick(keys, found) != -1), found, _NOWHERE)


def _at(cells: Value, positions: Array) -> Value:
    found = rearranged(cells, lambda rows: pick(rows, positions))
    is_number = isinstance(found, Mixed) and not np.count_nonzero(found.kinds)  # which every later step is quicker on
    return bare(found) if is_number else found


def _missing(wanted: Value, positions: Array) -> Array:
    return with_errors(only_if(positions >= 0, 0.0, NA) if np.count_nonzero(positions < 0) else _ZERO, bare(wanted))


def _numbers_down(grid: Value) -> _FixedKeys | None:
    """The numbers in a grid's first column, unless they differ by trial."""
    numbers = bare(cells := _first_column(grid))
    if not np.array_equal(numbers[:, 0], numbers[:, -1], equal_nan=True):
        return None
    keys = select(is_kind(cells, NUMBER), numbers * 1.0, np.nan)
    return _FixedKeys(keys[:, 0]) if (keys.view(np.int64) == keys[:, :1].view(np.int64)).all() else None


def _first_column(grid: Value) -> Value:
    return rearranged(grid, lambda array: array[:, 0])


def _numbers_across(grid: Value) -> _FixedKeys | None:
    return _numbers_down(_turned(grid))


def _position(wanted: Value, grid: Value, is_down: bool, mode: Array) -> Array:
    """Where the value is in the first column or row: exactly for a mode of 0, and else as if that were sorted."""
    is_plain = not isinstance(wanted, Mixed) and not mode.ndim
    fixed = derived(grid, _numbers_down if is_down else _numbers_across) if is_plain else None
    if fixed and (mode == 0 or (mode > 0 and fixed.is_sorted)):
        return fixed.last_not_past(wanted) if mode else fixed.first_equal(wanted)  # type: ignore[arg-type]
    found, cells = np.array(_NOWHERE), _first_column(grid if is_down else _turned(grid))
    if 1 < (trials := bare(cells).shape[1]) < (length := bare(wanted).size):
        cells = rearranged(cells, lambda array: np.tile(array, length // trials))  # for several formulas end to end
    for sign in (0, 1, -1):
        if np.count_nonzero(is_own := np.sign(mode) == sign):
            found = select(is_own, _in_sorted(wanted, cells, sign) if sign else _exact(wanted, cells), found)
    return found


@function("MATCH", "vrv")
def match(wanted: Value, grid: Value, kind: Value = _ONE) -> Value:
    if min(size_of(grid)) > 1:
        return NA
    positions = _position(wanted, grid, size_of(grid)[1] == 1, mode := to_numbers(kind))
    return with_errors(positions + 1.0, bare(wanted), mode, _missing(wanted, positions))


def _turned(grid: Value) -> Value:
    return rearranged(grid, lambda array: array.swapaxes(0, 1))


@function("VLOOKUP", "vrv")
def down_a_column(wanted: Value, grid: Value, column: Value, is_sorted: Value = _ONE) -> Value:
    return _in_table(wanted, grid, column, is_sorted, is_down=True)


@function("HLOOKUP", "vrv")
def along_a_row(wanted: Value, grid: Value, row: Value, is_sorted: Value = _ONE) -> Value:
    return _in_table(wanted, grid, row, is_sorted, is_down=False)


def _in_table(wanted: Value, grid: Value, which: Value, is_sorted: Value, is_down: bool) -> Value:
    (height, width), index = size_of(grid), np.trunc(to_numbers(which))
    flags, wrong = to_truth(is_sorted)
    found = _position(wanted, grid, is_down, np.asarray(flags, np.float64))
    beyond = only_if(index >= 1, only_if(index <= (width if is_down else height), 0.0, REF), VALUE)
    lines = np.fmax(np.fmin(index - 1, width + height), 0).astype(np.intp)
    result = _at(flattened(grid), found * width + lines if is_down else found + lines * width)
    return failing(result, bare(wanted), index, _ZERO if wrong is None else wrong, _missing(wanted, found), beyond)


@function("LOOKUP", "vaa")
def lookup(wanted: Value, grid: Value, results: Value | None = None) -> Value:
    rows, columns = size_of(grid)
    upright = grid if rows >= columns else _turned(grid)
    positions = _in_sorted(wanted, rearranged(upright, lambda array: array[:, 0]), 1)
    cells = rearranged(upright, lambda array: array[:, -1]) if results is None else flattened(results)
    return failing(_at(cells, positions), _missing(wanted, np.where(positions < len(bare(cells)), positions, _NOWHERE)))


def _modern_position(wanted: Value, grid: Value, how: Value, search: Value) -> tuple[Array, Array]:
    """Positions, and the errors of the arguments."""
    cells, mode, order = (
        flattened(grid),
        np.trunc(to_numbers(how)),
        np.where(is_kind(search, BLANK), 1, np.trunc(to_numbers(search))),
    )
    count, found = len(bare(cells)), np.array(_NOWHERE)
    for way, side in product((1, -1, 2, -2), (0, 2, -1, 1)):
        if (is_asked := (order == way) & (mode == side)).any():
            ordered = rearranged(cells, lambda array: array[::-1]) if way < 0 else cells
            if abs(way) == 2 and side != 2:
                positions = _bisected(wanted, ordered, side, way < 0)
            else:
                positions = _exact(wanted, ordered, side == 2) if side in (0, 2) else _nearest(wanted, ordered, side)
            positions = np.where(is_kind(wanted, BLANK), _first(is_kind(ordered, BLANK)), positions)
            found = np.where(is_asked & (positions >= 0), count - 1 - positions if way < 0 else positions, found)
    is_valid = np.isin(mode, (-1, 0, 1, 2)) & np.isin(order, (-2, -1, 1, 2)) & (min(size_of(grid)) == 1)
    is_valid = is_valid & ((mode != 2) | (abs(order) == 1))  # wildcards cannot be sought by halving
    return found, with_errors(only_if(is_valid, 0.0, VALUE), bare(wanted), mode, order)


@function("XMATCH", "vavv")
def modern_match(wanted: Value, grid: Value, how: Value = _ZERO, search: Value = _ONE) -> Value:
    positions, errors = _modern_position(wanted, grid, how, search)
    return with_errors(only_if(positions >= 0, positions + 1.0, NA), errors)


def modern_place(wanted: Value, grid: Value, rows: Value, columns: Value, how: Value, search: Value) -> Array:
    """Where XLOOKUP finds its answer in results of so many rows and columns: from 1, or 0 for nowhere."""
    if bare(columns if size_of(grid)[1] > 1 else rows) != max(size_of(grid)):
        return VALUE
    positions, errors = _modern_position(wanted, grid, how, search)
    return with_errors(positions + 1.0, errors)


@function("XLOOKUP", "vaav", gives="grid")
def modern_lookup(wanted: Value, grid: Value, results: Value, otherwise: Value, how: Value, search: Value) -> Value:
    """XLOOKUP in an array, or at a place that differs by trial. A constant place in a range is a reference."""
    rows, columns = map(np.array, size_of(results))
    positions, is_across = modern_place(wanted, grid, rows, columns, how, search) - 1, size_of(grid)[1] > 1
    upright = _turned(results) if is_across else results
    width = size_of(upright)[1]
    cells = [
        failing(chosen(positions >= 0, _at(flattened(upright), positions * width + at), otherwise), positions)
        for at in range(width)
    ]
    return cells[0] if width == 1 else stacked(cells, *((width, 1) if is_across else (1, width)))


@function("INDEX", "av", gives="grid")
def index(grid: Value, row: Value, column: Value | None = None) -> Value:
    """INDEX of an array, or at a position that differs by trial. A constant position in a range is a reference."""
    rows, columns = size_of(grid)
    down, across = np.trunc(to_numbers(row)), _ZERO if column is None else np.trunc(to_numbers(column))
    if column is None and rows == 1:
        down, across = _ZERO, down
    # A position of 0 asks for a whole row or column, which only some trials cannot have.
    least_down, least_across = (int(at.ndim > 0 and size > 1) for at, size in ((down, rows), (across, columns)))
    errors = with_errors(
        only_if(
            (down >= least_down) & (across >= least_across),
            only_if((down <= rows) & (across <= columns), 0.0, REF),
            VALUE,
        ),
        down,
        across,
    )
    downs = [np.array(at + 1.0) for at in range(rows)] if not down.ndim and down == 0 else [np.maximum(down, 1)]
    acrosses = (
        [np.array(at + 1.0) for at in range(columns)] if not across.ndim and across == 0 else [np.maximum(across, 1)]
    )
    cells = [failing(_at(flattened(grid), (r - 1) * columns + c - 1), errors) for r in downs for c in acrosses]
    return cells[0] if len(cells) == 1 else stacked(cells, len(downs), len(acrosses))
