!> The bounded closure around a real convection scheme, Emanuel's, which is not edited. The columns
!> and their forcing are SYNTHETIC. build.sh fetches the scheme, and builds this program.
!>
!> The columns run without stocaf, then with a strength of 0, and then with the closure.
program column
  use, intrinsic :: iso_fortran_env, only: int64, wp => real64
  use emanuel, only: cl, convect, cpd, cpv, lv0, rd
  use stocaf_host, only: stocaf_as_closure, stocaf_at_dry_limit, stocaf_coupling, stocaf_draw, &
                         stocaf_drawn, stocaf_scaling, stocaf_start, stocaf_unbounded
  implicit none

  integer, parameter :: ncol = 6, nlev = 24, steps = 20 * 144
  real(wp), parameter :: dt = 600, day = 86400, pi = acos(-1.0_wp)  ! s
  real(wp), parameter :: lat(ncol) = -12, area(ncol) = 200.0e3_wp**2  ! degrees and m2
  real(wp), parameter :: mass = 4000 / 9.8_wp                         ! of a layer, in kg m-2
  real(wp) :: lon(ncol), half(nlev + 1), p(nlev), t0(nlev), q0(nlev)  ! degrees, hPa, K and kg/kg
  integer :: k

  lon = [(60 * k, k=1, ncol)]
  half = [(1010 - 40 * k, k=0, nlev)]
  p = (half(:nlev) + half(2:)) / 2
  t0 = max(301 * (max(p, 950.0_wp) / 1000)**0.286_wp * (min(p, 950.0_wp) / 950)**0.18_wp, 200.0_wp)
  q0 = merge(0.0185_wp, 0.75e-3_wp * p * saturation(t0, p), p > 950)

  print "(a)", "Six SYNTHETIC columns, for 20 days. Rain is in mm/day. The errors in the scheme's"
  print "(a)", "budgets are shares of its rain. The bits are a checksum of the last state."
  print "(/, a)", "             mean rain  its spread  water error  energy error              bits"
  call integrate("no stocaf")
  call integrate("strength 0", stocaf_coupling(stocaf_as_closure, seed=1, strength=0))
  call integrate("closure", stocaf_coupling(stocaf_as_closure, seed=1))

contains

  subroutine integrate(name, coupling)
    character(len=*), intent(in) :: name
    type(stocaf_coupling), intent(in), optional :: coupling
    type(stocaf_drawn) :: drawn(ncol)
    real(wp), dimension(ncol, nlev) :: t, q, omega, dtdt, dqdt
    real(wp), dimension(ncol) :: flux, rho, rain, s
    real(wp) :: mean_omega(ncol)  ! stocaf's state: 0 at first, and part of the restart file
    real(wp) :: sums(4)
    integer :: bound(ncol), counts(stocaf_unbounded:stocaf_at_dry_limit), step, stat, j
    character(len=256) :: errmsg

    if (present(coupling)) then
      call stocaf_start(coupling, stat, errmsg)
      if (stat /= 0) call fail(errmsg)
    end if
    t = spread(t0, 1, ncol)
    q = spread(q0, 1, ncol)
    flux = 0
    mean_omega = 0
    sums = 0
    counts = 0
    do step = 1, steps
      call dynamics(step * dt, t, q, omega)
      call convection(t, q, flux, rho, dtdt, dqdt, rain)

      if (present(coupling)) then
        call stocaf_draw(coupling, step * dt, dt, lat, lon, area, omega, spread(100 * p, 1, ncol), &
                         mean_omega, drawn, stat, errmsg)
        if (stat /= 0) call fail(errmsg)
        call stocaf_scaling(drawn, q, q + dt * dqdt, s, stat, errmsg, own_flux=flux, rho=rho, &
                            bound=bound)
        if (stat /= 0) call fail(errmsg)
        ! The scheme remembers flux from step to step, so flux itself is not scaled.
        dtdt = spread(s, 2, nlev) * dtdt
        dqdt = spread(s, 2, nlev) * dqdt
        rain = s * rain
        counts = counts + [(count(bound == j), j=stocaf_unbounded, stocaf_at_dry_limit)]
      end if

      sums = sums + [sum(rain), sum(rain**2), errors(t, q, dtdt, dqdt, rain)]
      t = t + dt * dtdt
      q = q + dt * dqdt
    end do

    sums = sums / (ncol * steps)
    print "(a, t11, 2f12.2, es13.1, es14.1, z18)", name, sums(1), sqrt(sums(2) - sums(1)**2), &
      sums(3:) / sums(1), iparity(transfer([t, q], [0_int64]))
    if (sum(counts) == 0) return
    print "(/, a)", "Of the convecting columns, in %:  CAF * rho * w    floor      cap  dry limit"
    print "(t39, 3f9.1, f11.1)", 100.0_wp * counts / sum(counts)
  end subroutine integrate

  !> A wave of ascent, in Pa/s, cools and moistens the columns. They relax to their first state,
  !> fastest near the sea.
  subroutine dynamics(time, t, q, omega)
    real(wp), intent(in) :: time
    real(wp), intent(inout) :: t(:, :), q(:, :)
    real(wp), intent(out) :: omega(:, :)
    real(wp) :: rate(nlev)
    integer :: j

    rate = merge(8, 1, p > 950) / day
    do j = 1, ncol
      omega(j, :) = -(0.06_wp + 0.09_wp * sin(2 * pi * (time / (4 * day) - lon(j) / 360))) * &
                    sin(pi * (1010 - p) / 960)
      t(j, :) = t(j, :) + dt * (5.0e-4_wp * omega(j, :) + rate * (t0 - t(j, :)))
      q(j, :) = q(j, :) + dt * (-4.0e-5_wp * omega(j, :) * q(j, :) + rate * (q0 - q(j, :)))
      q(j, :) = min(max(q(j, :), 1.0e-8_wp), saturation(t(j, :), p))
    end do
  end subroutine dynamics

  !> The host's call of Emanuel's scheme, which takes one column, with its pressures in hPa.
  subroutine convection(t, q, flux, rho, dtdt, dqdt, rain)
    real(wp), intent(inout) :: t(:, :), q(:, :)
    real(wp), intent(inout) :: flux(:)  ! the scheme's own, at cloud base, in kg m-2 s-1
    real(wp), intent(out) :: rho(:)     ! kg m-3, at 950 hPa, which is near cloud base
    real(wp), intent(out) :: dtdt(:, :), dqdt(:, :), rain(:)  ! K/s, 1/s and mm/day
    real(wp) :: qs(nlev), unused(nlev, 6), spare(4)
    integer :: flag, j

    do j = 1, ncol
      qs = saturation(t(j, :), p)
      unused = 0
      call convect(t(j, :), q(j, :), qs, unused(:, 1), unused(:, 2), p, half, nlev, nlev - 2, 1, &
                   dt, flag, dtdt(j, :), dqdt(j, :), unused(:, 3), unused(:, 4), rain(j), &
                   spare(1), spare(2), spare(3), flux(j), spare(4), unused(:, 5), unused(:, 6))
    end do
    rho = 100 * p(2) / (rd * t(:, 2))
  end subroutine convection

  !> The errors in the budgets of water and of moist enthalpy, with the scheme's own constants. Both
  !> are in mm/day of water, and summed over the columns.
  function errors(t, q, dtdt, dqdt, rain)
    real(wp), intent(in) :: t(:, :), q(:, :), dtdt(:, :), dqdt(:, :), rain(:)
    real(wp) :: errors(2), enthalpy(ncol)

    enthalpy = sum((cpd + (cpv - cpd) * q) * dtdt + (lv0 - (cl - cpv) * (t - 273.15_wp)) * dqdt, 2)
    errors = [sum(abs(day * mass * sum(dqdt, 2) + rain)), sum(abs(day * mass * enthalpy)) / lv0]
  end function errors

  elemental real(wp) function saturation(t, pressure)
    real(wp), intent(in) :: t, pressure

    saturation = 0.622_wp * 6.11_wp * exp(17.67_wp * (t - 273.15_wp) / (t - 29.65_wp)) / pressure
  end function saturation

  subroutine fail(message)
    character(len=*), intent(in) :: message

    print "(a)", trim(message)
    error stop 1
  end subroutine fail

end program column
