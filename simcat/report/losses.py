"""The section of the report that shows a portfolio's losses."""

from collections.abc import Iterator
from functools import partial

from simcat.eventset.stored_run import StoredRun
from simcat.figures.losses import branch_curves, loss_curves
from simcat.figures.maps import loss_map
from simcat.losses import wording
from simcat.losses.files import LossFiles, own_losses
from simcat.report import html
from simcat.report.images import figure, side_by_side


def losses_to_show(run: StoredRun, given: LossFiles | None) -> LossFiles | None:
    """Those that were given, or else the run's own, if it has any."""
    if given is None:
        return own_losses(run) if run.manifest.losses else None
    given.require_of(run)
    return given


def loss_section(run: StoredRun, losses: LossFiles | None) -> Iterator[str]:
    if losses is None:
        return
    yield html.tag("p", " ".join(wording.opening(losses.summary)))
    yield html.tag("p", wording.verdict(losses.summary), "verdict failed" if losses.passed is False else "note")
    figures = [
        figure("Losses against return period. The bands are 95 % intervals.", partial(loss_curves, losses=losses)),
        figure("The average annual loss at each site.", partial(loss_map, run=run, losses=losses)),
    ]
    if "branch_losses" in losses.summary["tables"]:
        for name in wording.sets_that_matter_most(losses)[:2]:
            caption = f"By the branches of {name}. The bands are sampling error; the gaps between them are not."
            figures.append(figure(caption, partial(branch_curves, losses=losses, branch_set=name)))
    yield side_by_side(figures)
    for lead, headings, rows in wording.short_tables(losses):
        yield html.tag("p", lead)
        yield html.table(headings, rows)
