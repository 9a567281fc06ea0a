"""TOML, JSON and XML documents."""

import json
import re
import tomllib
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from simcat.base.errors import InputError, brief
from simcat.reading.files import File
from simcat.reading.raw import Raw, RawTable
from simcat.reading.text import decode

# What a line that is not valid TOML may hold, and what to do about it.
_TOML_HINTS = {
    "[\u201c\u201d\u2018\u2019\u2212\u2013]": "use straight quotes and a plain minus sign",
    r"=\s*-?\d+,\d+\s*$": "write decimals with a point, and no thousands separator",
    r"\\": "write paths with forward slashes",
}
_ENDLESS_KEY = re.compile(r"""(?m)(?:^|[\[{,])(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){300}""")


class TrackedElement(Element):
    """An XML element that remembers what has been read of it, so that a reader can account for the rest."""

    read_attributes: tuple[str, ...] = ()
    text_is_read = False

    def get(self, key: str, default: Raw = None) -> Raw:
        self.read_attributes += (key,)
        return super().get(key, default)


def parse_toml(file: File) -> RawTable:
    """The tables of a TOML file. An error quotes the line."""
    text = decode(file)
    if _ENDLESS_KEY.search(text):  # the parser's time would grow as the square of its length
        raise InputError(f"{file.name}: the values are nested too deeply")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file.name}: the values are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{file.name}: not valid TOML: {error}{_line_and_hint(text, str(error))}") from None


def _line_and_hint(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    if not line:
        return ""
    for pattern, hint in _TOML_HINTS.items():
        if re.search(pattern, line):
            return f" in {brief(line)}; {hint}"
    return f" in {brief(line)}"


def parse_json(file: File) -> Raw:
    """The value of a JSON file. A repeated key is refused, as one of its values would be lost."""
    text = decode(file)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError(f"{file.name}: the values are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{file.name}: not valid JSON: {error}; JSON has no comments or trailing commas") from None


def _without_repeats(pairs: list[tuple[str, Raw]]) -> RawTable:
    table = dict(pairs)
    if len(table) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"the key {brief(max(names, key=names.count))} is repeated")
    return table


def parse_xml(file: File) -> Element:
    """The root element, with namespaces removed from the tags. Entities are refused, never expanded."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", decode(file))
    try:
        parser = DefusedXMLParser(target=TreeBuilder(element_factory=TrackedElement))
        parser.feed(text)
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError(f"{file.name}: XML entities are not expanded; write their text out in full") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{file.name}: not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
