"""Module names that pickles of release 0.2.0 refer to."""
