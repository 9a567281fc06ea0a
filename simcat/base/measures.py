"""Intensity measures and their names."""

import re
from dataclasses import dataclass

from simcat.base.errors import InputError, brief

_SA = re.compile(r"P?SA\s*\(\s*(\d+[.,]?\d*(?:E[-+]?\d\d?)?|[.,]\d+)\s*S?\s*\)")


@dataclass(frozen=True, order=True)
class Measure:
    """PGA, PGV, or 5 %-damped spectral acceleration at ``period_s``."""

    kind: str
    period_s: float = 0.0

    @classmethod
    def parse(cls, text: object) -> "Measure":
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
        return f"SA({self.period_s})" if self.kind == "SA" else self.kind

    @property
    def unit(self) -> str:
        return "cm/s" if self.kind == "PGV" else "g"

    def period(self, pga: float = 0.1, pgv: float = 0.5) -> float:
        """The period at which to read a value that a paper gives by period only."""
        return {"PGA": pga, "PGV": pgv}.get(self.kind, self.period_s)


PGA = Measure("PGA")
