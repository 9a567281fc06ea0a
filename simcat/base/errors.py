"""Errors and warnings that are meant for the user."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Bad input. ``problems`` holds one message for each thing to mend."""

    def __init__(self, *problems: str) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class DamagedError(InputError):
    """An event set that is incomplete, or whose files are missing, cut or altered."""


class SimcatWarning(UserWarning):
    """Something about a result that its user should know."""


_OURS = ("simcat.", "contextlib")
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def warn(message: str) -> None:
    """Issue a warning, or hand it to the innermost ``held_warnings``."""
    heard = _heard.get()
    if heard is None:
        depth = 1  # point at the user's line, not at simcat's
        while sys._getframe(depth).f_back and sys._getframe(depth).f_globals.get("__name__", "").startswith(_OURS):
            depth += 1
        warnings.warn(message, SimcatWarning, stacklevel=depth + 1)
    elif message not in heard:
        heard.append(message)


@contextmanager
def held_warnings(*, release: bool = True) -> Iterator[list[str]]:
    """Collect warnings, each once; with ``release``, issue them when the block succeeds."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)
    if release:
        for message in heard:
            warn(message)


class Problems:
    """Gathers input errors, so that the user gets all of them at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        self.messages.append(message)

    @contextmanager
    def gather(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.messages += [prefix + problem for problem in error.problems]

    def stop(self) -> None:
        if self.messages:
            raise InputError(*self.messages)


@contextmanager
def at(where: str) -> Iterator[None]:
    """Say where the input errors of a block belong."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from None


def suggest(word: object, choices: Iterable[str]) -> str:
    """The nearest of the choices, or a list of them."""
    names = list(choices)
    near = difflib.get_close_matches(str(word).lower(), names, n=1, cutoff=0.55)
    if near:
        return f"did you mean {near[0]!r}?"
    return "use one of " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "") if names else "there are none"


def brief(value: object) -> str:
    """A value as it may be quoted in a message."""
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."
