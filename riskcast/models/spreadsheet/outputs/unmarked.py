"""Outputs for a workbook that marks none. Formulas decide which cells those are, and words only their order."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import filterfalse, islice, takewhile

import numpy as np

from riskcast.core.formatting import first_few
from riskcast.core.problems import Place, Problems, refusal
from riskcast.expressions.syntax import Call, Node, Number
from riskcast.formulas.blocks import filled_blocks
from riskcast.formulas.calls import calls_at
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.program import Slot
from riskcast.formulas.references import CellRef, CellSet, Region
from riskcast.formulas.values.encoding import Mixed
from riskcast.models.spreadsheet.detection.signs import TRIAL, is_drawing
from riskcast.models.spreadsheet.outputs.axes import Axes
from riskcast.models.spreadsheet.outputs.copies import Copies, copies_of_trials
from riskcast.models.spreadsheet.outputs.direction import better_by_name
from riskcast.models.spreadsheet.outputs.labels import (
    cell_beside,
    line_label,
    own_label,
    pattern_of,
    pointed_at,
    words_at,
)
from riskcast.models.spreadsheet.outputs.lead import draws_behind, touched_by
from riskcast.models.spreadsheet.outputs.marked import Marked, MarkedOutputs, OutputLine
from riskcast.models.spreadsheet.outputs.shortcut import COMPILED_COPIES, stand_in_for, with_other_draws
from riskcast.models.spreadsheet.outputs.summaries import use_of
from riskcast.models.spreadsheet.statistics import functions as statistics
from riskcast.models.spreadsheet.statistics.functions import Statistic, is_statistic, varying

HOW = "mark outputs with --output-cell, RiskOutput or a table of Output cell and Name"
_FAULTS_NAMED, _CELLS_IN_A_WARNING = 10, 40
_MOST_GUESSED, _MOST_SUMMARIES = 40, 200
_MOST_SERIES, _MOST_POINTS = 4, 1_000
_FEW_POINTS = 12  # each point of so short a line is an output
_MANY_ROWS = 20  # a formula that gathers so many random cells is a summary
_SMALL_BLOCK = 500  # cells: so few copies are all run, which gives their summaries a spread too
_STEPS_BACK = 3
_ERRORS_OF_MEANS = ("SQRT", "CONFIDENCE", "CONFIDENCE.NORM", "CONFIDENCE.T")
_FLAGS = ((Number(1), Number(0)), (Number(0), Number(1)))
Run = tuple[CellRef, ...]
_SHORTEST = 4
_STEPS = (0, 1), (1, 0)


class Runs:
    """Finds the rows and columns of like random formulas, such as a balance from year to year."""

    def __init__(self, random: Collection[CellRef]) -> None:
        self._random = random
        self._patterns: dict[CellRef, str | None] = {}
        self._known: dict[tuple[CellRef, tuple[int, int]], Run] = {}

    def through(self, ref: CellRef) -> list[Run]:
        """The row and the column of like formulas that the cell is in, if they are long enough."""
        return [run for step in _STEPS if ref in self._random and len(run := self._run(ref, step)) >= _SHORTEST]

    def _run(self, ref: CellRef, step: tuple[int, int]) -> Run:
        if (ref, step) not in self._known:
            like = [*reversed(list(self._like(ref, step, -1))), ref, *self._like(ref, step, 1)]
            # A first period has a formula of its own, since none comes before it.
            opening = cell_beside(like[0], step, -1)
            run = (opening, *like) if opening in self._random and len(like) > 1 else tuple(like)
            self._known |= {(member, step): run for member in like}
        return self._known[ref, step]

    def _like(self, ref: CellRef, step: tuple[int, int], sign: int) -> Iterator[CellRef]:
        others = (cell_beside(ref, step, sign * away) for away in range(1, len(self._random)))
        return takewhile(lambda other: other in self._random and self._pattern(other) == self._pattern(ref), others)

    def _pattern(self, ref: CellRef) -> str | None:
        if ref not in self._patterns:
            self._patterns[ref] = pattern_of(ref)
        return self._patterns[ref]


@dataclass
class _Trials:
    """What the blocks of dragged-down trials add to the choice of outputs."""

    results: dict[CellRef, Copies] = field(default_factory=dict)  # cells of a first copy, which stand for their lines
    leading: set[CellRef] = field(default_factory=set)  # those that go before the summaries
    described: set[CellRef] = field(default_factory=set)
    later: set[CellRef] = field(default_factory=set)  # every copy but the first
    skipped: set[CellRef] = field(default_factory=set)  # those that a shortcut stands in for
    stand_ins: dict[Slot, Copies] = field(default_factory=dict)


def unmarked_outputs(compiler: Compiler, suggested: Sequence[CellRef], axes: Axes, problems: Problems) -> MarkedOutputs:
    """The likely outputs of a book that marks none, the likeliest first, after any `suggested` cells."""
    suggested = list(dict.fromkeys(statistic for ref in suggested for statistic in _behind_statistics(compiler, ref)))
    trials = _trials(compiler)
    random, faults = _random_cells(compiler, trials.skipped)
    read, described = _read(compiler, {*random, *faults}), _described(compiler)
    random = {ref: slot for ref, slot in random.items() if ref not in trials.later}
    runs = Runs(random.keys())
    averaged = _averaged(compiler, random, trials)
    summaries = _summaries(compiler, random, runs, trials.later, read)
    leaves = [ref for ref in random if ref not in read and pointed_at(compiler, ref) not in suggested]
    steps = {leaf: level for leaf in leaves if (level := _level_beside(compiler, leaf, runs))}
    # A line that nothing reads is a series, even if its end is read.
    ends = [run[-1] for leaf in leaves for run in runs.through(leaf) if len(run) > _FEW_POINTS and run[-2] == leaf]
    asked = [
        *leaves,
        *ends,
        *(ref for ref in random if ref.place in described),
        *steps.values(),
        *trials.results,
        *summaries,
    ]
    cells = [ref for ref in dict.fromkeys(asked) if ref not in averaged and ref not in suggested]
    cells, lines = _without_series(cells, runs, axes, summaries)
    if suggested:
        cells = [ref for ref in cells if ref in summaries or not runs.through(ref)]
    elif not cells and not averaged:
        dropped = [fault for ref, fault in faults.items() if ref not in read]
        nothing = refusal(None, f"No cell depends on a random one; {HOW}")
        raise next((fault for fault in [*dropped, *faults.values()] if fault.is_random), nothing)
    lost = [ref for ref in faults if ref not in read]
    # A data table's heading, such as =B2, only shows the result that it repeats.
    lost = list(dict.fromkeys([*(shown for ref in lost if (shown := pointed_at(compiler, ref)) in faults), *lost]))
    causes = {(problem := faults[ref].problems[0]).place: problem for ref in lost if faults[ref].is_random}
    for problem in islice(causes.values(), _FAULTS_NAMED):
        problems.warn(problem.place, f"{problem.message}; what depends on it is left out")

    if any(_is_worked_on(compiler, ref, read) for ref in summaries if ref not in averaged):
        trials.leading.clear()
    ranks = _ranks(compiler, cells, random, runs, trials, steps, read.intersection(summaries))
    by_formulas = sorted(cells, key=ranks.__getitem__)
    kept = [
        ref for at, ref in enumerate(by_formulas) if at < _MOST_GUESSED or ref in summaries or ref in trials.results
    ]
    kept = kept[:_MOST_SUMMARIES]
    cells = _by_words(kept, ranks, lines, trials)
    if cells and not suggested:
        problems.warn(cells[0].place, f"No output is marked, so {_taken(cells, trials)}; {HOW}")
    repeated = sorted(suggested, key=lambda ref: _is_bare_draw(compiler, ref))
    places = {ref: at for at, ref in enumerate(cells)}
    lines = sorted((line for line in lines if line[-1] in places), key=lambda line: places[line[-1]])
    lines += [run for ref in [*repeated, *cells][:_MOST_SERIES] for run in _projections(compiler, ref, runs, axes)]
    drawn = [run for run in dict.fromkeys(lines) if len(run) <= _MOST_POINTS and averaged.keys().isdisjoint(run)]
    return MarkedOutputs(
        [*map(Marked, [*repeated, *cells])],
        [*map(OutputLine, drawn[:_MOST_SERIES])],
        is_guessed=True,
        drawn_as=[*suggested, *kept],
        averaged=[ref for ref in averaged if all(len(r) <= _MOST_SUMMARIES or r[-1] == ref for r in runs.through(ref))],
        ends=[*_alike_together(leaves, runs), *_alike_together(lost, Runs(set(lost)))],
    )


def warn_of_the_rest(ends: Iterable[Sequence[CellRef]], reported: Collection[Place], problems: Problems) -> None:
    """Names every end of the model that is not reported, so that no choice of outputs can lose one in silence."""
    told = {*reported, *(warning.place for warning in problems.warnings)}
    rest = [cells for cells in ends if told.isdisjoint(ref.place for ref in cells)]
    for start in range(0, len(rest), _CELLS_IN_A_WARNING):
        listed = ", ".join(
            f"{cells[0].place}" + f" to {cells[-1].place}" * (len(cells) > 1)
            for cells in rest[start : start + _CELLS_IN_A_WARNING]
        )
        why = "They summarise a data table, cannot be worked out, or are less likely to be results"
        problems.warn(rest[start][0].place, f"These cells depend on random ones, but are not reported: {listed}. {why}")


def _alike_together(cells: Sequence[CellRef], runs: Runs) -> list[list[CellRef]]:
    groups: dict[object, list[CellRef]] = {}
    for ref in cells:
        # A run's opening cell may have a formula of its own, and then has no run through it.
        run = max(runs.through(ref), key=len, default=(ref,))
        groups.setdefault((run[0], run[-1]), []).append(ref)
    return list(groups.values())


def _trials(compiler: Compiler) -> _Trials:
    trials, blocks = _Trials(), copies_of_trials(compiler)
    inputs = set(compiler.overrides)
    lines = [[copies.line(ref) for ref in copies.first] for copies in blocks]
    trials.later.update(*(line[1:] for block in lines for line in block))
    members = {ref for copies in blocks for ref in copies.first}
    outside = (
        [ref for ref in compiler.formula_refs() if ref not in trials.later and ref not in members] if blocks else []
    )
    for copies, block in zip(blocks, lines, strict=True):
        use, read = use_of(compiler, copies, outside), compiler.reads.cells(copies.first)
        described = [ref for ref in use.described if ref not in read or not is_drawing(calls_at(ref))]
        results = [*described, *(ref for ref in copies.first if ref not in read and not use.by_row)]
        later = [ref for line in block for ref in line[COMPILED_COPIES:]]
        is_free = not (copies.shares_draws or use.by_row) and compiler.compiled.keys().isdisjoint(later)
        is_quick = use.as_trials and is_free and (len(later) > _SMALL_BLOCK or not use.described)
        if is_quick and inputs.isdisjoint(later):
            trials.stand_ins[stand_in_for(compiler, copies)] = copies
            trials.skipped.update(later)
        trials.results |= dict.fromkeys(results, copies)
        trials.described.update(described)
        trials.leading.update(results if use.described and use.as_trials and not use.by_row else ())
    return trials


def _averaged(compiler: Compiler, random: Mapping[CellRef, Slot], trials: _Trials) -> dict[CellRef, None]:
    """The summaries whose mean a few recalculations give. One that goes on to a draw of its own needs every trial."""
    if not trials.stand_ins:
        return {}
    is_summary = touched_by(compiler.builder, list(trials.stand_ins))
    is_drawn = with_other_draws(compiler, trials.stand_ins.values())
    summaries = {ref: is_drawn[slot.index] for ref, slot in random.items() if is_summary[slot.index]}
    if any(summaries.values()):
        trials.leading.clear()
    return {ref: None for ref, has_draws in summaries.items() if not has_draws}


def _behind_statistics(compiler: Compiler, ref: CellRef) -> list[CellRef]:
    """The cells that a cell such as `=RiskMean(B3)` describes; any other cell stands for itself."""
    with suppress(FaultError):
        slot = compiler.cell(ref)
        read = any(map(is_statistic, compiler.index.functions)) and statistics.read_by(compiler.builder, [slot])
        if read and isinstance(slot, Slot) and not varying(compiler.builder)[slot.index]:
            places = [at for statistic in read for at in statistic.targets if isinstance(at, Place)]
            return [compiler.sheets.ref(at) for at in places if compiler.sheets.named(at.sheet)] or [ref]
    return [ref]


def _read(compiler: Compiler, readers: set[CellRef]) -> set[CellRef]:
    """The cells that these read. A circle that nothing else reads ends at its last cell."""
    read = compiler.reads.cells(readers.difference(*compiler.loops))
    loops = [loop for loop in compiler.loops if loop[0] in readers]
    for loop in loops:
        read |= compiler.reads.cells(loop).difference(loop)
    for loop in loops:
        read.update(loop[:-1] if read.isdisjoint(loop) else loop)
    return read


def _random_cells(
    compiler: Compiler, skipped: Collection[CellRef]
) -> tuple[dict[CellRef, Slot], dict[CellRef, FaultError]]:
    """The cells that differ by trial, and those that would if they could be worked out."""
    random: dict[CellRef, Slot] = {}
    faults: dict[CellRef, FaultError] = {}
    inputs = dict.fromkeys(filterfalse(skipped.__contains__, compiler.overrides))
    drawn = (ref for ref in inputs if not isinstance(compiler.compiled.get(ref), np.ndarray | Mixed))  # others are held
    reached = filterfalse(skipped.__contains__, filled_blocks(compiler.index).may_be_random(drawn))
    refs = (
        dict.fromkeys(ref for ref in reached if ref in inputs or ((formula := ref.formula) and formula.text)) | inputs
    )
    compiler.compile(refs)
    for ref in refs:
        if isinstance(found := compiler.compiled[ref], Slot):
            random[ref] = found
        elif isinstance(found, FaultError) and not any(map(is_statistic, calls_at(ref))):
            faults[ref] = found
    differs = varying(compiler.builder)
    random = {ref: slot for ref, slot in random.items() if differs[slot.index]}

    @cache
    def holds_random(region: Region) -> bool:
        refs = (CellRef(region.sheet, *at) for at in region.filled())
        return any(ref in random or (ref.formula and ref.formula.data_table) for ref in refs)

    # Compiling stops at the first fault, perhaps before it has met anything random.
    lost = {ref for ref, fault in faults.items() if fault.is_random or is_drawing(calls_at(ref))}
    lost.update(ref for ref in faults.keys() - lost if any(map(holds_random, compiler.index.precedents(ref))))
    causes = {faults[ref].problems[0] for ref in lost}
    return random, {ref: fault for ref, fault in faults.items() if fault.problems[0] in causes}


def _described(compiler: Compiler) -> set[Place]:
    """The cells, other than draws, whose statistics the workbook asks for."""
    functions = (step.function for step in compiler.builder.steps)
    targets = {target for function in functions if isinstance(function, Statistic) for target in function.targets}
    places = (at for at in targets if isinstance(at, Place) and compiler.sheets.named(at.sheet))
    return {at for at in places if not is_drawing(compiler.index.calls(at))}


def _summaries(
    compiler: Compiler, random: Collection[CellRef], runs: Runs, copies: Collection[CellRef], read: Collection[CellRef]
) -> dict[CellRef, None]:
    """The cells that gather many rows, whether or not the sheet goes on from them."""
    rows = CellSet([*random, *copies])
    wide = (
        ref
        for ref in random
        for region in compiler.reads.get(ref, ())
        if max(region.size) >= _MANY_ROWS and rows.count_in(region) >= _MANY_ROWS
    )
    lengths = {ref: max(map(len, runs.through(ref)), default=1) for ref in wide}
    return {ref: None for ref, length in lengths.items() if length <= (_FEW_POINTS if ref in read else _MOST_GUESSED)}


def _is_worked_on(compiler: Compiler, summary: CellRef, read: Collection[CellRef]) -> bool:
    """Whether the sheet goes on from an average, and not merely to its standard error."""
    goes_on = summary in read or not isinstance(compiler.index.bare_tree(summary), Call)
    return "AVERAGE" in calls_at(summary) and goes_on and compiler.index.functions.isdisjoint(_ERRORS_OF_MEANS)


def _is_bare_draw(compiler: Compiler, ref: CellRef) -> bool:
    """Whether the whole formula is one draw, such as RAND() or NORM.INV(RAND(), 5, 1)."""
    node = compiler.index.bare_tree(ref)
    name = node.name.upper() if isinstance(node, Call) else ""
    return is_drawing([name]) or (name.endswith("INV") and is_drawing(calls_at(ref)))


def _level_beside(compiler: Compiler, leaf: CellRef, runs: Runs) -> CellRef | None:
    """The end of a path, if the leaf is its spare step: each level comes from the level and the step before."""
    for run in (run for run in runs.through(leaf) if run[-1] == leaf):
        back = run[-2].row - leaf.row, run[-2].column - leaf.column
        for away in (sign * far for far in range(1, _FEW_POINTS) for sign in (-1, 1)):
            level = cell_beside(leaf, back[::-1], away)
            regions, before = compiler.reads.get(level, ()), (run[-2], cell_beside(level, back))
            if runs.through(level) and all(any(region.holds(ref) for region in regions) for ref in before):
                return level
    return None


def _taken(cells: Sequence[CellRef], trials: _Trials) -> str:
    listed = first_few([str(ref.place) for ref in cells], 5)
    taken = f"the likely results are taken ({listed})"
    if copy := next((ref for ref in cells if ref in trials.results), None):
        return f"{taken}. {copy.place} is the first of {trials.results[copy].count:,} copies, and stands for one"
    return taken


def _without_series(
    cells: Sequence[CellRef], runs: Runs, axes: Axes, summaries: Collection[CellRef]
) -> tuple[list[CellRef], list[Run]]:
    """A long filled line is a series, for which its last point stands. A short one along time keeps them all."""
    lines, early = list[Run](), set[CellRef]()
    for ref in cells:
        for run in sorted((run for run in runs.through(ref) if run[-1] == ref), key=len)[-1:]:
            is_long = len(run) > (_MOST_GUESSED if axes.of(run).is_text or ref in summaries else _FEW_POINTS)
            early.update(run[:-1] if is_long else ())
            lines += [run] if is_long or axes.of(run).is_time else []
    return [ref for ref in cells if ref not in early], lines


def _ranks(
    compiler: Compiler,
    cells: Sequence[CellRef],
    random: dict[CellRef, Slot],
    runs: Runs,
    trials: _Trials,
    steps: Collection[CellRef],
    subtotals: Collection[CellRef],
) -> dict[CellRef, tuple[int, ...]]:
    """Results go before bare draws and steps, a line's end before its start, and single figures before lines."""
    draws = draws_behind(compiler.builder, [random[ref] for ref in cells])
    ranks, most = dict[CellRef, tuple[int, ...]](), max(draws, default=0)
    for ref, count in zip(cells, draws, strict=True):
        is_bare = count == 1 and _is_bare_draw(compiler, ref) and ref not in trials.leading
        ranks[ref] = (
            is_bare or ref in steps,
            ref not in trials.leading,
            any(run[-1] != ref for run in runs.through(ref)),
            ref in trials.leading and ref not in trials.described,
            ref not in trials.leading and 2 * count < most,
            bool(runs.through(ref)) or ref in subtotals,
            -count,
        )
    return ranks


def _by_words(
    cells: Sequence[CellRef], ranks: dict[CellRef, tuple[int, ...]], lines: Sequence[Run], trials: _Trials
) -> list[CellRef]:
    """A copy that is numbered as a trial goes first. Among equals, a plain name such as Profit does."""
    ends = {line[-1]: line for line in lines}

    def rank(ref: CellRef) -> tuple[int, ...]:
        label = line_label(ends[ref]) if ref in ends else own_label(ref)
        is_trial = ref in trials.described and _is_numbered_as_trial(ref, trials.results[ref])
        bare, not_leading, *others, count = ranks[ref]
        is_plain = bool(label and better_by_name(label))
        return bare and not is_trial, not_leading and not is_trial, *others, not is_plain, not label, count

    return sorted(cells, key=rank)


def _is_numbered_as_trial(ref: CellRef, copies: Copies) -> bool:
    back, aside = ((-1, 0), (0, -1)) if copies.along == 1 else ((0, -1), (-1, 0))
    beside = (cell_beside(cell_beside(ref, aside, away), back, up) for away in range(1, 100) for up in range(3))
    return any(TRIAL.fullmatch((words_at(cell) or "").rstrip("0123456789")) for cell in beside)


def _projections(compiler: Compiler, output: CellRef, runs: Runs, axes: Axes) -> list[Run]:
    """The nearest lines along time that the output is in or comes from. One of yes and no makes no fan."""
    cells = [output]
    for _ in range(_STEPS_BACK):
        for ref in cells:
            found = [run for run in runs.through(ref) if axes.of(run).is_time]
            if found and not _is_flag(compiler.index.tree(ref)):
                return found
        regions = (region for ref in cells for region in compiler.reads.get(ref, ()))
        cells = [CellRef(region.sheet, *region.area[2:]) for region in regions][:_FEW_POINTS]
    return []


def _is_flag(node: Node | None) -> bool:
    return isinstance(node, Call) and node.name.upper() == "IF" and node.arguments[1:] in _FLAGS
