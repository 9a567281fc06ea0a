"""Sharma's third data situation: only the largest event is known, and the global law is scaled to it."""

import numpy as np
import pandas as pd

from simcat.base.errors import InputError, warn
from simcat.fitting import zones
from simcat.fitting.options import ENGINEERING_MMIN, Options
from simcat.fitting.result import Fit
from simcat.fitting.select import Selection, magnitude_scale, warn_of_repeats
from simcat.reading.raw import RawTable
from simcat.sources import laws
from simcat.sources.geometry import Area
from simcat.sources.sharma import GLOBAL_LAWS, INTENSITY_UNIT, magnitude_of_intensity


def scaled_global_law(selection: Selection | None, zone: Area | None, options: Options) -> Fit:
    """The numbers are those of the average bound; a scenario draws all three."""
    if options.max_observed is not None and options.max_intensity is not None:
        raise InputError("give the largest magnitude or the largest intensity, not both")
    in_catalogue = -np.inf if selection is None else float(selection.events.magnitude.max())
    mmin = ENGINEERING_MMIN if options.mmin is None else options.mmin
    table: RawTable = {"model": "sharma", "mmin": mmin}
    if options.max_intensity is not None:
        largest = magnitude_of_intensity(options.max_intensity)
        table["max_intensity"] = options.max_intensity
    else:
        largest = in_catalogue if options.max_observed is None else options.max_observed
        table["max_observed"] = largest
    if options.mmax is not None:
        table["mmax"] = options.mmax
    if in_catalogue > largest + 1e-6:
        warn(f"the catalogue holds an event of M {in_catalogue:g}, above the largest that was given, M {largest:.3g}")
    if (top := options.mmax or largest) <= mmin:
        raise InputError(f"the largest event, M {top:.3g}, is not above mmin = {mmin:g}; lower --mmin")

    area_km2, potential = (zone or zones.of_circle((0, 0, 300))).area_km2, largest + INTENSITY_UNIT
    a, b, c = GLOBAL_LAWS["quadratic"].regional(area_km2, potential)
    rate = laws.quadratic(a, b, c, mmin, options.mmax or potential).total
    note = (
        f"Sharma's global law, with potentials of {largest:.3g}, {potential:.3g} and "
        f"{potential + INTENSITY_UNIT:.3g}. The middle one gives {rate:.3g} events a year of M {mmin:g} or more "
        f"in {'the zone' if zone else 'a 300 km circle'}."
    )
    scale = "Mw"
    if selection is not None:
        scale = magnitude_scale(selection.events)
        warn_of_repeats(selection.events)
    return Fit(
        method="sharma",
        a=a,
        b=b,
        c=c,
        b_sigma=None,
        rate=rate,
        rate_sigma=None,
        covariance=None,
        mmin=mmin,
        events=len(selection.events) if selection else 0,
        read=selection.read if selection else 0,
        left_out=dict(selection.left_out) if selection else {},
        completeness=[],
        end_year=None,
        convention=note,
        magnitude_scale=scale,
        recurrence=table,
        counts=pd.DataFrame(),
        _zone=zone,
    )
