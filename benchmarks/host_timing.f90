!> Times stocaf_host against the bare stocaf_sample and stocaf_safe_factor, in blocks of 96
!> SYNTHETIC columns of 60 levels. Each round prints the ns a column of those and of each mode.
!>
!> Every column is tropical and convects, which is the most work for stocaf_host. The bare calls get
!> omega at the table's level and one stocaf_weather a step. stocaf_host interpolates omega itself,
!> and makes the random fields for each block.
program host_timing
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use precision, only: wp
  use stocaf_host, only: stocaf_as_closure, stocaf_coupling, stocaf_draw, stocaf_drawn, &
                         stocaf_for_ensembles, stocaf_scaling
  use stocaf_standalone, only: stocaf_safe_factor, stocaf_sample, stocaf_weather, stocaf_weather_at
  implicit none (type, external)

  integer, parameter :: ncol = 96, nlev = 60, blocks = 64, rounds = 101
  real(wp), parameter :: dt = 900
  real(wp), dimension(ncol, blocks) :: lat, lon, area, at_level, flux, rho, mean_omega, s
  real(wp), dimension(ncol, nlev) :: omega, pressure, q_before, q_after  ! in cache, as in a host
  real(real64) :: times(3)
  integer :: round, i, k

  lat = spread([(-18 + 36.0_wp * k / blocks, k=1, blocks)], 1, ncol)
  lon = spread([(100 + 0.5_wp * i, i=1, ncol)], 2, blocks)
  area = 6.125e10_wp
  call random_number(flux)
  flux = 0.002_wp + 0.03_wp * flux
  rho = 1.1_wp
  call random_number(omega)
  omega = 0.1_wp - 0.4_wp * omega
  at_level = spread(omega(:, nlev / 2), 2, blocks)
  do k = 1, nlev
    pressure(:, k) = [(1.0e5_wp - 40 * i, i=1, ncol)] * (k - 0.5_wp) / nlev
  end do
  q_before = 0.018_wp * (pressure / 1.0e5_wp)**3
  q_after = q_before * (1 - spread([(0.02_wp * sin(0.1_wp * k), k=1, nlev)], 1, ncol))
  mean_omega = 0
  do round = 1, rounds
    times = [timed(0), timed(stocaf_as_closure), timed(stocaf_for_ensembles)]
    print *, times
  end do

contains

  real(real64) function timed(mode)
    integer, intent(in) :: mode  ! 0 for the bare calls
    type(stocaf_weather) :: weather
    type(stocaf_drawn) :: drawn(ncol)
    real(wp) :: caf(ncol), factor(ncol)
    real(real64) :: time
    integer(int64) :: start, finish, rate
    integer :: b, stat(2)
    character(len=256) :: errmsg

    time = 43200.0_real64 * round
    stat = 0
    call system_clock(start, rate)
    if (mode == 0) weather = stocaf_weather_at(time, 1)
    do b = 1, blocks
      if (mode == 0) then
        call stocaf_sample(weather, dt, at_level(:, b), lat(:, b), lon(:, b), area(:, b), &
                           mean_omega(:, b), caf, factor)
        s(:, b) = stocaf_safe_factor(factor, q_before, q_after)
      else
        call stocaf_draw(stocaf_coupling(mode), time, dt, lat(:, b), lon(:, b), area(:, b), omega, &
                         pressure, mean_omega(:, b), drawn, stat(1), errmsg)
        call stocaf_scaling(drawn, q_before, q_after, s(:, b), stat(2), errmsg, flux(:, b), &
                            rho(:, b))
      end if
    end do
    call system_clock(finish)
    if (any(stat /= 0) .or. maxval(s) <= minval(s)) error stop "the calls did no work"
    timed = 1.0e9_real64 * (finish - start) / rate / size(s)
  end function timed

end program host_timing
