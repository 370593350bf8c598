"""The solver's own cost, as ratios to references that are timed in the same run."""
