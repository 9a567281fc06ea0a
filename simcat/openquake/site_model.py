"""OpenQuake's site models in NRML."""

from simcat.base.errors import InputError, at
from simcat.openquake.elements import allow_only, child
from simcat.reading.documents import parse_xml
from simcat.reading.files import File
from simcat.reading.raw import RawTable


def read_site_model(file: File) -> list[RawTable]:
    """The attributes of each <site>, which the reader of sites takes as the columns of a table."""
    root = parse_xml(file)
    with at(file.name):
        if root.tag != "nrml":
            raise InputError(f"this is XML with the root <{root.tag}>; of XML, only a NRML site model gives sites")
        allow_only(root, {"siteModel"})
        model = child(root, "siteModel")
        allow_only(model, {"site"})
    return [dict(site.attrib) for site in model]
