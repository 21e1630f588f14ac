"""Checks what the GCM example rests on."""

import dataclasses

import numpy as np
from coupling import Experiment, StochasticConvection
from jcm.physics.speedy.params import ConvectionParameters
from jcm.physics.speedy.speedy_terms import SpeedyConvection, SpeedyHumidity
from speedy import Speedy

passive = Experiment(strength=0)
stock, coupled = Speedy(coupled=False), Speedy()
control, rescaled = stock.run(10), coupled.run(10, experiment=passive)

# Whole runs: XLA compiles the two programs differently, and weather amplifies their round-off.
assert abs(control.temperature - rescaled.temperature)[:4].max() < 1e-3
assert float(np.sqrt(((control.temperature - rescaled.temperature) ** 2).mean())) < 0.02
assert abs(rescaled.convective_rain.mean() / control.convective_rain.mean() - 1) < 0.005

state = stock.model.dycore.to_physics_state(stock.model.dycore_state)


def call(term, experiment=passive):
    """The convection's heating, moistening, rain and flux on the last state of the control."""
    diagnostics = experiment.as_state()
    for one in (SpeedyHumidity(), term):
        one.cache_coords(stock.coords)
        tendency, diagnostics = one(state, diagnostics, stock.forcing, None)
    found = diagnostics["_convection"]
    fields = tendency.temperature, tendency.specific_humidity, found.precnv, found.cbmf
    return [np.asarray(field) for field in fields]


own = call(SpeedyConvection())
assert (own[-1] > 0).sum() > 50

# One step with the host's own flux is the host's step, to the bit.
for ours, theirs in zip(call(StochasticConvection(stock.coords, 1800)), own, strict=True):
    np.testing.assert_array_equal(ours, theirs)

# Halving SPEEDY's relaxation time doubles its flux, and so everything else: the scheme is linear.
usual = ConvectionParameters.default()
doubled = call(SpeedyConvection(dataclasses.replace(usual, trcnv=usual.trcnv / 2)))
for twice, once in zip(doubled, own, strict=True):
    np.testing.assert_allclose(twice, 2 * once, rtol=1e-5, atol=1e-6 * abs(once).max())

# With the closure or its rival, rain changes in the same proportion as the flux.
for experiment in (Experiment(), Experiment(rival_flux=0.02)):
    *_, rain, flux = call(StochasticConvection(stock.coords, 1800), experiment)
    assert (flux != own[-1]).sum() > 50
    np.testing.assert_allclose(rain * own[-1], own[-2] * flux, rtol=1e-5, atol=1e-12)
print("ok")
