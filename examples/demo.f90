!> The bounded closure in a toy host that links libstocaf. The host's travelling wave and its own
!> closure are SYNTHETIC.
program demo
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf, only: stocaf_closure, stocaf_copula, stocaf_cpu_path, stocaf_domain_area, &
                    stocaf_init, stocaf_instantaneous, stocaf_markov, stocaf_mass_flux, &
                    stocaf_multiscale, stocaf_self_test, stocaf_state_size, stocaf_step
  implicit none

  integer, parameter :: nlon = 192, nlat = 20, ncol = nlon * nlat, days = 10
  real(wp), parameter :: dt = 1200.0_wp, day = 86400.0_wp, rho = 1.1_wp, w = 1.0_wp
  real(wp), parameter :: pi = acos(-1.0_wp)

  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  print "(a, i0, a, i0, a, i0, a)", "SYNTHETIC forcing: a wave in omega over ", nlon, " x ", nlat, &
    " tropical columns, ", days, " days in 20-minute steps."
  print "(a)", "Table: darwin-caf, from Darwin radar observations. rho = 1.1 kg m-3, w = 1 m/s."
  print "(a)", "The cloud-base mass flux is CAF * rho * w, between a floor and 3 times the host's."
  print "(/, t19, a, t52, a)", "flux [kg m-2 s-1]", "share of the time"
  print "(a)", "closure            mean  std dev      max   CAF*rho*w   floor     cap"
  call run("the host's own")
  call run("multiscale", stocaf_multiscale)
  call run("instantaneous", stocaf_instantaneous)
  call run("markov", stocaf_markov)
  call run("copula", stocaf_copula)

contains

  subroutine run(name, model)
    character(len=*), intent(in) :: name
    integer, intent(in), optional :: model  ! without one, the host keeps its own flux
    type(stocaf_closure) :: closure
    real(wp), allocatable :: state(:, :)
    real(wp), allocatable, dimension(:) :: lat, lon, area, weight
    real(wp), allocatable, dimension(:) :: omega500, caf, own_flux, least, flux
    real(wp) :: time, sums(4), most
    integer :: ids(ncol), j, step, stat
    character(len=256) :: errmsg

    if (present(model)) then
      call stocaf_init(closure, model, seed=1, stat=stat, errmsg=errmsg, omega_average=day)
      if (stat /= 0) call fail(errmsg)
    end if
    allocate (state(ncol, stocaf_state_size), caf(ncol), least(ncol), source=0.0_wp)
    ids = [(j, j=1, ncol)]
    lon = 360.0_wp / nlon * mod(ids - 1, nlon)
    lat = 360.0_wp / nlon * ((ids - 1) / nlon - (nlat - 1) / 2.0_wp)
    area = (2 * pi * 6.371e6_wp / nlon)**2 * cos(lat * pi / 180)
    weight = min(max((30 - abs(lat)) / 10, 0.0_wp), 1.0_wp)  ! the table knows only the tropics
    sums = 0.0_wp
    most = 0.0_wp
    do step = 1, nint(days * day / dt)
      time = step * dt
      omega500 = omega(ids, time)
      own_flux = 0.003_wp + 0.12_wp * max(-omega500, 0.0_wp)  ! the host's own closure
      flux = own_flux

      if (present(model)) then
        call stocaf_step(closure, time, dt, ids, omega500, state, caf, stat, errmsg, &
                         latitude_deg=lat, longitude_deg=lon, &
                         area=max(area, stocaf_domain_area(closure)))
        if (stat /= 0) call fail(errmsg)
        flux = own_flux + weight * (stocaf_mass_flux(caf, rho, w) - own_flux)
        least = max(0.75_wp - area / 2.0e11_wp, 0.1_wp)  ! a finer grid needs a higher floor
        least = min(least + max(-omega500, 0.0_wp), 1.0_wp) * own_flux
        flux = min(max(flux, least), 3 * own_flux)
      end if

      sums = sums + [sum(flux), sum(flux**2), &
                     real([count(flux <= least), count(flux >= 3 * own_flux)], wp)]
      most = max(most, maxval(flux))
    end do
    sums = sums / (ncol * days * day / dt)
    write (*, "(a, t15, 3f9.4)", advance="no") name, sums(1), sqrt(sums(2) - sums(1)**2), most
    if (present(model)) write (*, "(4x, 3(f7.1, '%'))", advance="no") &
      100 * [1 - sum(sums(3:)), sums(3:)]
    print *
    if (name == "copula") print "(/, 2a)", "CPU path: ", trim(stocaf_cpu_path(closure))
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
