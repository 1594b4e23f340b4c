"""How tables and charts share a sheet's printed pages."""

import io
import zipfile
from datetime import date

import openpyxl
from lxml import etree
from pytest import approx

from riskcast.core.description import (
    DATE,
    TEXT,
    Axis,
    Bars,
    ChartSeries,
    Column,
    Format,
    HistogramChart,
    Page,
    Plot,
    ReportTable,
    Waterfall,
)
from riskcast.output.renewal.result_sheets import rendered

NAMES = Column("Item", [f"Item {n}" for n in range(150)], TEXT)
SIZES = Column("Size", list(range(150)))
LINE = Plot("Line", Axis("x"), Axis("y"), (ChartSeries("Sizes", SIZES, SIZES),))


def written(**parts):
    file = io.BytesIO(rendered([Page("Sheet", "Title", "Headline.", **parts)], None)[0].to_bytes())
    return openpyxl.load_workbook(file).active, zipfile.ZipFile(file)


def chart_heights(sheet):
    rows = (range(chart.anchor._from.row + 1, chart.anchor.to.row + 2) for chart in sheet._charts)
    return [sum(sheet.row_dimensions[row].height or 15 for row in page_rows) * 4 / 3 for page_rows in rows]


def test_a_long_table_repeats_its_headers_on_each_page():
    sheet, _ = written(
        tables=(ReportTable("First", (Column("One", [1]),), id="first"), ReportTable("Long", (NAMES, SIZES), id="long"))
    )
    assert [sheet.cell(page_break.id + 1, 1).value for page_break in sheet.row_breaks.brk] == ["Item", "Item"]
    assert [row[0] for row in sheet.values if str(row[0]).startswith("Item ")] == NAMES.values


def test_a_table_that_a_chart_reads_is_one_range():
    tables = (ReportTable("First", (Column("One", [1]),), id="first"), ReportTable("Long", (NAMES, SIZES), id="long"))
    sheet, _ = written(charts=(LINE,), tables=tables)
    cells = sheet._charts[0].series[0].yVal.numRef.f.partition("!")[2].replace("$", "")
    assert [cell.value for (cell,) in sheet[cells]] == SIZES.values


def test_charts_leave_a_crowded_first_page_and_are_not_squashed():
    bars = Bars("Bars", Axis("x"), Column("Item", NAMES.values[:20], TEXT), Column("Size", SIZES.values[:20]))
    sheet, _ = written(charts=(*[LINE] * 8, bars))
    *plots, last = chart_heights(sheet)
    assert len(plots) == 8
    assert min(plots) >= 230
    assert last >= 20 * 18 + 90


def test_a_square_plot_is_square():
    sheet, package = written(charts=(Plot("Darts", Axis("x"), Axis("y"), LINE.series, is_square=True),))
    layout = etree.fromstring(package.read("xl/charts/chart1.xml")).find(".//{*}plotArea/{*}layout/{*}manualLayout")
    wide, high = (float(layout.find(f"{{*}}{side}").get("val")) for side in "wh")
    assert wide * 876 == approx(high * chart_heights(sheet)[0], rel=0.02)


def test_a_bridge_shows_its_amounts():
    money = Format(decimals=0, prefix="$")
    columns = (Column("Money", values, money) for values in ([0, 900, 900, 0], [1000, 100, 0, 1150], [0, 0, 250, 0]))
    labels = Column("Item", ["Before", "Dig", "Pour", "Now"], TEXT)
    sheet, _ = written(charts=(Waterfall("Bridge", Axis("Cost", money), labels, *columns),))
    assert [row[0] for row in sheet.values][-4:] == ["Before: $1,000", "Dig: -$100", "Pour: +$250", "Now: $1,150"]


def test_a_histogram_of_dates_has_its_key():
    bins = Column("Bin", [date(2030, 1, 7), date(2030, 1, 14)], DATE)
    _, package = written(charts=(HistogramChart("Finish", "Up to", bins, Column("Count", [3, 4]), key="Orange: P85."),))
    axis = etree.fromstring(package.read("xl/charts/chart1.xml")).find(".//{*}catAx")
    assert axis.findtext(".//{*}t") == "Up to\nOrange: P85."
    assert axis.find("{*}numFmt").get("formatCode").strip('"\xa0') == "d mmm yyyy"
