"""CSV files as people save them. Each gives the clean file's values, or says why not."""

import gzip
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stocaf

TIMES = [datetime(2006, 1, 11, 6) + timedelta(hours=18 * k) for k in range(5)]
OMEGA = [-9.999, 1.25, -0.5, 12.0, -1.125]
CAF = [0.0375, 0.0, 0.001, 0.25, 0.0125]
HEADER = "time,omega500 [hPa/h],caf"


def table(header=HEADER, time="%Y-%m-%dT%H:%M:%SZ", row="{t},{w},{y}"):
    stamp = time if callable(time) else lambda t: t.strftime(time)
    cells = zip(TIMES, OMEGA, CAF, strict=True)
    rows = [row.format(t=stamp(t), w=w, y=y, si=w / 36, pc=100 * y) for t, w, y in cells]
    return "\n".join([header, *rows]) + "\n"


CLEAN = table()
LINES = CLEAN.splitlines(keepends=True)
GERMAN = re.sub(r"(\d)\.(\d+[;\n])", r"\1,\2", table(time="%d.%m.%Y %H:%M").replace(",", ";"))
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Données de Darwin, 12°S\r\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": table("time  omega500 [hPa/h]  caf", "%Y-%m-%d %H:%M", "{t}  {w:8}  {y}"),
    "savetxt": table("# time omega(Pa/s) caf", "%Y%m%d%H", "{t} {si:.17e} {y}"),
    "markdown": table("|time|omega [hPa/h]|caf|\n|---|--:|--:|", row="| {t} | {w} | {y} |"),
    "title": "Darwin radar, 2006\nlatitude,-12.4\nexported,2024-03-01\n\n" + CLEAN,
    "comments": "# omega, caf\n" + LINES[0] + "# 1,2,3\n" + "".join(LINES[1:]) + "% end\n",
    "empty rows": CLEAN.replace("0.25\n", "0.25\n\n,,\n  \n"),
    "footer": CLEAN + "Total,1.6,0.3\nSource: radar\n",
    "repeated header": "".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "unsorted": "".join(LINES[k] for k in (0, 3, 5, 1, 4, 2)),
    "same row twice": CLEAN + LINES[2],
    "upper case": CLEAN.upper(),
    "minus signs": re.sub(",-", ",−", CLEAN),
    "fortran exponents": table(row="{t},{w:.6E},{y:.6E}").replace("E", "D"),
    "row of units": table("time,omega,caf\nUTC,Pa s-1,%", row="{t},{si},{pc}"),
    "row of dashes": table(HEADER + "\n,-,-"),
    "units in names": table("Date_Time,omega_500_Pa_s,caf_percent", row="{t},{si},{pc}"),
    "long names": table("Time (UTC),Omega at 500 hPa (mb hr⁻¹),Convective area fraction (-)"),
    "percent signs": table(row="{t},{w},{pc}%"),
    "other order": table("note,caf,omega [hPa/h],time", row='"a, b",{y},{w},{t}'),
    "pandas index": table("," + HEADER, row="7,{t},{w},{y}"),
    "r row names": table(row='"1",{t},{w},{y}'),
    "two levels": table("time,omega400 [hPa/h],omega700 [hPa/h],caf", row="{t},{w},{w},{y}"),
    "date and time": table("Date,Time,omega [hPa/h],caf", "%d/%m/%Y,%H:%M"),
    "date and hour": table("date,hour,omega [hPa/h],caf", "%Y%m%d,%H"),
    "parts": table("Year,Month,Day,Hour,omega [hPa/h],caf", "%Y,%m,%d,%H"),
    "american": table(time="%m/%d/%Y %I:%M %p"),
    "short american": table(time="%m/%d/%y %H:%M"),
    "month names": table(time="%d-%b-%y %H:%M:%S"),
    "long dates": table(time='"%A, %B %d, %Y %H:%M"'),
    "slashes": table(time="%Y/%m/%d %H:%M UTC"),
    "compact": table(time="%Y%m%dT%H%M%SZ"),
    "wrf": table(time="%Y-%m-%d_%H:%M:%S"),
    "offset": table(time=lambda t: (t + timedelta(hours=9.5)).strftime("%d %b %Y %H:%M +0930")),
    "hours since": table(
        "time [hours since 2006-01-11 06:00],omega [hPa/h],caf",
        lambda t: (t - TIMES[0]) / timedelta(hours=1),
    ),
    "unix": table("unix_time,omega [hPa/h],caf", lambda t: t.replace(tzinfo=UTC).timestamp()),
}


def read(directory, content, **options):
    path = directory / "obs.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return stocaf.read_series(path, **options)


def assert_clean(series):
    assert list(series.time.values.astype("datetime64[s]").astype(datetime)) == TIMES
    np.testing.assert_allclose(series.omega, OMEGA, rtol=1e-12)
    np.testing.assert_allclose(series.caf, CAF, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::stocaf.StocafWarning")
@pytest.mark.parametrize("form", FORMS)
def test_the_same_values(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A", "-9999", "-9999.0", "-999.9", "1e20"])
@pytest.mark.parametrize("clean", [CLEAN, GERMAN, FORMS["row of units"]], ids=["plain", "de", "si"])
def test_missing_values(tmp_path, clean, mark):
    delimiter, mark = (";", mark.replace(".", ",")) if clean is GERMAN else (",", mark)
    rows = clean.splitlines()
    for k in (-5, -1):
        rows[k] = delimiter.join([rows[k].split(delimiter)[0], mark, mark])
    series = read(tmp_path, "\n".join(rows))
    np.testing.assert_allclose(series.omega, [np.nan, *OMEGA[1:4], np.nan])
    np.testing.assert_allclose(series.caf, [np.nan, *CAF[1:4], np.nan])


EARLY = "".join(table(time="%d/%m/%Y %H:%M").splitlines(keepends=True)[:4])
EXCEL = table(time=lambda t: (t - datetime(1899, 12, 30)) / timedelta(days=1))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (EARLY, "line 2.*day or the month.*date_order"),
        (table(time="%d/%m/%Y").replace("11/01", "01/21"), "not in the order of the others"),
        (CLEAN.replace("01-12", "02-30"), "line 3.*not a date"),
        (table(time="%Y-%m-%d %H:%M ACST"), "line 2.*UTC"),
        (EXCEL, "time_units"),
        (table("time,omega,caf"), "no units.*omega_units"),
        (table("time,w [m/s],caf"), "vertical velocity w"),
        (table("time,omega700 [hPa/h],caf"), "at 700 hPa, not at 500"),
        (table("time,omega [Pa/s],omega [hPa/h]"), "ambiguous"),
        (table("time,omega [hPa/h],area"), "no caf.*y_name.*area"),
        (table(HEADER + "\n,Pa/s,"), "row of units says Pa/s"),
        (CLEAN + table("time,omega500 [Pa/s],caf"), "line 7 starts a second table"),
        (table(row="{t},{w},{pc}"), "from 0 to 1.*percent"),
        (CLEAN + LINES[2].replace("1.25", "1.5"), "twice with conflicting.*omega"),
        (CLEAN.replace("12.0", "about 12"), "line 5.*about 12"),
        (CLEAN.replace("12.0", "1_2"), "line 5"),
        (CLEAN.replace("12.0", '"1,200"'), "decimals or thousands"),
        (CLEAN.replace("12.0", "12,0"), "line 5 has 4 cells"),
        (GERMAN.replace("12,0", "12.0"), "among numbers with decimal commas"),
        (FORMS["spaces"].replace("1.25", ""), "line 3"),
        ("".join(LINES[1:]), "no header"),
        ("", "no header"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else None,
)
def test_what_is_unclear_is_refused(tmp_path, content, cause):
    with pytest.raises(stocaf.InputError, match=f"obs.csv: .*{cause}"):
        read(tmp_path, content)


def test_options_settle_what_is_unclear(tmp_path):
    assert read(tmp_path, EARLY, date_order="dmy").time.dt.month.values.tolist() == [1] * 3
    assert read(tmp_path, EARLY, date_order="mdy").time.dt.month.values.tolist() == [11, 12, 12]
    assert_clean(read(tmp_path, EXCEL, time_units="days since 1899-12-30"))
    content = table("when,a,b [mm/h]", row="{t},{si},{pc}")
    names = {"omega_name": "A", "y_name": "b [mm/h]"}
    assert_clean(read(tmp_path, content, omega_units="Pa/s", y_units="percent", **names))


def test_a_long_table_of_sites_gives_columns(tmp_path):
    rows = [f"{line.strip()},{site}" for line in LINES[1:] for site in "AB"]
    series = read(tmp_path, "\n".join([HEADER + ",site", *rows[:-1]]))
    assert_clean(series.isel(column=0))
    assert np.isnan(series.caf[:, 1]).values.tolist() == [False] * 4 + [True]


@pytest.mark.filterwarnings("ignore::stocaf.StocafWarning")
@given(
    st.sampled_from([form for form in FORMS.values() if isinstance(form, str)]),
    st.lists(
        st.tuples(st.integers(0, 300), st.text('\n\t ,;."#-:/[]()%e019', max_size=2)), max_size=4
    ),
)
def test_a_mangled_file_never_crashes(tmp_path_factory, content, edits):
    for at, text in edits:
        content = content[:at] + text + content[at + 1 :]
    try:
        series = read(tmp_path_factory.mktemp("mangled"), content)
    except stocaf.InputError:
        return
    assert series.indexes["time"].is_monotonic_increasing and not (series.caf > 1).any()
