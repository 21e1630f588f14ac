project('host', 'c', 'fortran')
stocaf = dependency('stocaf', method: 'pkg-config')

executable('fortran_host', stocaf.get_variable('fortran_source'), '01_minimal.f90', dependencies: stocaf)
executable('c_host', '02_minimal.c', dependencies: stocaf)
