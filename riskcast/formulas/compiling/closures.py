"""Each node of a formula, read once, as a closure that makes its steps for whichever cell it is given.

A closure knows nothing of any one cell. The offset comes from the scope, and enters only where a reference is moved.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from riskcast.cells.book import ErrorValue
from riskcast.expressions import syntax
from riskcast.expressions.syntax import (
    Binary,
    Call,
    ExpressionError,
    Name,
    Node,
    Reference,
    TableReference,
    Unary,
    UnsupportedError,
)
from riskcast.formulas.calls import is_simulation_function
from riskcast.formulas.compiling.meanings import Bound, Lambda, Picked, VariableRange, as_meaning, variable_key
from riskcast.formulas.compiling.ranges import combined_references
from riskcast.formulas.compiling.scope import (
    BUILT_IN,
    DAYS_FROM_1900_TO_1904,
    Closure,
    Compilation,
    Scope,
    grid_of_cells,
)
from riskcast.formulas.program import PENDING, Operand, Pending, Slot, cells_in, is_constant
from riskcast.formulas.references import IndexedSheet, Pointer, Region
from riskcast.formulas.values import operators
from riskcast.formulas.values.criteria import Criterion
from riskcast.formulas.values.encoding import EMPTY, NAME, REF, Mixed, Value, from_plain
from riskcast.formulas.values.grids import RangeAssembly

_TOLERATES_ERRORS = re.compile(r"COUNTA?|(ERROR\.)?TYPE|IS(ERROR|ERR|NA|NUMBER|TEXT|NONTEXT|LOGICAL|BLANK)")
_TAKES_TEXT = re.compile(r"CONCAT|TEXTJOIN")
_SKIPS_BLANKS = re.compile(r"SUM|SUMSQ|PRODUCT|AVERAGE|COUNTA?|MAX|MIN|MEDIAN|NPV|(STDEV|VAR)(P|\.[SP])?")

_Valued = Callable[[Scope], Operand]


def closure_of(compiler: Compilation, node: Node, sheet: IndexedSheet) -> Closure:
    """The node as it reads on that sheet. A fault in it is raised only when its closure is called."""
    match node:
        case Reference():
            return _reference(compiler, node, sheet)
        case Binary(symbol, left, right):
            first, second = closure_of(compiler, left, sheet), closure_of(compiler, right, sheet)
            if symbol in operators.BINARY:
                return _computed(_binary(operators.BINARY[symbol], first.value, second.value), (first, second))
            return _general(
                lambda scope: combined_references(symbol, *(as_meaning(side.bound(scope)) for side in (first, second)))
            )
        case syntax.Number(value) | syntax.Text(value) | syntax.Boolean(value):
            return _constant(from_plain(value))
        case Call():
            return _call(compiler, node, sheet)
        case Name():
            return _name(compiler, node, sheet)
        case Unary("@" | "#" as symbol, operand):
            return _call(compiler, Call("SINGLE" if symbol == "@" else "ANCHORARRAY", (operand,)), sheet)
        case Unary(symbol, operand):
            inner = closure_of(compiler, operand, sheet)
            if symbol == "+":
                return Closure(lambda scope: as_meaning(inner.bound(scope)), inner.value, inner.reads)
            return _computed(lambda scope: scope.each(operators.UNARY[symbol], [inner.value(scope)]), [inner])
        case TableReference():
            return _general(lambda scope: _table(scope, node))
        case syntax.ArrayLiteral(rows):
            items = [closure_of(compiler, item, sheet) for row in rows for item in row]
            return _computed(
                lambda scope: scope.call(grid_of_cells, [len(rows), *(i.value(scope) for i in items)], len(items)),
                items,
            )
        case syntax.ErrorLiteral(code):
            return _constant(from_plain(ErrorValue(code)))
    return _constant(EMPTY)


def _constant(constant: Value) -> Closure:
    def value(scope: Scope) -> Operand:
        return constant

    return Closure(value, value, (), is_anchored=True)


def _general(bound: Callable[[Scope], Bound], reads: tuple[Pointer, ...] | None = None) -> Closure:
    """The closure of a node that may stand for anything."""

    def value(scope: Scope) -> Operand:
        return found if type(found := bound(scope)) is Slot else scope.value_of(as_meaning(found))

    return Closure(bound, value, reads)


def _computed(value: _Valued, parts: Sequence[Closure]) -> Closure:
    """The closure of a node that works out all these parts, in order, and gives a value from them alone."""
    reads: tuple[Pointer, ...] | None = ()
    is_anchored = True
    for part in parts:
        reads = None if reads is None or part.reads is None else reads + part.reads
        is_anchored &= part.is_anchored
    value = _once(value) if is_anchored else value
    return Closure(value, value, reads, is_anchored)


def _once(value: _Valued) -> _Valued:
    """Works out only once what is the same in every cell."""
    known: Operand | None = None
    reads: list[Region] = []
    steps = 0

    def remembering(scope: Scope) -> Operand:
        nonlocal known, reads, steps
        if scope.variables:  # they may hide a name
            return value(scope)
        attempt, builder = scope.attempt, scope.compiler.builder
        if known is not None:
            attempt.reads += reads
            if type(known) is Slot:
                attempt.reads_random |= not known.is_steady
                builder.spared[known.index] += steps
            return known
        start, before = len(attempt.reads), len(builder.steps)
        result = value(scope)
        # What a circle reads holds only within it.
        if is_constant(result) or (result is not PENDING and not scope.compiler.is_iterative):
            known, reads = result, attempt.reads[start:]
            steps = sum(type(step.function) is not RangeAssembly for step in builder.steps[before:])
        return result

    return remembering


def _binary(operation: Callable[..., Value], left: _Valued, right: _Valued) -> _Valued:
    def value(scope: Scope) -> Operand:
        first, second = left(scope), right(scope)
        if (first.cells if type(first) is Slot else cells_in(first)) or cells_in(second):
            return scope.each(operation, (first, second))
        if type(first) is type(second) is Mixed:
            return _of_words(operation, first, second)
        return scope.compiler.builder.call(operation, (first, second))

    return value


@lru_cache(maxsize=1024)
def _of_words(operation: Callable[..., Value], first: Mixed, second: Mixed) -> Value:
    """Text is slow to compare, and a column holds the same few words over and over."""
    return operation(first, second)


def _reference(compiler: Compilation, node: Reference, sheet: IndexedSheet) -> Closure:
    def bound(scope: Scope) -> Bound:
        regions = compiler.sheets.regions(node, sheet, scope.down, scope.across)
        if not regions and node.book:
            raise UnsupportedError("this formula reads another workbook, of which the file stores no values")
        return regions or REF

    if (pointer := compiler.sheets.pointer(node, sheet)) is None:
        if any(side and not side.absolute for side in (node.top, node.left, node.bottom, node.right)):
            return _general(bound)
        regions = compiler.sheets.regions(node, sheet, 0, 0)
        return replace(_general(lambda _: list(regions)), is_fixed_range=True) if regions else _general(bound)

    def value(scope: Scope) -> Operand:
        return scope.read(pointer.cell(scope.down, scope.across))

    return Closure(bound, _once(value) if pointer.is_anchored else value, (pointer,), pointer.is_anchored, pointer)


def _table(scope: Scope, node: TableReference) -> Bound:
    region = scope.compiler.sheets.table_region(node, scope.attempt.ref)
    return [region] if region else REF


def _name(compiler: Compilation, node: Name, sheet: IndexedSheet) -> Closure:
    key, name = variable_key(node), node.name.upper().removeprefix(BUILT_IN)

    def bound(scope: Scope) -> Bound:
        if node.sheet is None and (variable := scope.variables.get(key)) is not None:
            return variable
        if named := scope.definition(node):
            return named[1].bound(named[0])
        if compiler.sheets.has_table(node.name):
            return _table(scope, TableReference(node.name, (), None, None))
        if name != node.name.upper():
            return Lambda(lambda arguments, _: _called_by_name(scope, name, arguments))
        message = f"name '{node.name[:60]}' is not defined"
        # A bare SUM may be meant as a function, and another book's name may be defined there.
        if not scope.tolerates_errors or node.book or name in compiler.functions:
            raise UnsupportedError(f"the {message}")
        compiler.problems.warn(scope.attempt.ref.place, f"The {message}, so it counts as the error #NAME?")
        return NAME

    closure = _general(bound)
    with suppress(ExpressionError):
        if (found := compiler.sheets.definition(node, sheet)) and type(target := compiler.parse(found[0])) is Reference:
            cell = compiler.closure(target, found[1])
            if cell.is_anchored or cell.is_fixed_range:
                return replace(
                    cell,
                    bound=lambda scope: (closure if scope.variables else cell).bound(scope),
                    value=lambda scope: (closure if scope.variables else cell).value(scope),
                )
    return closure


def _called_by_name(scope: Scope, name: str, arguments: Sequence[Bound]) -> Bound:
    given = {f" {position}": argument for position, argument in enumerate(arguments)}
    return scope.for_arrays().knowing(given).bound(Call(name, tuple(map(Name, given))))


def _call(compiler: Compilation, node: Call, sheet: IndexedSheet) -> Closure:
    name = node.name.upper()
    if name == syntax.APPLY:
        return _general(lambda scope: _lambda_called(scope, *node.arguments))
    key, form, draws = variable_key(Name(name)), compiler.forms.get(name), is_simulation_function(name)
    function = applied(compiler, name, node.arguments, sheet) if name in compiler.functions else None
    is_defined = not (function or draws) and compiler.sheets.definition(Name(name), sheet)

    def bound(scope: Scope) -> Bound:
        if scope.variables and isinstance(scope.variables.get(key), Lambda | Pending):
            return _lambda_called(scope, Name(name), *node.arguments)
        if form and (meaning := form(scope, node)) is not None:
            return meaning
        if function:
            return function.value(scope)
        if is_defined:
            return _lambda_called(scope, Name(node.name), *node.arguments)
        if (result := compiler.extension.call(node, scope)) is not None:
            return result
        raise UnsupportedError(f"the function {node.name[:60]} is not one of riskcast's, and macros are never run")

    closure = _general(bound, () if draws and not node.arguments else None)
    if function and not form:
        closure.reads, closure.is_anchored = function.reads, function.is_anchored
    return closure


def _lambda_called(scope: Scope, function: Node, *arguments: Node) -> Bound:
    return scope.called(scope.bound(function), [scope.argument(node) for node in arguments])


def applied(compiler: Compilation, name: str, nodes: Sequence[Node], sheet: IndexedSheet) -> Closure:
    """The closure of a worksheet function on the values of these arguments."""
    function, tolerates_errors = compiler.functions[name], _TOLERATES_ERRORS.fullmatch(name)
    closures = [compiler.closure(node, sheet) for node in nodes]
    letters = [function.kind_at(position) for position in range(len(nodes))]
    parts = [(kind, _argument(kind, node, c, name)) for kind, node, c in zip(letters, nodes, closures, strict=True)]
    may_run = (
        compiler.running
        and compiler.running.takes(name, len(nodes))
        and closures[0].bound is not closures[0].value
        and all(closure.is_anchored for closure in closures[1:])
    )

    def value(scope: Scope) -> Operand:
        if not function.fewest <= len(nodes) <= function.most:
            raise ExpressionError(f"{name} cannot take {len(nodes)} argument{'s' * (len(nodes) != 1)}")
        kinds, arguments, inner = "", [], scope.tolerating() if tolerates_errors else scope
        if may_run:
            return _over_one_range(
                inner, name, closures[0].bound(inner.for_range(nodes[0])), [part for _, part in parts[1:]]
            )
        for kind, part in parts:
            operands = part(inner)
            kinds += kind * len(operands)
            arguments += operands
        return scope.invoke(function, kinds, arguments)

    # Taken whole, a fixed range is the same in every cell.
    taken = zip(closures, letters, strict=True)
    return _computed(value, [replace(c, is_anchored=True) if c.is_fixed_range and k in "ra*" else c for c, k in taken])


def _over_one_range(scope: Scope, name: str, cells: Bound, fixed: Sequence[Callable[[Scope], list[Any]]]) -> Operand:
    """A function such as SUM of what may be a running range. Its other arguments are the same in every cell."""
    function, running = scope.compiler.functions[name], scope.compiler.running
    others: list[Any] = [operand for part in fixed for operand in part(scope)]
    is_fixed = all(is_constant(other) and not cells_in(other) for other in others)
    region = cells[0] if is_fixed and isinstance(cells, list) and len(cells) == 1 else None
    if running and region and (result := running.result(name, region, others, scope.attempt)) is not None:
        scope.attempt.reads.append(region)
        return result
    kind = function.kind_at(0)
    ranges = _areas(scope, cells, name) if kind == "*" else [scope.whole(scope.grid_of(as_meaning(cells)))]
    return scope.invoke(function, kind * len(ranges) + function.kind_at(1) * len(others), [*ranges, *others])


def _areas(scope: Scope, bound: Bound, taker: str) -> list[Operand]:
    if isinstance(bound, VariableRange) and _SKIPS_BLANKS.fullmatch(taker):
        return [bound.cells]
    if isinstance(bound, Picked) and not _TAKES_TEXT.fullmatch(taker):
        return [bound.as_range()]
    meaning = as_meaning(bound)
    return [scope.grid_of([region]) for region in meaning] if isinstance(meaning, list) else [meaning]


def _argument(kind: str, node: Node, closure: Closure, taker: str) -> Callable[[Scope], list[Any]]:
    """What the node hands to a function: one operand, or one for each area of a union."""

    def areas(scope: Scope) -> list[Operand]:
        return _areas(scope, closure.bound(scope.for_range(node)), taker)

    def grid(scope: Scope) -> Operand:
        bound = closure.bound(scope.for_arrays() if kind == "a" else scope.for_range(node))
        return scope.whole(scope.grid_of(as_meaning(bound)))

    def single(scope: Scope) -> list[Operand]:
        value, is_shifted = closure.value(scope), kind == "d" and scope.sheet.book.date1904
        return [scope.each(operators.add, [value, DAYS_FROM_1900_TO_1904]) if is_shifted else value]

    match node:
        case Binary("&", syntax.Text(symbol), right) if kind == "c" and symbol in operators.BINARY:
            if symbol[0] in "<=>":
                return lambda scope: [_criterion(scope, symbol, scope.value(right))]
    is_computed = closure.bound is closure.value  # so it is never a reference
    if kind in "ra":
        whole = _once(grid) if closure.is_fixed_range else grid
        return lambda scope: [whole(scope)]
    return areas if kind == "*" and not is_computed else single


def _criterion(scope: Scope, symbol: str, limit: Operand) -> Operand:
    """`">"&A1` with a random A1, which need not be written out as text in every trial."""
    if isinstance(limit, Slot) and not limit.cells:
        return scope.call(Criterion, [symbol, limit])
    return scope.each(operators.join, [from_plain(symbol), limit])
