!> The bare calls beneath stocaf_host, for a factor inside a convection scheme. The inputs are
!> SYNTHETIC. Every line that coupling adds to the time loop ends in "! +".
program standalone
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf_standalone, only: stocaf_domain_area, stocaf_sample, stocaf_self_test, &
                               stocaf_weather, stocaf_weather_at
  implicit none

  integer, parameter :: ncol = 3
  real(wp), parameter :: dt = 1200.0_wp                              ! s
  real(wp), parameter :: omega(ncol) = [-0.3_wp, -0.1_wp, 0.05_wp]   ! Pa/s at 500 hPa
  real(wp), parameter :: lat(ncol) = -12.0_wp, lon(ncol) = [129.0_wp, 131.0_wp, 133.0_wp]
  real(wp), parameter :: area(ncol) = 4.0e10_wp                      ! m2
  type(stocaf_weather) :: weather
  real(wp) :: mean_omega(ncol) = 0  ! the state, which goes into the restart file
  real(wp) :: caf(ncol), factor(ncol), flux(ncol)
  integer :: step

  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  do step = 1, 72
    weather = stocaf_weather_at(step * dt, seed=1, member=0)  ! +
    call stocaf_sample(weather, dt, omega, lat, lon, max(area, stocaf_domain_area()), &  ! +
                       mean_omega, caf, factor)  ! +

    flux = [0.03_wp, 0.02_wp, 0.01_wp]  ! the convection scheme's own closure
    flux = flux * min(max(factor, 0.5_wp), 3.0_wp)  ! +
  end do
  print "(a)", "Three SYNTHETIC columns after one day:"
  print "(a, *(f10.6))", "CAF:      ", caf
  print "(a, *(f10.6))", "factor:   ", factor
  print "(a, *(f10.6))", "mass flux:", flux
end program standalone
