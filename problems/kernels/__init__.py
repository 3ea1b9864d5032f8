"""The cost models. Each is one function that carries a plant through one period.

A step is `step(plant, now, parts, decided, demand)`: it reads the coefficients in `plant`, and
updates the record `now` and the array `parts` in place. `driver` turns it into whole-plan kernels.
"""
