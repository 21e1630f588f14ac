#!/bin/sh
# Writes the Fortran files that come from the templates in this folder. They are committed, so that
# no host needs fypp. With an argument, it writes them under that folder in place of fortran_interface.
set -eu
cd "$(dirname "$0")"
for file in stocaf.f90 standalone/stocaf_standalone.F90 standalone/stocaf_host.F90 \
    ccpp/older/stocaf_factor.F90; do
    fypp -m textwrap --no-folding --create-parents "$(basename "${file%.*}").fypp" "${1:-..}/$file"
done
