"""Options that several commands share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from simcat.base.errors import InputError
from simcat.base.printing import safe

if TYPE_CHECKING:
    from pandas import DataFrame

    from simcat.api.scenario import Scenario

# A value that click has converted, on its way to the argument of the same name in the Python interface.
Passed: TypeAlias = Any
Decorator: TypeAlias = Callable[[Callable[..., object]], Callable[..., object]]


class Numbers(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A list of numbers with commas or blanks between them; exactly ``count`` of them, if that is given."""

    name = "numbers"

    def __init__(self, count: int | None = None) -> None:
        self._count = count

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        try:
            numbers = [float(item) for item in str(value).replace(",", " ").split()]
        except ValueError:
            numbers = []
        if not numbers or (self._count is not None and len(numbers) != self._count):
            self.fail(f"{value!r}: give {self._count or 'some'} numbers with commas between them", param, ctx)
        return numbers


class ReturnPeriods(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A list with commas between its items, each in years or as a probability in so many years."""

    name = "periods"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        from simcat.reading.return_periods import read_return_period

        items = [item for part in str(value).split(",") for item in ([part] if "%" in part else part.split())]
        if not items:
            self.fail('give some return periods, such as 100,250 or "2% in 50"', param, ctx)
        return [read_return_period(item) for item in items]


class Whole(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number, which may be written as 1e6."""

    name = "integer"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> int:
        text = str(value)
        with suppress(ValueError):
            if text.replace("_", "").isdecimal():  # exactly, where a float would round a long seed
                return int(text)
            if float(text).is_integer():
                return int(float(text))
        self.fail(f"{value!r}: give a whole number, such as 1000000 or 1e6", param, ctx)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, which keeps their order."""

    def apply(function: Callable[..., object]) -> Callable[..., object]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


jobs = click.option("--jobs", "-j", type=int, help="Cores to use; all by default. The results do not depend on it.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier output. Inputs are never replaced.")
output = click.option("--output", "-o", required=True, metavar="DIR", help="A folder, or a URL that PyArrow opens.")
seed = click.option("--seed", type=Whole(), help="Replaces the scenario's seed.")
years = click.option("--years", type=Whole(), help="Replaces the scenario's years.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print the full table as CSV.")
site = click.option("--site", default="0", metavar="ID|NAME", help="The first site by default.")
measure = click.option("--measure", metavar="NAME", help="The first measure by default.")
level = click.option("--level", type=float, help="A motion, in place of a return period.")
return_period = click.option("--return-period", type=float, metavar="YEARS", help="The scenario's longest by default.")
hazardlib = click.option(
    "--hazardlib", is_flag=True, help="Let a stored run that you trust load the models of hazardlib that it names."
)
changes = click.option(
    "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change one value: ground_motion.truncation=3"
)
portfolio = together(
    click.option("--exposure", metavar="FILE", help="The assets: site, value and class; or OED's or OpenQuake's file."),
    click.option("--vulnerability", metavar="FILE", help="The loss ratios: class, measure, level and ratio; or NRML."),
    click.option("--columns", metavar="KEY=HEADING,...", help="The exposure's own headings: value=ContentsTIV"),
    click.option("--max-site-distance-km", type=float, help="How far an asset may be from its site; 15 by default."),
)


def exposure_columns(text: str | None) -> dict[str, str] | None:
    return pairs(text, "=", "--columns", "value=ContentsTIV,class=OccupancyCode")


def changed_scenario(path: str, pairs: Sequence[str], years: int | None = None, seed: int | None = None) -> "Scenario":
    """The scenario in a file, with what --set, --years and --seed change."""
    from simcat.api.scenario import inputs_of, scenario_with

    return scenario_with(inputs_of(path, years, seed, dict(map(_path_and_value, pairs))))


def _path_and_value(pair: str) -> tuple[str, object]:
    """The value is written as in TOML, but a name needs no quotes."""
    from simcat.reading.documents import parse_toml
    from simcat.reading.files import File

    path, mark, text = pair.partition("=")
    if not mark or not text.strip():
        raise InputError(f"--set {pair}: write it as KEY=VALUE, such as ground_motion.truncation=3")
    try:
        return path, parse_toml(File(f"--set {path}", f"value = {text}".encode("utf-8", "replace")))["value"]
    except InputError:
        if text.lstrip().startswith(("[", "{")):
            raise
        return path, text


def pairs(text: str | None, mark: str, option: str, example: str) -> dict[str, str] | None:
    """An option that is pairs with commas between them, and a ``mark`` within each."""
    if text is None:
        return None
    found = [item.split(mark) for item in text.split(",")]
    if any(len(pair) != 2 for pair in found) or len({pair[0].strip() for pair in found}) < len(found):
        raise InputError(f"{option} {text}: write it as {example}")
    return {key.strip(): value.strip() for key, value in found}


def echo_csv(frame: "DataFrame") -> None:
    """Print a table without control characters, and with no cell that a spreadsheet would run."""
    changed = {name: frame[name].map(_as_plain_text) for name in frame.columns if frame[name].dtype.kind == "O"}
    click.echo(frame.assign(**changed).to_csv(index=False, lineterminator="\n"), nl=False)


def _as_plain_text(value: object) -> object:
    if not isinstance(value, str):
        return value
    return f"'{safe(value)}" if value.startswith(("=", "+", "-", "@")) else safe(value)
