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


def assert_describes(meta, scheme, form, page=None):
    """The metadata match the source, which both generators can parse, and the page names them."""
    source = Path(scheme).read_text().replace("&\n", "")
    assert list(tables(meta)) == re.findall(rf"end subroutine ({Path(scheme).stem}_\w+)", source)
    # Capgen fails on a derived type with a component of a type that it does not know.
    for definition in re.findall(r"^ *type\b[^(\n]*\n(.*?)end type", source, re.S | re.M):
        assert not re.search(r"\b(type|class) *\(", definition)
    for routine, arguments in tables(meta).items():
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
            if page:
                assert re.search(rf"\b{about['standard_name']}\b", page.read_text())
