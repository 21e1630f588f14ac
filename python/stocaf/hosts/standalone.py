"""Writing the Fortran source that a host compiles in place of linking libstocaf."""

import os
from contextlib import ExitStack
from pathlib import Path

from ..support import arguments, resources
from ..support.errors import InputError, TableError
from ..support.files import PathLike, atomic_path, protect
from ..table.source import fortran_source, multiscale_parts
from ..table.table import TableLike, load_table
from .known_answers import known_answers

_CCPP_FILES = {  # in an order in which they compile
    "ccpp-physics": """stocaf_factor.F90 stocaf_factor.meta stocaf_settings.F90 stocaf_settings.meta
        stocaf_deep_types.F90 stocaf_deep_types.meta stocaf_deep_data.F90 stocaf_deep_data.meta""",
    "cam-sima": """stocaf_factor.F90 stocaf_factor.meta stocaf_factor_namelist.xml
        stocaf_deep_pre_namelist.xml""",
}
_CCPP_PAIR = "stocaf_deep_pre.F90 stocaf_deep_pre.meta stocaf_deep_post.F90 stocaf_deep_post.meta"
_CONVECTION_FILES = {  # what goes with stocaf_convection.F90, for each form of the metadata
    "capgen-v1": "stocaf_convection.meta",
    "loop-extent": "stocaf_convection.meta stocaf_convection_data.F90 stocaf_convection_data.meta",
}
_WRF_FILES = "stocaf_wrf.F90 stocaf_step.h stocaf.mk registry.stocaf"


def export(
    table: TableLike,
    directory: PathLike,
    ccpp: str | None = None,
    form: str = "loop-extent",
    *,
    host: str | None = None,
) -> list[Path]:
    """Write the Fortran source into a directory, and return the paths in an order that compiles.

    With a `host` of "wrf" or "ccpp-physics", the files are all that this host needs. `ccpp` instead
    names a host for the older CCPP schemes. `form` is the form of any CCPP metadata: "loop-extent"
    for ccpp_prebuild, or "capgen-v1". No file is replaced unless all of them could be written.
    """
    inputs = [table] if isinstance(table, str | os.PathLike) else []
    table = load_table(table)
    multiscale_parts(table)  # refuses a table that lacks them
    contents = {"stocaf_table.F90": fortran_source(table, known_answers(table)).encode()}
    copied = _ready_made(host, ccpp, form)
    if (ccpp or host) and table.level is None:
        raise TableError(
            f"the coupling to {ccpp or host} interpolates omega to the table's level, but this "
            "table was not trained on omega at one known level; train it with --level and no "
            "--predictor"
        )
    contents |= {Path(name).name: resources.locate(name).read_bytes() for name in copied}
    if host == "wrf":  # whose make knows its sources by the ending .F
        contents = {name.replace(".F90", ".F"): content for name, content in contents.items()}

    target = Path(directory).expanduser()
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the directory {directory}: {error.strerror}; choose another output "
            "directory"
        ) from error
    protect(inputs, [target / name for name in contents])
    with ExitStack() as files:
        for name, content in contents.items():
            files.enter_context(atomic_path(target / name)).write_bytes(content)
    return [target / name for name in contents]


def _ready_made(host: str | None, ccpp: str | None, form: str) -> list[str]:
    """The installed files that follow stocaf_table.F90, in an order that compiles."""
    form = arguments.choice("--ccpp-form", form, resources.CCPP_FORMS)
    if ccpp is not None:
        if host is not None:
            raise InputError("--for and --ccpp each name a host; give only one of them")
        ccpp = arguments.choice("--ccpp", ccpp, resources.CCPP_HOSTS)
        names = f"{_CCPP_FILES[ccpp]} {_CCPP_PAIR}".split()
        return [resources.STANDALONE_SOURCE, *(f"share/ccpp/{form}/{ccpp}/{x}" for x in names)]
    common = [resources.STANDALONE_SOURCE, resources.HOST_SOURCE]
    if host is None:
        return common
    if arguments.choice("--for", host, ["wrf", "ccpp-physics"]) == "wrf":
        return common + [f"share/wrf/{name}" for name in _WRF_FILES.split()]
    beside = [f"share/ccpp/{form}/{host}/{name}" for name in _CONVECTION_FILES[form].split()]
    return [*common, "share/ccpp/stocaf_convection.F90", *beside]
