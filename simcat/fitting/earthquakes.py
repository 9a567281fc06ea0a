"""A real earthquake catalogue, as columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcat.base.arrays import Array


@dataclass(frozen=True)
class Earthquakes:
    """The rows of a catalogue. A number that a row lacks is NaN."""

    year: Array  # decimal
    lon: Array
    lat: Array
    depth_km: Array
    magnitude: Array
    magnitude_type: Array  # as the catalogue spells it; "" where it does not say
    left_out: Array  # why the row is no use to a fit; "" if it is

    def __len__(self) -> int:
        return len(self.year)

    def take(self, rows: Array) -> "Earthquakes":
        return Earthquakes(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def has_location(self) -> Array:
        return np.asarray(~np.isnan(self.lon) & ~np.isnan(self.lat))

    @property
    def has_years_only(self) -> bool:
        """Whether no date is finer than its year."""
        return bool((self.year % 1 == 0).all())

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(vars(self))
