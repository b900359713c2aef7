"""Parameters to be estimated, on a scale that has no bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from twosex_core.errors import PluginError
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Free:
    """A number or an array to estimate: where to `start`, and both of its bounds or neither.

    `labels` name an array's entries among the estimates, in flat order.
    """

    start: Any
    low: float = -np.inf
    high: float = np.inf
    labels: Sequence[str] = ()


class Space:
    """The `Free` entries of a mapping as one vector: the logit of each bounded one.

    The entry x stands for the value `low + (high - low) / (1 + exp(-x))`, or without bounds for x.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        free = {name: entry for name, entry in given.items() if isinstance(entry, Free)}
        for name, entry in free.items():
            if not entry.low < entry.high or np.isinf(entry.low) != np.isinf(entry.high):
                raise PluginError(f"The parameter {name} needs a low and a high bound, or neither.")
            if len(entry.labels) not in (0, np.size(entry.start)):
                raise PluginError(f"The parameter {name} needs a label for each entry, or none.")
        self._labels = {name: list(entry.labels) for name, entry in free.items()}
        self.fixed = {k: np.asarray(v, dtype=float) for k, v in given.items() if k not in free}
        self.shapes = {name: np.shape(entry.start) for name, entry in free.items()}
        self._sizes = [np.size(entry.start) for entry in free.values()]
        low, high = (
            np.repeat([[e.low, e.high] for e in free.values()], self._sizes, 0).reshape(-1, 2).T
        )
        self._bounded = np.isfinite(low)
        self._low = np.where(self._bounded, low, 0)
        self._range = np.where(self._bounded, high - low, 1)
        self.start = self.point({name: entry.start for name, entry in free.items()})

    @property
    def labels(self) -> list[str]:
        return [
            f"{name}[{own[n]}]" if (own := self._labels[name]) else f"{name}{list(index) or ''}"
            for name, shape in self.shapes.items()
            for n, index in enumerate(np.ndindex(shape))
        ]

    def point(self, params: Mapping[str, Any]) -> Array:
        """Return the vector of these parameters, kept a little inside the bounds."""
        values = np.concatenate([[], *(np.ravel(params[name]) for name in self.shapes)])
        shares = np.clip((values - self._low) / self._range, 1e-3, 1 - 1e-3)
        return np.where(self._bounded, logit(shares), values)

    def values(self, point: Array) -> Array:
        return np.where(self._bounded, self._low + self._range * expit(point), point)

    def params(self, point: Array) -> dict[str, Array]:
        parts = np.split(self.values(point), np.cumsum(self._sizes)[:-1].astype(int))
        named = zip(self.shapes.items(), parts, strict=False)
        return self.fixed | {name: part.reshape(shape) for (name, shape), part in named}

    def slopes(self, point: Array) -> Array:
        """Return the derivative of each value in its entry of the vector."""
        return np.where(self._bounded, self._range * expit(point) * expit(-point), 1.0)

    def limited(self, step: Array) -> Array:
        """Return a step in which no logit moves by more than 1."""
        return np.where(self._bounded, np.clip(step, -1, 1), step)

    def covariance(self, point: Array, information: Array, meat: Array | None = None) -> Array:
        """Return the values' covariance; NaN for those on a bound or not identified.

        It is `S I^-1 S`, with I the `information` about the vector and S the diagonal matrix of
        `slopes`; a `meat` B puts `I^-1 B I^-1` in the place of `I^-1`. I is scaled to a unit
        diagonal and inverted through its eigenvalues. A value that takes part in a direction
        whose eigenvalue is all but 0 is not identified, and one beyond a logit of 7 is on a bound.
        """
        inside = ~(self._bounded & (np.abs(point) > 7)) & (np.diag(information) > 0)
        block, sizes = np.ix_(inside, inside), np.sqrt(np.diag(information)[inside])
        covariance = np.full_like(information, np.nan)
        if inside.any():
            weights, axes = np.linalg.eigh(information[block] / np.outer(sizes, sizes))
            flat = weights < 1e-11
            inverse = (axes[:, ~flat] / weights[~flat]) @ axes[:, ~flat].T
            with np.errstate(over="ignore"):  # all but no information is an infinite variance
                inverse = inverse / np.outer(sizes, sizes)
            known = np.where(np.abs(axes[:, flat]).sum(1) < 1e-3, 1.0, np.nan)
            inverse = inverse if meat is None else inverse @ meat[block] @ inverse
            covariance[block] = inverse * np.outer(known, known)
        return covariance * np.outer(self.slopes(point), self.slopes(point))
