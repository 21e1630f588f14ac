"""sympl components that couple stocaf to Emanuel's convection scheme in climt.

`BoundedEmanuel` is the coupling that hosts use. `StochasticEmanuel` sets the flux inside the
scheme, from any model and with no floor, and suits single columns only.
"""

from .bounded import BoundedEmanuel
from .inside import StochasticEmanuel

__all__ = ["BoundedEmanuel", "StochasticEmanuel"]
