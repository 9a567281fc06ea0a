"""From the bytes of a file to its text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from typing import Literal

from simcat.base.errors import InputError, brief, warn
from simcat.reading.files import File

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_UNDECODED = re.compile("[\udc80-\udcff]")
_FENCED = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)  # as pasted from Markdown
_WORD_BEYOND_ASCII = re.compile(r"[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*")
_NOT_READ = {
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"ARROW1": "an Arrow or Feather file",
    b"\x93NUMPY": "a NumPy file",
    b"MATLAB ": "a MATLAB file",
    b"II*\x00": "a TIFF image",
    b"MM\x00*": "a TIFF image",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
}
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")


def _refuse_binary(file: File) -> None:
    head = file.data[:512]
    kind = next((kind for start, kind in _NOT_READ.items() if head.startswith(start)), None)
    if head[257:263] in (b"ustar\x00", b"ustar "):
        kind = "a tar archive"
    if kind is None and not _marked_encoding(file) and len(_CONTROL_BYTES.findall(head)) > 5 + len(head) / 50:
        kind = "a binary file"
    if kind is not None:
        raise InputError(f"{file.name}: this is {kind}, which simcat does not read here; unpack it, or save it as text")


def decode(file: File) -> str:
    """The file's text, with composed accents, ordinary spaces and \\n line ends."""
    _refuse_binary(file)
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
    """The encoding that the file or its user states, or that its zeros betray; None for UTF-8 or no sign."""
    head = file.data[:200]
    for mark, encoding in _BYTE_ORDER_MARKS:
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
    for word in _WORD_BEYOND_ASCII.finditer(text):
        if not _UNDECODED.search(word[0]):
            continue
        western = mended[word.start() : word.end()]
        if not _looks_western(western):
            line = len(text[: word.start() + 1].splitlines())
            raise InputError(
                f"{file.name}, line {line}: the text is not UTF-8, and its code page cannot be told from the bytes; "
                'save it as UTF-8, or state the encoding of a table (encoding = "cp1251", or --encoding)'
            )
        example = example or western
    warn(f"{file.name} is not UTF-8 and was read as Windows-1252, giving {example!r}; if wrong, save it as UTF-8")
    return mended


def _looks_western(word: str) -> bool:
    """Other code pages, read as Windows-1252, give words that are mostly accents or hold letters that it lacks."""
    accents = sum(not letter.isascii() for letter in word)
    most = 2 if len(word) == 3 else max(1, 0.6 * len(word))
    return accents <= most and not re.search("[\ufffd\u0192]", word)


def sniff(file: File) -> Literal["parquet", "xml", "json", "records", "table"]:
    """The kind of a file, from its content; its name is not trusted."""
    if file.data.startswith(b"PAR1"):
        return "parquet"
    head = file.data[:4000].replace(b"\0", b"")  # UTF-16 and UTF-32 pad their letters with zeros
    head = head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # byte-order marks and blanks
    head = re.sub(rb"\A```\w*", b"", head).lstrip()
    if head.startswith(b"<"):
        return "xml"
    if re.match(rb"\[\s*\{", head):
        return "records"  # JSON too: a list of objects
    return "json" if head.startswith((b"{", b"/")) else "table"
