"""The wavenumber-frequency spectrum of equatorial rain, after Wheeler and Kiladis (1999)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.signal import detrend
from scipy.signal.windows import tukey

REACH = 15.0  # degrees from the equator
SEGMENT, STRIDE = 96, 32  # days
FAST = 0.25  # cycles a day; above this, periods are under four days
_DEPTHS = (12, 50, 200)  # m, the equivalent depths of the Kelvin waves that the figure marks
_CIRCUMFERENCE = 4.003e7  # m


def _segments(length: int, a_day: int) -> Iterator[slice]:
    """A record that is shorter than a segment is taken whole."""
    size = min(SEGMENT * a_day, length)
    for start in range(0, length - size + 1, STRIDE * a_day):
        yield slice(start, start + size)


def spectrum(rain: xr.DataArray) -> xr.DataArray:
    """The variance of rain at each frequency above 0 and each zonal wavenumber, eastward positive.

    `rain` is on time, lon and lat, evenly in time and round the globe. Each segment loses its
    linear trend and is tapered over a tenth of its length. The power is averaged over segments and
    latitudes, so it is the sum of the parts that are symmetric and antisymmetric about the equator.
    """
    rain = rain.sel(lat=abs(rain["lat"]) < REACH).transpose("time", "lon", "lat")
    a_day = round(np.timedelta64(1, "D") / (rain["time"].values[1] - rain["time"].values[0]))
    powers = []
    for segment in _segments(rain.sizes["time"], a_day):
        x = detrend(rain.values[segment].astype(float), axis=0)
        taper = tukey(len(x), 0.1)[:, None, None]
        # With opposite signs in the two transforms, an eastward wave has a positive wavenumber.
        waves = np.fft.ifft(np.fft.rfft(x * taper, axis=0), axis=1)
        powers.append(2 * (abs(waves) ** 2).mean(2) / (len(x) * (taper**2).sum()))
    power = np.fft.fftshift(np.mean(powers, 0), axes=1)
    if len(x) % 2 == 0:
        power[-1] /= 2  # the highest frequency has no negative twin
    coords = {
        "frequency": np.fft.rfftfreq(len(x), 1 / a_day),
        "wavenumber": np.arange(x.shape[1]) - x.shape[1] // 2,
    }
    return xr.DataArray(power, coords)[1:]


def fast_share(power: xr.DataArray) -> float:
    """The share of a spectrum's variance at periods under four days."""
    return float(power.sel(frequency=power["frequency"] > FAST + 1e-9).sum() / power.sum())


def figure(spectra: dict[str, xr.DataArray], title: str) -> Figure:
    """Spectra side by side, on one scale of colours, with the speeds of some Kelvin waves."""
    page = Figure((12, 4.2), layout="constrained")
    page.suptitle(title)
    page.supxlabel("zonal wavenumber (eastward is positive)", fontsize="medium")
    axes = page.subplots(1, len(spectra), sharey=True)
    for ax, (name, power) in zip(axes, spectra.items(), strict=True):
        density = power.rolling(frequency=3, center=True, min_periods=1).mean()
        density = density / float(power["frequency"][0])
        mesh = ax.pcolormesh(
            power["wavenumber"],
            power["frequency"],
            density,
            norm=LogNorm(1e-2, 10),
            cmap="magma_r",
        )
        for depth in _DEPTHS:
            slope = (9.81 * depth) ** 0.5 * 86400 / _CIRCUMFERENCE
            ax.axline((0, 0), slope=slope, color="#0072b2", linewidth=0.6)
        ax.axhline(FAST, color="black", linestyle=":", linewidth=0.9)
        ax.set(xlim=(-32, 32), ylim=(0, 1.2))
        ax.set_title(name)
    axes[0].set_ylabel("frequency [cycles a day]")
    label = "variance of rain\n[(mm/day)² per wavenumber and cycle a day]"
    page.colorbar(mesh, ax=axes, label=label, extend="both")
    return page
