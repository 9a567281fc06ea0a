"""A source's `recurrence` table, made into a law."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simcat.base.errors import InputError, at, brief, suggest, warn
from simcat.base.sphere import AREA_KM2
from simcat.scenario import schema
from simcat.sources import recurrence as laws
from simcat.sources.fault import Fault
from simcat.sources.recurrence import Law
from simcat.sources.source import Geometry
from simcat.sources.zone import Area


def with_bounds(raw: Any) -> Any:
    """Give each law that starts from a largest event or intensity Sharma's three bounds, as an ordinary branch set."""
    if isinstance(raw, list):
        return [with_bounds(item) for item in raw]
    if not isinstance(raw, dict):
        return raw
    table = {key: with_bounds(value) for key, value in raw.items()}
    if table.keys() & {"max_observed", "max_intensity"}:
        table.setdefault("bound", {"branches": list(laws.BOUNDS), "weights": [w for _, w in laws.BOUNDS.values()]})
    return table


def read_law(raw: Any, geometry: Geometry | None, scale: str, where: str) -> Law:
    """Without a geometry, which has had its own error, only the keys are checked."""
    if isinstance(raw, Law):
        return raw
    spec = schema.parse_kind(schema.RECURRENCES, "model", raw, where)
    if geometry is None:
        return laws.discrete([0.0], [0.0])
    if isinstance(spec, schema.Sharma):
        family = _sharma(spec, geometry, where)
        with at(where if spec.mmax is not None else f"{where} (mmax defaults to the potential)"):
            return family.law(family.potential)
    if isinstance(spec, schema.Quadratic):
        with at(where):
            return laws.quadratic(spec.a, spec.b, spec.c, spec.mmin, spec.mmax)
    ways = [key for key in ("a", "rate", "rates", "characteristic_rate", "slip_rate_mm_yr") if hasattr(spec, key)]
    relative = isinstance(spec, schema.Discrete) and spec.slip_rate_mm_yr is not None
    way = "slip_rate_mm_yr" if relative else schema.exactly_one(spec, ways, where)
    with at(where):
        law, whole = _shape(spec)
        if way == "slip_rate_mm_yr":
            if not isinstance(geometry, Fault) or scale != "Mw":
                raise InputError("slip_rate_mm_yr needs a fault with moment magnitudes; give a rate")
            moment = spec.rigidity_gpa * 1e9 * geometry.area_km2 * 1e6 * getattr(spec, way) / 1000
            return law.scaled(moment / whole.moment_rates().sum())
    if way == "rate":
        return law.scaled(getattr(spec, way) / law.total)
    return law.scaled(getattr(spec, way)) if way == "characteristic_rate" else law


def _shape(spec: schema.Balanced) -> tuple[Law, Law]:
    """The law before scaling, and the same continued down to M 0: events under mmin release moment too."""
    if isinstance(spec, schema.GutenbergRichter):
        a = spec.b * spec.mmin if spec.a is None else spec.a
        law = laws.quadratic(a, spec.b, 0.0, spec.mmin, spec.mmax)
        if spec.slip_rate_mm_yr is None or spec.mmin <= 0:
            return law, law
        return law, Law.join([law, laws.gutenberg_richter(10.0**a - 1, spec.b, 0.0, spec.mmin)], [0, 0])
    if isinstance(spec, schema.Characteristic):
        law = laws.characteristic(spec.b, spec.mmin, spec.mchar)
        return law, law if spec.slip_rate_mm_yr is None else laws.characteristic(spec.b, min(spec.mmin, 0), spec.mchar)
    if isinstance(spec, schema.TruncatedNormal):
        law = laws.truncated_normal(spec.mean, spec.sigma, spec.mmin, spec.mmax)
        return law, law
    assert isinstance(spec, schema.Discrete)
    rates = [1.0] if spec.rates is None else spec.rates
    if len(rates) != len(spec.magnitudes):
        raise InputError(f"{len(spec.rates or ())} rates for {len(spec.magnitudes)} magnitudes")
    if spec.slip_rate_mm_yr is not None and not any(rates):
        raise InputError("with a slip rate the rates are proportions, and one must be above zero")
    law = laws.discrete(spec.magnitudes, rates)
    return law, law


def _sharma(spec: schema.Sharma, geometry: Geometry, where: str) -> laws.Sharma:
    way = schema.exactly_one(spec, ("potential", "max_observed", "max_intensity"), where)
    potential: float = getattr(spec, way)
    if way == "max_intensity":
        potential = laws.magnitude_of_intensity(potential)
    if spec.bound is not None:
        if way == "potential":
            raise InputError(f"{where}.bound: this goes with max_observed or max_intensity, not with potential")
        potential += laws.BOUNDS[spec.bound][0]
    name = schema.word(spec.law)
    if isinstance(name, dict):
        own = schema.parse(schema.ReferenceLaw, name, f"{where}.law")
        reference = laws.Reference(own.a, own.b, own.c, own.potential, own.area_km2 or AREA_KM2)
    elif isinstance(name, str) and name in laws.GLOBAL_LAWS:
        reference, least = laws.GLOBAL_LAWS[name], 4.5 if name == "quadratic" else 5.0
        if spec.mmin < least:
            warn(f"{where}: Sharma's {name} law was fitted from M {least} up, and is extended to mmin = {spec.mmin:g}")
    else:
        raise InputError(f"{where}.law = {brief(spec.law)}: {suggest(name, laws.GLOBAL_LAWS)} Or give {{a, b, c}}")
    area = spec.area_km2 or (geometry.area_km2 if isinstance(geometry, Area) else None)
    if area is None:
        raise InputError(f"{where}: Sharma's law scales by area; use a circle or a polygon, or give area_km2")
    return laws.Sharma(reference, area, spec.mmin, spec.mmax, potential)


def read_sharma(raw: Any, geometry: Geometry, where: str) -> laws.Sharma | None:
    """For a table that ``read_law`` has accepted."""
    if not isinstance(raw, dict) or schema.word(raw.get("model")) != "sharma":
        return None
    return _sharma(schema.parse_kind({"sharma": schema.Sharma}, "model", raw, where), geometry, where)


@dataclass(frozen=True)
class Change:
    """One branch of a NRML logic tree, acting on a Gutenberg-Richter law with one piece for each member."""

    kind: str
    values: tuple[float, ...]
    where: str

    def apply(self, law: Law) -> Law:
        if np.any(law.kind != laws.QUADRATIC):
            raise InputError(f"{self.where}: {self.kind} applies to a truncGutenbergRichterMFD only")
        b, mmin, mmax = law.p, law.low, law.high
        a = np.log10(np.maximum(law.rate, 1e-300) / (10 ** (-b * mmin) - 10 ** (-b * mmax)))
        value = self.values[-1]
        if self.kind == "abGRAbsolute":
            a = np.full_like(a, self.values[0])
        if self.kind.startswith("maxMag"):
            mmax = np.round(value + mmax * ("Relative" in self.kind), 9)
        else:
            b = value + b * ("Relative" in self.kind)
        with at(self.where):
            if b.max() > 10 or mmax.max() > 12:
                raise InputError(f"b = {b.max():g} and mmax = {mmax.max():g}: at most 10 and 12")
            changed = laws.quadratic(a, b, 0.0, mmin, mmax)
        # OpenQuake's relative changes keep the moment rate, by adjusting a.
        if self.kind in ("bGRRelative", "maxMagGRRelative"):
            return changed.scaled(law.moment_rates() / np.maximum(changed.moment_rates(), 1e-300))
        return changed
