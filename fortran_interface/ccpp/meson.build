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

foreach form : ['loop-extent', 'capgen-v1']
  foreach host : ['ccpp-physics', 'cam-sima']
    names = ['stocaf_caf.F90', 'stocaf_caf.meta']
    names += host == 'cam-sima' ? ['stocaf_caf_namelist.xml'] : []
    edits = form == 'capgen-v1' ? ['-e', 's/horizontal_loop_extent/horizontal_dimension/'] : []
    edits += host == 'cam-sima' ? ['-f', files('cam-sima.sed')] : ['-e', '']
    foreach name : names
      made = configure_file(
        input: name,
        output: '-'.join(form, host, name),
        command: ['sed', edits, '@INPUT@'],
        capture: true,
      )
      install_data(made, rename: name, install_dir: data_dir / 'ccpp' / form / host)
    endforeach
  endforeach
endforeach
