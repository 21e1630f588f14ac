"""CAF on a grid: maps, and an animation."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import animation, colormaps
from matplotlib.colors import PowerNorm

from ..observations.series import joining
from ..observations.space import places
from ..support.errors import InputError
from ..support.files import PathLike, atomic_path, check_writable
from .style import LABELS, canvas, omega_label

_MOST_FRAMES = 240


def _field(result: xr.Dataset, name: str, member: int = 0) -> xr.DataArray:
    return result[name].isel(
        dict.fromkeys({"member", "forcing_member"} & set(result[name].dims), member)
    )


def draw_field(ax: Any, field: xr.DataArray, **style: Any) -> Any:
    """Draw one time of a field: as cells on a grid, or as dots on a mesh or at stations."""
    where = places.positions(joining.layout_of(field.expand_dims("_")).coords)
    if len(where) < 2 or field.ndim not in (1, 2):
        raise InputError(
            "a map needs columns with latitudes and longitudes; sample a forcing that has them, "
            "or give them with --grid FILE"
        )
    lat, lon = (where[kind].set_dims(field.sizes).values for kind in ("latitude", "longitude"))
    ax.set(xlabel="longitude [°E]", ylabel="latitude [°N]", aspect="equal")
    if field.ndim == 1:
        return ax.scatter(lon, lat, min(60, 6e4 / field.size), field.values, linewidths=0, **style)
    lon = np.unwrap(np.unwrap(lon, axis=0, period=360), axis=1, period=360)
    return ax.pcolormesh(lon, lat, field.values, shading="nearest", **style)


def caf_style(most: float) -> dict[str, Any]:
    """Return colours that are white at 0, on a square-root scale so that light convection shows."""
    colours = colormaps["YlGnBu"].with_extremes(under="white", bad="0.85")
    return {"cmap": colours, "norm": PowerNorm(0.5, 1e-9, max(most, 1e-6))}


def _page(result: xr.Dataset, time: int, figure: Any) -> tuple[Any, list[tuple[Any, xr.DataArray]]]:
    """Draw both maps, and return the figure and each map's artist with its field at all times."""
    y = "caf" if "caf" in result else "rain"
    omega, field = _field(result, "omega"), _field(result, y)
    figure = canvas(figure, 10, 8)
    top, bottom = figure.subplots(2, sharex=True, sharey=True)
    reach = float(np.nanquantile(abs(omega.isel(time=time)), 0.995)) or 1
    first = draw_field(top, omega.isel(time=time), cmap="BrBG_r", vmin=-reach, vmax=reach)
    second = draw_field(
        bottom, field.isel(time=time), **caf_style(np.nanquantile(field.isel(time=time), 0.997))
    )
    figure.colorbar(first, ax=top, label=omega_label(result.attrs.get("level_hPa")), extend="both")
    figure.colorbar(second, ax=bottom, label=LABELS[y], extend="max")
    figure.suptitle(_title(result, time))
    return figure, [(first, omega), (second, field)]


def _title(result: xr.Dataset, time: int) -> str:
    moment = str(result["time"].values[time])[:16].replace("T", " ")
    return f"Synthetic: {result.attrs['model']} under {result.attrs['forcing']}, {moment}"


def maps(result: xr.Dataset, time: int = -1, *, figure: Any = None) -> Any:
    """Draw maps of omega and of the first member's CAF or rain at one time.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `sample` whose columns have latitudes and longitudes.
    time : int
        The index of the time to draw. The default is the last.
    figure : Figure or SubFigure, optional
        The matplotlib figure to draw in. By default a new one is made.

    Returns
    -------
    Figure or SubFigure
        The figure that was drawn in.
    """
    return _page(result, time, figure)[0]


def check_animation(path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    if suffix != ".gif" and not (suffix == ".mp4" and animation.writers.is_available("ffmpeg")):
        raise InputError(f"cannot write {path}: end its name with .gif, or .mp4 if you have ffmpeg")
    check_writable(path)


def animate(result: xr.Dataset, path: PathLike) -> None:
    """Save an animation of `maps` over the first 240 times.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `sample` whose columns have latitudes and longitudes.
    path : path
        The file to write. Its name ends in .gif or, if ffmpeg is installed, in .mp4.

    Raises
    ------
    InputError
        If the file cannot be written in that format, or the columns have no positions.
    """
    from matplotlib.figure import Figure

    check_animation(path)
    result = result.isel(time=slice(_MOST_FRAMES), member=slice(1))
    figure, drawn = _page(result, 0, Figure((10, 8), layout="constrained"))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    fields = [(artist, np.asarray(field, np.float32)) for artist, field in drawn]

    def show(time: int) -> list[Any]:
        for artist, values in fields:
            artist.set_array(values[time])
        return [figure.suptitle(_title(result, time))]

    film = animation.FuncAnimation(figure, show, result.sizes["time"])
    with atomic_path(path) as temporary:
        film.save(temporary, "pillow" if temporary.suffix.lower() == ".gif" else "ffmpeg", 8, 80)
