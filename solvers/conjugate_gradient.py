"""The conjugate gradient method of Fletcher and Reeves (1964)."""

from .contract import Generator, Objective, Vector
from .descent import descend


def conjugate_gradient(objective: Objective, x0: Vector, rng: Generator) -> None:
    """Fletcher-Reeves on finite differences, restarted every n + 1 steps."""
    descend(objective, x0, _FletcherReeves())


class _FletcherReeves:
    def restart(self, gradient: Vector) -> Vector:
        self._direction, self._square, self._steps = -gradient, gradient @ gradient, 1
        return self._direction

    def next(self, gradient: Vector, step: Vector) -> Vector:
        if self._steps > gradient.size:
            return self.restart(gradient)
        square = gradient @ gradient
        self._direction = -gradient + square / self._square * self._direction
        self._square, self._steps = square, self._steps + 1
        return self._direction
