"""The report's figures, one at a time. They need Matplotlib, which the ``report`` extra installs.

Motions are in g, or for PGV in cm/s, and rates are a year. A site is given by its id or its name.
"""

from typing import TYPE_CHECKING

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard, Site, stored_run_of
from simcat.api.losses import Losses, files_of
from simcat.api.shaking import Shake
from simcat.base.errors import InputError
from simcat.figures import curves, fits, maps, samples, studies
from simcat.figures import losses as loss_figures
from simcat.figures.style import gridded
from simcat.fitting.result import Fit
from simcat.model.sites import find_site
from simcat.studies.convergence import Convergence
from simcat.studies.disaggregation import Disaggregation
from simcat.studies.sensitivity import Sensitivity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "convergence",
    "disaggregation",
    "earthquake",
    "epsilons",
    "fit",
    "fractiles",
    "hazard_curve",
    "hazard_map",
    "loss_curves",
    "loss_map",
    "ratio",
    "recurrence",
    "spectrum",
    "tornado",
]


def hazard_curve(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean hazard curve of the integral, and the simulated rates with their 95 % intervals.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        measure: The first measure by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    curves.hazard_curve(ax, stored, stored.site(site), stored.measure(measure))
    return ax


def ratio(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the simulated rates over those of the integral, at the levels where ten or more exceedances are expected.

    Args:
        run: An event set.
        site: The first site by default.
        measure: The first measure by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    stored = stored_run_of(run)
    if stored.events is None:
        raise InputError("a ratio needs a simulation, and this is an integral only")
    ax = gridded(ax)
    curves.ratio(ax, stored, stored.site(site), stored.measure(measure))
    return ax


def fractiles(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean hazard curve among the fractiles of the logic tree.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        measure: The first measure by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    curves.fractiles(ax, stored, stored.site(site), stored.measure(measure))
    return ax


def spectrum(run: Hazard, site: Site = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the uniform hazard spectrum at each return period, against the period in seconds.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    curves.spectrum(ax, stored, stored.site(site))
    return ax


def hazard_map(
    run: Hazard,
    measure: str | None = None,
    return_period: float | None = None,
    *,
    close: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the sources, and the sites coloured by their motion at a return period.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        measure: The first measure by default.
        return_period: One of the scenario's, in years; the longest by default.
        close: Whether the view is to hold only the sites.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    maps.hazard_map(ax, stored, stored.measure(measure), return_period, close=close)
    return ax


def loss_curves(losses: Losses, branch_set: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the occurrence and the aggregate loss against return period, with their 95 % intervals.

    Args:
        losses: What ``EventSet.losses`` returned.
        branch_set: The name of one of the logic tree's sets, to draw the aggregate loss of each branch instead.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    if branch_set is None:
        loss_figures.loss_curves(ax, files_of(losses))
    else:
        loss_figures.branch_curves(ax, files_of(losses), branch_set)
    return ax


def loss_map(run: EventSet, losses: Losses | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the sites that have assets, coloured by their average annual loss, among the sources.

    Args:
        run: An event set.
        losses: What its ``losses`` returned; by default, those of the scenario's ``[losses]`` table.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    stored, files = stored_run_of(run), files_of(run.losses() if losses is None else losses)
    files.require_of(stored)
    ax = gridded(ax)
    maps.loss_map(ax, stored, files)
    return ax


def recurrence(run: Hazard, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the annual rate of each magnitude or more over all the sources, as declared and as simulated.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    samples.recurrence(ax, stored_run_of(run))
    return ax


def epsilons(
    run: EventSet, site: Site = 0, first: str | None = None, second: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the epsilons of two measures in the stored motions, with the correlation that was declared.

    Args:
        run: An event set, stored without a ``min_motion``.
        site: The first site by default.
        first: A measure; PGA by default, if there is one.
        second: Another; the last by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    samples.epsilons(ax, stored, stored.site(site), first, second)
    return ax


def disaggregation(result: Disaggregation, by: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the shares of a rate, in per cent.

    Args:
        result: What ``disaggregate`` returned.
        by: "magnitude", "distance", "epsilon" or "source". By default, magnitude and distance together.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    if by is None:
        studies.disaggregation(ax, result)
    else:
        studies.disaggregation_by(ax, result, by)
    return ax


def tornado(result: Sensitivity, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the design motion under the extreme branches of each of the ten branch sets that matter most.

    Args:
        result: What ``sensitivity`` returned.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    studies.tornado(ax, result)
    return ax


def convergence(result: Convergence, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the standard errors of the rate and of the motion, in per cent, against the years simulated.

    Args:
        result: What ``convergence`` returned.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    studies.convergence(ax, result)
    return ax


def earthquake(result: Shake, site: Site = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the median spectrum of one earthquake, or that of each branch if they were asked for.

    Args:
        result: What ``simcat.shake`` returned.
        site: The first site by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    site_id = find_site(result.spectra.drop_duplicates("site_id")["site"].tolist(), site)
    spectra = result.spectra.assign(branch="Median") if result.branches is None else result.branches
    ax = gridded(ax)
    curves.earthquake_spectra(ax, spectra[spectra["site_id"] == site_id])
    return ax


def fit(result: Fit, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a catalogue's annual rates by magnitude, with their 95 % intervals and the fitted law.

    Args:
        result: What ``simcat.fit`` returned.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    fits.fit(ax, result)
    return ax
