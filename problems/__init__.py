"""Cost models, scenarios and built-in cases. Nothing here imports the solvers or the harness."""
