"""A batch of ruptures seen from some sites, which is all that a ground-motion model is told."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar, cast

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError

T = TypeVar("T")

# The inputs that a source can work out for its ruptures.
RHYPO = "rhypo_km"  # the distance to the hypocentre
RRUP = "rrup_km"  # to the nearest point of the rupture
RJB = "rjb_km"  # Joyner and Boore's: to the nearest point of the ground above the rupture
INPUTS = (RHYPO, RRUP, RJB)
# What a model or a scenario calls each of them, as the main distance.
DISTANCES = {"hypocentral": RHYPO, "rupture": RRUP, "joyner-boore": RJB}

# Works out one of the inputs by its name. A source supplies this, and is asked only for what a model declares.
InputOf: TypeAlias = Callable[[str], Array]


@dataclass(frozen=True)
class Context:
    """Ruptures and sites, as arrays that broadcast together.

    Attributes:
        magnitude: Moment magnitude, converted from the source's ``scale``.
        distance_km: The distance of the kind that the model names as its ``distance``.
        rake: In degrees; NaN where the source gives none.
        vs30: In m/s; that of the model's reference rock unless it sets ``uses_vs30``.
        scale: The source's own magnitude scale: "Mw", "mN" or "mhf".
        extras: The model's ``extra_inputs``, which it reads as attributes such as ``rrup_km``.
    """

    magnitude: Array
    distance_km: Array
    rake: Values = float("nan")
    vs30: Values = 760.0
    scale: str = "Mw"
    extras: Mapping[str, Array] = field(default_factory=dict)
    _shared: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    @property
    def rhypo_km(self) -> Array:
        """The distance to the hypocentre."""
        return self._declared(RHYPO)

    @property
    def rrup_km(self) -> Array:
        """The distance to the nearest point of the rupture."""
        return self._declared(RRUP)

    @property
    def rjb_km(self) -> Array:
        """The distance to the nearest point of the ground above the rupture."""
        return self._declared(RJB)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A term that several measures share: ``compute`` is called only for the first that asks for ``key``."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(T, self._shared[key])

    def _declared(self, name: str) -> Array:
        if name not in self.extras:
            raise InputError(f"the model reads {name}, which it does not declare; add it to its extra_inputs")
        return self.extras[name]
