"""Small systems of equations, one for each member of a batch, whose unknowns have bounds."""

from collections.abc import Callable

import numpy as np

from twosex_core.numerics.arrays import Array

_NUDGE, _TOLERANCE, _ROUNDS = 1e-4, 1e-7, 30


def solve_within(
    misses: Callable[[Array], Array], start: Array, bounds: Array, strides: Array
) -> tuple[Array, Array]:
    """Return the `(..., K)` point at which `misses` is 0, or the best found, and its misses.

    The n-th miss should rise with the n-th unknown, which stays within plus or minus its bound; at
    the bound, its equation is given up. Newton's steps are shortened to the `strides`. Slopes come
    from differences, and are taken again only when the misses stop falling quickly.
    """
    point, now, eye = start, misses(start), np.eye(start.shape[-1])
    slopes, reach, before = None, np.ones(start.shape[:-1]), np.inf
    for _ in range(_ROUNDS):
        held = (np.abs(point) >= bounds) & (point * now <= 0)
        size = np.abs(now * ~held).sum(-1)
        if not (busy := (size > _TOLERANCE) & (reach > 1e-3)).any():
            break
        if slopes is None or (size > 0.25 * before)[busy].any():
            columns = [
                (misses(point + _NUDGE * unit) - now) / _NUDGE if bound else 0 * now
                for unit, bound in zip(eye, bounds, strict=True)
            ]
            slopes = np.stack(columns, -1)
        system = np.where(held[..., :, None] | held[..., None, :], eye, slopes) + 1e-9 * eye
        step = -np.linalg.solve(system, (now * ~held)[..., None])[..., 0]
        step *= (busy * reach / np.maximum(np.abs(step / strides).max(-1), 1))[..., None]
        trial = np.clip(point + step, -bounds, bounds)
        there = misses(trial)
        better = np.abs(there * ~held).sum(-1) < size
        point, now = (np.where(better[..., None], *pair) for pair in ((trial, point), (there, now)))
        reach, before = np.where(better, 1.0, reach / 4), size
    return point, now
