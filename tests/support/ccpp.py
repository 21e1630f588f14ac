"""Reading the metadata of a CCPP scheme."""

import re
from pathlib import Path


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
