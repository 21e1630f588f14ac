"""The reference of the Fortran modules, from their public declarations and their `!>` comments."""

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from textwrap import dedent, fill
from typing import NamedTuple

from fparser.common.readfortran import Comment, FortranFileReader
from fparser.common.sourceinfo import FortranFormat

_SOURCES = ("standalone/stocaf_host.F90", "standalone/stocaf_standalone.F90", "stocaf.f90")
_OPEN_TYPES = ("stocaf_coupling", "stocaf_drawn")  # whose components a host sets or reads
_PROCEDURE = re.compile(r"(?!end).*?\b(function|subroutine) (\w+)\((.*?)\)")


class Statement(NamedTuple):
    """One statement with its continuation lines joined, and the `!>` comment before it."""

    code: str
    comment: str


def _statements(path: Path) -> Iterator[Statement]:
    reader = FortranFileReader(str(path), ignore_comments=False)
    reader.set_format(FortranFormat(True, False))
    comment: list[str] = []
    for item in reader:
        if not isinstance(item, Comment):
            yield Statement(" ".join(item.line.split()), "\n".join(comment))
            comment = []
        elif item.comment.startswith("!>"):
            comment.append(item.comment[3:])


def _prose(comment: str) -> str:
    """Return a comment as Markdown, in which its indented tables keep their layout."""
    return "\n\n".join(
        f"```\n{dedent(one)}\n```" if one.startswith(" ") else one for one in comment.split("\n\n")
    )


def _code(line: str) -> str:
    return "```fortran\n" + fill(line, 96, subsequent_indent="    ").replace("\n", " &\n") + "\n```"


def _item(declaration: str, comment: str) -> str:
    return f"- `{declaration}`: {' '.join(comment.split())}"


def _entry(name: str, statements: list[Statement]) -> Iterator[str]:
    """Yield a public procedure's forms of call, its comment, and those of its arguments."""
    procedures = {
        found[2]: (k, found)
        for k, one in enumerate(statements)
        if (found := _PROCEDURE.match(one.code))
    }
    if name in procedures:
        start, specifics = procedures[name][0], [name]
    else:
        start = [one.code for one in statements].index(f"interface {name}")
        listed = takewhile(lambda one: one.code.startswith("module"), statements[start + 1 :])
        specifics = [word for one in listed for word in re.findall(r"\w+", one.code)[2:]]
    if not statements[start].comment:
        raise ValueError(f"{name} is public, but has no comment")
    yield f"### {name}"
    forms = dict.fromkeys(procedures[one][1].group(1, 3) for one in specifics)
    for kind, arguments in forms:
        yield _code(f"{'call' if kind == 'subroutine' else 'result ='} {name}({arguments})")
    yield _prose(statements[start].comment)
    for one in takewhile(lambda one: "intent" in one.code, statements[start + 1 :]):
        if one.comment:
            kind, names = one.code.split(" :: ")
            yield _item(f"{re.sub(r', intent[(][a-z]+[)]', '', kind)} :: {names}", one.comment)


def page(root: Path) -> str:
    """Return each module's descriptions, public procedures, constants and types."""
    parts = []
    for source in _SOURCES:
        statements = list(_statements(root / "fortran_interface" / source))
        parts += [f"## use {statements[0].code.split()[1]}", _prose(statements[0].comment)]
        imported = re.findall(r"\w+", " ".join(x.code for x in statements if x.code[:4] == "use "))
        for one in statements:
            for name in re.findall(r"\w+", one.code)[1:] if one.code.startswith("public") else ():
                parts += [] if name in imported else _entry(name, statements)
        parts.append("### Constants and types")
        for k, one in enumerate(statements):
            if ", public ::" in one.code:
                parts += [_code(one.code), _prose(one.comment)]
                if one.code.split()[-1] in _OPEN_TYPES:
                    components = takewhile(lambda x: "::" in x.code, statements[k + 1 :])
                    parts += [_item(x.code, x.comment) for x in components]
    return "\n\n".join(parts)
