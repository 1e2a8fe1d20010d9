"""Comparing replicates with a reference value that has an error of its own."""

import numpy as np


def assert_within(values, expected, errors):
    """Four combined standard errors. `values` has a row for each replicate."""
    mean, ours = np.mean(values, axis=0), np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    assert (np.abs(mean - expected) <= 4 * np.hypot(ours, errors)).all(), (mean, ours, expected)
