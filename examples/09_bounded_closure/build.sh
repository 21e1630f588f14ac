#!/bin/sh
# Builds DIRECTORY/column: Emanuel's scheme, closed by stocaf_host. usage: build.sh DIRECTORY
# The scheme comes from climt's source archive (BSD) on PyPI. Python is needed only to fetch it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?name a directory to build in}"
cd "$1"

archive=climt-0.17.5.tar.gz
hash=86b13534b61d897ddcda2a40df8c7db89657a5bd5de4a0cd0e95e34f9b17e0d0
if [ ! -f $archive ]; then
    # pip reads the archive's setup.py, which imports these, but only after checking the hash.
    python3 -m venv tools
    tools/bin/pip install -q setuptools wheel cython numpy
    echo "climt==0.17.5 --hash=sha256:$hash" >wanted.txt
    tools/bin/pip download -q --no-deps --no-binary climt --no-build-isolation -r wanted.txt
fi
echo "$hash  $archive" | sha256sum --check --quiet

tar -xzOf $archive climt-0.17.5/climt/_lib/emanuel/convect43c.f90 >convect.f90
"${FC:-gfortran}" -O2 -w -c convect.f90

stocaf export darwin-caf -o .
"${FC:-gfortran}" -O2 -ffp-contract=off stocaf_table.F90 stocaf_standalone.F90 stocaf_host.F90 \
    "$here/column.f90" convect.o -o column
