"""A source's `recurrence` table: the keys of each model, and the law that they make."""

from abc import abstractmethod
from typing import Annotated, Literal

from pydantic import Field

from simcat.base.errors import InputError, at, brief, suggest, warn
from simcat.base.sphere import AREA_KM2
from simcat.reading import keys
from simcat.reading.raw import Raw, keyword
from simcat.sources import laws, sharma
from simcat.sources.geometry import Geometry
from simcat.sources.recurrence import RecurrenceLaw

BValue = Annotated[keys.Number, Field(ge=0.001, le=10)]
Coefficient = Annotated[keys.Number, Field(ge=-100, le=100)]
_SLIP_RATE = "slip_rate_mm_yr"


class RecurrenceKeys(keys.Keys):
    """The keys of one recurrence model."""

    @abstractmethod
    def build(self, geometry: Geometry, scale: str, where: str) -> RecurrenceLaw:
        """The law of a source with this geometry and magnitude scale."""

    def sharma_law(self, geometry: Geometry, where: str) -> sharma.SharmaLaw | None:
        """How the law follows the region's earthquake potential, if it does."""
        return None


class ReferenceLawKeys(keys.Keys):
    """A user's own law, in place of Sharma's global one."""

    a: Coefficient
    b: Coefficient
    c: Coefficient = 0.0
    potential: keys.Magnitude = 9.0
    area_km2: keys.Positive | None = None


class SharmaKeys(RecurrenceKeys):
    """The global law, scaled to the zone's area and shifted to its potential."""

    mmin: keys.Magnitude
    mmax: keys.Magnitude | None = None
    law: Raw = "quadratic"
    potential: keys.Magnitude | None = None
    max_observed: keys.Magnitude | None = None
    max_intensity: keys.Intensity | None = None
    bound: Annotated[Literal["lower", "average", "upper"], keys.AnySpelling] | None = None
    area_km2: keys.Positive | None = None

    def build(self, geometry: Geometry, scale: str, where: str) -> RecurrenceLaw:
        scaled = self.sharma_law(geometry, where)
        with at(where if self.mmax is not None else f"{where} (mmax defaults to the potential)"):
            return scaled.with_potential(scaled.potential)

    def sharma_law(self, geometry: Geometry, where: str) -> sharma.SharmaLaw:
        potential, reference = self._potential(where), self._reference(where)
        if self.area_km2 is not None:
            area_km2 = self.area_km2
        elif geometry.area is not None:
            area_km2 = geometry.area.area_km2
        else:
            raise InputError(f"{where}: Sharma's law scales by area; use a circle or a polygon, or give area_km2")
        return sharma.SharmaLaw(reference, area_km2, self.mmin, self.mmax, potential)

    def _potential(self, where: str) -> float:
        given = keys.exactly_one(self, ("potential", "max_observed", "max_intensity"), where)
        potential: float = getattr(self, given)
        if given == "max_intensity":
            potential = sharma.magnitude_of_intensity(potential)
        if self.bound is None:
            return potential
        if given == "potential":
            raise InputError(f"{where}.bound: this goes with max_observed or max_intensity, not with potential")
        return potential + sharma.BOUNDS[self.bound].above_observed

    def _reference(self, where: str) -> sharma.ReferenceLaw:
        if isinstance(self.law, dict):
            own = keys.parse(ReferenceLawKeys, self.law, f"{where}.law")
            return sharma.ReferenceLaw(own.a, own.b, own.c, own.potential, own.area_km2 or AREA_KM2)
        name = keyword(self.law)
        if not isinstance(name, str) or name not in sharma.GLOBAL_LAWS:
            advice = f"{suggest(name, sharma.GLOBAL_LAWS)} Or give {{a, b, c}}"
            raise InputError(f"{where}.law = {brief(self.law)}: {advice}")
        least = sharma.FITTED_FROM[name]
        if self.mmin < least:
            warn(f"{where}: Sharma's {name} law was fitted from M {least} up, and is extended to mmin = {self.mmin:g}")
        return sharma.GLOBAL_LAWS[name]


class QuadraticKeys(RecurrenceKeys):
    """log N = a - b M - c M^2."""

    a: Coefficient
    b: Coefficient
    c: Coefficient
    mmin: keys.Magnitude
    mmax: keys.Magnitude

    def build(self, geometry: Geometry, scale: str, where: str) -> RecurrenceLaw:
        with at(where):
            return laws.quadratic(self.a, self.b, self.c, self.mmin, self.mmax)


class BalancedKeys(RecurrenceKeys):
    """A law whose rate is given, or on a fault follows from the moment that its slip rate releases."""

    slip_rate_mm_yr: Annotated[keys.Number, Field(ge=0, le=1000)] | None = None
    rigidity_gpa: Annotated[keys.Number, Field(gt=0, le=1000)] = 30.0

    @abstractmethod
    def _unscaled(self) -> RecurrenceLaw:
        """The law before a rate or a slip rate scales it."""

    @abstractmethod
    def _rate_key(self, where: str) -> str:
        """The key that says how many events there are."""

    def _with_small_events(self) -> RecurrenceLaw:
        """The unscaled law continued down to M 0, since events under mmin release moment too."""
        return self._unscaled()

    def build(self, geometry: Geometry, scale: str, where: str) -> RecurrenceLaw:
        rate_key = self._rate_key(where)
        if "rigidity_gpa" in self.model_fields_set and self.slip_rate_mm_yr is None:
            warn(f"{where}.rigidity_gpa is not used, as there is no slip rate")
        with at(where):
            law = self._unscaled()
            if self.slip_rate_mm_yr is not None:
                if geometry.slip_area_km2 is None or scale != "Mw":
                    raise InputError("slip_rate_mm_yr needs a fault with moment magnitudes; give a rate")
                moment_rate_nm = self.rigidity_gpa * 1e9 * geometry.slip_area_km2 * 1e6 * self.slip_rate_mm_yr / 1000
                return law.scaled(moment_rate_nm / self._with_small_events().moment_rates().sum())
        if rate_key == "rate":
            return law.scaled(getattr(self, rate_key) / law.total)
        if rate_key == "characteristic_rate":
            return law.scaled(getattr(self, rate_key))
        return law  # an a-value or a list of rates is in it already


class GutenbergRichterKeys(BalancedKeys):
    """log N = a - b M, from mmin to mmax."""

    a: Coefficient | None = None
    rate: keys.Rate | None = None
    b: BValue
    mmin: keys.Magnitude
    mmax: keys.Magnitude

    def _rate_key(self, where: str) -> str:
        return keys.exactly_one(self, ("a", "rate", _SLIP_RATE), where)

    def _unscaled(self) -> RecurrenceLaw:
        a = self.b * self.mmin if self.a is None else self.a
        return laws.quadratic(a, self.b, 0.0, self.mmin, self.mmax)

    def _with_small_events(self) -> RecurrenceLaw:
        if self.mmin <= 0:
            return self._unscaled()
        small = laws.gutenberg_richter(10.0 ** (self.b * self.mmin) - 1, self.b, 0.0, self.mmin)
        return RecurrenceLaw.join([self._unscaled(), small], [0, 0])


class DiscreteKeys(BalancedKeys):
    """A list of magnitudes with their rates, which beside a slip rate are proportions."""

    magnitudes: Annotated[list[keys.Magnitude], Field(min_length=1)]
    rates: list[keys.Rate] | None = None

    def _rate_key(self, where: str) -> str:
        if self.slip_rate_mm_yr is not None:
            return _SLIP_RATE
        return keys.exactly_one(self, ("rates", _SLIP_RATE), where)

    def _unscaled(self) -> RecurrenceLaw:
        rates = [1.0] if self.rates is None else self.rates
        if len(rates) != len(self.magnitudes):
            raise InputError(f"{len(self.rates or ())} rates for {len(self.magnitudes)} magnitudes")
        if self.slip_rate_mm_yr is not None and not any(rates):
            raise InputError("with a slip rate the rates are proportions, and one must be above zero")
        return laws.discrete(self.magnitudes, rates)


class CharacteristicKeys(BalancedKeys):
    """Youngs and Coppersmith's (1985) exponential law with a box of characteristic events on top."""

    rate: keys.Rate | None = None
    characteristic_rate: keys.Rate | None = None
    b: BValue
    mmin: keys.Magnitude
    mchar: keys.Magnitude

    def _rate_key(self, where: str) -> str:
        return keys.exactly_one(self, ("rate", "characteristic_rate", _SLIP_RATE), where)

    def _unscaled(self) -> RecurrenceLaw:
        return laws.characteristic(self.b, self.mmin, self.mchar)

    def _with_small_events(self) -> RecurrenceLaw:
        return laws.characteristic(self.b, min(self.mmin, 0), self.mchar)


class TruncatedNormalKeys(BalancedKeys):
    """A bell of magnitudes, cut at mmin and mmax."""

    rate: keys.Rate | None = None
    mean: keys.Magnitude
    sigma: Annotated[keys.Number, Field(ge=0.01, le=3)]
    mmin: keys.Magnitude
    mmax: keys.Magnitude

    def _rate_key(self, where: str) -> str:
        return keys.exactly_one(self, ("rate", _SLIP_RATE), where)

    def _unscaled(self) -> RecurrenceLaw:
        return laws.truncated_normal(self.mean, self.sigma, self.mmin, self.mmax)


RECURRENCES: dict[str, type[RecurrenceKeys]] = {
    "sharma": SharmaKeys,
    "quadratic": QuadraticKeys,
    "gutenberg-richter": GutenbergRichterKeys,
    "discrete": DiscreteKeys,
    "characteristic": CharacteristicKeys,
    "truncated-normal": TruncatedNormalKeys,
}


def parse_recurrence(raw: Raw, where: str) -> RecurrenceKeys:
    """The keys of a `recurrence` table, validated by its `model`."""
    return keys.parse_kind(RECURRENCES, "model", raw, where)


def with_sharma_bounds(raw: Raw) -> Raw:
    """Give each law that starts from a largest event or intensity Sharma's three bounds, as an ordinary branch set."""
    if isinstance(raw, list):
        return [with_sharma_bounds(item) for item in raw]
    if not isinstance(raw, dict):
        return raw
    table = {key: with_sharma_bounds(value) for key, value in raw.items()}
    if table.keys() & {"max_observed", "max_intensity"}:
        weights = [bound.weight for bound in sharma.BOUNDS.values()]
        table.setdefault("bound", {"branches": list(sharma.BOUNDS), "weights": weights})
    return table
