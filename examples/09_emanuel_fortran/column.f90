!> Emanuel's scheme in one SYNTHETIC tropical column, with no Python in the run. See build.sh.
!>
!> The column runs three times: with the scheme's own closure, with that closure times the factor,
!> and with CAF * rho * w, where w matches the mean flux of the first run. steps.txt has each step.
program column
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use coupling, only: asked, by_caf, by_factor, caf, carried, factor, own, passive, remembered, &
                      rho, w, way
  use emanuel, only: convect
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_multiscale, stocaf_self_test, &
                    stocaf_state_size, stocaf_step
  implicit none

  integer, parameter :: nz = 24, steps = 20 * 144
  real(wp), parameter :: dt = 600.0_wp, day = 86400.0_wp, pi = acos(-1.0_wp)
  type(stocaf_closure) :: closure
  real(wp) :: half(nz + 1), p(nz), t0(nz), q0(nz), means(3), matched_w
  character(len=200) :: errmsg
  integer :: stat, unit, k

  half = [(1010.0_wp - 40 * k, k=0, nz)]
  p = (half(:nz) + half(2:)) / 2
  t0 = max(301 * (max(p, 950.0_wp) / 1000)**0.286_wp * (min(p, 950.0_wp) / 950)**0.18_wp, 200.0_wp)
  q0 = merge(0.0185_wp, 0.75e-3_wp * p * saturation(t0, p), p > 950)
  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  call stocaf_init(closure, stocaf_multiscale, 1, stat, errmsg)
  if (stat /= 0) call fail(errmsg)
  open (newunit=unit, file="steps.txt", action="write", status="replace")
  write (unit, "(a)") "way time omega caf factor rho w remembered own asked carried rain"

  print "(a)", "SYNTHETIC column   w [m/s]   flux [kg m-2 s-1]   rain [mm/day]"
  way = passive
  call run()
  print "(a, t29, f18.5, f16.2)", "Emanuel's own", means(2:)
  matched_w = means(2) / means(1)
  way = by_factor
  call run()
  print "(a, t29, f18.5, f16.2)", "own * factor", means(2:)
  way = by_caf
  w = matched_w
  call run()
  print "(a, t17, f10.3, f20.5, f16.2)", "CAF * rho * w", w, means(2:)

contains

  subroutine run()
    real(wp) :: t(nz), q(nz), state(stocaf_state_size), time, omega, flux, rain
    real(wp) :: qs(nz), wind(nz, 2), tracer(nz, 2), tendency(nz, 4), spare(4), lifting(nz)
    integer :: step, flag

    t = t0
    q = q0
    wind = 0
    tracer = 0
    state = 0
    flux = 0
    means = 0
    do step = 1, steps
      time = step * dt
      omega = -0.06_wp - 0.09_wp * sin(2 * pi * time / (4 * day))
      call stocaf_step(closure, time, dt, 1, omega, state, caf, stat, errmsg, &
                       latitude_deg=-12.0_wp, longitude_deg=131.0_wp, area=1.0e10_wp, factor=factor)
      if (stat /= 0) call fail(errmsg)

      if (way == by_caf) flux = 0  ! given any flux, the scheme would skip its trigger
      remembered = 0
      own = 0
      asked = 0
      carried = 0
      rho = 0
      qs = saturation(t, p)
      call convect(t, q, qs, wind(:, 1), wind(:, 2), p, half, nz, nz - 2, 1, dt, flag, &
                   tendency(:, 1), tendency(:, 2), tendency(:, 3), tendency(:, 4), rain, spare(1), &
                   spare(2), spare(3), flux, spare(4), tracer(:, 1), tracer(:, 2))
      ! The scheme relaxes its flux from the one that it is given. It must get back its own, from
      ! before the factor, or the factors of successive steps would multiply each other.
      if (way == by_factor) flux = own
      means = means + [asked, carried, rain] / steps
      write (unit, "(i1, 11es25.16e3)") way, time, omega, caf, factor, rho, w, remembered, own, &
        asked, carried, rain

      ! Ascent cools and moistens. The column relaxes to its first state, fastest near the sea.
      lifting = -omega * sin(pi * (1010 - p) / 960)
      t = t + dt * (tendency(:, 1) - 5.0e-4_wp * lifting + (t0 - t) * merge(8, 1, p > 950) / day)
      q = q + dt * (tendency(:, 2) + 4.0e-5_wp * lifting * q + &
                    (q0 - q) * merge(8, 1, p > 950) / day)
      q = min(max(q, 1.0e-8_wp), saturation(t, p))
    end do
  end subroutine run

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
