"""What a run loads, and what it leaves changed in its process."""

import subprocess
import sys

import pytest

from tests.workbooks import write_book

MODEL = [["Sales", "=NORM.INV(RAND(),10,2)"], ["Profit", "=B1*3-20"]]
PROJECT = [["Step", "Lower", "Upper"], ["Design", 10, 20], ["Build", 30, 50]]
OF_PROJECTS = {"riskcast.tables.readers.projects", "riskcast.models.project.model"}
OF_FORMULAS = {"riskcast.formulas.functions", "riskcast.models.spreadsheet.variants"}


def printed(code, *arguments):
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1].split()


@pytest.mark.parametrize(
    ("rows", "used", "unused"), [(MODEL, OF_FORMULAS, OF_PROJECTS), (PROJECT, OF_PROJECTS, OF_FORMULAS)]
)
def test_a_run_loads_only_its_own_kind_of_model(tmp_path, rows, used, unused):
    book = write_book(tmp_path / "book.xlsx", Sheet=rows)
    code = "import sys; from riskcast.cli.main import main; assert main() == 0; print(*sys.modules)"
    loaded = set(printed(code, "run", book, "--json", "--trials", "256", "--workers", "1"))
    assert loaded & (used | unused) == used


@pytest.mark.parametrize(
    ("call", "stays"),
    [("riskcast.run(sys.argv[2], trials=256)", True), ("main(sys.argv[1:])", True), ("main()", False)],
)
def test_only_the_command_changes_the_collector_for_good(tmp_path, call, stays):
    book = write_book(tmp_path / "book.xlsx", Sheet=PROJECT)
    code = (
        "import gc, sys, riskcast; from riskcast.cli.main import main; before = gc.get_threshold(); "
        f"{call}; print(gc.get_threshold() == before, gc.isenabled())"
    )
    assert printed(code, "check", book) == [str(stays), "True"]
