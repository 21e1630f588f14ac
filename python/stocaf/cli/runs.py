"""`stocaf sample`."""

from typing import Annotated

from typer import Argument

import stocaf

from . import options as o

Forcing = Annotated[str, Argument(metavar="FORCING", help="A file with omega.")]


def sample(
    table: o.TableName,
    forcing: Forcing,
    output: o.Result,
    model: o.Model,
    seed: o.Seed,
    members: o.Members = 1,
    dt: o.Dt = None,
    omega_shift: o.OmegaShift = 0.0,
    omega_average: o.OmegaAverage = None,
    omega_name: o.OmegaName = None,
    omega_units: o.OmegaUnits = None,
) -> None:
    """Draw an ensemble of CAF or rain over a forcing."""
    from .. import cf

    o.protect([table, forcing], output)
    cf.check_output(output)
    result = stocaf.sample(
        table,
        forcing,
        model=model,
        seed=seed,
        members=members,
        dt=dt,
        omega_shift=omega_shift,
        omega_average=omega_average,
        omega_name=omega_name,
        omega_units=omega_units,
    )
    cf.write(result, output)
    print(
        f"Wrote {output}:", ", ".join(f"{name} {n:,}" for name, n in result["source"].sizes.items())
    )
