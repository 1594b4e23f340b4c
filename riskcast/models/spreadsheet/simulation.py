"""From a workbook's formulas to one scenario."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from riskcast.cells.book import Book
from riskcast.core import limits
from riskcast.core.formatting import first_few
from riskcast.core.problems import Place, Problems
from riskcast.core.settings import DEFAULT_TRIALS
from riskcast.engine.model import SMALLEST_BLOCK, DriverSet
from riskcast.engine.plan import Plan, plan_for
from riskcast.engine.preview import preview
from riskcast.engine.sampling.copula import Copula
from riskcast.expressions.syntax import Name
from riskcast.formulas.blocks import filled_blocks
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.compiling.running_ranges import steps_as_written
from riskcast.formulas.old_results import may_read_results, old_results_behind
from riskcast.formulas.program import Operand, Slot, is_constant
from riskcast.formulas.references import CellRef
from riskcast.formulas.values.encoding import Value, from_plain, to_plain
from riskcast.models.spreadsheet.inputs.cells import apply_inputs
from riskcast.models.spreadsheet.inputs.correlation import copulas
from riskcast.models.spreadsheet.inputs.correlation_tables import apply_tables
from riskcast.models.spreadsheet.inputs.draws import DriverSource
from riskcast.models.spreadsheet.inputs.extreme_draws import ExtremeDraws
from riskcast.models.spreadsheet.inputs.names import NamedCells, NamedInputs
from riskcast.models.spreadsheet.inputs.probing import give_numbers
from riskcast.models.spreadsheet.inputs.risk_functions import RiskFunctions
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.outputs.axes import Axes
from riskcast.models.spreadsheet.outputs.labels import format_of, labels_of
from riskcast.models.spreadsheet.outputs.lead import flags_of, most_fed, sound
from riskcast.models.spreadsheet.outputs.marked import Marked, MarkedOutputs, marked_outputs
from riskcast.models.spreadsheet.outputs.shortcut import recalculated
from riskcast.models.spreadsheet.outputs.unmarked import unmarked_outputs, warn_of_the_rest
from riskcast.models.spreadsheet.outputs.views import output_views, series_of, sided_by_name
from riskcast.models.spreadsheet.request import Request
from riskcast.models.spreadsheet.scenario import FormulaScenario
from riskcast.models.spreadsheet.statistics.cells import CellStatistics, StatisticValues, cell_statistics
from riskcast.models.spreadsheet.statistics.functions import read_by
from riskcast.results.spreadsheet import StatisticCell
from riskcast.text.names import made_unique

_DEFAULT_STEPS = 2**32  # formulas times trials: some ten seconds
_MOST_NAMED, _STEPS_LOOKED_AT = 10, 20_000

# Finds the cells that lead where no output is marked, such as those that a data table repeats.
Suggester = Callable[[Compiler], Sequence[CellRef]]


def _unreached(others: Sequence[Place]) -> str:
    message = "No random cell reaches this output, so it is a constant"
    return f"{message}. The same goes for {first_few(list(map(str, others)), _MOST_NAMED)}" if others else message


class Simulation:
    """Compiles a workbook's inputs, outputs and correlations into one scenario."""

    def __init__(self, book: Book, number: int, problems: Problems) -> None:
        self._book, self._problems = book, problems
        self.functions = RiskFunctions(book.sheet("XLRisk") is not None, number)
        self.compiler = Compiler(book, self.functions, problems)
        self.has_fixed_cells = False  # by a data table's choice, which may well leave an output constant
        self.has_left_out = False  # a likely output, for what it gives with the cells as they are
        self.averaged: Sequence[CellRef] = ()  # the summaries of dragged-down trials

    def scenario(
        self, request: Request, suggest: Suggester | None, named: NamedCells, leading: CellRef | None = None
    ) -> FormulaScenario:
        """The scenario that the request asks for, led by the `leading` cell if that is an output."""
        settings = request.settings
        apply_inputs(self.compiler, self.functions, request, self._problems)
        axes = Axes(self._book)
        chosen = self._outputs(request, suggest, axes)
        keys = made_unique(output.name or str(output.ref.place) for output in chosen.cells)
        marked = dict(zip(keys, chosen.cells, strict=True))
        operands = self._operands({key: output.ref for key, output in marked.items()})
        # Scenarios are compared on one output, so the values of one of them cannot choose it.
        lead = self._lead(chosen, operands, may_look=not (suggest or self.functions.table_lengths))
        lead = next((key for key, output in marked.items() if output.ref == leading), lead)
        marked, operands = {lead: marked[lead]} | marked, {lead: operands[lead]} | operands
        refs = {key: output.ref for key, output in marked.items()}
        key_of = {ref: key for key, ref in refs.items()}
        series = series_of(chosen.lines, axes, key_of)
        views = output_views(marked, series, settings)
        points = {
            name: {key_of.get(ref) or f"cell {ref.place}": self.compiler.cell(ref) for ref in line.refs}
            for name, (line, _) in series.items()
        }
        statistics = self._statistics = cell_statistics(self.compiler, self.functions, refs, self._problems)
        self.averaged = chosen.averaged
        results = [
            *operands.values(),
            *statistics.hidden.values(),
            *map(self.compiler.cell, chosen.averaged),
            *(p for by_point in points.values() for p in by_point.values()),
        ]
        self._correlate(request, results, named, chosen.is_guessed)
        in_turn = [key_of[ref] for ref in chosen.drawn_as if ref in key_of]
        model = self._model({key: operands[key] for key in in_turn} | operands, statistics.hidden, points)
        plan = plan_for(settings, trials=self._usual_trials(operands))
        if chosen.averaged:
            statistics = self.statistics_given({}, plan, self._problems)
        reported = {*(ref.place for ref in key_of), *(cell.cell for cell, _ in statistics.cells)}
        warn_of_the_rest(chosen.ends, reported, self._problems)
        lines = {name: view for name, (_, view) in series.items()}
        return FormulaScenario(
            "Model",
            model,
            plan,
            settings,
            views,
            refs,
            statistics,
            self.functions.is_xlrisk,
            lines,
            sided_by_name(marked),
            self.functions.fits,
            extremes=ExtremeDraws(self.compiler.builder, operands, self.functions.sources),
        )

    def bare_model(
        self, request: Request, outputs: Mapping[str, Place], wanted: Mapping[Place, str], named: NamedCells
    ) -> tuple[FormulaModel, CellStatistics]:
        """A model of the wanted cells, by their keys, with the draws that they have beside these outputs."""
        compiler = self.compiler
        apply_inputs(compiler, self.functions, request, self._problems)
        refs = {key: compiler.sheets.ref(at) for key, at in [*outputs.items(), *((k, at) for at, k in wanted.items())]}
        operands = {key: compiler.cell(ref) for key, ref in refs.items()}
        statistics = cell_statistics(compiler, self.functions, refs, self._problems)
        operands |= statistics.hidden
        self._correlate(request, list(operands.values()), named)
        if not (self.functions.memberships or statistics.of_outputs):  # else the other cells bear on the wanted ones
            operands = {key: operands[key] for key in wanted.values()}
        model = FormulaModel(compiler.builder, operands, DriverSet((), ()), (), self._copulas)
        self._problems.raise_errors()
        return model, statistics

    def _correlate(
        self, request: Request, results: Sequence[Operand], named: NamedCells, is_guessed: bool = False
    ) -> None:
        if request.correlations:
            names = NamedInputs(self.compiler, self.functions, results, named, self._problems)
            read = self.compiler.reads.regions(self.compiler.reads)
            read += (
                filled_blocks(self.compiler.index).named if is_guessed else ()
            )  # then every formula is part of the model
            apply_tables(request.correlations, names, read, self.functions, self._problems)

    def _copulas(self, drawn: set[str]) -> Sequence[tuple[list[str], Copula]]:
        return copulas(
            {name: member for name, member in self.functions.memberships.items() if name in drawn}, self._problems
        )

    def _outputs(self, request: Request, suggest: Suggester | None, axes: Axes) -> MarkedOutputs:
        marked = marked_outputs(self.compiler, request.outputs, request.flags, self._problems)
        self._problems.raise_errors()
        if marked.cells:
            return marked
        # The limit is on what feeds the outputs, and those are not known yet.
        self.compiler.most_formulas = 2 * limits.FORMULAS
        guessed = unmarked_outputs(self.compiler, suggest(self.compiler) if suggest else (), axes, self._problems)
        ends = [Marked(line.refs[-1]) for line in guessed.lines]
        kept = self._calculable([*guessed.cells, *ends])
        self.has_left_out = len(kept) < len(guessed.cells) + len(ends)
        cells = [output for output in guessed.cells if output in kept]
        for output in [output for output in guessed.cells if cells and output not in kept][:10]:
            self._problems.warn(output.ref.place, "This cell gives text or an error value, so it is left out")
        lines = [line for line, end in zip(guessed.lines, ends, strict=True) if end in kept]
        return replace(guessed, cells=cells or guessed.cells, lines=lines)

    @cached_property
    def _averaged_model(self) -> FormulaModel:
        operands = {str(ref.place): self.compiler.cell(ref) for ref in self.averaged}
        return FormulaModel(self.compiler.builder, operands, DriverSet((), ()), (), self._copulas)

    def statistics_given(self, given: Mapping[str, Value], plan: Plan, problems: Problems) -> CellStatistics:
        """The scenario's statistics and the mean of each summary of a dragged-down trial, with any open cells set."""
        builder, statistics, refs = self.compiler.builder, self._statistics, self.averaged
        values, count = recalculated(self._averaged_model.given(given), plan)
        cells = list(statistics.cells)
        for ref, label in zip(refs, labels_of(refs, [None] * len(refs)), strict=True):
            numbers = values[str(ref.place)][np.isfinite(values[str(ref.place)])]
            if 0 < numbers.size < count:
                message = f"{count - numbers.size:,} of {count:,} recalculations give an error value or text here"
                problems.warn(ref.place, f"{message}, and are left out of its mean")
            if numbers.size:
                cell = StatisticCell(ref.place, label, "", format_of(ref))
                cells.append((cell, StatisticValues(builder, [from_plain(float(numbers.mean()))])))
        return replace(statistics, cells=cells)

    def _lead(self, outputs: MarkedOutputs, operands: Mapping[str, Operand], may_look: bool) -> str:
        """Unless the user ordered the outputs, a sound one goes before one that is constant or often an error."""
        keys = dict(zip((output.ref for output in outputs.cells[: outputs.contenders]), operands, strict=False))
        early = {ref for line in outputs.lines for ref in line.refs[:-1]}
        ends = {line.refs[-1] for line in outputs.lines}
        contenders = {ref: operands[key] for ref, key in keys.items() if ref not in early or ref in ends}
        if not contenders:
            return next(iter(operands))

        def best(among: Mapping[CellRef, Operand]) -> CellRef:
            return next(iter(among)) if outputs.is_guessed else most_fed(self.compiler, among, ends)

        lead = best(contenders)
        # In a large model a look costs seconds, and a number that Excel stored must do.
        is_trusted = len(self.compiler.builder.steps) > _STEPS_LOOKED_AT and self._stores_a_number(lead)
        if may_look and outputs.contenders is None and len(contenders) > 1 and not is_trusted:
            is_sound = sound(self.compiler.builder, {lead: contenders[lead]})
            lead = lead if is_sound else best(sound(self.compiler.builder, contenders) or contenders)
        return keys[lead]

    def _stores_a_number(self, ref: CellRef) -> bool:
        """Whether Excel's trial shows that the cell can give one. A library stores 0 for every formula."""
        is_as_saved = not self.has_fixed_cells and not self.functions.table_lengths
        return bool(is_as_saved and (cell := ref.cell) and type(cell.value) is float and cell.value)

    def _calculable(self, guessed: list[Marked]) -> list[Marked]:
        """A guessed output that is text or an error in all of the first trials is no result."""
        compiled = [(output.ref, self.compiler.cell(output.ref)) for output in guessed]
        operands = {str(at): operand for at, (ref, operand) in enumerate(compiled) if not self._stores_a_number(ref)}
        if give_numbers(self.compiler.builder, list(operands.values())):  # as they nearly always do
            return guessed
        model = FormulaModel(self.compiler.builder, operands, DriverSet((), ()), ())
        for count in (SMALLEST_BLOCK, 1024):
            trials = preview(model, Plan(min(model.block_trials, count), 1, "random"), count).outputs
            # One that reads a statistic has no value before the run.
            lost = {
                k
                for k in operands
                if not (np.isfinite(trials[k]).any() or read_by(self.compiler.builder, [operands[k]]))
            }
            if not lost:
                break
        return [output for position, output in enumerate(guessed) if str(position) not in lost]

    def _operands(self, refs: Mapping[str, CellRef]) -> dict[str, Operand]:
        operands, constants = {}, list[Place]()
        for key, ref in refs.items():
            try:
                operands[key] = operand = self.compiler.cell(ref)
            except FaultError as fault:
                self._problems.absorb(fault)
                continue
            if is_constant(operand) and to_plain(operand) is None:  # type: ignore[arg-type]
                self._problems.error(ref.place, "This output cell is empty")
            elif is_constant(operand):
                constants.append(ref.place)
        if constants and not self.has_fixed_cells:
            self._problems.warn(constants[0], _unreached(constants[1:]))
        if may_read_results(self._book):
            self._problems.add(old_results_behind(self.compiler, refs.values()))
        self._problems.raise_errors()
        return operands

    def _model(
        self,
        operands: Mapping[str, Operand],
        hidden: Mapping[str, Operand],
        series: Mapping[str, Mapping[str, Operand]],
    ) -> FormulaModel:
        builder, sources = self.compiler.builder, list(self.functions.sources.values())
        random = {key: operand for key, operand in operands.items() if isinstance(operand, Slot)}
        masks = builder.needed_by(list(random.values()))
        reached = [source for source in sources if masks[source.slot]]
        for source in reached:
            for caution in source.cautions:
                if not any(warning.message == caution for warning in self._problems.warnings[:200]):
                    self._problems.warn(source.ref.place, caution)
        drivers = self._unhidden(reached)
        names = labels_of([source.ref for source in drivers], [source.label for source in drivers])
        reach = flags_of([masks[source.slot] for source in drivers], len(random))
        driver_set = DriverSet(tuple(names), tuple(random), reach=list(reach.T))
        shown = [Slot(source.shown) for source in drivers]
        return FormulaModel(builder, {**operands, **hidden}, driver_set, shown, self._copulas, series)

    def _unhidden(self, sources: Sequence[DriverSource]) -> list[DriverSource]:
        """What RiskMakeInput is made from counts as no driver, for any output."""
        steps = self.compiler.builder.steps
        inner = [a for source in sources if source.hides for a in steps[source.slot].arguments if isinstance(a, Slot)]
        hidden = set(self.compiler.builder.in_order(inner))
        return [source for source in sources if source.slot not in hidden]

    def _usual_trials(self, operands: Mapping[str, Operand]) -> int:
        """The add-in's stored count; or the default, less for a model of very many formulas."""
        sheet = self.compiler.sheets.named("XLRisk")
        if sheet:
            self._warn_of_macros(CellRef(sheet, 1, 1))
        stored = self._named(
            CellRef(sheet or self.compiler.sheets.in_book[0], 1, 1), "Iterations" if sheet else "RiskNumIterations"
        )
        if isinstance(stored, float) and 1 <= stored <= limits.TRIALS:
            return int(stored)
        builder = self.compiler.builder
        needed = builder.in_order([operand for operand in operands.values() if isinstance(operand, Slot)])
        size = sum(steps_as_written(builder.steps[index]) + builder.spared.get(index, 0) for index in needed)
        affordable = 2 ** int(math.log2(_DEFAULT_STEPS / max(size, 1)))
        return min(DEFAULT_TRIALS, max(affordable, 4096))

    def _warn_of_macros(self, ref: CellRef) -> None:
        for name in ("MacroBefore", "MacroAfter", "MacroAfterSimulation"):
            if isinstance(self._named(ref, name), str):
                self._problems.warn(None, f"XLRisk's {name} names a macro, and riskcast never runs macros")

    def _named(self, ref: CellRef, name: str) -> object:
        try:
            operand = self.compiler.settled(ref, lambda scope: scope.value(Name(name)))
        except FaultError:
            return None
        return to_plain(operand) if is_constant(operand) else None  # type: ignore[arg-type]
