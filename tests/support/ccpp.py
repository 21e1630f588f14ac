"""Reading the metadata of a CCPP scheme, and checking them as the generators of caps would."""

import re
from pathlib import Path

HORIZONTAL = {"loop-extent": "horizontal_loop_extent", "capgen-v1": "horizontal_dimension"}
# The names and units that hosts' own metadata offer.
ALL_HAVE = {
    "timestep_for_physics": "s",
    "lagrangian_tendency_of_air_pressure": "Pa s-1",
    "air_pressure": "Pa",
    "ccpp_error_message": "none",
    "ccpp_error_code": "1",
}
HOSTS_HAVE = {
    "ccpp-physics": {
        "latitude_in_degree": "degree_north",
        "longitude_in_degree": "degree_east",
        "cell_area": "m2",
        "index_of_timestep": "index",
    },
    "cam-sima": {
        "latitude_degrees_north": "degrees",
        "longitude_degrees_east": "degrees",
        "cell_angular_area": "sr",
        "current_timestep_number": "count",
    },
}


def tables(meta):
    """{routine: {argument: attributes}}, in the file's order."""
    found = {}
    for header, body in re.findall(r"^\[(\S+)\]\n((?:  .*\n)+)", Path(meta).read_text(), re.M):
        attributes = dict(re.findall(r"(\w+) = (.*)", body))
        if header == "ccpp-arg-table":
            arguments = found[attributes["name"]] = {}
        elif header != "ccpp-table-properties":
            arguments[header] = attributes
    return found


def interface(meta):
    """What a host depends on: one line for each argument of each routine, in order."""
    keys = "standard_name", "units", "dimensions", "type", "kind", "intent"
    return {
        routine: [
            " ".join([name, *(one.get(key, "-") for key in keys)]) for name, one in own.items()
        ]
        for routine, own in tables(meta).items()
    }


def assert_suits_capgen_v1(meta):
    """The rules of capgen v1 that differ from ccpp_prebuild's, as its source has them."""
    text = Path(meta).read_text()
    assert not re.search("horizontal_loop_extent|ccpp_thread_number|openmp_threads", text)
    source = Path(meta).with_suffix(".F90")
    for body in re.findall(r"\[ccpp-table-properties\]\n((?:  .*\n)+)", text):
        about = dict(re.findall(r"(\w+) = (.*)", body))
        own = tables(meta).get(about["name"])
        assert about["type"] in ("scheme", "host", "ddt")
        if about["type"] == "scheme":
            phases = {
                name.removeprefix(about["name"]) for name in tables(meta) if tables(meta)[name]
            }
            assert phases <= {"_init", "_run", "_final"}
        elif about["type"] == "ddt":
            assert f"\nmodule {about['module_name']}\n" in source.read_text()
            assert f"type, public :: {about['name']}\n" in source.read_text()
        else:  # Each entry must be a variable, where ccpp_prebuild also wants one for each type.
            assert set(own) <= set(re.findall(r", public :: (\w+)", source.read_text()))


def assert_describes(meta, scheme, form):
    """The metadata match the source, which both generators can parse."""
    source = Path(scheme).read_text().replace("&\n", "")
    routines = {name: own for name, own in tables(meta).items() if own}  # a type has no entries
    assert list(routines) == re.findall(rf"end subroutine ({Path(scheme).stem}_\w+)", source)
    if form == "capgen-v1":
        assert_suits_capgen_v1(meta)
    # The first capgen fails on a derived type with a component of a type that it does not know.
    # No host of stocaf_convection has that generator.
    for definition in re.findall(r"^ *type\b[^(\n]*\n(.*?)end type", source, re.S | re.M):
        assert set(re.findall(r"\b(?:type|class) *\((\w+)", definition)) <= {"stocaf_coupling"}
    for routine, arguments in routines.items():
        assert f"\\section arg_table_{routine} Argument Table" in source
        # ccpp_prebuild finds an entry point only if no prefix, such as pure, comes first.
        found = re.search(rf"^ *subroutine {routine}\((.*?)\)(.*?)end sub", source, re.S | re.M)
        assert re.findall(r"\w+", found[1]) == list(arguments)
        for name, about in arguments.items():
            dimensions = re.findall(r"\w+", about["dimensions"])
            kind = f"({about['kind']})" if "kind" in about else ""
            shape = f"({', '.join(':' * len(dimensions))})" if dimensions else ""
            of = f"type({about['type']})" if about["units"] == "DDT" else about["type"]
            optional = ", optional" if "optional" in about else ""
            assert f"{of}{kind}, intent({about['intent']}){optional} :: {name}{shape}\n" in found[2]
            assert set(dimensions) & set(HORIZONTAL.values()) <= {HORIZONTAL[form]}
