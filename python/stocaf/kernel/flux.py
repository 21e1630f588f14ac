"""Cloud-base mass flux."""

from numpy import inf

from .lowlevel import inlined, select


@inlined
def mass_flux(caf: float, rho: float, w: float, limit: float, fill: float) -> float:
    """min(caf rho w, limit) in the arguments' precision.

    Gives `fill` if an argument is negative or NaN, or if the product is not finite.
    """
    flux = caf * rho * w
    usable = (caf >= 0) & (rho >= 0) & (w >= 0) & (limit >= 0) & (flux < inf)
    return select(usable, select(flux < limit, flux, limit), fill)
