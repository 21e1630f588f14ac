if meson.get_compiler('c').sizeof('void *') != 8
  error('stocaf needs a 64-bit CPU, and this build is for ' + host_machine.cpu_family())
endif

x86 = host_machine.cpu_family() == 'x86_64'
cpu_paths = x86 ? ['baseline', 'avx2', 'avx512'] : ['baseline']

kernel_outputs = ['kernel.h']
foreach path : cpu_paths
  kernel_outputs += 'kernel_' + path + '.o'
endforeach

target = ['--nm', find_program('nm', 'llvm-nm')]
if meson.is_cross_build()
  machine = run_command(meson.get_compiler('c').cmd_array(), '-dumpmachine', check: true)
  target += ['--triple', machine.stdout().strip()]
endif

kernel = custom_target(
  'kernel',
  output: kernel_outputs,
  depfile: 'kernel.d',
  command: [build_python, files('tools/emit_kernel.py'), target, '@OUTDIR@', cpu_paths],
)

embedded_table = custom_target(
  input: builtin_table,
  output: 'builtin_table.c',
  command: [build_python, files('tools/embed_table.py'), '@INPUT@', '@OUTPUT@'],
)

# Elsewhere fpenv.h uses the fenv functions, which live in libm.
needs_libm = host_machine.cpu_family() not in ['x86_64', 'aarch64']

# Linked with -Ofast or -ffast-math, a shared object turns on flush-to-zero in whatever loads it.
no_fast_math = ['-O2', '-fno-fast-math', '-fno-unsafe-math-optimizations']

library_options = {
  'sources': [
    files(
      'src/check_table.c', 'src/closure.c', 'src/cpu.c', 'src/fortran.c', 'src/interpolate.c',
      'src/load_table.c', 'src/mass_flux.c', 'src/omega.c', 'src/report.c', 'src/run.c',
      'src/safe_factor.c', 'src/step.c',
    ),
    kernel,
    embedded_table,
  ],
  # The checks for NaN must survive a cluster's CFLAGS=-Ofast, and with CFLAGS=-flto they must not
  # be merged into a host's code and optimised again under the host's flags.
  'c_args': meson.get_compiler('c').get_supported_arguments('-fno-fast-math', '-fno-lto', '-Wextra'),
  'link_args': meson.get_compiler('c').get_supported_link_arguments(no_fast_math),
  'dependencies': needs_libm ? meson.get_compiler('c').find_library('m') : [],
  'gnu_symbol_visibility': 'hidden',
  'install': true,
  'install_dir': lib_dir,
}
static = static_library('stocaf', pic: true, kwargs: library_options)
shared = shared_library(
  'stocaf', kwargs: library_options + (get_option('python') ? {} : {'soversion': '1'}),
)

module_source = files('stocaf.f90')
install_data('stocaf.h', module_source, install_dir: include_dir)

install_data('standalone/stocaf_standalone.F90', 'standalone/stocaf_table.F90',
             'standalone/stocaf_host.F90', install_dir: data_dir / 'standalone')

install_data('wrf/stocaf_wrf.F90', 'wrf/stocaf_step.h', 'wrf/stocaf.mk', 'wrf/registry.stocaf',
             install_dir: data_dir / 'wrf')

subdir('ccpp')
subdir('cmake')

if not get_option('python')
  import('pkgconfig').generate(
    shared,
    description: 'Stochastic closure for convective area fraction',
    libraries: '-Wl,-rpath,${libdir}',
    variables: {
      'fortran_source': '${includedir}/stocaf.f90',
      'static_library': '${libdir}/libstocaf.a',
    },
  )
else
  # Python's stable ABI lets one build serve every version from 3.11 on.
  py.extension_module(
    '_native', 'python/native.c', kernel[0],
    c_args: library_options['c_args'],
    link_args: library_options['link_args'],
    link_with: static,
    limited_api: '3.11',
    install: true,
    subdir: 'stocaf/closure',
  )
  if add_languages('fortran', required: get_option('f90wrap'), native: false)
    subdir('python/binding')
  endif
endif
