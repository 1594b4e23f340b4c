"""A package being changed. Parts that are not changed are copied byte for byte."""

import io
import posixpath
import re
import shutil
import zipfile
from collections.abc import Iterable, Sequence
from itertools import count
from typing import IO

from lxml import etree

from riskcast.cells.formats.xlsx.package import (
    MAIN,
    RELATIONS,
    Element,
    Package,
    Relation,
    part_key,
    relation_of,
    relations_part,
)
from riskcast.cells.formats.xlsx.sheet_list import workbook_part

_CONTENT_TYPES = "[Content_Types].xml"
_NO_RELATIONS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_QUICKEST = 1  # of the levels of compression
_LARGE_PART = 2**20  # bytes, from which a part is copied in pieces rather than read whole


class GraftError(Exception):
    """The workbook cannot take the sheets. The message says why, as a clause."""


class Draft:
    """A workbook's package, whose parts and relationships can be changed and then saved as a new file."""

    def __init__(self, data: bytes) -> None:
        self.package = Package(data)
        self.workbook_part = workbook_part(self.package) or ""
        self._names = {part_key(name): name for name in self.package.archive.namelist()}
        self._trees: dict[str, Element] = {}
        self._added: set[str] = set()

    @property
    def workbook(self) -> Element:
        return self.xml(self.workbook_part)

    def __contains__(self, part: str) -> bool:
        return part_key(part) in self._names

    def xml(self, part: str) -> Element:
        """The part's tree. Changes to it are saved."""
        key = part_key(part)
        if key not in self._trees:
            self._trees[key] = self.package.xml(part)
        return self._trees[key]

    @property
    def parts(self) -> list[str]:
        return list(self._names.values())

    def open(self, part: str) -> IO[bytes]:
        """The part as it would now be saved."""
        return self.package.open(part) if (data := self._changed(part)) is None else io.BytesIO(data)

    def content_type(self, part: str) -> str:
        types = self.xml(_CONTENT_TYPES)
        extension = part_key(part).rpartition(".")[2]
        defaults = (entry for entry in types.iterfind("{*}Default") if entry.get("Extension") == extension)
        return next((entry.get("ContentType", "") for entry in (*self._overrides(part), *defaults)), "")

    def set_content_type(self, part: str, content_type: str) -> None:
        for entry in self._overrides(part):
            entry.set("ContentType", content_type)

    def add(self, like: str, tree: Element, content_type: str) -> str:
        """Add a part under an unused name that resembles `like`, and return that name."""
        stem = re.sub(r"\d*\.xml$", "", like)
        numbered = (f"{stem}{number}.xml" for number in count(1))
        part = like if like not in self else next(name for name in numbered if name not in self)
        self._remove(relations_part(part))
        self._remove(part)
        self._put(part, tree)
        add_child(self.xml(_CONTENT_TYPES), "Override", PartName=f"/{part}", ContentType=content_type)
        return part

    def relations(self, part: str) -> list[Relation]:
        if relations_part(part) not in self:
            return []
        listed = self.xml(relations_part(part)).iterfind("{*}Relationship")
        return [relation_of(element, part) for element in listed]

    def related(self, part: str, kind: str) -> str | None:
        found = (relation.target for relation in self.relations(part) if relation.kind == kind)
        return next((target for target in found if target in self), None)

    def relate(self, source: str, kind: str, target: str, identifier: str | None = None) -> str:
        if relations_part(source) not in self:
            self._put(relations_part(source), etree.fromstring(_NO_RELATIONS))
        listing = self.xml(relations_part(source))
        used = {element.get("Id") for element in listing}
        identifier = identifier or next(f"rId{number}" for number in count(1) if f"rId{number}" not in used)
        path = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{source}"))
        add_child(
            listing, "Relationship", Id=identifier, Type=kind if "/" in kind else f"{RELATIONS}/{kind}", Target=path
        )
        return identifier

    def detach(self, targets: Iterable[str]) -> None:
        """Cut these parts off the workbook, and drop whatever only they led to."""
        keys = {part_key(target) for target in targets}
        before = self.reachable()
        listing = self.xml(relations_part(self.workbook_part))
        for element in listing.findall("{*}Relationship"):
            if part_key(relation_of(element, self.workbook_part).target) in keys:
                listing.remove(element)
        for part in before - self.reachable():
            self._remove(relations_part(part))
            self._remove(part)

    def reachable(self, avoiding: Iterable[str] = ()) -> set[str]:
        """The keys of all parts that the package leads to."""
        closed = {part_key(part) for part in avoiding}
        found: set[str] = set()
        waiting = [""]
        while waiting:
            for relation in self.relations(waiting.pop()):
                key = part_key(relation.target)
                if not relation.external and key in self._names and key not in found and key not in closed:
                    found.add(key)
                    waiting.append(relation.target)
        return found

    def to_bytes(self) -> bytes:
        """The package as a file. Raises as reading does if a part is damaged."""
        entries = self.package.archive.namelist()
        if len(entries) != len(set(map(part_key, entries))):
            raise GraftError("it holds two parts of one name")
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=_QUICKEST) as archive:
            for name in self.parts:
                if (data := self._changed(name)) is not None:
                    archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, _QUICKEST)
                elif self.package.size(name) < _LARGE_PART:
                    archive.writestr(zipfile.ZipInfo(name), self.package.read(name), zipfile.ZIP_DEFLATED, _QUICKEST)
                else:
                    with self.package.open(name) as source, archive.open(name, "w") as copy:
                        shutil.copyfileobj(source, copy)
        return packed.getvalue()

    def _changed(self, part: str) -> bytes | None:
        if (key := part_key(part)) not in self._trees:
            return None
        data = _serialised(self._trees[key])
        return data if key in self._added or data != _serialised(self.package.xml(part)) else None

    def _overrides(self, part: str) -> list[Element]:
        key = part_key(part)
        listed = self.xml(_CONTENT_TYPES).iterchildren("{*}Override")
        return [entry for entry in listed if part_key(entry.get("PartName", "")) == key]

    def _put(self, part: str, tree: Element) -> None:
        self._names[part_key(part)] = part
        self._trees[part_key(part)] = tree
        self._added.add(part_key(part))

    def _remove(self, part: str) -> None:
        for store in (self._names, self._trees):
            store.pop(part_key(part), None)
        for entry in self._overrides(part):
            entry.getparent().remove(entry)


def add_child(parent: Element, tag: str, **attributes: str) -> Element:
    """Appends an element in its parent's namespace, and returns it."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)


def section(parent: Element, tag: str, order: Sequence[str]) -> Element:
    """The child with this tag, made at its place in the schema's order if it is missing."""
    if (found := parent.find(f"{{{MAIN}}}{tag}")) is not None:
        return found
    earlier = {f"{{{MAIN}}}{name}" for name in order[: order.index(tag)]}
    position = max((index + 1 for index, child in enumerate(parent) if child.tag in earlier), default=0)
    parent.insert(position, add_child(parent, tag))
    return parent[position]


def _serialised(tree: Element) -> bytes:
    return _DECLARATION + etree.tostring(tree, encoding="UTF-8", xml_declaration=False)
