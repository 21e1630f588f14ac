cmake_dir = lib_dir / 'cmake' / 'stocaf'
prefix = get_option('prefix')
cmake_settings = {
  'VERSION': meson.project_version(),
  'INCLUDE_DIR': import('fs').relative_to(prefix / include_dir, prefix / cmake_dir),
  'SHARED_NAME': import('fs').name(shared.full_path()),
  'LIBM': needs_libm ? 'm' : '',
}
foreach name : ['stocafConfig.cmake', 'stocafConfigVersion.cmake']
  configure_file(input: name + '.in', output: name, configuration: cmake_settings,
                 install_dir: cmake_dir, install_tag: 'devel')
endforeach

# An editable install leaves everything in the build directory.
foreach name : ['stocaf.h', 'stocaf.f90']
  configure_file(input: '..' / name, output: name, copy: true)
endforeach
