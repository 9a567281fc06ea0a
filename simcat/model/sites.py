"""The sites at which the motions are wanted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simcat.base import sphere
from simcat.base.arrays import Array, Index, groups
from simcat.base.errors import InputError, brief, suggest
from simcat.ruptures.context import SITE_ID, VS30, SiteValues

# The built-in soils of a site that names none.
ROCK, BY_VS30 = "rock", "vs30"


@dataclass(frozen=True)
class Origin:
    """Where the user wrote a run of consecutive sites."""

    first_site: int
    place: str | None  # a key of the scenario, or a file's name and its word for a row; None for a grid
    row_numbers: Sequence[int] | None = None
    name_heading: str | None = None  # of the column that gave their names


@dataclass(frozen=True)
class Sites:
    """A site's id is its position in these columns."""

    lon: Array
    lat: Array
    names: list[str]
    soils: list[str]  # "" where none is given
    vs30: Array  # NaN where none is given
    origins: list[Origin]
    users_columns: dict[str, list[str]] = field(default_factory=dict)  # the rest of their files, as it was written
    unused_headings: dict[str, list[str]] = field(default_factory=dict)  # among those, by the name of the file
    conditions: dict[str, Array] = field(default_factory=dict)  # those of SITE_INPUTS that any site gives
    # Columns of those that cannot be read. That is an error only if a model needs them.
    unreadable_conditions: dict[str, InputError] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def xyz(self) -> Array:
        """As unit vectors."""
        return sphere.vectors(self.lon, self.lat)

    @cached_property
    def by_soil(self) -> dict[str, Array]:
        """The ids of the sites on each soil."""
        names = list(dict.fromkeys([*self.soils, BY_VS30, ROCK]))
        code_of = {name: code for code, name in enumerate(names)}
        codes = np.array([code_of[name] for name in self.soils])
        if "" in code_of:
            by_default = np.where(np.isnan(self.vs30), code_of[ROCK], code_of[BY_VS30])
            codes = np.where(codes == code_of[""], by_default, codes)
        return {names[code]: np.arange(len(self))[index] for code, index in groups(codes)}

    def values(self, sites: Index | int, precision: type[np.floating] = np.float64) -> SiteValues:
        """What a ground-motion model may be told of some sites, in the shape of their index."""
        columns = {VS30: self.vs30, SITE_ID: self._ids, **self.conditions}
        return {
            name: column[sites] if column.dtype == bool else column[sites].astype(precision)
            for name, column in columns.items()
        }

    @cached_property
    def _ids(self) -> Array:
        return np.arange(len(self))

    def soil_of(self, site: int) -> str:
        return self.soils[site] or (ROCK if np.isnan(self.vs30[site]) else BY_VS30)

    def origin_of(self, site: int) -> Origin:
        return next(origin for origin in reversed(self.origins) if origin.first_site <= site)

    def where(self, site: int) -> str | None:
        """Where the user wrote a site; None for one on a grid."""
        origin = self.origin_of(site)
        if origin.row_numbers is None:
            return origin.place
        return f"{origin.place} {origin.row_numbers[site - origin.first_site]}"


def find_site(names: list[str], site: object) -> int:
    """The id of a site that is given by name or by id."""
    if isinstance(site, str) and site in names:
        return names.index(site)
    digits = str(site)
    if digits.isdecimal() and len(digits) < 12 and int(digits) < len(names):
        return int(digits)
    raise InputError(f"no site {brief(site)}; give an id below {len(names)} or a name: {suggest(site, names)}")
