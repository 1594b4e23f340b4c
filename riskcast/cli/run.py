"""`riskcast run` and `riskcast check`, one book at a time. A bad book never stops the others."""

import argparse
import gc
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from riskcast.cells.book import Book
from riskcast.cli.outputs import OutputFiles
from riskcast.cli.summary import check_summary, run_summary
from riskcast.cli.terminal import BAD_INPUT, DONE, FAILED, complain, failure_text, printable, progress_bar
from riskcast.cli.wildcards import expand_wildcards, named_path
from riskcast.core.problems import InputError, Problem, refusal
from riskcast.core.progress import report_progress
from riskcast.importing.any_file import read_any
from riskcast.output.files.paths import is_device, typed_path
from riskcast.output.result_file import write_result
from riskcast.pipeline.checking import checks_of
from riskcast.pipeline.forecast import Forecast, check, forecast
from riskcast.pipeline.options import Options, options_from
from riskcast.report.json_document import check_document, run_document

_SETTINGS = ("trials", "seed", "sampler", "confidence", "distribution")


def run_books(call: argparse.Namespace) -> int:
    """Carries out `riskcast run` for each book, and gives the exit status."""
    options, names = options_of(call), expand_wildcards(call.books)
    if call.no_write and (call.out or call.report_only):
        raise refusal(None, "--no-write writes no workbook, so it cannot go with -o or --report-only")
    if (
        len(names) > 1
        and call.out
        and not call.out.is_dir()
        and (call.out.is_file() or call.out.suffix.lower().startswith(".xl"))
    ):
        raise refusal(None, f"With several books, -o must be a folder, not {call.out}")

    def failed(name: str, errors: Sequence[Problem]) -> Any:
        return run_document(name, options.flags.seed, (), (), errors)

    runs = _Runs(call, options, OutputFiles(call, len(names) > 1))
    try:
        runs.outputs.check_distinct({name: runs.foresee(name) for name in dict.fromkeys(names)}, names)
    except InputError as error:
        complain("riskcast" if len(names) > 1 else names[0], error.problems)
        for name in names if call.json else ():
            _print_json(failed(name, error.problems))
        return BAD_INPUT
    return _each(names, runs.run, failed, call.json)


def check_books(call: argparse.Namespace) -> int:
    """Carries out `riskcast check` for each book, and gives the exit status."""
    options = options_of(call)

    def check_one(name: str) -> int:
        with progress_bar():
            prepared = check(_read(name, call, options), options)
        kinds = {scenario.name: (scenario.kind, checks_of(scenario)) for scenario in prepared.scenarios}
        if call.json:
            read = (prepared.readings, prepared.layout.entries)
            _print_json(check_document(name, *read, kinds, prepared.warnings, prepared.errors, prepared.unread))
        else:
            print(check_summary(name, prepared), flush=True)
        complain(name, prepared.warnings, "warning: ")
        complain(name, prepared.errors)
        return BAD_INPUT if prepared.errors else DONE

    return _each(
        expand_wildcards(call.books),
        check_one,
        lambda name, errors: check_document(name, (), (), {}, (), errors),
        call.json,
    )


def _read(name: str, call: argparse.Namespace, options: Options) -> Book:
    out = call.out if call.command == "run" and not call.report_only else None
    return read_any(named_path(name), options, call.project, out, call.encoding)


def options_of(call: argparse.Namespace) -> Options:
    """What the command's flags ask for."""
    given = vars(call)
    columns, scenarios, cells, ignored = (
        given.get(name) or () for name in ("column", "scenario", "output_cell", "ignore")
    )
    settings = {name: given.get(name) for name in _SETTINGS}
    workers, scheduler = given.get("workers"), given.get("scheduler")
    return options_from(settings, columns, scenarios, cells, workers, scheduler, ignored, call.read or (), call.range)


def _each(
    names: Sequence[str], work: Callable[[str], int], failed: Callable[[str, Sequence[Problem]], Any], as_json: bool
) -> int:
    statuses = set()
    for position, name in enumerate(names):
        if position:
            gc.collect()  # the last book's cycles, which may hold large arrays
        try:
            statuses.add(work(name))
            continue
        except InputError as error:
            errors, status = error.problems, BAD_INPUT
        except BrokenPipeError:
            raise
        except Exception as error:
            errors, status = (Problem(None, failure_text(error)),), FAILED
        statuses.add(status)
        complain(name, errors)
        if as_json:
            _print_json(failed(name, errors))
    return FAILED if FAILED in statuses else max(statuses)


def _print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


@dataclass
class _Runs:
    call: argparse.Namespace
    options: Options
    outputs: OutputFiles
    _books: dict[str, Book] = field(default_factory=dict)

    def foresee(self, name: str) -> Path | None:
        """Where the book's result sheets will go. Whatever is wrong with the book is said in its turn."""
        if not self.call.no_write:
            with suppress(Exception), progress_bar():
                book = _read(name, self.call, self.options)
                # Many books would not fit in memory together, but a pipe can be read only once.
                if not self.outputs.several or is_device(typed_path(name)):
                    self._books[name] = book
                return self.outputs.workbook(book)
        return None

    def run(self, name: str) -> int:
        call, written = self.call, None
        with progress_bar():
            book = self._books.pop(name, None) or _read(name, self.call, self.options)
            extras = self.outputs.extras(name)
            self.outputs.prepare(name, book)
            found = forecast(book, self.options)
            for path in filter(None, (*extras.values(), None if call.no_write else self.outputs.workbook(book))):
                found.protect_projects(path)
            if extras or not call.no_write:
                report_progress("writing the results...")
            of_extras = _write_extras(found, extras)
            if not call.no_write:
                is_partial = self.options.is_partial
                written = write_result(book, found.pages, call.out, call.report_only, is_partial, found.history)
        warnings = dict.fromkeys((*found.warnings, *of_extras, *(written.notes if written else ())))
        if call.json:
            _print_json(run_document(name, found.prepared.seed, found.results, warnings, (), found.prepared.unread))
        else:
            print(run_summary(name, found))
            files = [f"{len(written.sheets)} sheets to {written.path}"] if written else []
            for text in (*files, *extras.values()):
                print(printable(f"  Wrote {text}"), flush=True)
        complain(name, warnings, "warning: ")
        return DONE


def _write_extras(found: Forecast, extras: dict[str, Path]) -> list[Problem]:
    """Returns their warnings."""
    warnings = []
    if "html" in extras:  # first, since it alone may be refused
        from riskcast.output.web.file import write_page
        from riskcast.pipeline.samples import exploration_of

        if not (exploration := exploration_of(found)):
            raise refusal(
                None, "This book has only teaching scenarios, so there is nothing to explore; leave out --html"
            )
        write_page(exploration, extras["html"])
    if "samples" in extras:
        from riskcast.output.samples import write_samples
        from riskcast.pipeline.samples import samples_of

        write_samples(extras["samples"], samples_of(found))
    if "plots" in extras or "pdf" in extras:
        from riskcast.output.pictures.files import write_pdf, write_plots
        from riskcast.report.appendix import appendix

        if "plots" in extras:
            warnings += write_plots(found.pages, extras["plots"])
        if "pdf" in extras:
            inputs = appendix(found.prepared.book, found.prepared.readings, found.results)
            warnings += write_pdf(found.pages, extras["pdf"], inputs)
    return warnings
