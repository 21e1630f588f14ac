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
    names = ['stocaf_caf.F90', 'stocaf_caf.meta', 'stocaf_factor.F90', 'stocaf_factor.meta']
    edits = form == 'capgen-v1' ? ['-e', 's/horizontal_loop_extent/horizontal_dimension/'] : []
    if host == 'cam-sima'
      names += ['stocaf_caf_namelist.xml', 'stocaf_factor_namelist.xml']
      edits += ['-f', files('cam-sima.sed')]
    else
      names += ['stocaf_settings.F90', 'stocaf_settings.meta']
      edits += ['-e', '']
    endif
    foreach name : names
      radius = host == 'cam-sima' and name.startswith('stocaf_factor')
      made = configure_file(
        input: name,
        output: '-'.join(form, host, name),
        command: ['sed', edits, radius ? ['-f', files('cam-sima-factor.sed')] : [], '@INPUT@'],
        capture: true,
      )
      install_data(made, rename: name, install_dir: data_dir / 'ccpp' / form / host)
    endforeach
  endforeach
endforeach
