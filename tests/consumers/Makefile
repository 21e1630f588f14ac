all: fortran_host c_host

fortran_host: 01_minimal.f90
	gfortran $(shell pkg-config --variable=fortran_source stocaf) $< $(shell pkg-config --libs stocaf) -o $@

c_host: 02_minimal.c
	$(CC) $(shell pkg-config --cflags stocaf) $< $(shell pkg-config --variable=static_library stocaf) -o $@
