"""Messages name the command's options. In Python, they name the functions' arguments instead."""

import re
from contextvars import ContextVar

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)

_OPTION = re.compile(r"(?<![^\s(])--([a-z][a-z-]*)(?: ('[^']*'|[^\s;]*[^\s;,.:)]))?")
_NOT_JUST_RENAMED = {
    "y-file": "y_source",
    "y-accumulated": "y_accumulated=True",
    "no-y-accumulated": "y_accumulated=False",
    "ignore-flags": "ignore_flags=True",
    "allow-coarse": "allow_coarse=True",
    "join": "join=True",
    "cross-validate": "stocaf.cross_validate",
}
# After an option, these words continue the sentence, and any other is a value of the option.
_PROSE = re.compile(
    "a|and|averages|cannot|for|from|gives|goes|if|is|may|more|needs|or|takes|that|to|with|FILE"
)


def _as_argument(found: re.Match[str]) -> str:
    name, word = _NOT_JUST_RENAMED.get(found[1], found[1].replace("-", "_")), found[2]
    if word is None or word == "FILE":
        return name
    if "=" in name or _PROSE.fullmatch(word):
        return f"{name} {word}"
    return f"{name}={word}" if re.fullmatch(r"'.*'|-?[\d.]+", word) else f"{name}={word!r}"


def for_reader(message: str) -> str:
    """Return a message as it is for the command, or else with y_units='mm/h' for --y-units mm/h."""
    return message if ON_COMMAND_LINE.get() else _OPTION.sub(_as_argument, message)
