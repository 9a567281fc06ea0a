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

        items = [
            item
            for part in str(value).split(",")
            for item in ([part] if "%" in part or " in " in part else part.split())
        ]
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


jobs = click.option("--jobs", "-j", type=int, help="How many cores to use; all by default. The results are the same.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier output. Inputs are never replaced.")
output = click.option(
    "--output", "-o", required=True, metavar="DIR", help="The folder for the results, or a URL such as s3://bucket/run."
)
seed = click.option("--seed", type=Whole(), help="The seed of the random numbers, in place of the scenario's.")
years = click.option("--years", type=Whole(), help="How many years to simulate, in place of the scenario's.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print the full table as CSV, in place of the summary.")
site = click.option("--site", default="0", metavar="ID|NAME", help="The site to study; the first by default.")
measure = click.option("--measure", metavar="NAME", help='Such as PGA or "SA(1.0)"; the scenario\'s first by default.')
level = click.option("--level", type=float, help="A motion to study, in g (PGV in cm/s), in place of a return period.")
return_period = click.option(
    "--return-period", metavar="YEARS", help='In years, or as "2% in 50"; the scenario\'s longest by default.'
)
hazardlib = click.option(
    "--hazardlib",
    is_flag=True,
    help="Let a stored run load the OpenQuake ground-motion models that it names. Do so only for a run that you trust.",
)
changes = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change one value of the scenario, as in ground_motion.truncation=3. It may be repeated.",
)
portfolio = together(
    click.option(
        "--exposure",
        metavar="FILE",
        help="The assets: a table of site, value and class; an OED location file; or OpenQuake's exposure model.",
    ),
    click.option(
        "--vulnerability",
        metavar="FILE",
        help="The share of value lost: a table of class, measure, level and ratio; or OpenQuake's vulnerability model.",
    ),
    click.option("--columns", metavar="KEY=HEADING,...", help="The exposure's own headings, as in value=ContentsTIV."),
    click.option("--max-site-distance-km", type=float, help="How far an asset may be from its site; 15 by default."),
)


def return_periods(default: str) -> Decorator:
    text = f'In years or as probabilities, as in 475,"2% in 50". {default}'
    return click.option("--return-periods", type=ReturnPeriods(), help=text)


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
    click.echo(as_csv_text(frame), nl=False)


def as_csv_text(frame: "DataFrame") -> str:
    """A table without control characters, and with no cell that a spreadsheet would run."""
    changed = {name: frame[name].map(_as_plain_text) for name in frame.columns if frame[name].dtype.kind == "O"}
    return frame.assign(**changed).to_csv(index=False, lineterminator="\n")


def _as_plain_text(value: object) -> object:
    if not isinstance(value, str):
        return value
    return f"'{safe(value)}" if value.startswith(("=", "+", "-", "@")) else safe(value)
