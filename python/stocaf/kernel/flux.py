"""Cloud-base mass flux."""

from numpy import inf

from .numerics.lowlevel import inlined, select


@inlined
def mass_flux(caf: float, rho: float, w: float, limit: float, fill: float) -> float:
    """Return min(caf * rho * w, limit) in kg m-2 s-1, in the precision of the arguments.

    `caf` is from 0 to 1, `rho` is in kg m-3 and `w` in m/s. The result is `fill` if an argument is
    negative or NaN, or if the product is not finite.
    """
    flux = caf * rho * w
    usable = (caf >= 0) & (rho >= 0) & (w >= 0) & (limit >= 0) & (flux < inf)
    return select(usable, select(flux < limit, flux, limit), fill)
