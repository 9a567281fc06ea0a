"""The report's figures, one at a time. They need Matplotlib, which the ``report`` extra installs.

Motions are in g, or for PGV in cm/s, and rates are a year. A site is given by its id or its name. To compare two
runs, draw both on one ``ax``, each with its own ``label``.
"""

from typing import TYPE_CHECKING

from simcat.api.event_set import EventSet
from simcat.api.hazard import Hazard, Site, stored_run_of
from simcat.api.losses import Losses, files_of
from simcat.api.shaking import Shake
from simcat.base.errors import InputError
from simcat.figures import curves, fits, maps, samples, spectra, studies
from simcat.figures import disaggregation as disaggregation_figures
from simcat.figures import losses as loss_figures
from simcat.figures.look import Look
from simcat.figures.style import gridded
from simcat.fitting.result import Fit
from simcat.model.sites import find_site
from simcat.studies.convergence import Convergence
from simcat.studies.disaggregation import Disaggregation
from simcat.studies.sensitivity import Sensitivity
from simcat.studies.source_curves import source_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "by_source",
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


def hazard_curve(
    run: Hazard,
    site: Site = 0,
    measure: str | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the mean hazard curve of the integral, and the simulated rates with their 95 % intervals.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        measure: The first measure by default.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    curves.hazard_curve(ax, stored, stored.site(site), stored.measure(measure), Look.on(ax, label, color))
    return ax


def ratio(
    run: Hazard,
    site: Site = 0,
    measure: str | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the simulated rates over those of the integral, at the levels where ten or more exceedances are expected.

    Args:
        run: An event set.
        site: The first site by default.
        measure: The first measure by default.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    stored = stored_run_of(run)
    if stored.events is None:
        raise InputError("a ratio needs a simulation, and this is an integral only")
    ax = gridded(ax)
    curves.ratio(ax, stored, stored.site(site), stored.measure(measure), Look.on(ax, label, color))
    return ax


def fractiles(
    run: Hazard,
    site: Site = 0,
    measure: str | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the mean hazard curve among the fractiles of the logic tree.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        measure: The first measure by default.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    site_id, name = stored.site(site), stored.measure(measure)
    curves.fractiles(ax, stored, site_id, name, stored.rows_of("fractiles", site_id, name), Look.on(ax, label, color))
    return ax


def by_source(run: Hazard, site: Site = 0, measure: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean hazard curve, and the curves of the sources that give most of it.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        measure: The first measure by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    site_id, name = stored.site(site), stored.measure(measure)
    curves.by_source(ax, stored, site_id, name, source_curves(stored.model, site_id, run.measures.index(name)), None)
    return ax


def spectrum(
    run: Hazard,
    site: Site = 0,
    *,
    return_period: float | str | None = None,
    label: str | None = None,
    color: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the uniform hazard spectrum at each return period, against the period in seconds.

    The lines are the mean hazard. An event set also has dots, which are the simulated motions with their intervals.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        site: The first site by default.
        return_period: One of the scenario's, in years or as "2% in 50"; all of them by default.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    rows = run.spectra[run.spectra["site_id"] == stored.site(site)]
    if return_period is not None:
        rows = rows[rows["return_period"] == stored.own_return_period(return_period)]
    spectra.uniform_hazard(ax, rows, Look.on(ax, label, color))
    return ax


def hazard_map(
    run: Hazard,
    measure: str | None = None,
    return_period: float | str | None = None,
    *,
    close: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the sources, and the sites coloured by their motion at a return period.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        measure: The first measure by default.
        return_period: One of the scenario's, in years or as "2% in 50"; the longest by default.
        close: Whether the view is to hold only the sites.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax, stored = gridded(ax), stored_run_of(run)
    period = None if return_period is None else stored.own_return_period(return_period)
    maps.hazard_map(ax, stored, stored.measure(measure), period, None, close=close)
    return ax


def loss_curves(
    losses: Losses,
    branch_set: str | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the occurrence and the aggregate loss against return period, with their 95 % intervals.

    Args:
        losses: What ``EventSet.losses`` returned.
        branch_set: The name of one of the logic tree's sets, to draw the aggregate loss of each branch instead.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    if branch_set is None:
        loss_figures.loss_curves(ax, files_of(losses), Look.on(ax, label, color))
    else:
        loss_figures.branch_curves(ax, files_of(losses), branch_set, Look.on(ax, label, color))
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


def recurrence(run: Hazard, *, label: str | None = None, color: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the annual rate of each magnitude or more over all the sources, as declared and as simulated.

    Args:
        run: What ``run``, ``integrate`` or ``open`` returned.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    samples.recurrence(ax, stored_run_of(run), Look.on(ax, label, color))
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
        disaggregation_figures.by_magnitude_and_distance(ax, result)
    else:
        disaggregation_figures.along(ax, result, by)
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


def convergence(
    result: Convergence, *, label: str | None = None, color: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the standard errors of the rate and of the motion, in per cent, against the years simulated.

    Args:
        result: What ``convergence`` returned.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    studies.convergence(ax, result, Look.on(ax, label, color))
    return ax


def earthquake(
    result: Shake, site: Site = 0, *, label: str | None = None, color: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the median spectrum of one earthquake, or that of each branch if they were asked for.

    Args:
        result: What ``simcat.shake`` returned.
        site: The first site by default.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    site_id = find_site(result.spectra.drop_duplicates("site_id")["site"].tolist(), site)
    medians = result.spectra.assign(branch="Median") if result.branches is None else result.branches
    ax = gridded(ax)
    spectra.earthquake(ax, medians[medians["site_id"] == site_id], Look.on(ax, label, color))
    return ax


def fit(result: Fit, *, label: str | None = None, color: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw a catalogue's annual rates by magnitude, with their 95 % intervals and the fitted law.

    Args:
        result: What ``simcat.fit`` returned.
        label: What the legend calls this result, to tell it from others on the same axes.
        color: Its colour; with a label, the next one by default.
        ax: The axes to draw on; those of a new figure by default.

    Returns:
        The axes.
    """
    ax = gridded(ax)
    fits.fit(ax, result, Look.on(ax, label, color))
    return ax
