install_data('stocaf_ccpp.F90', install_dir: data_dir / 'ccpp')
install_data('stocaf_ccpp.meta', install_dir: data_dir / 'ccpp' / 'loop-extent')
configure_file(
  input: 'stocaf_ccpp.meta',
  output: 'stocaf_ccpp.meta',
  command: ['sed', '-f', files('capgen-v1.sed'), '@INPUT@'],
  capture: true,
  install_dir: data_dir / 'ccpp' / 'capgen-v1',
  install_tag: 'runtime',
)

pair = ['stocaf_deep_pre.F90', 'stocaf_deep_pre.meta', 'stocaf_deep_post.F90', 'stocaf_deep_post.meta']
own_files = {
  'ccpp-physics': pair + [
    'stocaf_settings.F90', 'stocaf_settings.meta', 'stocaf_deep_data.F90', 'stocaf_deep_data.meta',
    'stocaf_deep_types.F90', 'stocaf_deep_types.meta',
  ],
  'cam-sima': pair + [
    'stocaf_caf_namelist.xml', 'stocaf_factor_namelist.xml', 'stocaf_deep_pre_namelist.xml',
  ],
}

foreach form : ['loop-extent', 'capgen-v1']
  foreach host, own : own_files
    foreach name : ['stocaf_caf.F90', 'stocaf_caf.meta', 'stocaf_factor.F90', 'stocaf_factor.meta'] + own
      edits = ['-e', '']
      if form == 'capgen-v1'
        edits += ['-f', files('capgen-v1.sed')]
        edits += name == 'stocaf_deep_types.meta' ? ['-f', files('capgen-v1-types.sed')] : []
        edits += name == 'stocaf_deep_data.meta' ? ['-f', files('capgen-v1-data.sed')] : []
      endif
      if host == 'cam-sima' and name not in own
        edits += ['-f', files('cam-sima.sed')]
        edits += name.startswith('stocaf_factor') ? ['-f', files('cam-sima-factor.sed')] : []
      endif
      made = configure_file(
        input: name in own ? host / name : name,
        output: '-'.join(form, host, name),
        command: ['sed', edits, '@INPUT@'],
        capture: true,
      )
      install_data(made, rename: name, install_dir: data_dir / 'ccpp' / form / host)
    endforeach
  endforeach
endforeach
