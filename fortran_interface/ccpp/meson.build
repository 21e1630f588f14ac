install_data('stocaf_ccpp.F90', install_dir: data_dir / 'ccpp')
install_data('stocaf_ccpp.meta', install_dir: data_dir / 'ccpp' / 'loop-extent')
configure_file(
  input: 'stocaf_ccpp.meta',
  output: 'stocaf_ccpp.meta',
  command: ['sed', 's/horizontal_loop_extent/horizontal_dimension/', '@INPUT@'],
  capture: true,
  install_dir: data_dir / 'ccpp' / 'capgen-v1',
  install_tag: 'runtime',
)
