!> The factor has the same bits in planes, rows, columns and strided sections, and is 1 on failure.
program factor_host
  use, intrinsic :: ieee_arithmetic, only: ieee_signaling_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use checks, only: check, places, same_bits
  use precision, only: wp
  use stocaf, only: stocaf_bad_argument, stocaf_closure, stocaf_copula, stocaf_free, stocaf_init, &
                    stocaf_invalid_columns, stocaf_multiscale, stocaf_not_initialised, stocaf_step
  implicit none (type, external)

  integer, parameter :: nx = 150, ny = 3
  real(real64), parameter :: time = 7200.0_real64
  type(stocaf_closure) :: closure
  real(wp), dimension(nx, ny) :: omega, lat, lon, area, caf, plain, factor, found
  real(wp) :: at(nx, ny, 3), state(nx, ny, 4, 5), halo(0:2 * nx, 0:ny + 1)
  integer :: ids(nx, ny), stat, i, j
  character(len=300) :: errmsg

  ids = reshape([(j, j=1, nx * ny)], [nx, ny])
  at = reshape(places(nx * ny), shape(at))
  lat = at(:, :, 1)
  lon = at(:, :, 2)
  area = at(:, :, 3)
  omega = 0.1_wp - 0.01_wp * modulo(31 * ids, 100)
  omega(5, 2) = ieee_value(1.0_wp, ieee_signaling_nan)
  state = 0.0_wp
  call stocaf_init(closure, stocaf_multiscale, 5, stat)

  call stocaf_step(closure, time, 600, ids, omega, state(:, :, :, 1), plain, stat, &
                   latitude_deg=lat, longitude_deg=lon, area=area)
  call plane(state(:, :, :, 2), factor)
  call check(stat == stocaf_invalid_columns .and. index(errmsg, "factor of 1") > 0, errmsg)
  call check(same_bits(factor(5, 2), 1.0_wp), "an invalid column")
  call check(count(factor > 1.1_wp) > 20 .and. count(factor < 0.9_wp) > 20, "it varies")
  call check(all(same_bits(caf, plain)), "CAF is as without the factor")

  do j = 1, ny
    call stocaf_step(closure, time, 600, ids(:, j), omega(:, j), state(:, j, :, 3), caf(:, j), &
                     stat, triggered=mod(ids(:, j), 2) == 0, latitude_deg=lat(:, j), &
                     longitude_deg=lon(:, j), area=area(:, j), factor=found(:, j))
  end do
  call check(all(same_bits(found, factor)), "rows, of which half do not trigger")
  found = -7.0_wp
  do j = 1, ny
    do i = 1, nx
      call stocaf_step(closure, time, 600, int(ids(i, j), int64), omega(i, j), state(i, j, :, 4), &
                       caf(i, j), stat, latitude_deg=lat(i, j), longitude_deg=lon(i, j), &
                       area=area(i, j), factor=found(i, j))
    end do
  end do
  call check(all(same_bits(found, factor)), "single columns")
  halo = -7.0_wp
  call plane(state(:, :, :, 5), halo(1::2, ny:1:-1))
  call check(all(same_bits(halo(1::2, ny:1:-1), factor)), "a strided section")
  call check(count(same_bits(halo, -7.0_wp)) == size(halo) - nx * ny, "its halo")
  call check(all(same_bits(state, spread(state(:, :, :, 1), 4, 5))), "the states")

  call refused(found(2:, :), stocaf_bad_argument, "factor has 149")
  call stocaf_init(closure, stocaf_copula, 5, stat)
  call refused(found, stocaf_bad_argument, "only stocaf_multiscale gives a factor")
  call stocaf_free(closure)
  call refused(found, stocaf_not_initialised, "not initialised")
  print "(a)", "ok"

contains

  subroutine plane(own_state, own_factor)
    real(wp), intent(inout) :: own_state(:, :, :), own_factor(:, :)

    call stocaf_step(closure, time, 600, ids, omega, own_state, caf, stat, errmsg, &
                     latitude_deg=lat, longitude_deg=lon, area=area, factor=own_factor)
  end subroutine plane

  subroutine refused(own_factor, status, cause)
    real(wp), intent(inout) :: own_factor(:, :)
    integer, intent(in) :: status
    character(len=*), intent(in) :: cause

    own_factor = -7.0_wp
    state = 0.0_wp
    call plane(state(:, :, :, 1), own_factor)
    call check(stat == status .and. index(errmsg, cause) > 0, cause)
    call check(all(same_bits(own_factor, 1.0_wp)) .and. all(same_bits(state, 0.0_wp)), cause)
  end subroutine refused

end program factor_host
