"""What the button starts, acting through xlwings on a document that is open in LibreOffice."""

import openpyxl
import pytest

import riskcast
from riskcast.excel import live as live_path
from tests.excel import engine
from tests.workbooks import FOUR_STEPS


class OpenBook:
    def __init__(self, office, path, monkeypatch):
        self.office, self.path, self.book = office, path, engine.open_book(office, path, monkeypatch)
        self.document, self.app = self.book.impl.document, self.book.app.impl

    def press(self, action="run"):
        snapshot = self.path.with_name("riskcast-snapshot-1.xlsx")
        self.office.save_copy(self.document, snapshot)
        self.book.set_mock_caller()
        live_path.main(action, str(snapshot).encode("utf-16-be").hex())

    def type(self, sheet, row, column, text):
        self.office.set_formula(self.document, sheet, row, column, text)

    def cell(self, sheet, row, column):
        return self.office.cell(self.document, sheet, row, column)

    @property
    def sheets(self):
        return self.office.sheet_names(self.document)

    def budget_cell(self):
        """Where the first key figure stands, whatever the page's layout."""
        places = ((row, column) for row in range(1, 9) for column in (1, 2))
        row, column = next(at for at in places if self.cell("Forecast Steps", *at)["text"] == "Budget at 85%")
        return row + 1, column

    def budget(self):
        return self.cell("Forecast Steps", *self.budget_cell())["value"]


@pytest.fixture
def opened(office, book, monkeypatch):
    monkeypatch.setattr("sys.argv", ["-c"])
    one = OpenBook(office, book(Steps=FOUR_STEPS, Mine=[["kept"]]), monkeypatch)
    yield one
    one.book.close()


def test_a_press_adds_the_sheets_with_the_numbers_of_the_command(opened):
    opened.press()
    assert opened.app.alerts == []
    assert opened.sheets == ["Steps", "Mine", "Forecast", "Forecast Steps"]
    assert opened.budget() == pytest.approx(riskcast.run(opened.path)["Steps"].facts["budget"], rel=1e-13)
    assert opened.office.count_charts(opened.document, "Forecast Steps") == 3
    assert opened.office.active_sheet(opened.document) == "Forecast"
    assert not list(opened.path.parent.glob("riskcast-*"))


def test_a_second_press_counts_unsaved_edits_and_keeps_the_users_links(opened):
    opened.press()
    before, (row, column) = opened.budget(), opened.budget_cell()
    target = f"$'Forecast Steps'.${'AB'[column - 1]}${row}"
    opened.office.set_name(opened.document, "Ask", target)
    opened.type("Mine", 2, 1, f"={target}*2")
    opened.type("Mine", 3, 1, "=Ask")
    opened.type("Steps", 2, 2, "1500")
    opened.type("Steps", 2, 3, "2500")
    opened.press()
    opened.office.recalculate(opened.document, 1)
    assert opened.app.alerts == []
    assert opened.sheets == ["Steps", "Mine", "Forecast", "Forecast Steps"]
    assert opened.budget() == pytest.approx(before + 1000)
    assert opened.cell("Mine", 2, 1)["value"] == pytest.approx(2 * opened.budget())
    assert opened.cell("Mine", 3, 1)["value"] == pytest.approx(opened.budget())


def test_a_users_own_forecast_sheet_stays(opened):
    opened.office.rename_sheet(opened.document, "Mine", "Forecast")
    opened.press()
    opened.press()
    assert len(opened.sheets) == 4
    assert opened.cell("Forecast", 1, 1)["text"] == "kept"


def test_a_problem_is_a_message_with_its_cell_selected(opened):
    opened.type("Steps", 3, 3, "900")
    opened.press()
    assert opened.app.alerts == ["Nothing was changed. Please fix:\n\nSteps!C3: Upper (900) is below Lower (1000)"]
    assert opened.office.selection(opened.document) == "$Steps.$C$3"
    assert opened.sheets == ["Steps", "Mine"]


def test_a_failure_while_copying_loses_nothing_and_restores_the_settings(opened, monkeypatch):
    opened.press()
    before, copy = (opened.sheets, opened.budget()), engine.Sheet.copy

    def copy_only_the_first(sheet, before, after):
        assert not opened.app.screen_updating
        if sheet.name != "Forecast":
            raise RuntimeError("out of memory")
        copy(sheet, before, after)

    monkeypatch.setattr(engine.Sheet, "copy", copy_only_the_first)
    opened.press()
    (message,) = opened.app.alerts
    assert "out of memory" in message and "Traceback" not in message
    assert (opened.sheets, opened.budget()) == before
    app = opened.app
    assert (app.screen_updating, app.display_alerts, app.enable_events, app.status_bar) == (True, True, True, False)
    assert list(app.books.opened) == [opened.path.name]


def test_check_and_save_report_leave_the_book_alone(opened):
    opened.press("check")
    opened.press("report")
    report = opened.path.with_stem(f"{opened.path.stem}-forecast")
    assert "Steps!A1:C5" in opened.app.alerts[0]
    assert str(report) in opened.app.alerts[1]
    assert openpyxl.load_workbook(report).sheetnames == ["Forecast", "Forecast Steps"]
    assert opened.sheets == ["Steps", "Mine"]
