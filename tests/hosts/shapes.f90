!> Planes, rows and single columns must give the same bits, and literals must do beside any kind.
program shapes
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_signaling_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  use checks, only: check, models, places, same_bits
  use precision, only: wp
  use stocaf, only: stocaf_bad_argument, stocaf_closure, stocaf_init, stocaf_interpolate_omega, &
                    stocaf_invalid_columns, stocaf_mass_flux, stocaf_omega_from_sigma, &
                    stocaf_omega_from_w, stocaf_step
  implicit none (type, external)

  integer, parameter :: nx = 37, ny = 9
  real(wp), parameter :: sigma(3) = [0.25_wp, 0.625_wp, 0.875_wp]
  type(stocaf_closure) :: closure
  real(wp), dimension(nx, ny) :: ps, omega, expected
  real(wp) :: at(nx, ny, 3), profile(nx, ny, 3), p(nx, ny, 3), before(nx, ny, 4), after(nx, ny, 4)
  real(real64) :: time
  logical :: on(nx, ny)
  integer :: ids(nx, ny), sources(nx, ny), model, step, stat, i, j
  character(len=200) :: errmsg

  ids = reshape([(j, j=1, nx * ny)], [nx, ny])
  at = reshape(places(nx * ny), shape(at))
  ps = 1.0e5_wp - 64 * ids
  p = spread(ps, 3, 3) * spread(spread(sigma, 1, ny), 1, nx)
  do model = 1, models
    call stocaf_init(closure, model, 5, stat)
    after = 0.0_wp
    do step = 1, 12
      time = 2400.0_real64 * step
      do j = 1, 3
        profile(:, :, j) = 0.1_wp - 0.005_wp * modulo(ids * 31 + step * j, 100)
      end do
      profile(5, 4, :) = ieee_value(1.0_wp, ieee_signaling_nan)
      on = mod(ids + step, 7) > 0
      call stocaf_interpolate_omega(closure, profile, p, omega, stat)
      call interpolation()
      before = after
      call stocaf_step(closure, time, 2400.0_real64, ids, omega, after, expected, stat, errmsg, &
                       on, source=sources, latitude_deg=at(:, :, 1), longitude_deg=at(:, :, 2), &
                       area=at(:, :, 3))
      call check(stat == stocaf_invalid_columns .and. index(errmsg, "column_id 116") > 0, errmsg)
      call check(count(expected > 0) > nx * ny / 3, "the plane")
      call rows_and_columns()
      call within_a_halo()
    end do
  end do
  call stocaf_step(closure, time, 1, ids(:, 2:), omega, after, expected, stat, errmsg)
  call check(stat == stocaf_bad_argument .and. index(errmsg, "rows") > 0, "unequal planes")
  call stocaf_step(closure, time, 1, ids(:, :0), omega(:, :0), after(:, :0, :), expected(:, :0), &
                   stat, latitude_deg=ps(:, :0), longitude_deg=ps(:, :0), area=ps(:, :0))
  call check(stat == 0, "no rows")
  call by_hand()
  print "(a)", "ok"

contains

  subroutine interpolation()
    real(wp) :: found(nx, ny, 4)

    call stocaf_interpolate_omega(closure, profile, sigma, ps, found(:, :, 1), stat)
    do j = 1, ny
      call stocaf_interpolate_omega(closure, profile(:, j, :), p(:, j, :), found(:, j, 2), stat)
      do i = 1, nx
        call stocaf_interpolate_omega(closure, profile(i, j, :), p(i, j, :), found(i, j, 3), stat)
        call stocaf_interpolate_omega(closure, profile(i, j, 3:1:-1), sigma(3:1:-1), ps(i, j), &
                                      found(i, j, 4), stat)
      end do
    end do
    call check(all(same_bits(found, spread(omega, 3, 4))), "interpolation")
  end subroutine interpolation

  subroutine rows_and_columns()
    real(wp) :: state(nx, ny, 4, 2), caf(nx, ny, 2)
    integer :: source(nx, ny)

    state = spread(before, 4, 2)
    do j = 1, ny
      call stocaf_step(closure, time, 2400.0_real32, ids(:, j), omega(:, j), state(:, j, :, 1), &
                       caf(:, j, 1), stat, triggered=on(:, j), latitude_deg=at(:, j, 1), &
                       longitude_deg=at(:, j, 2), area=at(:, j, 3))
      do i = 1, nx
        call stocaf_step(closure, time, 2400, int(ids(i, j), int64), omega(i, j), &
                         state(i, j, :, 2), caf(i, j, 2), stat, triggered=on(i, j), &
                         source=source(i, j), latitude_deg=at(i, j, 1), &
                         longitude_deg=at(i, j, 2), area=at(i, j, 3))
      end do
    end do
    call check(all(same_bits(caf, spread(expected, 3, 2))) .and. all(source == sources), "values")
    call check(all(same_bits(state, spread(after, 4, 2))), "states")
  end subroutine rows_and_columns

  !> From north to south, too.
  subroutine within_a_halo()
    real(wp) :: state(0:nx + 1, 0:ny + 1, 4), caf(0:nx + 1, 0:ny + 1)

    state = -7.0_wp
    caf = -7.0_wp
    state(1:nx, ny:1:-1, :) = before
    call stocaf_step(closure, time, 2400, ids, omega, state(1:nx, ny:1:-1, :), caf(1:nx, ny:1:-1), &
                     stat, triggered=on, latitude_deg=at(:, :, 1), longitude_deg=at(:, :, 2), &
                     area=at(:, :, 3))
    call check(all(same_bits(caf(1:nx, ny:1:-1), expected)), "values within a halo")
    call check(all(same_bits(state(1:nx, ny:1:-1, :), after)), "state within a halo")
    call check(count(same_bits(state, -7.0_wp)) == 8 * (nx + ny + 2), "the halo")
  end subroutine within_a_halo

  subroutine by_hand()
    real(wp) :: odd(2)

    call check(same_bits(stocaf_mass_flux(0.125_wp, 1.25_wp, w=3.0_real32), 0.46875_wp), "w")
    call check(same_bits(stocaf_mass_flux(0.125_wp, 1.25_real32, limit=0.125_real32), 0.125_wp), &
               "rho and limit")
    call check(same_bits(stocaf_omega_from_w(0.25_wp, 0.5_wp), -9.80665_wp / 8), "from w")
    call check(same_bits(stocaf_omega_from_sigma(0.5_wp, -0.25_wp, 8.0e4_wp, 0.125_wp), &
                         -1.5e4_wp), "from sigma")
    odd = [-1.0_wp, ieee_value(1.0_wp, ieee_signaling_nan)]
    call check(all(ieee_is_nan(stocaf_omega_from_w(1.0_wp, odd))), "no density")
    call check(ieee_is_nan(stocaf_omega_from_sigma(0.5_wp, 0.0_wp, 1000.0_wp, 0.0_wp)), "hPa")
  end subroutine by_hand

end program shapes
