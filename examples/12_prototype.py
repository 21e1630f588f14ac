"""Change the closure in Python, and fit one of its settings. Needs: pip install ".[jax,plot]"

The omega here is SYNTHETIC, and so is the CAF from which the shift is recovered.
"""

import sys
from functools import partial
from typing import Any

import jax
import matplotlib.pyplot as plt
import numpy as np

from stocaf import functional

model = functional.multiscale("darwin-caf")
longitude, latitude = np.meshgrid(np.arange(120, 145, 0.25), np.arange(-20, -5, 0.25))
omega = -0.15 + 0.15 * np.sin(longitude / 4)  # Pa/s
step = partial(
    functional.step,
    time=0,
    dt=600,
    omega=omega,
    mean_omega=0,
    latitude_deg=latitude,
    longitude_deg=longitude,
    area=27e3**2,
)


# 1. Replace one part of the model, and keep the rest.
def smaller_clouds(model: functional.Model, m: Any, area: Any) -> Any:
    """A scale law with a fifth of the variance, and so with five times as many clouds."""
    return functional.scale_law(model, m, area) / 5


figure, panels = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
laws = {"the radars' scale law": functional.scale_law, "smaller clouds": smaller_clouds}
for panel, (name, law) in zip(panels, laws.items(), strict=True):
    caf, _, _ = step(model, scale_law=law)
    print(f"With {name}, the mean CAF is {caf.mean():.4f}, and {(caf == 0).mean():.0%} is empty.")
    picture = panel.pcolormesh(longitude, latitude, caf, vmax=0.2, cmap="Blues")
    panel.set(title=f"With {name}", xlabel="longitude, °E", aspect="equal")
panels[0].set_ylabel("latitude, °N")
figure.colorbar(picture, label="CAF under synthetic omega", extend="max")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "prototype.png", dpi=110)

# 2. Recover a known shift of omega by gradient descent, from CAF with the same random numbers.
TRUE_SHIFT = -0.06  # Pa/s
observed, _, _ = step(model._replace(omega_shift=TRUE_SHIFT))


def misfit(shift: Any) -> Any:
    caf, _, _ = step(model._replace(omega_shift=shift))
    return ((caf - observed) ** 2).mean() / (observed**2).mean()


gradient, shift = jax.jit(jax.grad(misfit)), 0.0
for _ in range(60):
    shift -= 0.01 * float(gradient(shift))
print(f"The shift that was planted is {TRUE_SHIFT:.4f} Pa/s, and the fitted one is {shift:.4f}")
