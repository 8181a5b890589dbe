"""The nodes after the last observation.

There the background goes on with the Sun and the departures fade, which the fit gives by itself. But a departure
that has been growing usually grows a while longer, so its trend is carried on, damped.

Reference: Gardner and McKenzie (1985), Forecasting trends in time series.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ionobr.arrays import Floats

_TREND_NODES = 2
_DAMPING_PER_NODE = 0.85
# Smaller structure is mostly waves, which turn back within the hour. In grid steps.
_SMOOTHING = 1.5


def carry_trend(departures: Floats, last_observed: int) -> None:
    """Changes the forecast nodes of ``departures[node, shell, latitude, longitude]``."""
    ahead = len(departures) - 1 - last_observed
    if ahead and last_observed >= _TREND_NODES:
        change = (departures[last_observed] - departures[last_observed - _TREND_NODES]) / _TREND_NODES
        steps = np.cumsum(_DAMPING_PER_NODE ** np.arange(1, ahead + 1))
        departures[last_observed + 1 :] += np.multiply.outer(
            steps, ndimage.gaussian_filter(change, _SMOOTHING, axes=(1, 2))
        )
