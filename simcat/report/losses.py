"""The section of the report that shows a portfolio's losses."""

from collections.abc import Iterator
from functools import partial

from simcat.base.printing import number
from simcat.figures.losses import branch_curves, loss_curves
from simcat.figures.maps import loss_map
from simcat.losses import wording
from simcat.model.set_names import in_words
from simcat.report import html
from simcat.report.images import figure, map_figure
from simcat.report.subject import Subject


def mean_loss(subject: Subject) -> Iterator[str]:
    """For the summary."""
    if subject.losses is not None:
        known = subject.losses.summary
        when = "in this earthquake" if known["one_earthquake"] else "a year"
        yield html.paragraph(
            f"The portfolio, which is worth {number(known['value'])}, loses {number(known['average_annual_loss'])}",
            f"{when} on average in the simulation. The section on losses has the rest.",
        )


def losses(subject: Subject) -> Iterator[str]:
    files = subject.losses
    if files is None:
        return
    yield html.paragraph(
        "The losses come from simulated earthquakes. Each one's motion at each site gives the share of every asset's",
        "value that is lost. They are ground-up losses, that is, before any insurance terms. The average annual loss",
        "is their mean over the years. A 95 % interval is the range that the chance of the simulation, or sampling",
        "error, leaves for a value. The mean is also found without simulation, by an integral over the hazard curves.",
    )
    yield html.paragraph(*wording.opening(files.summary))
    yield html.tag("p", wording.verdict(files.summary), "verdict failed" if files.passed is False else "note")
    figures = [
        figure("Losses against return period. The bands are 95 % intervals.", partial(loss_curves, losses=files)),
        map_figure("The average annual loss at each site.", partial(loss_map, run=subject.run, losses=files)),
    ]
    if "branch_losses" in files.summary["tables"]:
        for name in wording.sets_that_matter_most(files)[:2]:
            caption = (
                f"Losses under each branch of \u201c{in_words(name)}\u201d. The bands are sampling error; the gaps "
                "between them are not."
            )
            figures.append(figure(caption, partial(branch_curves, losses=files, branch_set=name)))
    yield html.side_by_side(figures)
    for lead, headings, rows in wording.short_tables(files):
        yield html.table(lead.removesuffix(":") + ".", headings, rows)
