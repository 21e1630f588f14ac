"""Compile the numba kernel into object files for libstocaf, one for each CPU path.

usage: emit_kernel.py [--triple TRIPLE] [--nm NM] DIRECTORY PATH...

Also writes kernel.h, the private header with the kernel's constants, records and prototypes.
This is the only file that depends on how numba and llvmlite expose their LLVM modules.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

# Numba must leave portable, unvectorised code: each path is optimised for its own CPU below.
os.environ.update(
    NUMBA_CPU_NAME="generic",
    NUMBA_CPU_FEATURES="",
    NUMBA_LOOP_VECTORIZE="0",
    NUMBA_SLP_VECTORIZE="0",
    NUMBA_DISABLE_JIT="0",
    NUMBA_BOUNDSCHECK="0",
    STOCAF_JIT="",
)
sys.dont_write_bytecode = True
ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "python"))
# An editable install of stocaf would answer the imports below by starting this very build.
sys.meta_path[:] = [finder for finder in sys.meta_path if "Mesonpy" not in type(finder).__name__]

import llvmlite.binding as llvm
import numba
from kernel_header import header

from stocaf.kernel.exports import EXPORTS, Export

# The features are exactly those that cpu.c tests for.
X86_FEATURES = {
    "baseline": "",
    "avx2": "+avx2,+bmi2",
    "avx512": "+avx2,+bmi2,+avx512f,+avx512dq,+avx512vl,+avx512bw",
}
# What Linux systems on other CPUs all have, where LLVM's default for the triple has less.
OTHER_TARGETS = {"riscv64": {"features": "+m,+a,+f,+d,+c", "abiname": "lp64d"}}


def lower(export: Export) -> tuple[str, str]:
    """The LLVM text of an export, and the name of its C entry point there."""
    compiled = numba.cfunc(export.signature, error_model="numpy", _nrt=False)(export.function)
    return compiled.inspect_llvm(), compiled.native_name


def emit(functions: dict[str, tuple[str, str]], triple: str, path: str) -> bytes:
    """One position-independent object that defines `functions`."""
    family = triple.partition("-")[0]
    x86 = {"cpu": "x86-64", "features": X86_FEATURES[path]}
    target = x86 if family == "x86_64" else OTHER_TARGETS.get(family, {})
    machine = llvm.Target.from_triple(triple).create_target_machine(
        opt=3, reloc="pic", codemodel="small", **target
    )
    if "-p:32:" in str(machine.target_data):
        sys.exit(f"emit_kernel.py: stocaf needs a 64-bit CPU, and this build is for {triple}")
    whole = llvm.parse_assembly("")
    whole.triple, whole.data_layout = triple, str(machine.target_data)
    for name, (text, entry) in functions.items():
        module = llvm.parse_assembly(text)
        module.triple, module.data_layout = whole.triple, whole.data_layout
        for value in (*module.functions, *module.global_variables):
            if value.name == entry:
                value.name, value.visibility = name, "hidden"
            elif not value.is_declaration:
                # The name tells a profiler which path this is.
                value.name, value.linkage = f"{name}.{value.name[-12:]}", "internal"
        whole.link_in(module)

    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    tuning.loop_interleaving = False  # or blocks of 16 columns would miss the vector loops
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(whole, builder)
    whole.verify()
    return bytes(machine.emit_object(whole))


def check_self_contained(nm: str, target: Path, triple: str) -> None:
    """Ask the object itself, since LLVM adds calls for whatever arithmetic a CPU lacks."""
    listing = subprocess.run([nm, "-u", target], capture_output=True, text=True, check=True).stdout
    needed = {line.split()[-1] for line in listing.splitlines() if line.strip()} - {".TOC."}
    if needed:
        target.unlink()
        sys.exit(
            f"emit_kernel.py: stocaf cannot be built for {triple}: its kernel must be "
            f"self-contained, but there it needs {', '.join(sorted(needed))}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--triple", default=llvm.get_process_triple())
    parser.add_argument("--nm", default="nm")
    parser.add_argument("directory", type=Path)
    parser.add_argument("paths", nargs="+", choices=X86_FEATURES)
    arguments = parser.parse_args()
    llvm.set_option("stocaf", "-disable-loop-idiom-all")  # or short copies become calls to memcpy
    # Numba optimises at each level of inlining, and would unroll the same loop every time.
    llvm.set_option("stocaf", "-unroll-runtime=false")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()

    lowered = [(export, lower(export)) for export in EXPORTS]
    for path in arguments.paths:
        functions = {
            export.symbol(path): code
            for export, code in lowered
            if export.per_path or path == "baseline"
        }
        target = arguments.directory / f"kernel_{path}.o"
        target.write_bytes(emit(functions, arguments.triple, path))
        check_self_contained(arguments.nm, target, arguments.triple)
    target = arguments.directory / "kernel.h"
    target.write_text(header(arguments.paths))
    sources = [
        *ROOT.glob("python/stocaf/kernel/**/*.py"),
        ROOT / "fortran_interface/tools/kernel_header.py",
    ]
    needs = " ".join(str(source).replace(" ", "\\ ") for source in sources)
    target.with_suffix(".d").write_text(f"{target}: {needs}\n")  # tells ninja when to rerun this


if __name__ == "__main__":
    main()
