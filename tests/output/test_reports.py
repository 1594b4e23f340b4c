import csv
import re

import numpy as np
import openpyxl
import pytest
from PIL import Image

from tests.workbooks import FOUR_STEPS, parts_of, settings_rows


def table_under(sheet, *headers):
    rows = iter(sheet.values)
    for row in rows:
        if all(header in row for header in headers):
            columns = [row.index(header) for header in headers]
            break
    body = ([row[column] for column in columns] for row in rows)
    return list(iter(lambda: next(body, [None] * len(headers)), [None] * len(headers)))


def test_the_sheet_holds_the_decision_and_the_unrounded_numbers(book, command):
    path = book(Steps=FOUR_STEPS, Settings=settings_rows(Bin_start=2250, Bin_width=500, Trials=2**20))
    cost = command("run", path, "--json").json["scenarios"][0]["outputs"]["cost"]
    sheet = openpyxl.load_workbook(path)["Forecast Steps"]
    opening = " ".join(str(value) for row in sheet.iter_rows(max_row=4, values_only=True) for value in row)
    assert re.search(r"Budget 7,7[01]\d to be 85% sure, or 7,750 read from the bins", opening)
    bins, counts, shares = zip(*table_under(sheet, "Bin", "Frequency", "Cumulative %"), strict=True)
    assert (list(bins), list(counts)) == (cost["histogram"]["bins"], cost["histogram"]["counts"])
    assert list(shares) == pytest.approx(cost["histogram"]["cumulative"], rel=1e-14)
    budgets = dict(table_under(sheet, "Confidence", "Budget"))
    assert budgets[0.85] == pytest.approx(cost["percentiles"]["85"], rel=1e-14)


def test_each_chart_reads_cells_of_one_sheet(four_steps, command):
    command("run", four_steps)
    charts = [data for name, data in parts_of(four_steps).items() if re.fullmatch(r"xl/charts/\w+\.xml", name)]
    assert len(charts) >= 4
    assert all(len(set(re.findall(rb"<c:f>([^!<]+)!", chart))) == 1 for chart in charts)


def test_samples_are_the_trials_behind_the_figures(book, command, tmp_path):
    path = book(Steps=[*FOUR_STEPS, ["@risky, name", 1, 2]])
    cost = command("run", path, "--json", "--trials", 10_000, "--samples", "s.csv").json["scenarios"][0]["outputs"][
        "cost"
    ]
    with (tmp_path / "s.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    numbers = np.array(rows, float)
    assert header == ["Trial", *(row[0] for row in FOUR_STEPS[1:]), "'@risky, name", "cost"]
    assert numbers[:, 1:-1].sum(axis=1) == pytest.approx(numbers[:, -1])
    assert np.sort(numbers[:, -1])[8499] == cost["percentiles"]["85"]


@pytest.mark.parametrize("template", ["project", "options"])
def test_pictures_and_the_pdf_are_drawn(command, tmp_path, template):
    command("new", template, "book.xlsx")
    only = command("check", "book.xlsx", "--json").json["scenarios"][0]["name"]
    flags = ("--scenario", only, "--trials", 1024, "--no-write", "--plots", "plots", "--pdf", "report.pdf")
    assert command("run", "book.xlsx", *flags).err == ""
    pictures = [np.asarray(Image.open(path).convert("L")) for path in (tmp_path / "plots").glob("*.png")]
    assert len(pictures) >= 3 and all(0.01 < (picture < 250).mean() < 0.9 for picture in pictures)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) >= 3


def test_text_that_looks_like_markup_is_drawn_as_text(forecast):
    result = forecast(Steps=[*FOUR_STEPS, [r"$\frac{ <b>x</b> $", 0, 9000]], trials=256)
    figure = result.plot()
    figure.draw_without_rendering()
    assert any("frac{ <b>" in label.get_text() for axes in figure.axes for label in axes.get_yticklabels())
    assert "<b>x" not in forecast(**{"A<b>x": FOUR_STEPS}, trials=256)._repr_html_()
