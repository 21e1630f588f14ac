"""The parts for multiscale, in plain terms."""

from typing import Any, NamedTuple

import numpy as np

from ..kernel.layout import ENVIRONMENTS, MOST_SPREAD, TYPICAL_CAF
from .encoding import Multiscale


class ScaleLaw(NamedTuple):
    """How much boxes differ from their domain."""

    cloud_size: float  # m: in boxes this wide the variance is m / 2, at a typical CAF
    growth: float  # the power of CAF with which that size grows
    thinning: float  # the power of a box's width with which the variance then falls

    def spread_squared(self, m: Any, area: Any, domain_area: Any) -> Any:
        """The variance of boxes of some area in m2, over the domain's CAF m."""
        widths = np.sqrt(area) / (self.cloud_size * (m / TYPICAL_CAF) ** self.growth)
        spread = np.clip((1 - area / domain_area) / (1 + widths**self.thinning), 0, MOST_SPREAD)
        return spread * (1 - m) ** 4  # as the domain fills up, boxes have less room to differ


def _plain(number: Any) -> float:
    """A real32 number without the digits that it never had."""
    return float(str(number))


def describe(parts: Multiscale) -> dict[str, Any]:
    scales, nodes = parts.scales, parts.omega_nodes()
    fields = [
        {"spacing_m": _plain(spacing), "period_s": _plain(period), "share": _plain(share)}
        for spacing, period, share in (tuple(one) for one in parts.lattices)
    ]
    return {
        "domain_area_m2": _plain(scales["domain_area"]),
        "omega_min": float(nodes[0]),
        "omega_max": float(nodes[-1]),
        "ascent_slope": _plain(scales["ascent_slope"]),
        "omega_average_s": _plain(scales["omega_average"]),
        "length_m": fields[1]["spacing_m"],
        "environment": fields[:ENVIRONMENTS],
        "local": [
            {"spacing_m": f["spacing_m"], "period_s": f["period_s"]} for f in fields[ENVIRONMENTS:]
        ],
        "scale_law": {name: _plain(scales[name]) for name in ScaleLaw._fields},
    }
