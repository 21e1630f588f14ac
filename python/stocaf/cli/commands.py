"""What all commands share: the layout of their help, and the protection of their inputs."""

from typing import Any

from typer.core import TyperCommand

from ..support.files import protect
from .overwriting import check_replaceable

_LONG = 8  # A command with more options than this shows them in groups.
_GROUPS = {
    "Output": "output plot animate as_json factor",
    "The model": "model seed members dt omega_shift omega_average memory length fortran",
    "The mass flux": "w rho limit",
    "The domain": "radius inner_radius mask height blank",
    "Convective pixels": "intense peakedness background_radius core_radii convective_class",
    "Convective columns": "updraught condensate layer reflectivity",
    "Cross-validation": "cross_validate",
    "Bins": "omega_bin y_bin",
    "The table": "tail_below tail area boxes credit limits",
    "The search for the shift": "max_shift bootstrap block",
    "What to read": "variable level interval predictor y_source fine join ignore_flags good_flags "
    "forcing levels means",
    "Columns and boxes": "at within grid box domain site_name",
    "If a file does not declare it": "omega_name omega_units y_name y_units y_accumulated name "
    "units time_name time_units date_order pressure_name level_units grid_units spacing names",
}
_GROUP_OF = {name: group for group, names in _GROUPS.items() for name in names.split()}

EXAMPLES = {
    "read": "stocaf read era5.nc --at lat=-12.4,lon=131 --y-file caf.nc -o clean.nc",
    "radar": "stocaf radar scans/ --radius 140km --plot caf.png -o caf.nc",
    "coarsen": "stocaf coarsen OUT_3D/ --box 64km --forcing statistics.nc -o boxes.nc",
    "train": "stocaf train era5.nc --at lat=-12.4,lon=131 --y-file caf.nc -o site.stocaf",
    "info": "stocaf info darwin-caf --plot table.png",
    "export": "stocaf export darwin-caf -o fortran/",
    "sample": "stocaf sample darwin-caf era5.nc --dt 20min --members 10 -o ensemble.nc",
    "column": "stocaf column darwin-caf forcing.nc --box 100km --factor -o column.nc",
    "evaluate": "stocaf evaluate darwin-caf observed.csv --dt 10min --plot skill.png",
    "shift": "stocaf shift darwin.csv kwajalein.csv --variable rain",
    "config": "gfortran $(stocaf config --fortran-source) host.f90 $(stocaf config --libs)",
}


class GroupedCommand(TyperCommand):
    """A command whose help is plain text. Typer groups options only when it draws boxes."""

    def invoke(self, ctx: Any) -> Any:
        """Run the command, unless it would write over an input, or over other data."""
        inputs, outputs = [], []
        for one in self.params:
            given = ctx.params.get(one.name) or []
            paths = list(given) if isinstance(given, list | tuple) else [given]
            if one.name in ("output", "plot", "animate"):
                outputs += paths if one.metavar != "DIR" else []
            elif one.param_type_name == "argument" or one.metavar == "FILE":
                inputs += paths
        protect(inputs, outputs)
        if ctx.params.get("output") in outputs:
            check_replaceable(ctx.params["output"], inputs, str(self.name))
        return super().invoke(ctx)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        is_long = sum(one.param_type_name == "option" for one in parameters) > _LONG
        rest = "Other options" if is_long and self.name != "config" else "Options"
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", *_GROUPS, rest)}
        for one in parameters:
            title = _GROUP_OF.get(str(one.name), rest) if is_long else rest
            record = one.get_help_record(ctx)
            if record is not None and one.param_type_name == "option":
                sections[title].append(record)
            elif record is not None:
                sections["Arguments"].append((one.metavar, record[1]))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Write the example on one line, so that it can be copied."""
        formatter.write(f"\nExample:\n  {EXAMPLES[str(self.name)]}\n")
