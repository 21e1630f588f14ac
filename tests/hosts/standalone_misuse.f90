!> Bad settings, time steps and lengths make every column invalid, and nothing traps.
!> It also uses the library's module, whose other names must not clash.
program standalone_misuse
  use, intrinsic :: ieee_arithmetic, only: ieee_signaling_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use checks, only: check, same_bits
  use precision, only: wp
  ! allow(use-all)
  use stocaf, linked_safe_factor => stocaf_safe_factor
  ! allow(use-all)
  use stocaf_standalone
  implicit none (type, external)

  real(real64), parameter :: time = 600
  real(wp), parameter :: omega(2) = -0.5_wp, lat(2) = -12, lon(2) = 131, area(2) = 6.0e10_wp
  type(stocaf_weather) :: unset
  type(stocaf_closure) :: closure
  real(wp) :: mean(2), caf(2), factor(2), state(2, stocaf_state_size), expected(2), nan
  integer :: stat

  nan = ieee_value(1.0_wp, ieee_signaling_nan)
  call refused(unset, "a weather that was never set")
  call refused(stocaf_weather_at(ieee_value(time, ieee_signaling_nan), 1), "a time of NaN")
  call refused(stocaf_weather_at(huge(time), 1), "a huge time")
  call refused(stocaf_weather_at(time, 1.5_real32), "a real seed")
  call refused(stocaf_weather_at(time, 1, "first"), "a member that is text")
  call refused(stocaf_weather_at(time, 1, omega_shift=nan), "a shift of NaN")
  call refused(stocaf_weather_at(time, 1, omega_average=-1), "a negative averaging time")
  call refused(stocaf_weather_at(time, 1, omega_average=.true.), "a logical averaging time")
  call refused(stocaf_weather_at(time, 1, length=500), "a length in km")
  call falls_back(stocaf_weather_at(time, 1), 0.0_wp, 2, "a time step of 0")
  call falls_back(stocaf_weather_at(time, 1), nan, 2, "a time step of NaN")
  call falls_back(stocaf_weather_at(time, 1), 600.0_wp, 1, "arrays of unequal length")

  mean = 0
  state = 0
  call stocaf_sample(stocaf_weather_at(time, 1), 600.0_wp, omega(:0), lat(:0), lon(:0), area(:0), &
                     mean(:0), caf(:0), factor(:0))
  call stocaf_sample(stocaf_weather_at(time, 1), 600.0_wp, omega, -12.0_wp, lon, area(1), mean, &
                     caf, factor)
  call stocaf_init(closure, stocaf_multiscale, 1, stat)
  call stocaf_step(closure, time, 600, [1, 2], omega, state, expected, stat, latitude_deg=lat, &
                   longitude_deg=lon, area=area)
  call check(all(same_bits(caf, expected)) .and. all(caf > 0), "scalars beside arrays")
  print "(a)", "ok"

contains

  subroutine refused(weather, what)
    type(stocaf_weather), intent(in) :: weather
    character(len=*), intent(in) :: what

    call check(.not. weather%valid, what)
    call falls_back(weather, 600.0_wp, 2, what)
  end subroutine refused

  subroutine falls_back(weather, dt, n_areas, what)
    type(stocaf_weather), intent(in) :: weather
    real(wp), intent(in) :: dt
    integer, intent(in) :: n_areas
    character(len=*), intent(in) :: what

    mean = 0.25_wp
    caf = -7
    factor = -7
    call stocaf_sample(weather, dt, omega, lat, lon, area(:n_areas), mean, caf, factor)
    call check(all(same_bits(caf, 0.0_wp) .and. same_bits(factor, 1.0_wp)), what)
    call check(all(same_bits(mean, 0.25_wp)), what)
  end subroutine falls_back

end program standalone_misuse
