# Adds stocaf to WRF's phys/Makefile, which includes this file on its last line.
# This file is part of stocaf, and is under its BSD-3-Clause licence.

MODULES += stocaf_table.o stocaf_standalone.o stocaf_host.o stocaf_wrf.o

non_nmm : stocaf_wrf.o
stocaf_wrf.o : stocaf_host.o
stocaf_host.o : stocaf_standalone.o
stocaf_standalone.o : stocaf_table.o
