"""`convolve`: from a hazard curve on rock to one at the surface of a soil."""

import os
from collections.abc import Sequence
from pathlib import Path

from simcat.base.errors import InputError
from simcat.base.measures import Measure
from simcat.reading import keys
from simcat.reading.files import File, Files
from simcat.reading.levels import level_list
from simcat.reading.raw import Raw, is_frame, plain
from simcat.reading.return_periods import read_return_period
from simcat.scenario.lone_soil import amplifications_for
from simcat.scenario.settings import DEFAULT_RETURN_PERIODS
from simcat.studies.rock_curves import read_rock_curves
from simcat.studies.surface_hazard import SurfaceHazard, surface_hazard


def convolve(
    curves: Raw,
    soil: Raw,
    *,
    measure: str | None = None,
    investigation_time: float | None = None,
    levels: Sequence[float] | None = None,
    return_periods: Sequence[float | str] | None = None,
) -> SurfaceHazard:
    """Turn hazard curves on rock into those at the surface of a soil, with no source model.

    This is the first procedure of Bazzurro and Cornell (2004). docs/ground-motion.md gives the layouts and the method.

    Args:
        curves: A file or a data frame with ``level`` and an annual ``rate``, and for several curves ``site`` or
            ``measure``; or a file of curves as OpenQuake or the USGS writes them.
        soil: The amplification of one measure: ``{"intercept": ..., "slope": ..., "sigma": ...}``, a list of such
            segments, or ``{"file": ...}`` to fit one. Or a scenario's table of a soil, with ``terms`` for each measure;
            or the path of a TOML file that has one.
        measure: That of the curves, or the one to take if they have several.
        investigation_time: The years of the curves' probabilities, if they have those in place of rates.
        levels: Of the surface curves, in the unit of the rock's; by default ten a decade, as far as a curve serves.
        return_periods: In years, or as "2% in 50"; 475 and 2,475 by default.

    Returns:
        The surface curves, and the motions at the return periods.

    Raises:
        InputError: If a curve or the soil is not valid.
    """
    files = Files(Path.cwd())
    if is_frame(curves):
        file = File("the curves", curves.to_csv(index=False).encode())
    elif isinstance(curves, str | os.PathLike):
        file = files.read(os.fspath(curves))
    else:
        raise InputError("curves: give the path of a file, or a data frame")
    if investigation_time is not None:
        investigation_time = keys.parse_number(keys.Positive, investigation_time, "investigation_time")
    rock = read_rock_curves(file, None if measure is None else Measure.parse(measure), investigation_time)
    amplifications = amplifications_for(soil, [curve.measure for curve in rock], files)
    periods = DEFAULT_RETURN_PERIODS if return_periods is None else return_periods
    own_levels = None if levels is None else level_list(plain(levels, "levels"), "levels")
    return surface_hazard(rock, amplifications, own_levels, sorted(set(map(read_return_period, periods))))
