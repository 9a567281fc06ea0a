"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


class Numbers(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self._count = count

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        try:
            numbers = [float(item) for item in str(value).replace(",", " ").split()]
        except ValueError:
            numbers = []
        if not numbers or len(numbers) != (self._count or len(numbers)):
            self.fail(f"{value!r}: give {self._count or 'some'} numbers with commas between them", param, ctx)
        return numbers


class Whole(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            if str(value).replace("_", "").isdecimal() or float(value).is_integer():
                return int(value) if str(value).replace("_", "").isdecimal() else int(float(value))
        except ValueError:
            pass
        self.fail(f"{value!r}: give a whole number, such as 1000000 or 1e6", param, ctx)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


jobs = click.option("--jobs", "-j", type=int, help="Cores to use; all by default. The results do not depend on it.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace simcat's own files in the output.")
output = click.option("--output", "-o", required=True, metavar="DIR", help="A folder, or a URL that PyArrow opens.")
seed = click.option("--seed", type=Whole(), help="Replaces the scenario's seed.")
years = click.option("--years", type=Whole(), help="Replaces the scenario's years.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print the full table as CSV.")
site = click.option("--site", default="0", metavar="ID|NAME", help="The first site by default.")
measure = click.option("--measure", metavar="NAME", help="The first measure by default.")
level = click.option("--level", type=float, help="A motion, in place of a return period.")
return_period = click.option("--return-period", type=float, metavar="YEARS", help="The scenario's longest by default.")


def echo_csv(frame: Any) -> None:
    """Without control characters, and with no cell that a spreadsheet would run."""
    from simcat.base.printing import safe

    def text(value: Any) -> Any:
        return "'" * value.startswith(("=", "+", "-", "@")) + safe(value) if isinstance(value, str) else value

    changed = {name: frame[name].map(text) for name in frame if frame[name].dtype.kind == "O"}
    click.echo(frame.assign(**changed).to_csv(index=False, lineterminator="\n"), nl=False)
