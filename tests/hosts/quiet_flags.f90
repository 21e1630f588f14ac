!> Valid columns raise no floating-point flag but inexact, and a NaN setting raises none either.
program quiet_flags
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  use checks, only: check
  use precision, only: wp
  use stocaf_standalone, only: stocaf_safe_factor, stocaf_sample, stocaf_self_test, &
                               stocaf_weather, stocaf_weather_at
  implicit none (type, external)

  interface
    integer(c_int) function raised_flags() bind(c)
      import :: c_int
      implicit none (type, external)
    end function raised_flags
  end interface

  integer, parameter :: n = 1003
  type(stocaf_weather) :: weather
  real(wp), dimension(n) :: omega, lat, lon, area, mean, caf, factor, s
  real(wp) :: q(n, 2), q_after(n, 2)
  integer(int64), volatile :: nan_64
  integer(c_int), volatile :: nan_32
  integer :: step, j

  lat = [(mod(7 * j, 181) - 90, j=1, n)]
  lon = [(mod(45 * j, 1081) - 360, j=1, n)]
  area = [(2.0_wp**(20 + mod(j, 29)), j=1, n)]
  q = 1
  q(::3, 1) = 0
  q_after = q
  q_after(::2, 2) = 0.5_wp
  mean = 0
  call check(raised_flags() == 0, "the host's own set-up")
  do step = 0, 20
    omega = [((mod(j + step, 11) - 6) * 2.0_wp**(mod(j, 13) - 7), j=1, n)]
    omega(::17) = 0
    weather = stocaf_weather_at(900.0_real64 * step, 1, omega_average=1800 * mod(step, 3))
    call stocaf_sample(weather, 900.0_wp, omega, lat, lon, area, mean, caf, factor)
    call stocaf_sample(weather, 900.0_wp, omega(1), lat(1), lon(1), area(1), mean(1), caf(1), &
                       factor(1))
    s = stocaf_safe_factor(factor, q, q_after)
  end do
  call check(raised_flags() == 0, "valid columns")
  call check(any(s > 1) .and. any(caf <= 0), "there are full and empty boxes")
  call check(stocaf_self_test(), "the self-test")
  call check(raised_flags() == 0, "the self-test's flags")

  nan_64 = huge(nan_64)
  nan_32 = huge(nan_32)
  call refused(stocaf_weather_at(transfer(nan_64, 1.0_real64), 1))
  call refused(stocaf_weather_at(0.0_real64, 1, omega_shift=transfer(nan_64, 1.0_real64)))
  call refused(stocaf_weather_at(0.0_real64, 1, omega_shift=transfer(nan_32, 1.0_real32)))
  call refused(stocaf_weather_at(0.0_real64, 1, omega_average=transfer(nan_64, 1.0_real64)))
  call refused(stocaf_weather_at(0.0_real64, 1, length=transfer(nan_32, 1.0_real32)))
  print "(a)", "ok"

contains

  subroutine refused(weather)
    type(stocaf_weather), intent(in) :: weather

    call check(.not. weather%valid, "a NaN setting")
    call check(raised_flags() == 0, "the flags of a NaN setting")
  end subroutine refused

end program quiet_flags
