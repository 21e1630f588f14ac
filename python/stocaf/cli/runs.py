"""`stocaf sample`."""

from typing import Annotated, Any

from typer import Argument

import stocaf

from . import options as o
from .reading import reads

Forcing = Annotated[str, Argument(metavar="FORCING", help="A file with omega.")]


@reads(y=False)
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
    memory: o.Memory = None,
    chunks: Annotated[
        str | None,
        o.text("--chunks", "DIM=N,...", "Go through dask in these chunks. Large grids do anyway."),
    ] = None,
    **reading: Any,
) -> None:
    """Draw an ensemble of CAF or rain over a series or a grid of omega."""
    from .. import cf
    from ..sampling.sizing import choose_chunks, parse_chunks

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
        memory=memory,
        chunks=parse_chunks(chunks) if chunks else choose_chunks(forcing, members, dt, reading),
        **reading,
    )
    cf.write(result, output)
    sizes = ", ".join(f"{name} {size:,}" for name, size in result["source"].sizes.items())
    print(f"Wrote {output}: {sizes}")
