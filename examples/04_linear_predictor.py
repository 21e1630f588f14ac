"""Condition CAF on omega and humidity together. The observations here are SYNTHETIC.

The weights come from a regression, scaled so that the sum is in hPa/h and has omega's mean. The
table keeps them, so `evaluate` and `sample` form the same sum from any later source.
"""

import numpy as np
import pandas as pd

import stocaf

rng = np.random.default_rng(1)
omega, humidity = 4 - 4 * rng.lognormal(0, 0.6, 8000), rng.uniform(30, 90, 8000)
caf = 0.003 * np.logaddexp(0, 0.1 * (humidity - 60) - omega) * rng.gamma(8, 1 / 8, 8000)
observed = pd.DataFrame(
    {"omega500 [hPa/h]": omega, "rh [%]": humidity, "caf": caf},
    index=pd.date_range("2001-01-01", periods=8000, freq="6h", name="time"),
)
earlier, later = observed[:6000], observed[6000:]

design = np.column_stack([omega, humidity, np.ones(8000)])[:6000]
per_omega, per_humidity, _ = np.linalg.lstsq(design, caf[:6000])[0]
weight = per_humidity / per_omega
weights = {"omega": 1.0, "rh": weight, "constant": -weight * humidity[:6000].mean()}

for name, predictor in (("omega alone", None), ("omega and humidity", weights)):
    table = stocaf.train(earlier, predictor=predictor)
    scores = stocaf.evaluate(table, later, models=["instantaneous"], members=100)
    print(f"CRPS with {name}: {scores['models']['instantaneous']['crps']:.5f}")

# A host forms this sum itself, divides it by 36, and passes it in omega's place.
print("Kept in the table:", table.metadata["predictor"])
