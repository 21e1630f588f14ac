# What CAM-SIMA changes in the scheme stocaf_factor, beyond the names in cam-sima.sed: kind_phys
# comes from ccpp_kinds, and the host's radius of the Earth turns steradians into square metres.
s/use machine, only/use ccpp_kinds, only/
/^  subroutine stocaf_factor_run/,/end subroutine run_without_min_area/{
s/latitude, longitude, area, &$/latitude, longitude, area, earth_radius, \&/
s/min_area=min_area)$/min_area=min_area, earth_radius=earth_radius)/
/intent(in) :: area(:)$/a\
    real(kind_phys), intent(in) :: earth_radius
}
/^\[omega\]$/i\
[earth_radius]\
  standard_name = radius_of_earth\
  long_name = radius of the Earth\
  units = m\
  dimensions = ()\
  type = real\
  kind = kind_phys\
  intent = in
