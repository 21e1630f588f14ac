project(
  'stocaf', 'c',
  version: '1.4.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11', 'pkgconfig.relocatable=true'],
)

# The kernel is compiled by numba, so even the plain library needs a Python while it is built.
py = import('python').find_installation(pure: false)
build_python = py
if run_command(py, '-c', 'import numba', check: false).returncode() != 0
  build_python = import('python').find_installation('python3', modules: ['numba'])
endif

if get_option('python')
  package_dir = py.get_install_dir() / 'stocaf'
  lib_dir = package_dir / 'lib'
  include_dir = package_dir / 'include'
  data_dir = package_dir / 'share'
  install_subdir('python/stocaf', install_dir: py.get_install_dir(), install_tag: 'python-runtime',
                 exclude_directories: ['__pycache__'])
else
  lib_dir = get_option('libdir')
  include_dir = get_option('includedir')
  data_dir = get_option('datadir') / 'stocaf'
endif

builtin_table = files('tables/darwin-caf.stocaf')
install_data(builtin_table, 'tables/tropical-rain.stocaf', install_dir: data_dir / 'tables')

subdir('fortran_interface')
