"""Faults that would make Excel repair a workbook."""

import itertools
import math
import re

from lxml import etree
from openpyxl.utils import range_boundaries
from openxml_audit import FileFormat, OpenXmlValidator

from tests.workbooks import parts_of


def audit(path):
    """The validator's findings, and those that it is known to miss."""
    found = OpenXmlValidator(FileFormat.MICROSOFT_365).validate(path).errors
    return [error.description for error in found if error.severity.name == "ERROR"] + own_findings(path)


def own_findings(path):
    parts = parts_of(path)
    workbook, styles = (etree.fromstring(parts[f"xl/{name}.xml"]) for name in ("workbook", "styles"))
    sheets = [etree.fromstring(data) for name, data in parts.items() if re.fullmatch(r"xl/worksheets/\w+\.xml", name)]
    names = [sheet.get("name").casefold() for sheet in workbook.iter("{*}sheet")]
    positions = workbook.xpath("//@localSheetId | //@activeTab | //@firstSheet")
    rules = {
        "sheet names are distinct": len(set(names)) == len(names),
        "positions are those of sheets": all(int(position) < len(names) for position in positions),
        "one tab is selected": sum(len(sheet.xpath("//*[@tabSelected='1']")) for sheet in sheets) <= 1,
    }
    broken = [rule for rule, holds in rules.items() if not holds]
    return broken + [rule for sheet in sheets for rule in _broken_in(sheet, len(styles.find("{*}cellXfs")))]


def _broken_in(sheet, styles):
    cells = list(sheet.iter("{*}c"))
    merges = [range_boundaries(merge.get("ref")) for merge in sheet.iter("{*}mergeCell")]
    rules = {
        "cells are distinct": len({cell.get("r") for cell in cells}) == len(cells),
        "styles exist": all(int(cell.get("s", 0)) < styles for cell in cells),
        "numbers are finite": all(math.isfinite(float(c.findtext("{*}v") or 0)) for c in cells if not c.get("t")),
        "merges are apart": not any(
            a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]
            for a, b in itertools.combinations(merges, 2)
        ),
    }
    return [rule for rule, holds in rules.items() if not holds]
