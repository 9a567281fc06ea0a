"""Errors and warnings that are meant for the user."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SHOWN_PROBLEMS = 5  # of one kind in one file
_MOST_CHOICES = 20
_LONGEST_QUOTE = 70


class InputError(ValueError):
    """Input that simcat cannot use. The command line prints it and exits with status 2.

    Args:
        problems: One message for each thing to mend. They are kept, without repeats, as the list ``problems``.
    """

    def __init__(self, *problems: str) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class DamagedError(InputError):
    """A stored run that is incomplete, or whose files are missing, cut or altered. Its exit status is 1."""


class SimcatWarning(UserWarning):
    """Something about a result that its user should know. A result keeps the texts of its own in ``warnings``."""


_held: ContextVar[list[str] | None] = ContextVar("held warnings", default=None)


def warn(message: str) -> None:
    """Issue a warning, or hand it to the innermost ``held_warnings``."""
    held = _held.get()
    if held is None:
        warnings.warn(message, SimcatWarning, stacklevel=_depth_of_users_code())
    elif message not in held:
        held.append(message)


def _depth_of_users_code() -> int:
    """How many calls lie between here and the user's own line, at which a warning should point."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(("simcat.", "contextlib")):
        frame = frame.f_back
        depth += 1
    return depth


@contextmanager
def held_warnings(*, release: bool = True) -> Iterator[list[str]]:
    """Collect warnings, each once; with ``release``, issue them when the block succeeds."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
    if release:
        for message in held:
            warn(message)


class Problems:
    """Gathers input errors, so that the user gets all of them at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        self.messages.append(message)

    @contextmanager
    def gather(self, prefix: str = "") -> Iterator[None]:
        """Note the input errors of a block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.messages += [prefix + problem for problem in error.problems]

    def raise_if_any(self) -> None:
        if self.messages:
            raise InputError(*self.messages)

    def raise_first_few(self, name: str, noun: str) -> None:
        """For a file that may have thousands, one for each of its rows or the like."""
        if len(self.messages) > SHOWN_PROBLEMS:
            self.messages[SHOWN_PROBLEMS:] = [f"{name}: and {len(self.messages) - SHOWN_PROBLEMS:,} more {noun}s"]
        self.raise_if_any()


@contextmanager
def at(where: str) -> Iterator[None]:
    """Say where the input errors of a block belong."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{where}: {problem.removeprefix(f'{where}: ')}" for problem in error.problems)) from None


def suggest(word: object, choices: Iterable[str]) -> str:
    """Advice for a word that is not among the choices: the nearest of them, or a list."""
    names = list(choices)
    if not names:
        return "there are none"
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1, cutoff=0.55)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    if len(names) > _MOST_CHOICES:
        names = [*names[:_MOST_CHOICES], "..."]
    return f"use one of {', '.join(names)}"


def brief(value: object) -> str:
    """A value as it may be quoted in a message."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
