!> A toy host: a tropical band under a SYNTHETIC travelling wave, closed with the built-in table.
program demo
  use, intrinsic :: iso_fortran_env, only: int64, wp => real64
  use stocaf, only: stocaf_closure, stocaf_copula, stocaf_cpu_path, stocaf_init, &
                    stocaf_instantaneous, stocaf_markov, stocaf_mass_flux, stocaf_multiscale, &
                    stocaf_source_chain, stocaf_source_tail, stocaf_state_size, stocaf_step
  implicit none (type, external)

  integer, parameter :: nlon = 192, nlat = 24, ncol = nlon * nlat, days = 10
  real(wp), parameter :: dt = 1200.0_wp, day = 86400.0_wp, rho = 1.1_wp
  real(wp), parameter :: pi = acos(-1.0_wp)

  print "(a, i0, a, i0, a, i0, a)", "SYNTHETIC forcing: a wave in omega over ", nlon, " x ", nlat, &
    " columns, ", days, " days in 20-minute steps."
  print "(a)", "Table: darwin-caf, from Darwin radar observations. rho = 1.1 kg m-3, w = 1 m/s."
  print "(/, 23x, a)", "CAF                     mass flux [kg m-2 s-1]      share from"
  print "(a)", "model             mean  std dev      max        mean       max     chain     tail"
  call run("multiscale", stocaf_multiscale)
  call run("instantaneous", stocaf_instantaneous)
  call run("markov", stocaf_markov)
  call run("copula", stocaf_copula)

contains

  subroutine run(name, model)
    character(len=*), intent(in) :: name
    integer, intent(in) :: model
    type(stocaf_closure) :: closure
    real(wp), allocatable :: state(:, :), caf(:), flux(:), lat(:), lon(:), area(:)
    real(wp) :: time, sums(5), most(2)
    integer :: ids(ncol), source(ncol), j, step, stat
    character(len=256) :: errmsg

    call stocaf_init(closure, model=model, seed=1_int64, stat=stat, errmsg=errmsg)
    if (stat /= 0) error stop trim(errmsg)
    allocate (state(ncol, stocaf_state_size), caf(ncol), flux(ncol), source=0.0_wp)
    ids = [(j, j=1, ncol)]
    lon = 360.0_wp / nlon * mod(ids - 1, nlon)
    lat = 360.0_wp / nlon * ((ids - 1) / nlon - (nlat - 1) / 2.0_wp)
    area = (2 * pi * 6.371e6_wp / nlon)**2 * cos(lat * pi / 180)
    sums = 0.0_wp
    most = 0.0_wp
    do step = 1, nint(days * day / dt)
      time = step * dt
      call stocaf_step(closure, time, dt, ids, omega(ids, time), state, caf, stat, errmsg, &
                       source=source, latitude_deg=lat, longitude_deg=lon, area=area)
      if (stat /= 0) error stop trim(errmsg)
      flux = stocaf_mass_flux(caf, rho)
      sums = sums + [sum(caf), sum(caf**2), sum(flux), &
                     real([count(source == stocaf_source_chain), &
                           count(source == stocaf_source_tail)], wp)]
      most = max(most, [maxval(caf), maxval(flux)])
    end do
    sums = sums / (ncol * days * day / dt)
    print "(a, t14, 3f9.4, f12.4, f10.4, f9.1, '%', f8.1, '%')", name, sums(1), &
      sqrt(sums(2) - sums(1)**2), most(1), sums(3), most(2), 100 * sums(4:5)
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

end program demo
