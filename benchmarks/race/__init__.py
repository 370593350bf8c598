"""The race against other solvers: share of problems solved for a number of distinct points."""
