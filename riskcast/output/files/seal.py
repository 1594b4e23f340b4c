"""A mark on a file of riskcast's own making, which holds only until somebody saves the file.

It is a hidden name that holds a digest of every part, the workbook part being taken without that name.
"""

import hashlib

from lxml import etree

from riskcast.cells.formats.xlsx.package import DAMAGE, Element, part_key
from riskcast.core.problems import InputError
from riskcast.output.graft.draft import Draft, GraftError, add_child
from riskcast.output.graft.ownership import is_purely_ours

SEAL = "_riskcast_seal"


def seal(draft: Draft) -> None:
    """Adds the seal, as the last change. The workbook must have result sheets, and therefore a list of names."""
    take_seals(draft)
    digest = _digest(draft)
    add_child(draft.workbook.find("{*}definedNames"), "definedName", name=SEAL, hidden="1").text = digest


def unsealed(data: bytes) -> bytes:
    """The workbook without its seal, or unchanged if it has none."""
    draft = Draft(data)
    return draft.to_bytes() if take_seals(draft) else data


def is_untouched(data: bytes) -> bool:
    """Whether this is a copy or a report just as riskcast wrote it."""
    try:
        draft = Draft(data)
        draft.package.check_size()
        if seals := take_seals(draft):
            return [mark.text for mark in seals] == [_digest(draft)]
        # Version 0.1.0 sealed nothing. Its reports are known by their packing, which no other program repeats.
        return is_purely_ours(draft) and Draft(data).to_bytes() == data
    except (*DAMAGE, GraftError, InputError):
        return False


def take_seals(draft: Draft) -> list[Element]:
    """Removes any seal, and returns what it removed."""
    seals = draft.workbook.findall(f"{{*}}definedNames/{{*}}definedName[@name='{SEAL}']")
    for mark in seals:
        mark.getparent().remove(mark)
    return seals


def _digest(draft: Draft) -> str:
    """As a formula: text in quotes."""
    whole = hashlib.sha256(etree.tostring(etree.fromstring(etree.tostring(draft.workbook))))  # as it will be read
    for name in sorted(draft.parts):
        if part_key(name) != part_key(draft.workbook_part):
            part = hashlib.sha256()
            with draft.open(name) as stream:
                while chunk := stream.read(2**20):
                    part.update(chunk)
            whole.update(name.encode() + part.digest())
    return f'"{whole.hexdigest()}"'
