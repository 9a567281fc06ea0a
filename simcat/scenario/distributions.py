"""The continuous distributions that an epistemic value can have. A new one gets a line in ``DISTRIBUTIONS``."""

import math
from abc import abstractmethod
from typing import ClassVar

from simcat.base.errors import InputError
from simcat.model.variates import Variate
from simcat.reading import keys


class Distribution(keys.Keys):
    """A value as a rising function of a standard variate, which the logic tree draws and integrates over."""

    variate: ClassVar[Variate]
    link: keys.Name | None = None

    @abstractmethod
    def value_at(self, state: float) -> float: ...

    def require_sense(self) -> None:
        """Refuse keys that are each in range, but do not fit together."""


class Normal(Distribution):
    """A normal value."""

    variate = "normal"
    mean: keys.Number
    sigma: keys.Positive

    def value_at(self, state: float) -> float:
        return self.mean + self.sigma * state


class Lognormal(Distribution):
    """A value whose natural logarithm is normal with this sigma."""

    variate = "normal"
    median: keys.Positive
    sigma: keys.Positive

    def value_at(self, state: float) -> float:
        return math.exp(min(math.log(self.median) + self.sigma * state, 700))  # beyond, a double overflows


class Uniform(Distribution):
    """A value that is equally likely anywhere between two others."""

    variate = "uniform"
    min: keys.Number
    max: keys.Number

    def value_at(self, state: float) -> float:
        return self.min + (self.max - self.min) * state

    def require_sense(self) -> None:
        if self.max <= self.min:
            raise InputError(f"max = {self.max:g} must be above min = {self.min:g}")


DISTRIBUTIONS: dict[str, type[Distribution]] = {"normal": Normal, "lognormal": Lognormal, "uniform": Uniform}
