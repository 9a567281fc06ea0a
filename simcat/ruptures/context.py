"""A batch of ruptures seen from some sites, which is all that a ground-motion model is told."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeVar, cast

import numpy as np

from simcat.base.arrays import Array, Values
from simcat.base.errors import InputError

T = TypeVar("T")

# The inputs that a source can work out for its ruptures. `Context` describes each.
RHYPO, REPI, RRUP, RJB, RX, RY0 = "rhypo_km", "repi_km", "rrup_km", "rjb_km", "rx_km", "ry0_km"
AZIMUTH = "azimuth"
TOP, DIP, WIDTH, DEPTH = "top_km", "dip", "width_km", "depth_km"
HYPOCENTRE_LON, HYPOCENTRE_LAT = "hypocentre_lon", "hypocentre_lat"  # of faults alone, for hazardlib
OF_THE_RUPTURE_ALONE = (TOP, DIP, WIDTH, DEPTH, HYPOCENTRE_LON, HYPOCENTRE_LAT)
OF_THE_HYPOCENTRE = frozenset([RHYPO, REPI, AZIMUTH, DEPTH, HYPOCENTRE_LON, HYPOCENTRE_LAT])
RUPTURE_INPUTS = (RHYPO, REPI, RRUP, RJB, RX, RY0, AZIMUTH, *OF_THE_RUPTURE_ALONE)
# What a model or a scenario calls the distances that can be the main one.
DISTANCES = {"hypocentral": RHYPO, "rupture": RRUP, "joyner-boore": RJB, "epicentral": REPI}

# The inputs that a site can have, each with its value where the site gives none.
VS30, VS30_MEASURED, BASIN_1P0, BASIN_2P5, BACKARC = "vs30", "vs30_measured", "z1p0_km", "z2p5_km", "backarc"
_UNKNOWN = np.float32("nan")  # so that float32 motions stay float32
SITE_INPUTS: dict[str, Values] = {VS30_MEASURED: False, BASIN_1P0: _UNKNOWN, BASIN_2P5: _UNKNOWN, BACKARC: False}  # type: ignore[dict-item]
_OF_THE_GROUND = (VS30_MEASURED, BASIN_1P0, BASIN_2P5)  # which go with a site's own Vs30, and not with reference rock
# For a model that keeps values of its own for each site, as those of hazardlib may.
SITE_ID = "site_id"

INPUTS = (*RUPTURE_INPUTS, *SITE_INPUTS, SITE_ID)

# Works out one of the inputs by its name. A source supplies this, and is asked only for what a model declares.
InputOf: TypeAlias = Callable[[str], Array]
# The Vs30 of some sites, NaN where they have none, and whichever of their other inputs any of them has.
SiteValues: TypeAlias = Mapping[str, Values]


@dataclass(frozen=True)
class Context:
    """Ruptures and sites, as arrays that broadcast together. A model reads its ``extra_inputs`` as attributes.

    Attributes:
        magnitude: Moment magnitude, converted from the source's ``scale``.
        distance_km: The distance of the kind that the model names as its ``distance``.
        rake: In degrees; NaN where the source gives none.
        vs30: In m/s; that of the model's reference rock unless it sets ``uses_vs30``.
        scale: The source's own magnitude scale: "Mw", "mN" or "mhf".
        extras: The model's ``extra_inputs`` by name.
        sites: All that is known of the sites, which a soil may put in place of the reference rock.
    """

    magnitude: Array
    distance_km: Array
    rake: Values = float("nan")
    vs30: Values = 760.0
    scale: str = "Mw"
    extras: Mapping[str, Values] = field(default_factory=dict)
    sites: SiteValues = field(default_factory=dict)
    _shared: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    @property
    def rhypo_km(self) -> Array:
        """The distance to the hypocentre."""
        return self._declared(RHYPO)

    @property
    def repi_km(self) -> Array:
        """The distance to the epicentre."""
        return self._declared(REPI)

    @property
    def rrup_km(self) -> Array:
        """The distance to the nearest point of the rupture."""
        return self._declared(RRUP)

    @property
    def rjb_km(self) -> Array:
        """Joyner and Boore's distance: to the nearest point of the ground above the rupture."""
        return self._declared(RJB)

    @property
    def rx_km(self) -> Array:
        """The horizontal distance across the strike from the top edge; positive over the hanging wall."""
        return self._declared(RX)

    @property
    def ry0_km(self) -> Array:
        """The horizontal distance along the strike beyond the rupture's ends."""
        return self._declared(RY0)

    @property
    def azimuth(self) -> Array:
        """Of the site from the epicentre, in degrees clockwise from the strike."""
        return self._declared(AZIMUTH)

    @property
    def top_km(self) -> Array:
        """The depth to the top of the rupture."""
        return self._declared(TOP)

    @property
    def dip(self) -> Array:
        """In degrees."""
        return self._declared(DIP)

    @property
    def width_km(self) -> Array:
        """Of the rupture, down its dip."""
        return self._declared(WIDTH)

    @property
    def depth_km(self) -> Array:
        """Of the hypocentre."""
        return self._declared(DEPTH)

    @property
    def vs30_measured(self) -> Array:
        """Whether the Vs30 was measured, and not inferred."""
        return self._declared(VS30_MEASURED)

    @property
    def z1p0_km(self) -> Array:
        """The depth at which shear waves reach 1 km/s; NaN where the site gives none."""
        return self._declared(BASIN_1P0)

    @property
    def z2p5_km(self) -> Array:
        """The depth at which they reach 2.5 km/s; NaN where the site gives none."""
        return self._declared(BASIN_2P5)

    @property
    def backarc(self) -> Array:
        """Whether the site is behind a volcanic arc."""
        return self._declared(BACKARC)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a prediction for every rupture at every site."""
        parts = self.magnitude, self.distance_km, self.rake, *self.extras.values(), *self.sites.values()
        return np.broadcast_shapes(*map(np.shape, parts))

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A term that several measures share: ``compute`` is called only for the first that asks for ``key``."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(T, self._shared[key])

    def on_the_ground(self, vs30: float | None) -> "Context":
        """The same ruptures at the sites' own ground in place of reference rock, with another Vs30 if one is given."""

        def make() -> Context:
            own = {name: self.sites[name] for name in _OF_THE_GROUND if name in self.extras and name in self.sites}
            return replace(self, vs30=self.sites[VS30] if vs30 is None else vs30, extras={**self.extras, **own})

        return self.once(("on the ground", vs30), make)

    def _declared(self, name: str) -> Array:
        if name not in self.extras:
            raise InputError(f"the model reads {name}, which it does not declare; add it to its extra_inputs")
        return np.asarray(self.extras[name])


def site_input_on_rock(name: str, sites: SiteValues) -> Values:
    """One of a site's inputs where the ground is a model's reference rock."""
    if name == SITE_ID:
        return sites.get(name, np.float32(0))  # type: ignore[arg-type]
    return SITE_INPUTS[name] if name in _OF_THE_GROUND else sites.get(name, SITE_INPUTS[name])


def usual_dip(rake: Values) -> Array:
    """For a rupture that has none: that of its style of faulting (Kaklamanos, Baise and Boore 2011)."""
    is_dip_slip = (np.abs(rake) > 30) & (np.abs(rake) < 150)
    return np.where(is_dip_slip, np.where(rake > 0, np.float32(40), np.float32(50)), np.float32(90))
