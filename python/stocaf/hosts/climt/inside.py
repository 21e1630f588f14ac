"""A sympl component that sets the cloud-base mass flux inside climt's Emanuel scheme."""

from datetime import timedelta
from typing import Any

import numpy as np

from ...closure import Closure, mass_flux
from ...closure.columns import PLACE_NAMES
from ...kernel.layout import GRAVITY, STATE_SIZE
from ...observations.vertical import profiles
from ...support import arguments, quantities, units
from ...support.arrays import Floats
from ...support.errors import InputError, StocafError, TableError
from . import state as entries
from .state import CONVECTING, FLUX, OMEGA, PLACES, sympl

_OWN_FLUX = "stocaf_own_mass_flux"  # what the scheme would have used without the factor
_STATE = {"dims": ["*", "stocaf_state_index"], "units": "dimensionless"}
_PROBE = 64.0  # kg m-2 s-1: so large that the scheme's floor at 0 is far away


class StochasticEmanuel(sympl.ImplicitTendencyComponent):
    """A sympl component that runs Emanuel's scheme at the cloud-base mass flux from stocaf.

    The flux is CAF * rho * w or, with `factor=True`, the scheme's own flux times the factor.

    Emanuel's scheme does not use the flux that it is given: it damps the flux and adds an offset,
    whatever its options say. Each call therefore measures that linear map, and passes in the value
    that the scheme turns into stocaf's flux. No parameter of the scheme is changed, since climt
    shares the parameters between instances.

    Besides the scheme's inputs, the model state needs omega profiles and `stocaf_state`, which
    `initial_state` makes. The new `stocaf_state` is among the diagnostics, so update the model
    state with the diagnostics. Also advance the state's time, since the closure advances only when
    time does. Multiscale also needs the state's `latitude`, `longitude` and `cell_area`.

    Parameters
    ----------
    scheme : climt.EmanuelConvection
        The convection scheme that computes the tendencies.
    closure : stocaf.Closure
        A closure with a table of CAF, and with omega in Pa/s.
    w : float
        The updraft speed at cloud base, in m/s.
    limit : bool
        Whether to keep the flux below dp / (g dt), where dp is the pressure thickness of the
        cloud-base layer.
    trigger : bool
        Whether to convect only where the scheme's stability test passes. By itself the scheme skips
        that test whenever it is given a flux.
    factor : bool
        Whether to multiply the scheme's own flux by multiscale's factor, in place of using CAF *
        rho * w. `w` and `trigger` then do not apply. The scheme relaxes its flux from that of the
        previous step, so the model state keeps the flux before the factor, as
        `stocaf_own_mass_flux`. The factors of successive steps thus do not multiply each other.
    **kwargs
        Passed to `sympl.ImplicitTendencyComponent`.

    Raises
    ------
    TableError
        If the table is not one of CAF given omega at one level.
    InputError
        If the closure's units are not Pa/s, or the options contradict each other.
    """

    input_properties: Any = None
    diagnostic_properties: Any = None
    tendency_properties: Any = None

    def __init__(
        self,
        scheme: Any,
        closure: Closure,
        w: float = 1.0,
        limit: bool = True,
        trigger: bool = True,
        *,
        factor: bool = False,
        **kwargs: Any,
    ) -> None:
        if closure.table.variable != "caf" or closure.table.level is None:
            raise TableError(
                "a mass flux needs a table of CAF given omega at one level; give the closure "
                "darwin-caf, or a table trained on CAF with --level and no --predictor"
            )
        if units.factor(closure.omega_units, "Pa/s") != 1:
            raise InputError(
                "the closure's omega_units must be Pa/s, as climt's are; make the Closure "
                "without omega_units"
            )
        if factor and closure.model != "multiscale":
            raise InputError(
                f"only multiscale gives a factor, and the model is {closure.model}: choose "
                "multiscale, or leave out factor=True"
            )
        if factor and (w != 1.0 or not trigger):
            raise InputError(
                "with factor=True the scheme keeps its own flux and trigger, so leave "
                "out w and trigger"
            )
        self._scheme, self._closure, self._level = scheme, closure, closure.table.level
        self._w = arguments.number("w", quantities.magnitude("w", w, "m/s"), 0)
        self._limit, self._trigger, self._factor = limit, trigger, factor
        inputs = {
            name: dict(about) for name, about in scheme.input_properties.items() if name != FLUX
        }
        self.input_properties = inputs | {
            OMEGA: {"dims": ["*", "mid_levels"], "units": "Pa s^-1"},
            "stocaf_state": _STATE,
        }
        self._places = PLACES if closure.model == "multiscale" else {}
        for name, unit in self._places.items():
            self.input_properties[name] = {"dims": ["*"], "units": unit}
        self.diagnostic_properties = scheme.diagnostic_properties | {
            "stocaf_state": _STATE,
            "convective_area_fraction": {"dims": ["*"], "units": "dimensionless"},
            "air_density_at_cloud_base": {"dims": ["*"], "units": "kg m^-3"},
        }
        if factor:
            own = {_OWN_FLUX: {"dims": ["*"], "units": "kg m^-2 s^-1"}}
            self.input_properties |= own
            self.diagnostic_properties |= own | {
                "stocaf_factor": {"dims": ["*"], "units": "dimensionless"}
            }
        self.tendency_properties = scheme.tendency_properties
        super().__init__(**kwargs)

    @staticmethod
    def initial_state(state: dict[str, Any], area: Any = None) -> dict[str, Any]:
        """Return the entries that a model state needs for a cold start of this component.

        Parameters
        ----------
        state : dict
            The climt model state. Its `air_temperature` sets the shapes of the new entries.
        area : float, optional
            The area of every column, in m2. By default the state's own `cell_area` is kept, or else
            the areas are computed from the spacing of a grid.

        Returns
        -------
        dict
            Zeros for `stocaf_state` (4 numbers a column), `stocaf_own_mass_flux` (kg m-2 s-1) and
            the omega profiles (Pa/s), and `cell_area` (m2) if it was given or computed.
        """
        found, columns = entries.cold_start(state, area)
        memory = entries.zeros(columns | {"stocaf_state_index": STATE_SIZE}, "dimensionless")
        return found | {"stocaf_state": memory, _OWN_FLUX: entries.zeros(columns, "kg m^-2 s^-1")}

    def _input_for(self, state: dict[str, Any], wanted: Floats, timestep: timedelta) -> Floats:
        """Return the flux to give the scheme so that it uses `wanted`. Both are in kg m-2 s-1."""

        def used(given: Floats) -> Floats:
            return entries.convect(self._scheme, state, given, timestep)[1][FLUX]

        probe = np.full(len(wanted), _PROBE)
        once = used(probe)
        if not once.any():  # over a long step, the damping turns the flux's sign
            probe = -probe
            once = used(probe)
        gain = (used(2 * probe) - once) / probe
        responds = abs(gain) > 1e-3
        if (~responds & (wanted > 0)).any():
            raise StocafError(
                "at this time step the scheme's damping cancels any flux that it is given; "
                "make the scheme with mass_flux_damping_rate=0"
            )
        # Aiming below 0 lets the scheme's floor give an exact 0.
        target = np.where(wanted > 0, wanted, -1.0)
        return np.where(responds, probe + (target - once) / np.where(responds, gain, 1), 0)

    def array_call(self, state: dict[str, Any], timestep: timedelta) -> Any:
        """Return the tendencies and diagnostics of one time step. sympl calls this method.

        Parameters
        ----------
        state : dict
            The time, and numpy arrays with the dimensions and units in `input_properties`.
        timestep : timedelta
            The length of the time step.

        Returns
        -------
        tendencies, diagnostics : dict
            Arrays as `tendency_properties` and `diagnostic_properties` describe them.

        Raises
        ------
        StocafError
            If, at this time step, the scheme's damping cancels any flux that it is given.
        """
        p, dt = state["air_pressure"], timestep.total_seconds()
        asked = (
            state[_OWN_FLUX] if self._factor else np.full(len(p), 0.0 if self._trigger else _PROBE)
        )
        own = entries.convect(self._scheme, state, np.asarray(asked, np.float64), timestep)[1]
        triggered = np.isin(own["convective_state"], CONVECTING)
        omega = entries.omega_at(state, self._level)
        memory = np.array(state["stocaf_state"], np.float64)
        given = (state[name] for name in self._places)
        at = dict(zip(PLACE_NAMES, given, strict=False))
        factor = np.empty(len(p)) if self._factor else None
        caf = self._closure.step(
            state["time"], dt, omega, memory, triggered=triggered, factor=factor, **at
        )

        base, rho = profiles.cloud_base(p, state["air_temperature"], state["specific_humidity"])
        layers = abs(np.diff(state["air_pressure_on_interface_levels"]))
        limit = 100 * profiles.at_level(layers, p, base) / (GRAVITY * dt) if self._limit else None
        found = {
            "stocaf_state": memory,
            "convective_area_fraction": caf,
            "air_density_at_cloud_base": rho,
        }
        if factor is None:
            wanted = np.nan_to_num(mass_flux(caf, rho, self._w, limit))
        else:
            wanted = np.fmin(own[FLUX] * factor, np.inf if limit is None else limit)
            found |= {_OWN_FLUX: own[FLUX], "stocaf_factor": factor}
        tendencies, diagnostics = entries.convect(
            self._scheme, state, self._input_for(state, wanted, timestep), timestep
        )
        diagnostics["convective_state"][wanted == 0] = 0
        return tendencies, diagnostics | found
