"""What is worked out once from a range, for all the formulas that read it."""

import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from riskcast.formulas.values.encoding import Value

T = TypeVar("T")

_known: dict[int, dict[object, Any]] = {}  # by the id of each range that is still alive


def derived(grid: Value, work: Callable[[Value], T]) -> T:
    """The work's result, kept as long as the grid is. It must hold no view of the grid, which would never let it go."""
    if (results := _known.get(id(grid))) is None:
        results = _known[id(grid)] = {}
        weakref.finalize(grid, _known.pop, id(grid)).atexit = False
    if work not in results:
        results[work] = work(grid)
    return results[work]
