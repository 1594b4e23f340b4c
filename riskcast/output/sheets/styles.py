"""Cell styles and Excel number formats."""

from functools import cache
from typing import Any

from riskcast.core.description import Format
from riskcast.output.drawing import palette
from riskcast.output.drawing.lettering import printable

FONT = "Calibri"
_BASE = {"font_name": FONT, "font_scheme": "none", "font_color": palette.INK, "valign": "vcenter"}
_PANEL = {"bg_color": palette.PANEL, "align": "left", "indent": 1}
_TILE = {**_PANEL, "right": 5, "right_color": palette.PAPER}
_ANSWER = {**_PANEL, "font_size": 13, "bold": True, "font_color": palette.HEADING, "shrink": True}
_TYPED = {**_ANSWER, "bg_color": palette.MARKED_ROW, "border": 1, "border_color": palette.MUTED}
_CELL = {"font_size": 10, "bottom": 1, "bottom_color": palette.RULE}
_ROLES: dict[str, dict[str, Any]] = {
    "title": {"font_size": 20, "bold": True, "font_color": palette.HEADING, "text_wrap": True},
    "headline": {"font_size": 14, "text_wrap": True, "top": 2, "top_color": palette.HEADING},
    "figure label": {**_TILE, "font_size": 10, "font_color": palette.FAINT_INK, "text_wrap": True},
    "figure": {**_TILE, "font_size": 18, "bold": True, "font_color": palette.HEADING, "shrink": True},
    "figure note": {**_TILE, "font_size": 9, "font_color": palette.FAINT_INK, "text_wrap": True, "valign": "top"},
    "typed": _TYPED,
    "typed finely": _TYPED,  # shows more decimals than its format has, if they are typed
    "typed chance": {**_TYPED, "num_format": '[>1]0.0#"%";0.0#%'},
    "answer": {**_ANSWER, **_TILE},
    "note": {"font_size": 10, "text_wrap": True, "valign": "top"},
    "small print": {"font_size": 9, "font_color": palette.FAINT_INK, "text_wrap": True, "valign": "top"},
    "heading": {"font_size": 13, "bold": True, "font_color": palette.HEADING, "text_wrap": True},
    "header": {
        "font_size": 10,
        "bold": True,
        "font_color": palette.PAPER,
        "bg_color": palette.HEADING,
        "text_wrap": True,
    },
    "cell": _CELL,
    "marked cell": {**_CELL, "bold": True, "bg_color": palette.MARKED_ROW},
    "data": {"font_size": 9, "font_color": palette.FAINT_INK, "shrink": True},
}
_SETTINGS: dict[str, dict[str, Any]] = {
    "": {},
    "left": {"align": "left", "indent": 1},
    "wrapped": {"align": "left", "indent": 1, "text_wrap": True},
    "right": {"align": "right", "indent": 1},
}
_LONGEST_AFFIX = 40


@cache
def em_of(role: str) -> float:
    """The role's font size in pixels, widened for bold."""
    return _ROLES[role]["font_size"] * 4 / 3 * (1.04 if _ROLES[role].get("bold") else 1)


def excel_format_code(format: Format, thousands: int = 0, is_fine: bool = False) -> str:
    """Excel's code for a format whose decimals are chosen."""
    if format.kind in ("date", "serial"):
        return "d mmm yyyy"
    decimals = "." + "0" * format.decimals if format.decimals else ""
    if is_fine:
        decimals = (decimals or ".0") + "###"
    if format.kind == "percent":
        digits = f"0{decimals}%"
    elif format.kind == "year":
        digits = f"0{decimals}"
    elif format.kind == "scientific":
        digits = f"0{decimals}E+00"
    else:
        digits = f"#,##0{decimals}{',' * (thousands or format.thousands)}"
    return _quoted(format.prefix) + digits + _quoted(format.suffix)


def _quoted(text: str) -> str:
    plain = printable(text[:_LONGEST_AFFIX]).replace('"', "”").replace("\\", "＼")
    return f'"{plain}"' if plain else ""


class Styles:
    """A workbook's cell styles, each made once, when it is first used."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[str, str, Format | None], Any] = {}

    def get(self, role: str, setting: str = "", format: Format | None = None) -> Any:
        if (style := self._made.get(key := (role, setting, format))) is None:
            code = {"num_format": excel_format_code(format, is_fine=role == "typed finely")} if format else {}
            style = self._made[key] = self._workbook.add_format(_BASE | _ROLES[role] | _SETTINGS[setting] | code)
        return style
