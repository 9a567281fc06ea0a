"""Accounting for all of a NRML file: whatever its reader has neither read nor knowingly passed over is named."""

from xml.etree.ElementTree import Element

from simcat.base.errors import warn
from simcat.base.printing import some_of
from simcat.reading.documents import TrackedElement
from simcat.reading.files import File

# Attributes that only label things, wherever they stand.
_LABELS = {"name", "id", "logicTreeID", "branchingLevelID", "branchSetID", "branchID", "schemaLocation"}


def warn_of_unread(file: File, root: Element) -> None:
    """To be called when the reader has finished with a file."""
    unread: dict[str, None] = {}
    for element in root.iter():
        assert isinstance(element, TrackedElement)
        for attribute in element.attrib:
            name = attribute.rpartition("}")[2]
            if attribute not in element.read_attributes and name not in _LABELS:
                unread[f"{name} of <{element.tag}>"] = None
        if (element.text or "").strip() and not element.text_is_read:
            unread[f"the text of <{element.tag}>"] = None
    if unread:
        warn(f"{file.name}: not used: {some_of(list(unread))}")
