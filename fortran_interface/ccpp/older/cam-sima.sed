# From ccpp-physics' names and units to CAM-SIMA's, in the schemes stocaf_caf and stocaf_factor.
s/= frac$/= fraction/
s/= latitude_in_degree$/= latitude_degrees_north/
s/= longitude_in_degree$/= longitude_degrees_east/
s/= degree_north$/= degrees/
s/= degree_east$/= degrees/
/= index_of_timestep$/,/units/s/= index$/= count/
s/= index_of_timestep$/= current_timestep_number/
s/= cell_area$/= cell_angular_area/
/= cell_angular_area$/,/units/s/= m2$/= sr/
s/area_unit = 1.0_kind_phys/area_unit = 6.371e6_kind_phys**2/
