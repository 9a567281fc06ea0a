"""Intensity measures and their names."""

import re
from dataclasses import dataclass

from simcat.base.errors import InputError, brief

_SA = re.compile(r"P?SA\s*\(\s*(\d+[.,]?\d*(?:E[-+]?\d\d?)?|[.,]\d+)\s*S?\s*\)")


@dataclass(frozen=True, order=True)
class Measure:
    """An intensity measure: PGA, PGV, or 5 %-damped spectral acceleration.

    Attributes:
        kind: "PGA", "PGV" or "SA".
        period_s: The period of SA in seconds, and 0 for the others.
    """

    kind: str
    period_s: float = 0.0

    @classmethod
    def parse(cls, text: object) -> "Measure":
        """The measure that a text such as "pga" or "Sa(0.2)" names."""
        word = str(text).strip().upper()
        if word in ("PGA", "PGV"):
            return cls(word)
        match = _SA.fullmatch(word)
        period = float(match[1].replace(",", ".")) if match else 0.0
        if not 0 < period < 1e6:
            raise InputError(f'{brief(text)} is not a measure; write "PGA", "PGV" or "SA(0.2)" with a period in s')
        return cls("SA", period)

    @property
    def name(self) -> str:
        """The one spelling that results use, such as "SA(1.0)"."""
        return f"SA({self.period_s})" if self.kind == "SA" else self.kind

    @property
    def unit(self) -> str:
        """The unit of its motions: cm/s for PGV, and g for the others."""
        return "cm/s" if self.kind == "PGV" else "g"

    def period(self, pga: float = 0.1, pgv: float = 0.5) -> float:
        """The period in seconds at which to read a value that a paper gives by period only."""
        return {"PGA": pga, "PGV": pgv}.get(self.kind, self.period_s)


PGA = Measure("PGA")
