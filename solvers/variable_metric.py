"""The variable metric method of Davidon, Fletcher and Powell (1963)."""

import numpy as np

from .contract import Generator, Objective, Vector
from .descent import descend


def variable_metric(objective: Objective, x0: Vector, rng: Generator) -> None:
    """Davidon-Fletcher-Powell on finite differences."""
    descend(objective, x0, _DavidonFletcherPowell())


class _DavidonFletcherPowell:
    def restart(self, gradient: Vector) -> Vector:
        self._inverse, self._gradient = np.eye(gradient.size), gradient
        return -gradient

    def next(self, gradient: Vector, step: Vector) -> Vector:
        change = gradient - self._gradient
        image = self._inverse @ change
        # Without positive curvature along the step, the update would not stay positive definite.
        if step @ change > 0 and image @ change > 0:
            self._inverse += np.outer(step, step) / (step @ change)
            self._inverse -= np.outer(image, image) / (image @ change)
        self._gradient = gradient
        return -self._inverse @ gradient
