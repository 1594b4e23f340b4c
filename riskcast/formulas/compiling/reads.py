"""What compiled cells read. Unlike a formula's precedents, this includes where OFFSET and INDIRECT lead."""

from collections.abc import Iterable, Iterator

from riskcast.formulas.references import CellRef, Region, Walk, refs_at


class Reads(dict[CellRef, list[Region]]):
    """The regions that each compiled cell reads. A cell comes after those that it reads."""

    def regions(self, readers: Iterable[CellRef]) -> list[Region]:
        """The regions that these cells read directly, each once."""
        return list(dict.fromkeys(region for ref in readers for region in self.get(ref, ())))

    def cells(self, readers: Iterable[CellRef]) -> set[CellRef]:
        """The cells that these read directly. An empty one counts where it is read by itself."""
        regions = self.regions(readers)
        singles = {region.corner for region in regions if region.size == (1, 1)}
        walk = Walk()
        return singles | {ref for r in regions if r.size != (1, 1) for ref in refs_at(r.sheet, walk.further(r))}

    def behind(self, readers: Iterable[CellRef]) -> Iterator[tuple[CellRef, Region]]:
        """These cells and all that they need, each with every region that it reads."""
        waiting = list(readers)
        seen: set[CellRef | Region] = set(waiting)
        walk = Walk()
        while waiting:
            for region in self.get(ref := waiting.pop(), ()):
                yield ref, region
                if region not in seen:
                    needed = [other for other in refs_at(region.sheet, walk.further(region)) if other not in seen]
                    waiting += needed
                    seen.update((region, *needed))
