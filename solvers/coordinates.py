"""Coordinates for a plan in which its cost's jumps lie along the axes.

A period's workforce becomes the logarithm of its ratio to the last, and its production becomes
its closing stock. The disruption threshold and the storage limit are then plain bounds, and each
choice of sides, a *regime*, is a box in which the cost is nearly smooth.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .contract import Vector

_HAIR = 1e-9  # how far a regime's bounds keep from the jumps, so that rounding cannot cross them
_LARGEST_RATIO = 8.0  # as a logarithm

Range = tuple[float, float]


class Coordinates:
    def __init__(self, structure: Mapping[str, Any], lower: Vector, upper: Vector) -> None:
        self.width = len(structure["decisions"])
        self.periods = len(structure["demand"])
        self._lower, self._upper = lower, upper
        self._demand = np.array(structure["demand"], float)
        self._opening, self._limit = structure["inventory"], structure["storage_limit"]
        self._people, self._stock = slice(0, None, self.width), slice(1, None, self.width)
        self._fewest = max(1e-6 * upper[0], 1e-12)  # stands for an empty plant in a ratio
        self._first_workforce = structure["workforce"]
        threshold = structure["turn_threshold"]
        self._calm = -math.log1p(-threshold) if threshold and 1e-6 < threshold < 0.99 else None
        # A typical change in each coordinate.
        self.scale = np.where(upper > lower, upper - lower, 1.0) / 10
        if self._calm:
            self.scale[self._people] = 0.2
        # The smallest change that the cost can notice.
        self.grain = np.zeros(lower.size)
        self.grain[self._people] = structure["whole_people"]

    def encode(self, x: Vector) -> Vector:
        z = x.copy()
        z[self._stock] = self._opening + np.cumsum(x[self._stock] - self._demand)
        if self._calm:
            people = np.maximum(np.append(self._first_workforce, x[self._people]), self._fewest)
            z[self._people] = np.diff(np.log(people))
        return z

    def decode(self, z: Vector) -> Vector:
        """The plan at z. A period that cannot reach its stock comes as near as it can."""
        x, stock = z.copy(), z[self._stock]
        if self._calm:
            growth = np.exp(np.minimum(z[self._people].cumsum(), 100))
            x[self._people] = max(self._first_workforce, self._fewest) * growth
        made = x[self._stock]
        made += self._demand
        made[0] -= self._opening
        made[1:] -= stock[:-1]
        least, most = self._lower[1], self._upper[1]
        if made.min() < least or made.max() > most:
            level = self._opening
            for t, (wanted, demand) in enumerate(
                zip(stock.tolist(), self._demand.tolist(), strict=True)
            ):
                made[t] = units = min(max(wanted - level + demand, least), most)
                level += units - demand
        np.maximum(x, self._lower, out=x)
        np.minimum(x, self._upper, out=x)
        return x

    def level_plan(self) -> Vector:
        """A plan well inside its regime: a steady workforce, and steady stock that fits."""
        x = (self._lower + self._upper) / 2
        x[self._people] = max(self._first_workforce, self.scale[0] / 10)
        x[self._stock] = self._demand
        z = self.encode(np.clip(x, self._lower, self._upper))
        if self._limit is not None:
            z[self._stock] = np.minimum(z[self._stock], self._limit - self.scale[1] / 2)
        return self.decode(z)

    def calmed(self, x: Vector, window: slice = slice(None)) -> Vector:
        """The plan with no disruption, stoppage or overflow in a window of its coordinates."""
        z = self.encode(x)
        part = z[window]
        if self._calm:
            part[self._people] = np.clip(part[self._people], _HAIR - self._calm, self._calm - _HAIR)
            part[self._stock] = np.median(z[self._stock])
        if self._limit is not None:
            part[self._stock] = np.minimum(part[self._stock], self._limit - _HAIR * self.scale[1])
        return self.decode(z)

    def by_period(self, x: Vector) -> Vector:
        """How workforce and stock, period by period, move with each coordinate."""
        change = np.eye(x.size)
        if self._calm:
            change[self._people] = x[self._people, None] * change[self._people].cumsum(axis=0)
        return change

    def moved(self, x: Vector, change: Vector) -> Vector:
        """The plan after a change in the workforce and stock of single periods."""
        change = change.copy()
        change[self._stock] = np.diff(change[self._stock], prepend=0)
        return np.clip(x + change, self._lower, self._upper)

    def ranges(self, k: int, z: Vector, x: Vector) -> list[Range]:
        """The ranges into which jumps divide coordinate k; the one that holds x comes first."""
        if k % self.width == 0 and self._calm:
            edge = self._calm
            calm = (-edge + _HAIR, edge - _HAIR)
            layoff, hire = (-_LARGEST_RATIO, -edge - _HAIR), (edge + _HAIR, _LARGEST_RATIO)
            if abs(z[k]) <= edge:
                return [calm, layoff, hire]
            return [layoff, calm] if z[k] < 0 else [hire, calm]
        if k % self.width != 1:
            return [(self._lower[k], self._upper[k])]
        reach = 100 * self.scale[k]
        least, most = z[k] - reach, z[k] + reach
        sides = [(least, most)]
        if self._limit is not None:
            hair = _HAIR * self.scale[k]
            sides = [(min(least, self._limit - reach), self._limit - hair)]
            sides.append((self._limit + hair, max(most, self._limit + reach)))
            sides = sides[::-1] if z[k] > self._limit else sides
        running, top = x[k] > self._lower[k], sides[0][1]
        if not self._calm:
            return sides if running else [(min(z[k], top), top)]
        # Stopping the line is a regime of its own: a disrupted plant is slow at its first units.
        stopped, restarted = (least, least), z[k] + 0.7 * self._demand[k // self.width]
        return [*sides, stopped] if running else [stopped, (min(restarted, top), top)]

    def box(self, z: Vector, x: Vector) -> tuple[Vector, Vector]:
        lower, upper = np.transpose([self.ranges(k, z, x)[0] for k in range(z.size)])
        return lower.copy(), upper.copy()
