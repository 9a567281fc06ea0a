"""The command that fits a recurrence law to a catalogue."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

import simcat
from simcat.base.errors import InputError, held_warnings
from simcat.cli import options

if TYPE_CHECKING:
    from simcat.fitting.result import Fit


@click.command()
@click.argument("catalogue", required=False)
@click.option(
    "--method",
    type=click.Choice(["weichert", "quadratic", "gumbel", "sharma"], case_sensitive=False),
    help="weichert (maximum likelihood) by default; sharma when the largest event or intensity is given.",
)
@click.option(
    "--completeness",
    metavar="YEAR:M,...",
    help="Every event of M or more is listed from the start of YEAR: 1990:3.0,1975:4.0",
)
@click.option("--start-year", type=int, help="The first year to use.")
@click.option(
    "--end-year", type=int, help="The last year, included whole. By default the catalogue ends with its last event."
)
@click.option("--circle", type=options.Numbers(3), metavar="LON,LAT,KM", help="Select the events in a circle.")
@click.option("--polygon", type=options.Numbers(), metavar="LON,LAT,...", help="Select the events in a polygon.")
@click.option("--scenario", metavar="FILE", help="Select the events in a scenario's source.")
@click.option("--source", metavar="NAME", help="Which source, if the scenario has several.")
@click.option("--decluster", is_flag=True, help="Remove foreshocks and aftershocks (Gardner and Knopoff).")
@click.option(
    "--bin-width", type=float, help="Of the magnitude bins: 0.1, or the catalogue's own step if it is larger."
)
@click.option(
    "--rounding",
    type=click.Choice(["auto", "nearest", "down"], case_sensitive=False),
    default="auto",
    help="Whether 3.0 means 2.95 to 3.05 (nearest) or 3.0 to 3.1 (down). By default nearest, if they are rounded.",
)
@click.option(
    "--interval",
    type=float,
    metavar="YEARS",
    help="For gumbel, the years that each largest event is taken from; 1 by default.",
)
@click.option("--max-observed", type=float, metavar="M", help="For sharma, the largest magnitude known.")
@click.option("--max-intensity", type=float, metavar="I", help="For sharma, the largest epicentral intensity known.")
@click.option("--mmin", type=float, help="The smallest magnitude to simulate; 4.5 by default.")
@click.option("--mmax", type=float, help="The largest magnitude to simulate; by default the largest observed plus 0.7.")
@click.option(
    "--columns", metavar="KEY=HEADING,...", help="The file's own columns, by heading or number: magnitude=ML,year=2"
)
@click.option("--encoding", help="The file's code page, if it is not UTF-8.")
@click.option("--json", "as_json", is_flag=True, help="Print the fit as JSON.")
@click.option("--plot", metavar="FILE", help="Draw the counts and the fit (.png, .svg or .pdf).")
@click.option("--output", "-o", metavar="FILE", help="Write a whole scenario for the zone, with a site at its centre.")
@options.overwrite
def fit(
    completeness: str | None,
    columns: str | None,
    polygon: list[float] | None,
    as_json: bool,
    plot: str | None,
    output: str | None,
    overwrite: bool,
    **passed: options.Passed,
) -> None:
    """Find how often earthquakes occur, from a CATALOGUE of real ones.

    It fits a recurrence law, which gives the annual rate of each magnitude, to the events in a zone. The law is printed
    as a block to paste into a scenario, with its uncertainty as branches of the logic tree.
    """
    if polygon is not None and len(polygon) % 2:
        raise InputError(f"--polygon has {len(polygon)} numbers; give pairs of longitude and latitude")
    if plot is not None and not Path(plot).suffix:  # Matplotlib would add one, and write to another file
        raise InputError(f"--plot {plot}: end the name with .png, .svg or .pdf")
    if plot is not None and output is not None and Path(plot).resolve() == Path(output).resolve():
        raise InputError(f"--plot and --output are both {plot}; give each its own name")
    for name in filter(None, (plot, output)):
        _require_free(Path(name), passed["catalogue"], passed["scenario"], overwrite=overwrite)
    result = simcat.fit(
        completeness=options.pairs(completeness, ":", "--completeness", "1990:3.0,1975:4.0"),
        columns=options.pairs(columns, "=", "--columns", "magnitude=ML,year=2"),
        polygon=None if polygon is None else [polygon[k : k + 2] for k in range(0, len(polygon), 2)],
        **passed,
    )
    try:
        if output is not None:
            Path(output).write_text(result.scenario(), encoding="utf-8")
        if plot is not None:
            _save_plot(result, plot)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write the file: {error}") from None
    click.echo(json.dumps(result.to_dict(), indent=1) if as_json else str(result))


def _require_free(target: Path, catalogue: str | None, scenario: str | None, *, overwrite: bool) -> None:
    from simcat.api.scenario import inputs_of
    from simcat.eventset.ownership import require_not_read, require_outside_runs

    require_outside_runs(target)
    if not target.exists():
        return
    read_paths = [] if catalogue is None else [Path(catalogue), Path(catalogue.partition("#")[0])]
    if scenario is not None:
        with held_warnings(release=False):
            read_paths += inputs_of(scenario).files.paths
    require_not_read(target, read_paths)
    if not overwrite:
        raise InputError(f"{target} exists; choose another name, or add --overwrite")


def _save_plot(result: "Fit", path: str) -> None:
    from simcat import plots

    plots.fit(result).figure.figure.savefig(path, dpi=150, bbox_inches="tight")


COMMANDS = (fit,)
