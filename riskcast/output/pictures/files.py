"""`--plots` and `--pdf`."""

import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from riskcast.description import Page
from riskcast.output.arrangement import has_data
from riskcast.output.atomic import replacing
from riskcast.output.pictures.figures import figure_of, styled
from riskcast.output.pictures.pages import sheets_of_paper


def write_plots(pages: Sequence[Page], folder: Path) -> None:
    taken: set[str] = set()
    for page in pages:
        for chart in filter(has_data, (*page.charts, *page.further_charts)):
            words = (re.sub(r"[\W_]+", "-", text.casefold()).strip("-")[:32] for text in (page.name, chart.title))
            name = stem = "-".join(words)
            while name in taken:
                name = f"{stem}-{len(taken)}"
                stem = name
            taken.add(name)
            with replacing(folder / f"{name}.png") as temporary, styled():
                figure_of(chart).savefig(temporary, format="png", dpi=150)


def write_pdf(pages: Sequence[Page], path: Path) -> None:
    # Without a date, the same result gives the same bytes.
    about = {"Title": pages[0].title, "Creator": "riskcast", "CreationDate": None}
    with replacing(path) as temporary, styled(), PdfPages(temporary, metadata=about) as document:
        for page in pages:
            for figure in sheets_of_paper(page):
                document.savefig(figure)
