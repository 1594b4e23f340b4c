"""Tables that a workbook's own random formulas read."""

import openpyxl

import riskcast


def kinds(tmp_path, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "book.xlsx")
    return [scenario.name for scenario in riskcast.run(tmp_path / "book.xlsx", trials=256, seed=1).scenarios]


def test_the_example_under_a_blank_form_is_no_project(tmp_path):
    header = ["Likelihood", "Impact Low", "Impact High", "Description"]
    risks = [header, *[[]] * 11, ["Example"], header, [0.3, 10, 15, "Slow server"], [0.1, 5, 10, "Layout"]]
    model = [["Scope", "=RANDBETWEEN(20,30)+IF(RAND()<=Risks!A2,Risks!B2,0)"], [], ["Weeks", "=B1/(2+RAND())"]]
    assert kinds(tmp_path, Risks=risks, M=model) == ["Model"]


def test_a_table_that_only_late_copies_read_feeds_the_model(tmp_path):
    header = ["Step", "Lower", "Upper"]
    early, late = [header, ["A", 1, 2], ["B", 3, 4]], [*[[]] * 79, header, ["C", 1, 2], ["D", 3, 4]]
    trials = [[f"=RAND()*Early!$B$2*Early!$C$3+N(Late!B{row})"] for row in range(1, 201)]
    assert kinds(tmp_path, Early=early, Late=late, M=[*trials, [], ["=AVERAGE(A1:A200)"]]) == ["Model"]


def test_a_matrix_that_only_fixed_formulas_read_is_left_to_them(tmp_path):
    workbook = openpyxl.Workbook()
    for row in ([None, "Gold", "Oil", "Tin"], ["Gold", 1, 0, 0], ["Oil", 0.3, 0.95, 0], ["Tin", 0.2, 0.1, 0.97]):
        workbook.active.append(row)
    workbook.create_sheet("Pasted").append(["=SUMPRODUCT(Sheet!B2:D4)"])
    draws = workbook.create_sheet("Draws")
    for row in (["Gold", "=RAND()"], ["Oil", "=RAND()"], ["Tin", "=RAND()"], ["Value", "=B1*B2*B3"]):
        draws.append(row)
    workbook.save(tmp_path / "book.xlsx")
    result = riskcast.run(tmp_path / "book.xlsx", trials=256, seed=1)
    assert any("read these correlations themselves" in warning.message for warning in result.warnings)
