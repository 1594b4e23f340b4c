"""An xlwings engine for LibreOffice, so that the real xlwings calls act on a real, open document."""

import os
import re
from pathlib import Path
from types import SimpleNamespace

import xlwings


def in_office_syntax(formula):
    return re.sub(r"('[^']+'|\w+)!", r"$\1.", formula).replace(",", ";")


class App:
    engine = SimpleNamespace(type="desktop", name="libreoffice", prepare_xl_data_element=lambda value, _: value)

    def __init__(self, office):
        self.office, self.pid, self.alerts = office, os.getpid(), []
        self.screen_updating = self.display_alerts = self.enable_events = True
        self.status_bar = False
        self.books = Books(self)

    def alert(self, prompt, *_):
        self.alerts.append(prompt)

    def activate(self, steal_focus=False):
        pass


class Books:
    def __init__(self, app):
        self.app, self.opened = app, {}

    def __call__(self, name):
        return self.opened[name]

    def open(self, fullname, *_):
        book = Book(self.app, Path(fullname))
        self.opened[book.name] = book
        return book


class Book:
    def __init__(self, app, path):
        self.app, self.office, self.name, self.fullname = app, app.office, path.name, str(path)
        self.document = self.office.open(path)
        self.sheets, self.names = Sheets(self), Names(self)

    def activate(self, steal_focus=False):
        pass

    def close(self):
        self.office.close(self.app.books.opened.pop(self.name).document)


class Names:
    def __init__(self, book):
        self.book = book

    def add(self, name, refers_to):
        self.book.office.set_name(self.book.document, name, in_office_syntax(refers_to.removeprefix("=")))
        return SimpleNamespace(name=name)


class Sheets:
    def __init__(self, book):
        self.book = book

    def _names(self):
        return self.book.office.sheet_names(self.book.document)

    def __call__(self, which):
        return Sheet(self.book, self._names()[which - 1 if isinstance(which, int) else self._names().index(which)])

    def __len__(self):
        return len(self._names())

    def __iter__(self):
        return (Sheet(self.book, name) for name in self._names())


class Sheet:
    def __init__(self, book, name):
        self.book, self._name = book, name

    def call(self, method, *arguments):
        return getattr(self.book.office, method)(self.book.document, self._name, *arguments)

    @property
    def name(self):
        return self._name

    @name.setter
    def name(self, new_name):
        self.call("rename_sheet", new_name)
        self._name = new_name

    def copy(self, before, after):
        self.book.office.import_sheet(after.book.document, self.book.document, self._name, after.name)

    def delete(self):
        self.call("delete_sheet")

    def activate(self):
        self.call("activate")

    def range(self, first, last=None):
        return Range(self, *first)


class Range:
    shape, api, max_cells_per_write = (1, 1), True, None

    def __init__(self, sheet, row, column):
        self.sheet, self.row, self.column = sheet, row, column

    def select(self):
        self.sheet.call("select", self.row, self.column)

    def _set_formula(self, formula):
        self.sheet.call("set_formula", self.row, self.column, in_office_syntax(formula))

    formula = property(fset=_set_formula)


class Apps(list):
    """xlwings asks its engine which app is in front."""

    def keys(self):
        return [app.pid for app in self]


def open_book(office, path, monkeypatch):
    app = App(office)
    engine = SimpleNamespace(apps=Apps([app]), **vars(App.engine))
    monkeypatch.setattr(xlwings.engines, "active", xlwings.Engine(impl=engine))
    return xlwings.App(impl=app).books.open(path)
