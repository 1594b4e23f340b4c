"""Our styles into the user's: only ever appended, and only where no equal one is there."""

import copy
from collections.abc import Hashable

from lxml import etree

from riskcast.cells.formats.xlsx.package import Element
from riskcast.output.graft.draft import GraftError, add_child, section

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs")
_LAST_BUILT_IN = 163
# Excel refuses a workbook with more.
_MOST = {"numFmts": 206, "cellXfs": 65_430}
# Excel takes the first two fills to be `none` and `gray125`, whatever the file says.
_FIXED_FILLS = 2


class StyleMerger:
    """Gives the index in their stylesheet of a style in ours."""

    def __init__(self, theirs: Element, ours: Element) -> None:
        self._theirs = theirs
        self._ours = ours
        self._indexes: dict[str, dict[Hashable, int]] = {}
        self._cell_styles: dict[str, str] = {}
        for tag in ("fonts", "fills", "borders", "cellStyleXfs", "cellXfs"):
            self._pad(tag, _FIXED_FILLS if tag == "fills" else 1)

    def cell_style(self, index: str) -> str:
        if index not in self._cell_styles:
            style = self._our("cellXfs", index)
            style.set("xfId", "0")
            style.set("numFmtId", self._number_format(style.get("numFmtId")))
            style.set("fontId", self._place("fonts", self._our("fonts", style.get("fontId"))))
            style.set("borderId", self._place("borders", self._our("borders", style.get("borderId"))))
            if int(style.get("fillId")) >= _FIXED_FILLS:
                style.set("fillId", self._place("fills", self._our("fills", style.get("fillId"))))
            # Otherwise the user's Normal style would show through where ours has the default.
            style.attrib.update({"applyFont": "1", "applyNumberFormat": "1"})
            self._cell_styles[index] = self._place("cellXfs", style)
        return self._cell_styles[index]

    def conditional_style(self, index: str) -> str:
        style = self._our("dxfs", index)
        for number in style.iterfind("{*}numFmt"):
            if int(number.get("numFmtId")) > _LAST_BUILT_IN:
                number.set("numFmtId", self._custom_format(number.get("formatCode")))
        return self._place("dxfs", style)

    def _our(self, tag: str, index: str) -> Element:
        return copy.deepcopy(self._ours.find(f"{{*}}{tag}")[int(index)])

    def _pad(self, tag: str, least: int) -> None:
        listing = section(self._theirs, tag, _ORDER)
        for index in range(len(_entries(listing)), least):
            _append(listing, self._our(tag, str(index)))

    def _place(self, tag: str, entry: Element) -> str:
        listing = section(self._theirs, tag, _ORDER)
        if tag not in self._indexes:
            numbered = list(enumerate(_entries(listing)))[_FIXED_FILLS if tag == "fills" else 0 :]
            self._indexes[tag] = {_shape(existing): index for index, existing in reversed(numbered)}
        if (shape := _shape(entry)) not in self._indexes[tag]:
            self._indexes[tag][shape] = _append(listing, entry)
        return str(self._indexes[tag][shape])

    def _number_format(self, identifier: str) -> str:
        for number in self._ours.iterfind("{*}numFmts/{*}numFmt"):
            if number.get("numFmtId") == identifier:
                return self._custom_format(number.get("formatCode"))
        return identifier

    def _custom_format(self, code: str) -> str:
        listing = section(self._theirs, "numFmts", _ORDER)
        for number in _entries(listing):
            if number.get("formatCode") == code:
                return number.get("numFmtId")
        used = (int(identifier) for identifier in self._theirs.xpath("//@numFmtId"))
        identifier = str(max(_LAST_BUILT_IN, *used) + 1)
        _append(listing, add_child(listing, "numFmt", numFmtId=identifier, formatCode=code))
        return identifier


def _entries(listing: Element) -> list[Element]:
    return list(listing.iterchildren(etree.Element))


def _append(listing: Element, entry: Element) -> int:
    listing.append(entry)
    total = len(_entries(listing))
    if total > _MOST.get(etree.QName(listing).localname, total):
        raise GraftError("it already holds as many cell formats as Excel allows")
    listing.set("count", str(total))
    return total - 1


def _shape(element: Element) -> Hashable:
    return element.tag, frozenset(element.attrib.items()), tuple(map(_shape, _entries(element)))
