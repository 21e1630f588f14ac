!> One step through stocaf_host, with the settings in settings.nml and the arrays in in.bin. Each
!> array comes with its shape, so that a test can make any slip. An array of no columns is absent.
!> A block size of -1 asks for the calls with one column, in a loop that a GPU could run.
program host_step
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use precision, only: wp
  use stocaf_host, only: stocaf_closed_flux, stocaf_coupling, stocaf_draw, stocaf_drawn, &
                         stocaf_scaling, stocaf_start, stocaf_weather, stocaf_weather_for
  implicit none (type, external)

  type(stocaf_coupling) :: coupling
  type(stocaf_weather) :: weather
  type(stocaf_drawn), allocatable :: drawn(:)
  real(wp), allocatable, dimension(:) :: lat, lon, area, mean_omega, own_flux, rho, s, flux
  real(wp), allocatable, dimension(:, :) :: omega, pressure, q_before, q_after
  real(real64) :: time
  real(wp) :: dt
  integer(int32) :: ncol, block_size
  integer, allocatable :: bound(:), stats(:, :)
  integer :: unit, stat(3), first, last
  character(len=256) :: errmsg(3)
  namelist /settings/ coupling

  open (newunit=unit, file="settings.nml", action="read")
  read (unit, nml=settings)
  open (newunit=unit, file="in.bin", access="stream", action="read")
  read (unit) time, dt, ncol, block_size
  call get_row(lat)
  call get_row(lon)
  call get_row(area)
  call get_row(mean_omega)
  call get_row(own_flux)
  call get_row(rho)
  call get(omega)
  call get(pressure)
  call get(q_before)
  call get(q_after)
  allocate (drawn(ncol), s(ncol), bound(ncol))

  call stocaf_start(coupling, stat(1), errmsg(1))
  stat(2:) = 0
  errmsg(2:) = ""
  if (block_size > 0) then
    !$omp parallel do private(last) firstprivate(stat) schedule(dynamic)
    do first = 1, ncol, block_size
      last = min(first + block_size - 1, ncol)
      call stocaf_draw(coupling, time, dt, lat(first:last), lon(first:last), area(first:last), &
                       omega(first:last, :), pressure(first:last, :), mean_omega(first:last), &
                       drawn(first:last), stat(2))
      call stocaf_scaling(drawn(first:last), q_before(first:last, :), q_after(first:last, :), &
                          s(first:last), stat(3), own_flux=own_flux(first:last), &
                          rho=rho(first:last), bound=bound(first:last))
    end do
  else if (block_size < 0) then
    weather = stocaf_weather_for(coupling, time)
    allocate (stats(ncol, 2))
    !$acc parallel loop copyin(coupling, weather)
    do first = 1, ncol
      call stocaf_draw(coupling, weather, dt, lat(first), lon(first), area(first), &
                       omega(first, :), pressure(first, :), mean_omega(first), drawn(first), &
                       stats(first, 1))
    end do
    !$omp target teams distribute parallel do
    do first = 1, ncol
      call stocaf_scaling(drawn(first), q_before(first, :), q_after(first, :), s(first), &
                          stats(first, 2), own_flux(first), rho(first), bound(first))
    end do
    stat(2:) = maxval(stats, 1)
  else
    if (allocated(pressure)) then
      call stocaf_draw(coupling, time, dt, lat, lon, area, omega, pressure, mean_omega, drawn, &
                       stat(2), errmsg(2))
    else
      call stocaf_draw(coupling, time, dt, lat, lon, area, omega(:, 1), mean_omega, drawn, &
                       stat(2), errmsg(2))
    end if
    call stocaf_scaling(drawn, q_before, q_after, s, stat(3), errmsg(3), own_flux, rho, bound)
  end if
  flux = 0 * s
  if (allocated(own_flux) .and. allocated(rho)) then
    if (size(own_flux) == ncol .and. size(rho) == ncol) then
      flux = stocaf_closed_flux(drawn, own_flux, rho)
    end if
  end if

  print "(i0, 1x, a)", (stat(first), trim(errmsg(first)), first=1, 3)
  open (newunit=unit, file="out.bin", access="stream", action="write", status="replace")
  write (unit) real(drawn%caf, wp), real(drawn%factor, wp), real(drawn%omega, wp), s, flux, &
    real(bound, wp), mean_omega

contains

  subroutine get(array)
    real(wp), allocatable, intent(out) :: array(:, :)
    integer(int32) :: extents(2)

    read (unit) extents
    if (extents(1) == 0) return
    allocate (array(extents(1), extents(2)))
    read (unit) array
  end subroutine get

  subroutine get_row(row)
    real(wp), allocatable, intent(out) :: row(:)
    real(wp), allocatable :: array(:, :)

    call get(array)
    if (allocated(array)) row = array(:, 1)
  end subroutine get_row

end program host_step
