"""Reads the command line, and turns every failure into a line of text and an exit status."""

import argparse
import os
import sys
from collections.abc import Sequence

from riskcast.cli.arguments import parser, with_ranges_joined
from riskcast.cli.terminal import BAD_INPUT, DONE, FAILED, INTERRUPTED, complain, failure_text, set_encodings
from riskcast.core.collector import collect_rarely
from riskcast.core.problems import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Carries out a command line, and gives its exit status."""
    # Starting a thread for each core takes longer than a small run, and the engine uses only one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:  # the process is the command's own
        collect_rarely()
    set_encodings()
    grammar = parser()
    call = grammar.parse_args(with_ranges_joined(sys.argv[1:] if arguments is None else arguments))
    if call.command is None:
        grammar.print_help(sys.stderr)
        return BAD_INPUT
    try:
        return _dispatch(call)
    except InputError as error:
        complain("riskcast", error.problems)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("riskcast: interrupted; no file was left half written", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Otherwise Python complains once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        print(f"riskcast: {failure_text(error)}", file=sys.stderr)
        return FAILED


def _dispatch(call: argparse.Namespace) -> int:
    match call.command:
        case "run" | "check":
            from riskcast.cli.run import check_books, run_books

            return run_books(call) if call.command == "run" else check_books(call)
        case "setup":
            from riskcast.cli.setup import set_up_book

            return set_up_book(call)
        case "import":
            from riskcast.cli.import_schedule import import_schedule

            return import_schedule(call)
        case "new":
            return _new(call)
        case "addin":
            from riskcast.excel.addin import INSTRUCTIONS, write_addin

            print(f"Wrote {write_addin(call.path)}\n\n{INSTRUCTIONS}")
        case "list":
            from riskcast.cli.listing import list_text

            print(list_text())
        case "doctor":
            from riskcast.excel.doctor import diagnose

            findings = diagnose()
            print("\n".join(map(str, findings)))
            return DONE if all(finding.is_fine for finding in findings) else FAILED
    return DONE


def _new(call: argparse.Namespace) -> int:
    from riskcast.starters.create import new_workbook

    if call.button:
        from riskcast.excel.button import new_button_workbook

        print(f"Wrote {new_button_workbook(call.template, call.path)}. Open it, enable macros and press Run forecast.")
    else:
        print(f"Wrote {new_workbook(call.template, call.path)}. Fill it in, then give it to `riskcast run`.")
    return DONE
