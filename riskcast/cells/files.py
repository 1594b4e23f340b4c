"""A file to a `Book`, by its content, whatever its extension."""

from pathlib import Path

from riskcast import limits
from riskcast.cells.book import Book, Source
from riskcast.cells.package import DAMAGE, Package, too_large
from riskcast.cells.sheet_list import workbook_part
from riskcast.cells.xlsx import read_xlsx, takes_sheets
from riskcast.problems import refusal


def read_book(path: Path) -> Book:
    try:
        if path.stat().st_size > limits.UNPACKED_BYTES:
            raise too_large()
        data = path.read_bytes()
        package = Package(data)
        package.check_size()
        part = workbook_part(package) or ""
        book = read_xlsx(package, part, path.name)
        book.source = Source(path, data, takes_sheets(package, part))
    except DAMAGE as error:
        raise refusal(None, "The file is damaged or cut short") from error
    return book
