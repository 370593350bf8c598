"""The race on the clock, against annealing that is written by hand."""
