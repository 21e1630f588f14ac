"""Multiscale's scale law, and a summary of multiscale's parameters for `Table.info`."""

from typing import Any, NamedTuple

import numpy as np

from ..kernel.layout import ENVIRONMENTS, MOST_SPREAD, TYPICAL_CAF
from .encoding import Multiscale


class ScaleLaw(NamedTuple):
    """The law for how much the CAF of boxes varies about the CAF m of their domain."""

    cloud_size: float  # m: in boxes this wide the variance is m / 2, at a typical CAF
    growth: float  # the power of CAF with which that size grows
    thinning: float  # the power of a box's width with which the variance then falls

    def spread_squared(self, m: Any, area: Any, domain_area: Any) -> Any:
        """Return the variance of the boxes' CAF, divided by the domain's CAF m.

        `area` is that of one box. Both areas are in m2.
        """
        widths = np.sqrt(area) / (self.cloud_size * (m / TYPICAL_CAF) ** self.growth)
        spread = np.clip((1 - area / domain_area) / (1 + widths**self.thinning), 0, MOST_SPREAD)
        return spread * (1 - m) ** 4  # boxes can differ less as the domain's CAF nears 1


def _plain(number: Any) -> float:
    """Return a real32 number as a float, without the spurious digits that widening would add."""
    return float(str(number))


def describe(parts: Multiscale) -> dict[str, Any]:
    """Return multiscale's parameters as a dictionary that JSON can hold."""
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
