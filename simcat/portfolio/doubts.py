"""Ways in which a run does not suit a portfolio."""

import numpy as np

from simcat.base.errors import InputError, warn
from simcat.portfolio.portfolio import Portfolio


def losses_under_min_motion(portfolio: Portfolio, measures: list[str], floors: list[float] | None) -> str | None:
    """Which class has losses at motions that are too weak to be stored, if any has."""
    if floors is None:
        return None
    for curve in sorted(portfolio.curves, key=lambda each: each.onset):
        floor = floors[measures.index(curve.measure.name)]
        if curve.onset < floor:
            return (
                f"the class {curve.name!r} has losses from {curve.measure.name} = {curve.onset:g} "
                f"{curve.measure.unit}, and motions under simulation.min_motion = {floor:g} are not stored"
            )
    return None


def require_years_to_resample(portfolio: Portfolio, *, weighted: bool, realizations: int) -> None:
    years = portfolio.resample_years
    if years is not None and not weighted:
        raise InputError("resample_years is for weighted sets; this one has its own years")
    if years is not None and years < realizations:
        raise InputError(f"resample_years = {years}: give at least one for each of the {realizations:,} realizations")


def warn_of_uncorrelated_assets(portfolio: Portfolio) -> None:
    """For a run without spatial correlation."""
    site_count = len(np.unique(portfolio.holdings.site[portfolio.holdings.value > 0]))
    if site_count > 1:
        warn(
            f"the assets' {site_count:,} sites have no spatial correlation. The average annual loss is right, but the "
            "rare losses of assets near each other are too low; set ground_motion.spatial_correlation"
        )
