"""The prior in time: every coefficient has unit variance and follows a first-order Gauss-Markov process."""

from __future__ import annotations

import numpy as np

from ionobr.arrays import Floats
from ionobr.model.solution import NODE_SECONDS


def node_correlation(hours: Floats) -> Floats:
    """ρ, from one node to the next, for given correlation times."""
    return np.exp(-NODE_SECONDS / (3600 * hours))


def times_precision(coefficients: Floats, rho: Floats) -> Floats:
    """The prior's precision matrix times ``coefficients[node, function]``."""
    innovation = coefficients.copy()
    innovation[1:] = (coefficients[1:] - rho * coefficients[:-1]) / (1 - rho**2)
    innovation[:-1] -= rho * innovation[1:].copy()
    return innovation


def precision_diagonal(nodes: int, rho: Floats) -> Floats:
    """``[node, function]``."""
    diagonal = np.ones((nodes, len(rho)))
    diagonal[1:] /= 1 - rho**2
    diagonal[:-1] += rho**2 / (1 - rho**2)
    return diagonal


def precision_between_nodes(rho: Floats) -> Floats:
    return -rho / (1 - rho**2)
