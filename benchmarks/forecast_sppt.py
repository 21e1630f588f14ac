"""SPPT, the stochastically perturbed parametrisation tendencies of the forecast centres.

The settings are those of ECMWF's three-scale scheme, as OpenIFS's namelists give them. The sum of
all the physics' tendencies of wind, temperature and humidity is multiplied by 1 + mu r. The pattern
r is a sum of three Gaussian fields on the sphere, each an autoregressive process of first order,
and is clipped at 1.8 standard deviations. The taper mu is 0 at the ground and in the stratosphere.
The rain is multiplied by 1 + r, as in NOAA's UFS.
"""

from typing import Any

import jax
import numpy as np

DEVIATIONS = np.array([0.52, 0.18, 0.06])
LENGTHS = np.array([500e3, 1000e3, 2000e3])  # m; the correlation is exp(-distance² / 2 length²)
TIMES = np.array([6, 72, 720]) * 3600.0  # s
CLIP = 1.8 * np.sqrt((DEVIATIONS**2).sum())

_to_nodal = jax.jit(lambda grid, modal: grid.to_nodal(modal), static_argnums=0)


class Sppt:
    """One member's pattern, on a spectral grid of dinosaur's and on sigma levels."""

    def __init__(self, grid: Any, sigma: Any, seed: Any) -> None:
        self.grid, self.random = grid, np.random.default_rng(seed)
        n = np.asarray(grid.modal_axes[1], float)
        kappa = (LENGTHS[:, None, None] / grid.radius) ** 2 / 2
        power = np.exp(-kappa * n * (n + 1)) * grid.mask * (n > 0) * (n < n.max())
        # The harmonics are orthonormal, so the pattern's variance is their sum over 4 pi. All of
        # the variance goes to the wavenumbers that the model resolves.
        variance = power.sum((1, 2), keepdims=True) / (4 * np.pi)
        self.amplitude = DEVIATIONS[:, None, None] * np.sqrt(power / variance)
        self.coefficients = self._noise()
        near_ground = np.interp(sigma, [0.87, 0.97], [1, 0])
        self.taper = (near_ground * np.interp(sigma, [0.05, 0.1], [0, 1]))[:, None, None]

    def _noise(self) -> Any:
        return self.amplitude * self.random.standard_normal(self.amplitude.shape)

    def step(self, dt: float) -> tuple[Any, Any]:
        """Advance by dt seconds. Return the multipliers on (level, lon, lat), and the rain's."""
        memory = np.exp(-dt / TIMES)[:, None, None]
        self.coefficients = memory * self.coefficients + np.sqrt(1 - memory**2) * self._noise()
        r = np.asarray(_to_nodal(self.grid, self.coefficients.sum(0))).clip(-CLIP, CLIP)
        return (1 + self.taper * r).astype(np.float32), (1 + r).astype(np.float32)
