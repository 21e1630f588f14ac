"""A sympl component that scales Emanuel's unedited scheme, as stocaf_host does in Fortran."""

from datetime import timedelta
from typing import Any

import numpy as np

from ... import functional
from ...observations.vertical import profiles
from ...support import epoch
from ...support.errors import TableError
from ...table.table import TableLike, load_table
from . import state as entries
from .state import CONVECTING, FLUX, OMEGA, PLACES, in_columns, sympl

_MEAN = "stocaf_mean_omega"
_SCALED = "convective_precipitation_rate", "air_temperature_tendency_from_convection"


class BoundedEmanuel(sympl.ImplicitTendencyComponent):
    """A sympl component that couples Emanuel's scheme to stocaf, within the hosts' bounds.

    It multiplies the scheme's tendencies and rain by the s of `functional.scaling`. The diagnostics
    gain `convective_area_fraction`, s as `stocaf_scaling`, and the flux that was used as
    `stocaf_mass_flux`. `cloud_base_mass_flux` stays the scheme's own, which it remembers.

    The model state needs the entries of `initial_state`, with omega kept up to date. After each
    step, update the state with the diagnostics, and advance its time. The coupling fades out
    between latitudes of 20 and 30 degrees.

    Parameters
    ----------
    scheme : climt.EmanuelConvection
        The convection scheme.
    table : Table, path or str
        A table that supports multiscale, such as "darwin-caf".
    mode : str
        "closure" or "ensembles".
    **settings
        Those of `functional.coupling`, such as `seed`, `member` and `strength`.
    """

    input_properties: Any = None
    diagnostic_properties: Any = None
    tendency_properties: Any = None

    def __init__(self, scheme: Any, table: TableLike, mode: str, **settings: Any) -> None:
        table = load_table(table)
        if table.level is None:
            raise TableError("the table must be of CAF given omega at one level, as darwin-caf is")
        self._scheme, self._level = scheme, table.level
        self._coupling = functional.coupling(table, mode, **settings)
        mean = {_MEAN: in_columns("Pa s^-1")}
        self.input_properties = scheme.input_properties | mean
        self.input_properties |= {name: in_columns(unit) for name, unit in PLACES.items()}
        self.input_properties[OMEGA] = {"dims": ["*", "mid_levels"], "units": "Pa s^-1"}
        self.diagnostic_properties = scheme.diagnostic_properties | mean
        self.diagnostic_properties |= {
            "convective_area_fraction": in_columns("dimensionless"),
            "stocaf_scaling": in_columns("dimensionless"),
            "stocaf_mass_flux": in_columns("kg m^-2 s^-1"),
        }
        self.tendency_properties = scheme.tendency_properties
        super().__init__()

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
            Zeros for `lagrangian_tendency_of_air_pressure` and `stocaf_mean_omega`, in Pa/s, and
            `cell_area` if it was given or computed.
        """
        found, columns = entries.cold_start(state, area)
        return found | {_MEAN: entries.zeros(columns, "Pa s^-1")}

    def array_call(self, state: dict[str, Any], timestep: timedelta) -> Any:
        """Return the tendencies and diagnostics of one time step. sympl calls this method.

        Parameters
        ----------
        state : dict
            The time, and numpy arrays with the dimensions and units in `input_properties`.
        timestep : timedelta
            The length of the time step.
        """
        dt, q = timestep.total_seconds(), state["specific_humidity"]
        time = float(epoch.to_seconds(np.array([state["time"]]))[0])
        omega = entries.omega_at(state, self._level)
        places = state["latitude"], state["longitude"], state["cell_area"]
        drawn, mean = functional.draw(self._coupling, time, dt, *places, omega, state[_MEAN])

        tendencies, found = entries.convect(self._scheme, state, state[FLUX], timestep)
        own = np.where(np.isin(found["convective_state"], CONVECTING), found[FLUX], 0)
        rho = profiles.cloud_base(state["air_pressure"], state["air_temperature"], q)[1]
        s = functional.scaling(drawn, q, q + dt * tendencies["specific_humidity"], own, rho)

        found |= {name: (s * found[name].T).T for name in _SCALED}
        found |= {_MEAN: mean, "convective_area_fraction": drawn.caf}
        found |= {"stocaf_scaling": s, "stocaf_mass_flux": s * own}
        return {name: s[:, None] * one for name, one in tendencies.items()}, found
