"""`read_catalogue` and `fit`: real earthquake catalogues, and recurrence laws from them."""

import os
from collections.abc import Mapping, Sequence

import pandas as pd

from simcat.api.scenario import ScenarioLike, inputs_of
from simcat.base.errors import InputError, held_warnings
from simcat.fitting import zones
from simcat.fitting.fit import fit_law
from simcat.fitting.options import read_options
from simcat.fitting.read import read_earthquakes
from simcat.fitting.result import Fit
from simcat.reading.raw import Raw


def read_catalogue(
    path: str | os.PathLike[str] | pd.DataFrame,
    *,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read an earthquake catalogue as an agency publishes it. docs/catalogues.md lists the formats.

    Args:
        path: The file, whose format is told from its content, or a data frame.
        columns: For other layouts: maps keys such as "magnitude" to headings, or to column numbers from 1.
        encoding: The file's code page, if it is not UTF-8.

    Returns:
        Every row, with its decimal ``year``, ``lon`` and ``lat`` in degrees, ``depth_km``, ``magnitude`` and
        ``magnitude_type``. ``left_out`` says why a row is no use to a fit, and is empty otherwise.
    """
    return read_earthquakes(path, columns, encoding).to_frame()


def fit(
    catalogue: str | os.PathLike[str] | pd.DataFrame | None = None,
    *,
    method: str | None = None,
    completeness: Mapping[Raw, Raw] | Sequence[tuple[float, float]] | None = None,
    start_year: float | None = None,
    end_year: float | None = None,
    circle: Sequence[float] | None = None,
    polygon: Raw = None,
    scenario: ScenarioLike | None = None,
    source: str | None = None,
    decluster: bool = False,
    bin_width: float | None = None,
    rounding: str = "auto",
    interval: float | None = None,
    max_observed: float | None = None,
    max_intensity: float | None = None,
    mmin: float | None = None,
    mmax: float | None = None,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
) -> Fit:
    """Fit a recurrence law to an earthquake catalogue. docs/catalogues.md explains the methods and their choices.

    Args:
        catalogue: A file or a data frame, as for ``read_catalogue``. Sharma's method can do without one.
        method: "weichert" (the default), "quadratic", "gumbel", or "sharma" (the default with a largest event).
        completeness: Maps a first year to the magnitude above which the catalogue is complete. Estimated by default.
        start_year: The first year to use.
        end_year: The last, which is included whole. By default the catalogue ends with its last event.
        circle: Selects the events within (lon, lat, radius in km).
        polygon: Selects the events within a list of [lon, lat].
        scenario: Selects the events within one of its sources.
        source: That source's name, if there are several.
        decluster: Whether to remove foreshocks and aftershocks, by Gardner and Knopoff's windows.
        bin_width: In magnitude; 0.1 by default, or the magnitudes' own step if that is larger.
        rounding: Whether 3.0 means 2.95 to 3.05 ("nearest") or 3.0 to 3.1 ("down"); "auto" looks at the data.
        interval: For Gumbel's method, the years over which each extreme is taken; 1 by default.
        max_observed: For Sharma's method, the largest magnitude known.
        max_intensity: For Sharma's method, the largest epicentral intensity known.
        mmin: The smallest magnitude of the law that is handed to a scenario; 4.5 by default.
        mmax: Its largest; by default the largest observed plus 0.7.
        columns: As for ``read_catalogue``.
        encoding: As for ``read_catalogue``.

    Returns:
        The law with its uncertainty. Printed, it is a block to paste into a scenario.
    """
    options = read_options(
        method=method,
        start_year=start_year,
        end_year=end_year,
        bin_width=bin_width,
        rounding=rounding,
        interval=interval,
        max_observed=max_observed,
        max_intensity=max_intensity,
        mmin=mmin,
        mmax=mmax,
    )
    selections = [given for given in (circle, polygon, scenario) if given is not None]
    if len(selections) > 1 or (source is not None and scenario is None):
        raise InputError("select by one of a circle, a polygon, or a scenario with its source")
    with held_warnings():
        zone = None
        if circle is not None:
            zone = zones.of_circle(circle)
        elif polygon is not None:
            zone = zones.of_polygon(polygon)
        elif scenario is not None:
            zone = zones.of_source(inputs_of(scenario).model, source)
        earthquakes = None if catalogue is None else read_earthquakes(catalogue, columns, encoding)
        return fit_law(earthquakes, zone, completeness, options, decluster=decluster)
