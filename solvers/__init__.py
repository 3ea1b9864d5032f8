"""The search codes. Each is a plain function `search(objective, x0, rng)`, as a user's would be.

Nothing here imports the problems or the harness.
"""
