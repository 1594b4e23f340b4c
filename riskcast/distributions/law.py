"""What every distribution with settled parameters can do."""

from abc import ABC, abstractmethod

from riskcast.arrays import Floats


class LawError(Exception):
    """Parameters that make no distribution. `part` names the piece of a range to blame, where one is."""

    def __init__(self, message: str, part: str | None = None) -> None:
        super().__init__(message)
        self.part = part  # "lower", "likely", "upper", "shape" or "bounds"


class Law(ABC):
    """Laws are frozen and hashable: equal laws share one table in the engine."""

    @abstractmethod
    def ppf(self, u: Floats) -> Floats:
        """The exact inverse CDF, for `u` strictly between 0 and 1."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @property
    @abstractmethod
    def mean(self) -> float:
        """NaN or infinite where the law has none."""

    @property
    @abstractmethod
    def sd(self) -> float:
        """Exactly 0 for a constant; NaN or infinite where the law has none."""

    @property
    def smooth_and_slow(self) -> bool:
        """Whether `ppf` is worth tabulating: it has no jump or kink, and it calls a special function."""
        return False

    def standard(self) -> tuple["Law", float, float]:
        """(shape, shift, scale) such that `ppf(u)` is `shift + scale * shape.ppf(u)`."""
        return self, 0.0, 1.0
