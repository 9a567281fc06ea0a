"""The command line: arguments and printing only. Each command imports what it needs, so that --help is instant."""

import atexit
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from simcat.base.errors import DamagedError, InputError, SimcatWarning
from simcat.base.printing import safe
from simcat.base.processes import allow_forking
from simcat.base.tuning import defer_unused_numpy, tune_process
from simcat.base.version import VERSION
from simcat.cli import catalogues, losses, results, running, studies

_MOST_ERRORS = 40
_PERIOD_OPTIONS = ("--return-period", "--return-periods")
_LIST_OPTIONS = ("--levels", "--bins", "--return-periods", "--distance-edges")


class _InOrder(click.Group):
    """Lists its commands in the order of a study, not of the alphabet."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each summary is wrapped, where click would cut it short."""
        with formatter.section("Commands"):
            formatter.write_dl([(name, each.get_short_help_str(200)) for name, each in self.commands.items()])


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="simcat")
def cli() -> None:
    """Seismic hazard, simulated earthquakes and losses, with every simulation checked against the hazard integral.

    A SCENARIO is a short TOML file that describes the sites, the earthquake sources and the ground-motion models. An
    OpenQuake job.ini can be given in its place. A DIR is the folder of results that `run` or `integrate` wrote.

    To start, copy an example with `simcat init first`, and run it with `simcat run first.toml -o out --report`.
    `simcat COMMAND --help` explains each command.

    The exit status is 0 when done, 1 if a check failed or a run's files are damaged, and 2 for bad input.
    """


for _command in (*running.COMMANDS, *results.COMMANDS, *losses.COMMANDS, *studies.COMMANDS, *catalogues.COMMANDS):
    cli.add_command(_command)


def _joined(arguments: Sequence[str]) -> list[str]:
    """Let a list of numbers be given with spaces as well as with commas, and 2% in 50 without its quotes."""
    result: list[str] = []
    for argument in arguments:
        option, value = result[-2:] if len(result) > 1 else ("", "")
        if option in _PERIOD_OPTIONS and _continues_probability(value, argument):
            result[-1] += f" {argument}"
        elif option in _LIST_OPTIONS and re.fullmatch(r"[\d.][\d.,eE+-]*(\s*%.*)?", argument):
            result[-1] += f",{argument}"
        else:
            result.append(argument)
    return result


def _continues_probability(so_far: str, word: str) -> bool:
    if so_far.endswith(" in"):
        return not word.startswith("-")
    if word in ("year", "years"):
        return "%" in so_far
    return word == "%" or (word == "in" and so_far.endswith("%"))


def _show_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"warning: {safe(str(message))}", err=True)


def invoke(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SimcatWarning)
        warnings.showwarning = _show_warning
        try:
            return int(cli.main(_joined(arguments), "simcat", standalone_mode=False) or 0)
        except InputError as error:
            for problem in error.problems[:_MOST_ERRORS]:
                click.echo(f"error: {safe(problem)}", err=True)
            if len(error.problems) > _MOST_ERRORS:
                click.echo(f"error: and {len(error.problems) - _MOST_ERRORS} more", err=True)
            return 1 if isinstance(error, DamagedError) else 2
        except click.ClickException as error:
            error.show()
            return 2
        except click.Abort:
            click.echo("interrupted; an unfinished run continues with the same command and --resume", err=True)
            return 130
        except (OSError, MemoryError) as error:
            reason = safe(str(error)) or "out of memory"
            click.echo(f"error: {reason}; an unfinished run continues with the same command and --resume", err=True)
            return 1


def main() -> NoReturn:
    """The program `simcat`."""
    tune_process()
    allow_forking()
    if not {"-h", "--help", "--version"} & set(sys.argv):  # which need no NumPy at all
        defer_unused_numpy()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    statuses: list[int] = []
    atexit.register(_exit_at_once, statuses)  # before any library's, so that it runs after them all
    statuses.append(invoke(sys.argv[1:]))
    sys.exit(statuses[0])


def _exit_at_once(statuses: list[int]) -> None:
    """Python would go on to take a thousand modules apart, which costs a tenth of a short run."""
    if statuses:
        with suppress(OSError, ValueError, AttributeError):  # then Python exits, and reports the stream, as usual
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])
