"""The keys of a job.ini, read as text and never evaluated. The file remembers which of them have been read."""

import ast
import configparser
import math
import re
from collections.abc import Callable

import numpy as np

from simcat.base import limits
from simcat.base.arrays import Array
from simcat.base.errors import InputError, brief
from simcat.reading.files import File
from simcat.reading.raw import Raw
from simcat.reading.text import decode

_OLDER_NAMES = {"quantile_hazard_curves": "quantiles"}
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_RANGES: dict[str, Callable[[float, float, int], Array]] = {"logscale": np.geomspace, "linscale": np.linspace}


def is_job(file: File) -> bool:
    """By its ending, or by the one key that every job has and no scenario does."""
    return file.name.lower().endswith(".ini") or bool(re.search(rb"(?m)^calculation_mode\s*=\s*\w", file.data))


class JobFile:
    """Sections mean nothing, and a key with no value is as good as none."""

    def __init__(self, file: File) -> None:
        parser = configparser.ConfigParser(interpolation=None, default_section="")
        try:
            parser.read_string(decode(file), file.name)
        except configparser.Error as error:
            raise InputError(f"not a valid job.ini: {' '.join(error.message.split())}") from None
        self._values: dict[str, str] = {}
        for section in parser.sections():
            for written, value in parser.items(section):
                key = _OLDER_NAMES.get(written, written)
                if value.strip() and self._values.setdefault(key, value.strip()) != value.strip():
                    raise InputError(f"{written} is given twice, with different values; keep one")
        self._unread = dict.fromkeys(self._values)

    def __contains__(self, key: str) -> bool:
        return key in self._values

    @property
    def unread(self) -> list[str]:
        return list(self._unread)

    def text(self, key: str) -> str | None:
        self._unread.pop(key, None)
        return self._values.get(key)

    def peek(self, key: str) -> str:
        """Without counting it as read."""
        return self._values.get(key, "")

    @property
    def wants_events_alone(self) -> bool:
        """Whether it is an event-based job that asks for no ground motions."""
        wants_motions = _TRUTH.get(self.peek("ground_motion_fields").lower(), True)
        return self.peek("calculation_mode") == "event_based" and not wants_motions

    def words(self, key: str) -> list[str]:
        """With blanks or commas between them."""
        return (self.text(key) or "").replace(",", " ").split()

    def numbers(self, key: str) -> list[float]:
        try:
            values = [float(word.strip("[]")) for word in self.words(key) if word.strip("[]")]
        except ValueError:
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise self.error(key, "should be numbers with a decimal point")
        return values

    def number(self, key: str, *, least: float = -math.inf) -> float | None:
        values = self.numbers(key)
        if len(values) > 1 or min(values, default=least) < least:
            raise self.error(key, "should be one number" + (f", of {least:g} or more" if least > -math.inf else ""))
        return values[0] if values else None

    def whole(self, key: str, *, least: int = 0) -> int | None:
        value = self.number(key, least=least)
        if value is not None and not value.is_integer():
            raise self.error(key, "should be a whole number")
        return None if value is None else int(value)

    def flag(self, key: str) -> bool:
        word = (self.text(key) or "false").lower()
        if word not in _TRUTH:
            raise self.error(key, "should be true or false")
        return _TRUTH[word]

    def points(self, key: str) -> list[list[float]]:
        """Each a longitude, a latitude and perhaps a depth, with commas between the points."""
        try:
            points = [list(map(float, each.split())) for each in (self.text(key) or "").split(",") if each.strip()]
        except ValueError:
            points = [[]]
        if not all(len(point) in (2, 3) and all(map(math.isfinite, point)) for point in points):
            raise self.error(key, "should be points, as lon lat, lon lat")
        return points

    def literal(self, key: str) -> Raw:
        """Numbers, texts, lists and dictionaries as Python writes them, with logscale and linscale for lists."""
        text = self.text(key)
        if text is None:
            return None
        try:
            return _value(ast.parse(f"({text}\n)", mode="eval").body)
        except InputError as error:
            raise self.error(key, str(error)) from None
        except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
            raise self.error(key, "should hold only numbers, texts, lists and dictionaries") from None

    def error(self, key: str, rule: str) -> InputError:
        return InputError(f"{key} = {brief(self._values.get(key, ''))}: {rule}")


def _value(node: ast.expr | None) -> Raw:
    if isinstance(node, ast.Dict):
        table = {_value(key): _value(item) for key, item in zip(node.keys, node.values, strict=True)}
        if len(table) < len(node.keys):
            raise InputError("a key is repeated")
        return table
    if isinstance(node, ast.List | ast.Tuple):
        return [_value(item) for item in node.elts]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _RANGES and not node.keywords:
        low, high, count = map(_value, node.args)
        if not (0 < low < high < 1e300 and isinstance(count, int) and 2 <= count <= limits.LEVELS):
            raise InputError(f"{node.func.id} takes a level above 0, a larger one, and 2 to {limits.LEVELS} as a count")
        return [float(f"{level:.12g}") for level in _RANGES[node.func.id](low, high, count)]
    if node is None:
        raise ValueError
    return ast.literal_eval(node)
