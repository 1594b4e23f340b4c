"""`riskcast setup`."""

import argparse

from riskcast.cells.files import read_book
from riskcast.cli.run import options_of
from riskcast.cli.terminal import BAD_INPUT, DONE, complain, printable, progress_bar
from riskcast.cli.wildcards import named_path
from riskcast.core.problems import InputError
from riskcast.output.files.destination import host_of, save, setup_destination
from riskcast.output.files.seal import unsealed
from riskcast.pipeline.setup.set_up import set_up


def set_up_book(call: argparse.Namespace) -> int:
    """Carries out `riskcast setup`, and gives the exit status.

    A book that a run still refuses is set up all the same, since the sheet is the way to mend it.
    """
    options = options_of(call)
    try:
        with progress_bar():
            book = read_book(named_path(call.book), call.encoding)
            path = setup_destination(book, call.out)
            setup = set_up(book, options)
            notes = save(unsealed(setup.data), path, host := host_of(book, report_only=False))
    except InputError as error:
        complain(call.book, error.problems)
        return BAD_INPUT
    copied = "" if host else f", with a copy of the cells of {book.name}; work in it from now on"
    print(printable(f"Wrote {path}{copied}"), *(printable(f"  {line}") for line in setup.summary), sep="\n", flush=True)
    complain(call.book, (*setup.notes, *notes), "warning: ")
    complain(str(path), setup.errors, "warning: mend this before a run: ")
    return DONE
