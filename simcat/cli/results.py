"""Commands that verify, tabulate and export stored results."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import simcat
from simcat.base.errors import InputError
from simcat.base.printing import safe
from simcat.cli import options
from simcat.export.formats import FORMATS

if TYPE_CHECKING:
    from pandas import DataFrame

target = options.together(click.argument("target", metavar="DIR|SCENARIO"), options.changes, options.hazardlib)
_table_output = click.option("--output", "-o", metavar="FILE", help="A .csv or .parquet file, in place of printing.")


def hazard_of(target: str, changes: tuple[str, ...], hazardlib: bool) -> "simcat.Hazard":
    """A run's folder; or a scenario, whose integral is enough for most studies."""
    if _is_scenario(target):
        return simcat.integrate(options.changed_scenario(target, changes))
    if changes:
        raise InputError(f"--set changes a scenario, and {target} is a finished run; give its scenario file")
    stored: simcat.Hazard = simcat.open(target, hazardlib=hazardlib)
    return stored


def _is_scenario(target: str) -> bool:
    return Path(target).is_file() or target.endswith((".toml", ".ini"))


def event_set(folder: str, hazardlib: bool) -> "simcat.EventSet":
    result = simcat.open(folder, hazardlib=hazardlib)
    if not isinstance(result, simcat.EventSet):
        raise InputError(f"{folder} holds an integral and no events; use `simcat run`")
    return result


def _require_free(output: str | None, results: "simcat.Hazard", *, overwrite: bool) -> None:
    from simcat.api.hazard import stored_run_of

    if output is None:
        return
    stored_run_of(results).require_spared(Path(output))
    is_taken = Path(output).exists() and not overwrite
    if is_taken or Path(output).suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{output}: give a .csv or .parquet file that does not exist yet, or add --overwrite")


def _write_table(frame: "DataFrame", output: str | None) -> None:
    if output is None:
        options.echo_csv(frame)
        return
    try:
        if output.lower().endswith(".csv"):
            Path(output).write_text(options.as_csv_text(frame), encoding="utf-8")
        else:
            frame.to_parquet(output, index=False)
    except OSError as error:
        raise InputError(f"{output}: cannot write the file ({error})") from None


@click.command()
@options.together(target, _table_output, options.return_periods("The scenario's by default."))
@click.option("--site", "sites", multiple=True, metavar="ID|NAME", help="Only this site. It may be repeated.")
@options.overwrite
def spectra(
    target: str,
    changes: tuple[str, ...],
    hazardlib: bool,
    output: str | None,
    return_periods: list[float] | None,
    sites: tuple[str, ...],
    overwrite: bool,
) -> None:
    """Write the uniform hazard spectra for a spreadsheet.

    A uniform hazard spectrum is the motion, at each period of vibration, that has one probability of being exceeded.
    There is a row for each site, return period and measure. The column `mean` is the mean hazard, which has no
    sampling error, and the fractile columns give its spread over the logic tree.
    """
    from simcat.eventset.ownership import require_not_read

    if output is not None and _is_scenario(target):
        require_not_read(Path(output), [Path(target)])
    results = hazard_of(target, changes, hazardlib)
    _require_free(output, results, overwrite=overwrite)
    _write_table(results.uniform_hazard_spectra(return_periods, sites=sites or None), output)
    if output is not None:
        click.echo(safe(f"Wrote {output}."))


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--site", metavar="ID|NAME", help="The site to study in full; the most hazardous by default.")
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="A measure to disaggregate and draw. It may be repeated. By default, those nearest 0.2 s and 1 s.",
)
@options.return_period
@click.option("--output", "-o", metavar="FILE", help="The file to write; DIR/report.html by default.")
@click.option("--losses", metavar="OUT", help="Add the losses that `simcat losses` wrote; the scenario's by default.")
@options.together(options.overwrite, options.hazardlib)
def report(
    folder: str, output: str | None, hazardlib: bool, measures: tuple[str, ...], **passed: options.Passed
) -> None:
    """Write a hazard report, as one HTML file to read or print.

    It has the design spectra, a map of the sources, the logic tree, the hazard curves, the earthquakes that dominate
    the hazard, the sensitivity to each uncertain choice, the method and the check. It needs no network.
    """
    click.echo(safe(simcat.open(folder, hazardlib=hazardlib).report(output, measures=measures or None, **passed)))


@click.command()
@click.argument("folder", metavar="DIR")
@options.together(options.jobs, options.hazardlib)
def check(folder: str, jobs: int | None, hazardlib: bool) -> int:
    """Verify a stored run, such as one that has been copied.

    It tests every file against its checksum, counts the hazard curves again from the stored motions, and compares
    them with a fresh hazard integral.
    """
    result = event_set(folder, hazardlib)
    verdict = result.check(jobs=jobs)
    file_count = len(result.manifest["parts"]) + len(result.manifest["files"])
    click.echo(f"All {file_count:,} files match their checksums.\n{verdict}")
    return 0 if verdict else 1


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--levels", required=True, type=options.Numbers(), help="The motions, in g (PGV in cm/s): 0.1,0.2,0.4")
@options.together(_table_output, options.jobs, options.overwrite, options.hazardlib)
def curves(
    folder: str, levels: list[float], output: str | None, jobs: int | None, overwrite: bool, hazardlib: bool
) -> None:
    """Give a stored run's hazard curves at other levels of motion.

    It counts how often the stored motions exceed each level, without simulating again, and prints the rates as CSV
    beside those of the hazard integral.
    """
    stored = event_set(folder, hazardlib)
    _require_free(output, stored, overwrite=overwrite)
    _write_table(stored.curves_at(levels, jobs=jobs), output)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--to", required=True, type=click.Choice(list(FORMATS), case_sensitive=False), help="The format.")
@click.option("--output", "-o", required=True, metavar="OUT", help="A folder; or for csv, geojson and csep, one file.")
@click.option("--measure", metavar="NAME", help="For oasis, the measure of the footprint; the first by default.")
@click.option(
    "--bins", type=options.Numbers(), help="For oasis, the edges of the motion's bins; 50 a decade by default."
)
@click.option(
    "--resample-years",
    type=options.Whole(),
    help="For a run by importance sampling, which has no years: how many to draw.",
)
@click.option("--catalogue-years", type=options.Whole(), help="For csep, the years in each catalogue; 1 by default.")
@click.option(
    "--investigation-time",
    type=float,
    help="For openquake-curves, the years that the probabilities are for; the scenario's by default.",
)
@options.together(options.portfolio, options.overwrite)
def export(folder: str, to: str, output: str, columns: str | None, **passed: options.Passed) -> None:
    """Write a run in another program's format.

    csv is for spreadsheets, geojson for maps, oasis for Oasis LMF, openquake for OpenQuake's risk calculations,
    openquake-curves for comparing hazard curves with OpenQuake's, and csep for pyCSEP. For oasis and openquake, the
    exposure and the vulnerability are written too, if they are given here or in the scenario's [losses].
    """
    for path in simcat.open(folder).export(to, output, columns=options.exposure_columns(columns), **passed):
        click.echo(safe(str(path)))


COMMANDS = (spectra, report, check, curves, export)
