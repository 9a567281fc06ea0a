"""Bytes to text, and text to TOML, JSON or XML."""

import codecs
import json
import re
import tomllib
import unicodedata
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from simcat.base.errors import InputError, brief, warn
from simcat.reading.files import File

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_UNDECODED = re.compile("[\udc80-\udcff]")
_FENCED = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)
_BINARY = {b"PK\x03\x04": "a zip archive or an Excel workbook", b"\x1f\x8b": "compressed with gzip"}
_BINARY[b"\xd0\xcf\x11\xe0"] = "an Excel workbook"


def decode(file: File) -> str:
    """The file's text, with composed accents, ordinary spaces and \\n line ends."""
    for magic, kind in _BINARY.items():
        if file.data.startswith(magic):
            raise InputError(f"{file.name}: this is {kind}; unpack it, or save it as CSV")
    encoding = _marked_encoding(file)
    try:
        text = file.data.decode(encoding) if encoding else _utf8_or_western(file)
    except LookupError:
        raise InputError(f'{file.name}: unknown encoding {brief(encoding)}; try "utf-8" or "cp1252"') from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{file.name}: not valid {encoding} ({error}); save it again as UTF-8") from None
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if not text.isascii():
        text = re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))
    if not text.strip():
        raise InputError(f"{file.name}: the file is empty")
    fenced = _FENCED.fullmatch(text)
    return fenced[1] if fenced else text


def _marked_encoding(file: File) -> str | None:
    head = file.data[:200]
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith(codecs.BOM_UTF8):
        return None
    if file.encoding:
        return file.encoding
    for encoding, start in (("utf-16-le", 1), ("utf-16-be", 0)):
        if head[start::2].count(0) > len(head) / 3:
            return encoding
    declared = _DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _utf8_or_western(file: File) -> str:
    """UTF-8, with stray bytes read as Windows-1252 where they look like accents among Latin letters."""
    text = file.data.decode("utf-8", "surrogateescape")
    if not _UNDECODED.search(text):
        return text
    mended = _UNDECODED.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    example = ""
    for word in re.finditer(r"[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*", text):
        if not _UNDECODED.search(word[0]):
            continue
        western = mended[word.start() : word.end()]
        accents = sum(not letter.isascii() for letter in western)
        if accents > max(1, 0.6 * len(western)) + (len(western) == 3) or re.search("[\ufffd\u0192]", western):
            line = len(text[: word.start() + 1].splitlines())
            raise InputError(
                f"{file.name}, line {line}: the text is not UTF-8, and its code page cannot be told from the bytes; "
                'save it as UTF-8, or state the encoding of a table (encoding = "cp1251", or --encoding)'
            )
        example = example or western
    warn(f"{file.name} is not UTF-8 and was read as Windows-1252, giving {example!r}; if wrong, save it as UTF-8")
    return mended


def parse_toml(file: File) -> dict[str, Any]:
    text = decode(file)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file.name}: the values are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = ""
        if re.search("[\u201c\u201d\u2018\u2019\u2212\u2013]", line):
            hint = "; use straight quotes and a plain minus sign"
        elif re.search(r"=\s*-?\d+,\d+\s*$", line):
            hint = "; write decimals with a point, and no thousands separator"
        elif "\\" in line:
            hint = "; write paths with forward slashes"
        raise InputError(f"{file.name}: not valid TOML: {error}{f' in {brief(line)}' if line else ''}{hint}") from None


def parse_json(file: File) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key {brief(max(keys, key=keys.count))} is repeated")
        return table

    text = decode(file)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except RecursionError:
        raise InputError(f"{file.name}: the values are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{file.name}: not valid JSON: {error}; JSON has no comments or trailing commas") from None


def parse_xml(file: File) -> Element:
    """The root element, with namespaces removed from the tags. Entities are refused, never expanded."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", decode(file))
    try:
        root: Element = fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{file.name}: XML entities are not expanded; write their text out in full") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{file.name}: not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def sniff(file: File) -> str:
    """``parquet``, ``xml``, ``json`` or ``table``, from the content; the file's name is not trusted."""
    if file.data.startswith(b"PAR1"):
        return "parquet"
    head = re.sub(rb"\A```\w*", b"", file.data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n"))
    first = head.lstrip()[:1]
    return "xml" if first == b"<" else "json" if first in (b"{", b"/") else "table"
