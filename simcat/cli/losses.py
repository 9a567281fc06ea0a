"""The command that turns an event set into a portfolio's losses."""

import click

from simcat.base.printing import safe
from simcat.cli import options
from simcat.cli.results import event_set


@click.command()
@click.argument("folder", metavar="DIR")
@options.portfolio
@click.option(
    "--taxonomy-mapping", metavar="FILE", help="OpenQuake's table from the exposure's classes to the vulnerability's."
)
@click.option("--output", "-o", metavar="OUT", help="The folder for the tables. Without it, only a summary is printed.")
@click.option(
    "--by", multiple=True, metavar="COLUMN", help="Also give tables for each value of a column of the exposure."
)
@options.return_periods("The usual ones by default.")
@click.option(
    "--resample-years",
    type=options.Whole(),
    help="For a run by importance sampling, the years to draw for annual losses.",
)
@options.together(options.jobs, options.overwrite, options.hazardlib)
def losses(folder: str, columns: str | None, by: tuple[str, ...], hazardlib: bool, **passed: options.Passed) -> int:
    """Turn a run's motions into a portfolio's losses.

    The losses are ground-up, which means before any insurance terms. It gives the loss of each earthquake and year,
    the average annual loss with its check against the hazard integral, and the losses at return periods. Without
    --exposure and --vulnerability, the portfolio is that of the scenario's [losses].
    """
    result = event_set(folder, hazardlib).losses(columns=options.exposure_columns(columns), by=by or None, **passed)
    click.echo(str(result))
    if passed["output"] is not None:
        from simcat.eventset.store import Store

        click.echo(safe(f"The tables are in {Store(passed['output']).name}."))
    return 1 if result.passed is False else 0


COMMANDS = (losses,)
