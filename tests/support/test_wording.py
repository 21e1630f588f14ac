"""An error names the option on the command line, and the argument in Python."""

import inspect
import re

import pytest

import stocaf
from stocaf.support.wording import for_reader
from support.building import ROOT, cli
from support.files import dataset, field, saved


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("give --y-units mm/3h; or not", "give y_units='mm/3h'; or not"),
        ("give --level 850 for the nearest", "give level=850 for the nearest"),
        ("give --y-accumulated to take it", "give y_accumulated=True to take it"),
        ("choose with --y-name from: a, b", "choose with y_name from: a, b"),
        ("as in --time-units 'h since 2001-01-01'", "as in time_units='h since 2001-01-01'"),
        ("as in --at lat=-12.2,lon=131, or", "as in at='lat=-12.2,lon=131', or"),
        ("(train with --fine and --area)", "(train with fine and area)"),
        ("run--a.nc: give --y-file, or --grid FILE", "run--a.nc: give y_source, or grid"),
    ],
)
def test_options_become_arguments(message, expected):
    assert for_reader(message) == expected


def test_one_fault_in_both_interfaces(tmp_path):
    path = saved(dataset(omega=field("time", -0.1)), tmp_path)
    assert "give --omega-units, such as" in cli("read", path, check=False).stderr
    with pytest.raises(stocaf.InputError, match="give omega_units, such as"):
        stocaf.read_series(path, None)


def test_every_option_in_a_message_becomes_an_argument_that_exists():
    functions = [getattr(stocaf, name) for name in stocaf.__all__ if name.islower()]
    known = {name for one in functions for name in inspect.signature(one).parameters}
    package = ROOT / "python" / "stocaf"
    texts = [path.read_text() for path in package.rglob("*.py") if path.parent.name != "cli"]
    options = {one for text in texts for one in re.findall(r"(?<![-\w])--[a-z][a-z-]+", text)}
    unknown = {one for one in options if for_reader(one).split("=")[0] not in known}
    # These are keywords that a function passes on, a function, and the commands' own.
    others = {"--fine", "--join", "--cross-validate", "--json", "--plot"}
    others |= {"--for", "--ccpp", "--ccpp-form"}
    assert unknown <= others
