# The metadata are written for capgen v1. ccpp_prebuild has another name for a block's columns, and
# takes the settings' type from stocaf_convection_data.meta.
for_capgen = data_dir / 'ccpp' / 'capgen-v1' / 'ccpp-physics'
for_prebuild = data_dir / 'ccpp' / 'loop-extent' / 'ccpp-physics'

install_data('stocaf_convection.F90', install_dir: data_dir / 'ccpp')
install_data('stocaf_convection.meta', install_dir: for_capgen)
install_data('stocaf_convection_data.F90', 'stocaf_convection_data.meta', install_dir: for_prebuild)
configure_file(
  input: 'stocaf_convection.meta',
  output: 'stocaf_convection.meta',
  command: ['sed', '-e', '1,/^###/d', '-e', 's/horizontal_dimension/horizontal_loop_extent/', '@INPUT@'],
  capture: true,
  install_dir: for_prebuild,
  install_tag: 'runtime',
)

subdir('older')
