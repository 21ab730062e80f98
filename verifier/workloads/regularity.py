"""The theorems' hypotheses on a density: weakly decreasing, centrally symmetric, Lipschitz."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from verifier.basics.arrays import Floats
from verifier.basics.rationals import round_up


@dataclass(frozen=True)
class Hypothesis:
    """Whether a hypothesis holds, and why. A numerical check is evidence, and no proof."""

    holds: bool
    reason: str
    numerical: bool = False

    @property
    def proved(self) -> bool:
        return self.holds and not self.numerical

    def __str__(self) -> str:
        return self.reason + " (checked numerically, not proved)" * self.numerical


@dataclass(frozen=True)
class Regularity:
    """For a Lipschitz density, `constant` bounds the paper's C, and `peak` the density."""

    decreasing: Hypothesis
    symmetric: Hypothesis
    lipschitz: Hypothesis
    constant: Fraction | None = None
    peak: Fraction | None = None

    @classmethod
    def without_density(cls, reason: str) -> "Regularity":
        absent = Hypothesis(False, reason)
        return cls(absent, absent, absent)


SEVERAL_RESOURCES = Hypothesis(False, "there is more than one resource")


def decreasing(holds: bool, numerical: bool = False) -> Hypothesis:
    return Hypothesis(
        holds, f"the density is {'' if holds else 'not '}weakly decreasing", numerical
    )


def symmetric(holds: bool, numerical: bool = False) -> Hypothesis:
    return Hypothesis(
        holds, f"the density is {'' if holds else 'not '}symmetric about ½", numerical
    )


def lipschitz(fault: str = "", numerical: bool = False) -> Hypothesis:
    """Lipschitz, unless there is a `fault` such as "has a jump at 1/5"."""
    reason = f"the density {fault}, so it is not Lipschitz" if fault else "the density is Lipschitz"
    return Hypothesis(not fault, reason, numerical)


def numerical_regularity(density: Callable[[Floats], Floats], resources: int) -> Regularity:
    """Judge a density from its values on a lattice, for laws that allow nothing better."""
    side = {1: 4099, 2: 131, 3: 29, 4: 13}[resources]
    axes = [np.linspace(1e-13, 1 - 1e-13, side)] * resources
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    with np.errstate(all="ignore"):
        # Off the lattice, so that no point falls on a jump, where either value would do.
        inner = points.reshape(-1, resources) * (1 - 1e-4 * np.pi) + 1e-4
        heights = density(inner)
        noise = 1e-9 * heights.max()
        falls = decreasing(bool(np.all(np.diff(heights) <= noise)), numerical=True)
        mirrored = bool(np.all(abs(heights - density(1 - inner)) <= noise))
        slopes = [_steepest(density, points, axis) for axis in range(resources)]
    smooth = bool(np.isfinite(slopes).all())
    return Regularity(
        falls if resources == 1 else SEVERAL_RESOURCES,
        symmetric(mirrored, numerical=True),
        lipschitz("" if smooth else "has a jump or an unbounded slope", numerical=True),
        round_up(Fraction(round(float(np.linalg.norm(slopes)), 4)), 4) if smooth else None,
        round_up(Fraction(float(heights.max())), 4) if smooth else None,
    )


def _steepest(density: Callable[[Floats], Floats], points: Floats, axis: int) -> float:
    """The largest slope along an axis, or infinity if it keeps growing as steps are halved."""
    left = np.delete(points, -1, axis).reshape(-1, points.shape[-1])
    right = np.delete(points, 0, axis).reshape(left.shape)
    slopes = []
    for _ in range(16):
        middle = (left + right) / 2
        heights = density(middle)
        before, after = abs(heights - density(left)), abs(density(right) - heights)
        steeper = (before >= after)[:, None]
        left, right = np.where(steeper, left, middle), np.where(steeper, middle, right)
        slopes.append(float(np.max(np.maximum(before, after) / (right - left)[:, axis])))
    return slopes[-1] if slopes[-1] <= 1.02 * slopes[-5] + 1e-4 else np.inf
