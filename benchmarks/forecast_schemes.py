"""The stochastic schemes that the forecast benchmark compares, and the rivals' random pattern.

SPPT (stochastically perturbed parametrisation tendencies) multiplies the sum of all the physics'
tendencies of wind, temperature and humidity by 1 + mu r. The taper mu is 0 at the ground and in the
stratosphere. The rain is multiplied by 1 + r, as in NOAA's UFS. A factor multiplies the convection
alone, within the default bounds and latitudes of stocaf_host.
"""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

# ECMWF's three scales, as OpenIFS's namelists give them. Their sum has a deviation of 0.55.
DEVIATIONS = np.array([0.52, 0.18, 0.06])
LENGTHS = np.array([500e3, 1000e3, 2000e3])  # m; the correlation is exp(-distance² / 2 length²)
TIMES = np.array([6, 72, 720]) * 3600.0  # s
CLIP = 1.8  # standard deviations

_to_nodal = jax.jit(lambda grid, modal: grid.to_nodal(modal), static_argnums=0)


class Pattern:
    """A Gaussian field of variance 1 on a spectral grid of dinosaur's.

    It is the sum of ECMWF's three autoregressive fields, stretched so that the first has `length`.
    """

    def __init__(self, grid: Any, seed: Any, length: float = LENGTHS[0]) -> None:
        self.grid, self.random = grid, np.random.default_rng(seed)
        n = np.asarray(grid.modal_axes[1], float)
        kappa = (length / LENGTHS[0] * LENGTHS[:, None, None] / grid.radius) ** 2 / 2
        power = np.exp(-kappa * n * (n + 1)) * grid.mask * (n > 0) * (n < n.max())
        # The harmonics are orthonormal, so the pattern's variance is their sum over 4 pi. All of
        # the variance goes to the wavenumbers that the model resolves.
        variance = power.sum((1, 2), keepdims=True) / (4 * np.pi)
        shares = DEVIATIONS / np.linalg.norm(DEVIATIONS)
        self.amplitude = shares[:, None, None] * np.sqrt(power / variance)
        self.coefficients = self._noise()

    def _noise(self) -> Any:
        return self.amplitude * self.random.standard_normal(self.amplitude.shape)

    def step(self, dt: float) -> Any:
        """Advance by dt seconds, and return the field on (lon, lat)."""
        memory = np.exp(-dt / TIMES)[:, None, None]
        self.coefficients = memory * self.coefficients + np.sqrt(1 - memory**2) * self._noise()
        return np.asarray(_to_nodal(self.grid, self.coefficients.sum(0)))


def taper(sigma: Any) -> Any:
    """Return SPPT's mu on sigma levels."""
    return np.interp(sigma, [0.87, 0.97], [1, 0]) * np.interp(sigma, [0.05, 0.1], [0, 1])


@dataclass(frozen=True)
class Sppt:
    """ECMWF's form. r is clipped at 1, so that no tendency changes its sign."""

    deviation: float  # of r before it is clipped

    def __str__(self) -> str:
        return f"SPPT, σ {self.deviation:g}"

    def multiplier(self, pattern: Any) -> Any:
        return 1 + np.clip(self.deviation * pattern, -1, 1)


@dataclass(frozen=True)
class LognormalSppt:
    """SPPT whose 1 + r is lognormal with a mean of 1, from a pattern that is clipped at CLIP."""

    deviation: float  # of the logarithm before it is clipped

    def __str__(self) -> str:
        return f"lognormal SPPT, σ {self.deviation:g}"

    def multiplier(self, pattern: Any) -> Any:
        z = np.linspace(-6, 6, 1201)
        mean = np.average(self._skewed(z), weights=np.exp(-(z**2) / 2))
        return self._skewed(pattern) / mean

    def _skewed(self, z: Any) -> Any:
        return np.exp(self.deviation * np.clip(z, -CLIP, CLIP))


@dataclass(frozen=True)
class Stocaf:
    """stocaf's factor. Its other settings are the defaults of the coupling for ensembles."""

    length: float  # m
    floored: bool = True  # whether s has its default floor, or none

    def __str__(self) -> str:
        return f"stocaf, {self.length / 1e3:,.0f} km" + ("" if self.floored else ", unfloored")


@dataclass(frozen=True)
class Lognormal:
    """A factor with a mean of 1 that knows neither omega nor the radar, in stocaf's place."""

    length: float  # m
    deviation: float  # of the logarithm

    def __str__(self) -> str:
        return f"lognormal factor, {self.length / 1e3:,.0f} km, σ {self.deviation:g}"

    def factor(self, pattern: Any) -> Any:
        return np.exp(self.deviation * pattern - self.deviation**2 / 2)


@dataclass(frozen=True)
class Ensemble:
    """How the members' physics is perturbed. All ensembles share their initial perturbations."""

    sppt: Sppt | LognormalSppt | None = None
    factor: Stocaf | Lognormal | None = None

    def __str__(self) -> str:
        schemes = [str(one) for one in (self.sppt, self.factor) if one]
        return " + ".join(schemes) or "initial perturbations"
