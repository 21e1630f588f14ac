# A compiler that is present but cannot build the module must not cost the user everything else.
usable = meson.get_compiler('fortran').links('''
  program probe
    implicit none (type, external)
  end program probe
''', name: 'Fortran 2018')
if not get_option('f90wrap').require(usable).allowed()
  subdir_done()
endif

generated = custom_target(
  'binding',
  input: ['generate.py', 'stocaf_binding.f90'],
  output: ['wrappers.py', 'f90wrap_stocaf_binding.f90', '_coremodule.c', 'fortranobject.c',
           'fortranobject.h'],
  command: [py, '@INPUT@', '@OUTDIR@'],
  install: true,
  install_dir: [package_dir / '_binding', false, false, false, false],
  install_tag: 'python-runtime',
)

numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true)
py.extension_module(
  '_core',
  module_source, 'stocaf_binding.f90', generated[1], generated[2], generated[3], generated[4],
  c_args: ['-I' + numpy_include.stdout().strip(), '-w'],
  link_with: static,
  link_args: meson.get_compiler('fortran').get_supported_link_arguments(no_fast_math),
  link_language: 'fortran',
  install: true,
  subdir: 'stocaf/_binding',
)
