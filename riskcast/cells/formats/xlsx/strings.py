"""Text as OOXML stores it."""

import re

from riskcast.cells.formats.xlsx.package import MAIN, Element

_TEXT = f"{{{MAIN}}}t"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def unescape(text: str) -> str:
    """Text with its escapes undone: `_x000D_` is a carriage return, and `_x005F_x000D_` is those seven characters."""
    if "_x" not in text:
        return text
    pieces = _ESCAPE.split(text)
    units = {digits: chr(int(digits, 16)) for digits in set(pieces[1::2])}
    pieces[1::2] = map(units.__getitem__, pieces[1::2])
    return "".join(pieces).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def string_of(item: Element) -> str:
    """A shared or inline string, plain or in runs, without its phonetic guide."""
    if len(item) == 1 and (only := item[0]).tag == _TEXT:
        return unescape(only.text or "")
    pieces = (piece for piece in item.iter("{*}t") if not piece.getparent().tag.endswith("}rPh"))
    return "".join(unescape(piece.text or "") for piece in pieces)
