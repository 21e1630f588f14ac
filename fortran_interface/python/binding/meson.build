# A compiler that is present but cannot build the module must not cost the user everything else.
usable = meson.get_compiler('fortran').links('''
  program probe
    use, intrinsic :: iso_fortran_env, only: real64
    implicit none
    class(*), allocatable :: anything
    allocate (anything, source=1.0_real64)
  end program probe
''', name: 'Fortran 2008')
has_f90wrap = run_command(py, '-c', 'import f90wrap', check: false).returncode() == 0
feature = get_option('f90wrap').require(usable, error_message: 'the compiler lacks Fortran 2008')
if not feature.require(has_f90wrap, error_message: 'f90wrap is not installed').allowed()
  subdir_done()
endif

generated = custom_target(
  'binding',
  input: ['generate.py', 'stocaf_binding.f90'],
  output: ['f90wrap_stocaf_binding.f90', '_coremodule.c', 'fortranobject.c', 'fortranobject.h'],
  command: [py, '@INPUT@', '@OUTDIR@'],
)

numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true)
py.extension_module(
  '_core',
  module_source, 'stocaf_binding.f90', generated,
  c_args: ['-I' + numpy_include.stdout().strip(), '-w'],
  link_with: static,
  link_args: meson.get_compiler('fortran').get_supported_link_arguments(no_fast_math),
  link_language: 'fortran',
  install: true,
  subdir: 'stocaf/_binding',
)
