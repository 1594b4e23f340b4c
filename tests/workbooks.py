"""Write small workbooks for tests."""

import xlsxwriter

FOUR_STEPS = [
    ["Step", "Lower", "Upper"],
    ["Planning", 500, 1500],
    ["Laboratory time", 1000, 5000],
    ["Interpretation", 500, 1500],
    ["Future planning", 500, 2000],
]


def write_book(path, names=None, **sheets):
    """Each keyword is a sheet, as a list of rows. Formulas get no stored value."""
    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in sheets.items():
            _fill(workbook.add_worksheet(name), rows)
        for name, formula in (names or {}).items():
            workbook.define_name(name, formula)
    return path


def _fill(sheet, rows):
    cells = ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)
    for row, column, value in cells:
        if str(value).lstrip("{").startswith("="):
            sheet.write_formula(row, column, value, value="")
        else:
            sheet.write(row, column, value)


def settings_rows(**chosen):
    return [["Setting", "Value"]] + [[name.replace("_", " "), value] for name, value in chosen.items()]
