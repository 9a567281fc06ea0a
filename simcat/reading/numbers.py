"""Numbers in the cells of a table, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from simcat.base.errors import InputError

MISSING = frozenset(["", "nan", "na", "n/a", "null", "none", "-", "--", "nat"])
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WITH_A_MARK = re.compile(r"[-+]?[\d.,]*[.,]\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")


def tidy(cell: str) -> str:
    """A cell with plain digits and a plain minus sign, and without spaces between its thousands."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    return text.replace(" ", "") if _SPACED_THOUSANDS.fullmatch(text) else text


def decimal_mark(columns: Sequence[Sequence[str]], separator: str) -> str:
    """The mark that a table uses for decimals. A number like 1,234 is no evidence unless nothing else is."""
    if not any(re.search(r"\d,\d", "\n".join(column)) for column in columns):
        return "."
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for column in columns:
        for cell in map(tidy, column):
            if _WITH_A_MARK.fullmatch(cell):
                last_mark = "," if cell.rfind(",") > cell.rfind(".") else "."
                if _MAYBE_THOUSANDS.fullmatch(cell) or cell.count(last_mark) > 1:
                    unsure[last_mark] += 1
                else:
                    sure[last_mark] += 1
    if sure:
        return "," if sure[","] > sure["."] else "."
    return "," if separator != "," and unsure[","] > unsure["."] else "."


def read_number(text: str, mark: str) -> float:
    """The finite number in a tidied cell. The error says what is wrong with it, as in "is empty"."""
    if not text:
        raise InputError("is empty; give a number")
    other = "." if mark == "," else ","
    has_thousands_and_decimals = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{other}\d{{3}})+\{mark}\d+", text)
    if has_thousands_and_decimals:
        text = text.replace(other, "")
    if other in text and _NUMBER.fullmatch(text.replace(other, ".")):
        raise InputError(f"is ambiguous: this file marks decimals with {mark!r}; write it with no {other!r}")
    text = text.replace(mark, ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError("is not a finite number")
    return float(text)
