"""A zip of XML parts, opened with care: its size is limited and its entities are never expanded."""

import copy
import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import IO, Any, NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from lxml import etree

from riskcast.core import limits
from riskcast.core.problems import InputError, refusal

Element = Any

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

# What a damaged zip, or XML that is not what it should be, raises while it is read.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.LxmlError,
    expat.ExpatError,
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)

_CHUNK = 2**20
_PARSING = {"resolve_entities": False, "no_network": True, "load_dtd": False}


class Relation(NamedTuple):
    """A link from one part of a package to another, or to something outside it."""

    id: str
    kind: str  # the last word of its type, such as "worksheet"
    target: str  # a part's name, unless external
    external: bool


class Package:
    """The zip of a workbook, read part by part.

    Part names have no leading slash, and match whatever their case or kind of slash.
    """

    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        self._entries = {part_key(entry.filename): entry for entry in self.archive.infolist()}

    def __contains__(self, part: str) -> bool:
        return part_key(part) in self._entries

    def open(self, part: str) -> IO[bytes]:
        return self.archive.open(self._entries[part_key(part)])

    def size(self, part: str) -> int:
        return self._entries[part_key(part)].file_size

    def read(self, part: str) -> bytes:
        with self.open(part) as stream:
            return stream.read()

    def xml(self, part: str) -> Element:
        with self.open_xml(part) as stream:
            return etree.parse(stream, etree.XMLParser(**_PARSING)).getroot()

    def elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Each element with one of these tags, forgotten once the next is asked for."""
        with self.open_xml(part) as stream:
            for _, element in etree.iterparse(stream, tag=tags, remove_comments=True, **_PARSING):
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]

    def relations(self, part: str) -> list[Relation]:
        """What the part refers to. The package itself is the part with an empty name."""
        if relations_part(part) not in self:
            return []
        listed = self.xml(relations_part(part)).iterfind("{*}Relationship")
        return [relation_of(element, part) for element in listed]

    def related(self, part: str, kind: str) -> list[str]:
        found = (relation for relation in self.relations(part) if relation.kind == kind)
        return [relation.target for relation in found if not relation.external and relation.target in self]

    def check_size(self) -> None:
        """Refuse a package that unpacks past the limit, whatever sizes it claims."""
        entries = self.archive.infolist()
        if sum(entry.file_size for entry in entries) > limits.UNPACKED_BYTES:
            raise file_too_large()
        unpacked = 0
        for entry in entries:
            for size in self._true_sizes(entry):
                unpacked += size
                if unpacked > limits.UNPACKED_BYTES:
                    raise file_too_large()

    def _true_sizes(self, entry: zipfile.ZipInfo) -> Iterator[int]:
        # Other methods cannot be unpacked a little at a time, and no spreadsheet program reads them.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("unknown compression")
        unbounded = copy.copy(entry)
        unbounded.file_size = 2 * limits.UNPACKED_BYTES
        # A damaged part matters only if it is needed, and then reading it fails.
        with suppress(*DAMAGE), self.archive.open(unbounded) as stream:
            while chunk := stream.read(_CHUNK):
                yield len(chunk)

    def open_xml(self, part: str) -> IO[bytes]:
        with self.open(part) as stream:
            refuse_entities(stream)
        return self.open(part)


def parse_xml(xml: bytes) -> Element:
    """The tree of a piece of a part that `open_xml` has let through."""
    return etree.fromstring(xml, etree.XMLParser(remove_comments=True, **_PARSING))


def file_too_large() -> InputError:
    """The refusal of a file that is over the limit of size."""
    return refusal(
        None,
        "The file unpacks to more than 1 GB, which is the limit; "
        "copy the sheets that the forecast needs to a new workbook",
    )


def encrypted() -> InputError:
    """The refusal of a file that has a password, or a sensitivity label that encrypts it."""
    return refusal(None, "The file is encrypted; save a copy without its password or sensitivity label, and run that")


def refuse_entities(stream: IO[bytes]) -> None:
    """Refuses XML that declares entities.

    Entities can be declared only before the first element, so read no further than that.
    """

    def on_declaration(*_: object) -> None:
        raise refusal(
            None,
            "The file holds an XML document type, where entities are declared, and riskcast never "
            "expands those; open it in a spreadsheet program and save it again",
        )

    def on_element(*_: object) -> None:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = on_declaration
    parser.StartElementHandler = on_element
    with suppress(StopIteration):
        parser.ParseFile(stream)


@lru_cache(maxsize=4096)
def part_key(part: str) -> str:
    """A part's name as it is compared: unescaped, in lower case, and with no leading slash."""
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def relations_part(part: str) -> str:
    """The name of the `.rels` part that lists this part's relations."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def relation_of(element: Element, source: str) -> Relation:
    """The relation that a `Relationship` element states, with its target resolved from the part `source`."""
    target = element.get("Target", "")
    external = element.get("TargetMode") == "External"
    if not external:
        folder = posixpath.dirname(source)
        target = posixpath.normpath(posixpath.join("/", folder, target.replace("\\", "/"))).lstrip("/")
    return Relation(element.get("Id", ""), element.get("Type", "").rpartition("/")[2], target, external)


def relation_id(element: Element) -> str:
    """The `r:id` attribute, whose namespace differs in strict OOXML."""
    return next((value for name, value in element.attrib.items() if name.endswith("}id")), "")


def is_set(element: Element | None, attribute: str) -> bool:
    """Whether the element is there, and its attribute is true."""
    return element is not None and element.get(attribute) in ("1", "true")
