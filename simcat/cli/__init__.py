"""The command line: arguments and printing only. Each command imports what it needs, so that --help is instant."""

import gc
import io
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from simcat.base.errors import DamagedError, InputError, SimcatWarning
from simcat.base.printing import safe
from simcat.base.tuning import defer_unused_numpy, tune_process
from simcat.base.version import VERSION
from simcat.cli import catalogues, losses, running, studies

_MOST_ERRORS = 40
_LIST_OPTIONS = ("--levels", "--bins", "--return-periods", "--distance-edges")


class _InOrder(click.Group):
    """Lists its commands in the order of a study, not of the alphabet."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="simcat")
def cli() -> None:
    """Monte Carlo earthquake catalogues, ground motions and seismic hazard, checked against the integral.

    Start with `simcat init`, or give an OpenQuake job.ini wherever a SCENARIO is taken.

    Exit status: 0 done, 1 the check failed or the set is damaged, 2 bad input.
    """


for _command in (*running.COMMANDS, *losses.COMMANDS, *studies.COMMANDS, *catalogues.COMMANDS):
    cli.add_command(_command)


def _joined(arguments: Sequence[str]) -> list[str]:
    """Let a list of numbers be given with spaces as well as with commas."""
    result: list[str] = []
    for argument in arguments:
        if len(result) > 1 and result[-2] in _LIST_OPTIONS and re.fullmatch(r"[\d.][\d.,eE+-]*", argument):
            result[-1] += f",{argument}"
        else:
            result.append(argument)
    return result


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
    if not {"-h", "--help", "--version"} & set(sys.argv):  # which need no NumPy at all
        defer_unused_numpy()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = invoke(sys.argv[1:])
    gc.freeze()  # so that exiting does not wait for a last collection
    sys.exit(status)
