!> A toy host with a SYNTHETIC travelling wave and closure, coupled in both ways to darwin-caf.
program demo
  use, intrinsic :: iso_fortran_env, only: int64, wp => real64
  use stocaf, only: stocaf_closure, stocaf_copula, stocaf_cpu_path, stocaf_init, &
                    stocaf_instantaneous, stocaf_markov, stocaf_mass_flux, stocaf_multiscale, &
                    stocaf_self_test, stocaf_state_size, stocaf_step
  implicit none

  integer, parameter :: nlon = 192, nlat = 24, ncol = nlon * nlat, days = 10
  real(wp), parameter :: dt = 1200.0_wp, day = 86400.0_wp, rho = 1.1_wp, w = 1.0_wp
  real(wp), parameter :: limit = 5000 / (9.81_wp * dt)  ! the mass of a 50 hPa layer, per step
  real(wp), parameter :: pi = acos(-1.0_wp)

  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  print "(a, i0, a, i0, a, i0, a)", "SYNTHETIC forcing: a wave in omega over ", nlon, " x ", nlat, &
    " columns, ", days, " days in 20-minute steps."
  print "(a)", "Table: darwin-caf, from Darwin radar observations. rho = 1.1 kg m-3, w = 1 m/s."
  print "(/, t38, a)", "mass flux [kg m-2 s-1]"
  print "(a)", "coupling        model               mean  std dev      max   zeros  mean CAF"
  call run("own closure", "", stocaf_multiscale)
  call run("own * factor", "multiscale", stocaf_multiscale)
  call run("CAF * rho * w", "multiscale", stocaf_multiscale)
  call run("CAF * rho * w", "instantaneous", stocaf_instantaneous)
  call run("CAF * rho * w", "markov", stocaf_markov)
  call run("CAF * rho * w", "copula", stocaf_copula)

contains

  subroutine run(coupling, name, model)
    character(len=*), intent(in) :: coupling, name
    integer, intent(in) :: model
    type(stocaf_closure) :: closure
    real(wp), allocatable :: state(:, :), caf(:), factor(:), flux(:), lat(:), lon(:), area(:)
    real(wp), allocatable :: omega500(:)
    real(wp) :: time, sums(4), most
    integer :: ids(ncol), j, step, stat
    character(len=256) :: errmsg

    call stocaf_init(closure, model=model, seed=1_int64, stat=stat, errmsg=errmsg)
    if (stat /= 0) call fail(errmsg)
    allocate (state(ncol, stocaf_state_size), caf(ncol), flux(ncol), source=0.0_wp)
    if (coupling == "own * factor") allocate (factor(ncol))  ! unallocated, it counts as absent
    ids = [(j, j=1, ncol)]
    lon = 360.0_wp / nlon * mod(ids - 1, nlon)
    lat = 360.0_wp / nlon * ((ids - 1) / nlon - (nlat - 1) / 2.0_wp)
    area = (2 * pi * 6.371e6_wp / nlon)**2 * cos(lat * pi / 180)
    sums = 0.0_wp
    most = 0.0_wp
    do step = 1, nint(days * day / dt)
      time = step * dt
      omega500 = omega(ids, time)
      call stocaf_step(closure, time, dt, ids, omega500, state, caf, stat, errmsg, &
                       latitude_deg=lat, longitude_deg=lon, area=area, factor=factor)
      if (stat /= 0) call fail(errmsg)

      flux = 0.003_wp + 0.12_wp * max(-omega500, 0.0_wp)  ! the host's own closure
      if (coupling == "own * factor") flux = min(flux * factor, limit)
      if (coupling == "CAF * rho * w") flux = stocaf_mass_flux(caf, rho, w, limit)

      sums = sums + [sum(flux), sum(flux**2), real(count(flux <= 0), wp), sum(caf)]
      most = max(most, maxval(flux))
    end do
    sums = sums / (ncol * days * day / dt)
    write (*, "(a, t17, a, t32, 3f9.4, f7.1, '%')", advance="no") coupling, name, sums(1), &
      sqrt(sums(2) - sums(1)**2), most, 100 * sums(3)
    if (name /= "") write (*, "(f10.4)", advance="no") sums(4)
    print *
    if (model == stocaf_copula) print "(/, 2a)", "CPU path: ", trim(stocaf_cpu_path(closure))
  end subroutine run

  !> Pa/s: narrow crests of ascent that move east along the equator, with weak descent between.
  elemental real(wp) function omega(id, time)
    integer, intent(in) :: id
    real(wp), intent(in) :: time
    real(wp) :: x, y

    x = 2 * pi * mod(id - 1, nlon) / nlon
    y = (id - 0.5_wp * ncol) / (0.3_wp * ncol)
    omega = 0.05_wp - 0.65_wp * exp(-y**2) * sin(2 * x - 2 * pi * time / (8 * day))**8
  end function omega

  subroutine fail(message)
    character(len=*), intent(in) :: message

    print "(a)", trim(message)
    error stop 1
  end subroutine fail

end program demo
