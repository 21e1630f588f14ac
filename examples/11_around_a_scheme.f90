!> The coupling for ensembles, around a convection scheme that is not edited and has no mass flux.
!> The columns and their forcing are SYNTHETIC. Every line that coupling adds ends in "! +".
!> docs/how-to/ensemble.md has the command that builds this program.
program around_a_scheme
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf_host, only: stocaf_coupling, stocaf_draw, stocaf_drawn, stocaf_for_ensembles, &  ! +
                         stocaf_scaling, stocaf_start  ! +
  implicit none

  integer, parameter :: ncol = 36, nlev = 8, steps = 4320
  real(wp), parameter :: dt = 600                          ! s, so that the run lasts 30 days
  real(wp), parameter :: mass = 1000                       ! of a layer, in kg m-2
  real(wp), parameter :: heat_per_water = 2.5e6_wp / 1004  ! L / cp, in K
  real(wp), parameter :: q_reference(nlev) = [16, 12, 9, 6, 4, 2, 1, 1] / 1000.0_wp  ! kg/kg
  real(wp), parameter :: lat(ncol) = 5, area(ncol) = 25.0e3_wp**2                    ! degrees, m2

  print "(a)", "36 SYNTHETIC columns of 25 km, for 30 days. Rain is in mm/day."
  print "(a)", "  strength   mean rain   its spread   error in water, mm"
  call integrate(strength=0.0_wp)
  call integrate(strength=1.0_wp)

contains

  subroutine integrate(strength)
    real(wp), intent(in) :: strength  ! from 0, which gives the host's own bits, to 1
    type(stocaf_coupling) :: coupling  ! +
    type(stocaf_drawn) :: drawn(ncol)  ! +
    real(wp) :: mean_omega(ncol), s(ncol), t_before(ncol, nlev), q_before(ncol, nlev)  ! +
    character(len=256) :: errmsg  ! +
    integer :: stat  ! +
    real(wp), dimension(ncol, nlev) :: t, q, source
    real(wp), dimension(ncol) :: lon, omega, rain, budget
    real(wp) :: mean, square
    integer :: step, j

    lon = [(10 * j, j=1, ncol)]
    t = 280
    q = spread(q_reference, 1, ncol)
    budget = mass * sum(q, 2)
    mean = 0
    square = 0
    coupling = stocaf_coupling(stocaf_for_ensembles, seed=1, member=0, strength=strength)  ! +
    call stocaf_start(coupling, stat, errmsg)  ! +
    if (stat /= 0) error stop "stocaf could not start"  ! +
    mean_omega = 0  ! +
    do step = 1, steps
      ! The host's dynamics: a wave of ascent at 500 hPa, in Pa/s, moistens and cools the columns.
      omega = -0.1_wp + 0.08_wp * sin(step * dt / 86400 + lon / 57.3_wp)
      source = dt * spread(-omega / 5.0e4_wp, 2, nlev) * spread(q_reference, 1, ncol)
      q = q + source
      t = t - heat_per_water * source

      call stocaf_draw(coupling, step * dt, dt, lat, lon, area, omega, mean_omega, drawn, &  ! +
                       stat, errmsg)  ! +
      if (stat /= 0) print "(a)", trim(errmsg)  ! +
      t_before = t  ! +
      q_before = q  ! +
      call adjust(t, q, rain)
      call stocaf_scaling(drawn, q_before, q, s, stat, errmsg)  ! +
      if (stat /= 0) print "(a)", trim(errmsg)  ! +
      t = t + spread(s - 1, 2, nlev) * (t - t_before)  ! +
      q = q + spread(s - 1, 2, nlev) * (q - q_before)  ! +
      rain = s * rain  ! +

      budget = budget + mass * sum(source, 2) - rain
      mean = mean + sum(rain * 86400 / dt) / (ncol * steps)
      square = square + sum((rain * 86400 / dt)**2) / (ncol * steps)
    end do
    print "(f10.1, f12.2, f13.2, es21.1)", strength, mean, sqrt(square - mean**2), &
      maxval(abs(budget - mass * sum(q, 2)))
  end subroutine integrate

  !> The host's convection, in the manner of Betts and Miller. It relaxes a moist column toward a
  !> reference profile, and the water that this removes falls as rain and heats the air.
  pure subroutine adjust(t, q, rain)
    real(wp), intent(inout) :: t(:, :), q(:, :)  ! K and kg/kg
    real(wp), intent(out) :: rain(:)             ! mm in this step
    real(wp), parameter :: relaxation_time = 4 * 3600  ! s
    real(wp) :: drying(nlev)
    integer :: j

    do j = 1, size(rain)
      drying = max(q(j, :) - q_reference, 0.0_wp) * (dt / relaxation_time)
      q(j, :) = q(j, :) - drying
      t(j, :) = t(j, :) + heat_per_water * drying
      rain(j) = mass * sum(drying)
    end do
  end subroutine adjust

end program around_a_scheme
