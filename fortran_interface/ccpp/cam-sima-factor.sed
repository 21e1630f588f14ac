# What CAM-SIMA changes in the scheme stocaf_factor, beyond the names in cam-sima.sed: kind_phys
# comes from ccpp_kinds, and the host's radius of the Earth turns steradians into square metres.
s/use machine, only/use ccpp_kinds, only/
s/latitude, longitude, area, &$/latitude, longitude, area, earth_radius, \&/
s/in_m2(j) = area(before + j)$/& * earth_radius**2/
s/at_most(area(before + j), 1.0e15_kind_phys)/at_most(area(before + j), 13.0_kind_phys)/
/intent(in) :: area(:)$/a\
    real(kind_phys), intent(in) :: earth_radius
/^\[omega\]$/i\
[earth_radius]\
  standard_name = radius_of_earth\
  long_name = radius of the Earth\
  units = m\
  dimensions = ()\
  type = real\
  kind = kind_phys\
  intent = in
