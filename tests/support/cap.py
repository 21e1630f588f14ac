"""A host for the exported CCPP schemes, written from their metadata as a generator of caps would.

The program plays a list of calls. It reads each call's arguments, and writes back its results.
"""

import io

import numpy as np

from stocaf.hosts.standalone import export

from . import ccpp
from .building import TRAPS, run

LENGTH = 256  # of every text
DATA = {  # the variable of a derived type that the schemes take from each host
    None: "use stocaf_convection_data, only: stocaf => stocaf_convection_settings",
    "ccpp-physics": "use stocaf_deep_data, only: deep => stocaf_deep",
    "cam-sima": "",
}


class Cap:
    def __init__(self, directory, host, dtype, flags=TRAPS, compiler="gfortran", names=None):
        """`names` lists the exported files to use, in order. The default is all of them.

        `host` is what stocaf export takes after --ccpp, or None for --for ccpp-physics.
        """
        if host is None:
            files = export("darwin-caf", directory, host="ccpp-physics")
        else:
            files = export("darwin-caf", directory, host)
        files = [directory / name for name in names] if names else files
        self.directory, self.types = directory, {"real": dtype, "integer": np.int32}
        self.types |= {"character": f"S{LENGTH}", "logical": np.int32}
        self.routines = {
            name: arguments
            for meta in files
            if meta.suffix == ".meta"
            for name, arguments in ccpp.tables(meta).items()
            if name.endswith(("_init", "_run"))
        }
        kinds = "ccpp_kinds" if host == "cam-sima" else "machine"
        (directory / "kinds.f90").write_text(
            f"module {kinds}\nuse iso_fortran_env, only: kind_phys => real{np.finfo(dtype).bits}\n"
            "end module\n"
        )
        (directory / "cap.f90").write_text(self._program(kinds, DATA[host]))
        sources = "kinds.f90", *(file for file in files if file.suffix == ".F90"), "cap.f90"
        run(compiler, *flags.split(), *sources, "-o", "cap", cwd=directory)

    def _program(self, kinds, data):
        lines = ["program cap", f"use {kinds}"]
        lines += [f"use {name.rpartition('_')[0]}, only: {name}" for name in self.routines]
        lines += [data]
        lines += ["implicit none", "integer :: routine, n(3)"]
        lines += [f"open ({k}, file='{k}.bin', access='stream')" for k in (11, 12)]
        lines += ["do", "read (11) routine", "if (routine < 0) exit", "select case (routine)"]
        declared = {"real": "real(kind_phys)", "character": f"character({LENGTH})"}
        for k, name in enumerate(self.routines):
            declarations, reads, writes = [], [], []
            for key, about, rank in self._arguments(name):
                shape = f"({', '.join(':' * rank)})" if rank > 0 else ""
                extents = (
                    f"({', '.join(f'n({axis + 1})' for axis in range(rank))})" if rank > 0 else ""
                )
                of = declared.get(about["type"], about["type"])
                declarations += [f"{of}, allocatable :: {key}{shape}"]
                # An argument that is not allocated counts as absent.
                reads += ["read (11) n", f"if (n(1) >= 0) allocate ({key}{extents})"]
                reads += [f"if (n(1) >= 0) read (11) {key}"]
                writes += [f"if (allocated({key})) write (12) {key}"]
            call = ", &\n".join(f"{key}={key}" for key in self.routines[name])
            lines += [f"case ({k})", "block", *declarations, *reads, f"call {name}({call})"]
            lines += [*writes, "end block"]
        return "\n".join([*lines, "end select", "end do", "end program\n"])

    def _arguments(self, routine):
        for key, about in self.routines[routine].items():
            if about["type"] in self.types:
                dimensions = about["dimensions"]
                yield key, about, 0 if dimensions == "()" else dimensions.count(",") + 1

    def run(self, calls):
        """Play (routine, values by argument) pairs, and return each call's arguments afterwards."""
        sent, passed = io.BytesIO(), []
        for routine, values in calls:
            sent.write(np.int32(list(self.routines).index(routine)))
            passed.append({})
            values = {"ncol": len(values.get("area", values.get("rain", ())))} | values
            for key, about, rank in self._arguments(routine):
                if key not in values and "optional" in about:
                    sent.write(np.full(3, -1, np.int32))
                    continue
                unset = np.full([values["ncol"]] * rank, -7)
                value = values.get(key, unset) if about["intent"] == "out" else values[key]
                if about["type"] == "character":
                    value = np.char.ljust(np.asarray(value, str), LENGTH)
                value = passed[-1][key] = np.asarray(value, self.types[about["type"]])
                assert value.ndim == rank, key
                sent.write(np.array([*value.shape, 0, 0, 0][:3], np.int32))
                sent.write(value.tobytes("F"))
        (self.directory / "11.bin").write_bytes(sent.getvalue() + np.int32(-1).tobytes())
        assert run(self.directory / "cap", cwd=self.directory).stderr == ""
        with (self.directory / "12.bin").open("rb") as results:
            for one in passed:
                for key, value in one.items():
                    found = np.fromfile(results, value.dtype, value.size)
                    one[key] = found.reshape(value.shape, order="F")
                one["errmsg"] = one["errmsg"].item().decode().strip()
        return passed
