"""What the rest of a book makes of a block of copies: it describes them as trials, or adds them up as things."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from riskcast.expressions.syntax import Binary, Call, Node, Number
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.references import CellRef, Region
from riskcast.models.spreadsheet.outputs.copies import Copies

_BINS = 5  # so many counts are a histogram
_SPREAD = re.compile("PERCENTILE|PERCENTRANK|QUARTILE|FREQUENCY|CONFIDENCE")
_AVERAGE = re.compile("AVERAGE|STDEV|^VAR|MEDIAN")
_SUM, _COUNT = re.compile("^SUM|^NPV$"), re.compile("^COUNT|^ROWS$")


@dataclass(frozen=True)
class Use:
    """How the cells outside a block read it. This chooses an order and a way to run, and changes no mean."""

    described: tuple[CellRef, ...]  # the first copy's cells whose columns they gather
    as_trials: bool  # nothing reads the copies, or statistics describe them
    by_row: bool  # a filled line goes on from each copy


def use_of(compiler: Compiler, copies: Copies, outside: Sequence[CellRef]) -> Use:
    """How the cells outside a block of copies read it, judged without compiling them.

    Of cells that share a formula, the first and the last speak for all.
    """
    index, filled = compiler.index, defaultdict[object, list[CellRef]](list)
    for ref in outside:
        filled[id(ref.formula), ref[3 - copies.along]].append(ref)
    read_in = cache(copies.read_in)
    gathered: dict[CellRef, list[Region]] = {}
    singly = 0
    for cells in filled.values():
        for ref in {cells[0], cells[-1]}:
            regions = [region for region in index.precedents(ref) if read_in(region)]
            if many := [region for region in regions if len(copies.extent(region)) > 1]:
                gathered[ref] = many
            singly += len(cells) * (len(many) < len(regions))

    def calls(ref: CellRef, family: re.Pattern[str]) -> bool:
        return any(map(family.search, index.calls(ref)))

    def is_count(node: Node, ref: CellRef) -> bool:
        values = [region.corner.cell.value for region in index.regions(node, ref) if region.corner.cell]
        numbers = [node.value] if isinstance(node, Number) else [v for v in values if isinstance(v, float)]
        is_near = any(abs(number - copies.count) <= copies.allowed_misfits for number in numbers)
        return is_near or (isinstance(node, Call) and bool(_COUNT.search(node.name.upper())))

    def is_share(ref: CellRef) -> bool:
        return any(isinstance(n, Binary) and n.operator == "/" and is_count(n.right, ref) for n, _ in index.nodes(ref))

    def holds_only_copies(region: Region) -> bool:
        rows = set[int]().union(*set(map(copies.span, read_in(region))))
        others = sum(at[copies.along - 1] not in rows for at in region.filled())
        return others <= copies.allowed_misfits * region.size[2 - copies.along]

    regions = list(dict.fromkeys(region for many in gathered.values() for region in many))
    has_total = any(calls(ref, _SUM) and not is_share(ref) for ref in gathered)
    has_mean = any(calls(ref, _AVERAGE) or is_share(ref) for ref in gathered)
    has_bins = sum(len(cells) for cells in filled.values() if cells[-1] in gathered) >= _BINS
    is_sample = any(calls(ref, _SPREAD) for ref in gathered) or ((has_mean or has_bins) and not has_total)
    described = {ref for region in regions for ref in read_in(region)}
    return Use(
        tuple(ref for ref in copies.first if ref in described),
        not gathered or (is_sample and any(map(holds_only_copies, regions))),
        singly > 2 * copies.allowed_misfits,
    )
