!> A host with (lon, lat, lev) arrays on sigma levels and no omega. Its flow and its own closure are
!> SYNTHETIC. Every line that coupling adds ends in "! +".
!>
!>   gfortran $(stocaf config --fortran-source) 08_sigma_host.f90 $(stocaf config --libs)
!>
!> The scheme keeps its own flux for three days, and then takes the bounded closure in the tropics.
program sigma_host
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_interpolate_omega, stocaf_mass_flux, &  ! +
                    stocaf_multiscale, stocaf_omega_from_sigma, stocaf_self_test, stocaf_step  ! +
  implicit none

  integer, parameter :: nx = 96, ny = 48, nz = 8, steps = 216
  real(wp), parameter :: pi = acos(-1.0_wp), g = 9.81_wp, dt = 2400.0_wp
  real(wp), parameter :: sigma(nz) = [real(wp) :: 25, 95, 200, 340, 510, 685, 835, 950] / 1000
  real(wp), dimension(nx, ny) :: lon, lat, area, ps, flux
  real(wp), dimension(nx, ny, nz) :: sigma_dot, dlnps_dt
  real(wp) :: total(2) = 0
  integer :: number(nx, ny), step, i, j, k
  type(stocaf_closure) :: closure  ! +
  real(wp) :: state(nx, ny, 4) = 0, omega(nx, ny, nz), at_500(nx, ny), caf(nx, ny)  ! +
  character(len=200) :: errmsg  ! +
  integer :: stat  ! +

  call make_grid()
  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"  ! +
  call stocaf_init(closure, stocaf_multiscale, 1, stat, errmsg, omega_average=86400.0)  ! +
  do step = 1, steps
    call dynamics(step * dt)
    omega = stocaf_omega_from_sigma(spread(spread(sigma, 1, ny), 1, nx), sigma_dot, &  ! +
                                    spread(ps, 3, nz), dlnps_dt)  ! +
    call stocaf_interpolate_omega(closure, omega, sigma, ps, at_500, stat, errmsg)  ! +
    call stocaf_step(closure, step * dt, dt, number, at_500, state, caf, stat, errmsg, &  ! +
                     latitude_deg=lat, longitude_deg=lon, area=area)  ! +
    if (stat /= 0) print "(a)", trim(errmsg)  ! +
    if (stat /= 0) error stop 1  ! +
    call convection(step > steps / 2)
    k = 1 + (2 * step - 1) / steps
    total(k) = total(k) + sum(flux, abs(lat) < 30) / count(abs(lat) < 30) / (steps / 2)
  end do
  print "(a)", "SYNTHETIC host."
  print "(a, 2f9.5)", "Mean tropical flux [kg m-2 s-1], the host's own and then stocaf's:", total

contains

  !> Like every real scheme, it finds its own trigger and cloud base.
  subroutine convection(active)
    logical, intent(in) :: active
    real(wp) :: rho, limit
    real(wp) :: least  ! +

    flux = 0
    do j = 1, ny
      do i = 1, nx
        if (sigma_dot(i, j, 7) > 0) cycle
        rho = 0.9_wp * ps(i, j) / (287 * 293)
        limit = 0.1_wp * ps(i, j) / (g * 2 * dt)  ! a leapfrog's tendencies act over 2 dt
        flux(i, j) = min(-3.0e4_wp * sigma_dot(i, j, 7), limit)
        if (abs(lat(i, j)) > 30 .or. .not. active) cycle  ! +
        least = min(0.1_wp + max(-at_500(i, j), 0.0_wp), 1.0_wp) * flux(i, j)  ! +
        flux(i, j) = max(stocaf_mass_flux(caf(i, j), rho, limit=min(3 * flux(i, j), limit)), &  ! +
                         least)  ! +
      end do
    end do
  end subroutine convection

  subroutine make_grid()
    lon = spread([(360.0_wp * i / nx, i=1, nx)], 2, ny)
    lat = spread([(180 * (j - 0.5_wp) / ny - 90, j=1, ny)], 1, nx)
    area = 6.371e6_wp**2 * (2 * pi / nx) * (pi / ny) * cos(lat * pi / 180)
    number = reshape([(i, i=1, nx * ny)], [nx, ny])
  end subroutine make_grid

  !> A wave that moves east along the equator.
  subroutine dynamics(time)
    real(wp), intent(in) :: time
    real(wp) :: phase(nx, ny)

    phase = 3 * lon * pi / 180 - time / 1.0e5_wp
    ps = 1.0e5_wp + 300 * cos(phase)
    do k = 1, nz
      sigma_dot(:, :, k) = -2.0e-6_wp * sin(pi * sigma(k)) * sin(phase) * exp(-(lat / 20)**2)
      dlnps_dt(:, :, k) = 3.0e-3_wp * sin(phase) / ps
    end do
  end subroutine dynamics

end program sigma_host
