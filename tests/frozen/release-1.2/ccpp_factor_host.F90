!> Calls stocaf_factor as a cap would. usage: host AREA. It prints the last CAF and factor.
!> With the preprocessor's RADIUS set, the scheme is CAM-SIMA's, and AREA is in steradians.
program ccpp_factor_host
  use, intrinsic :: ieee_arithmetic, only: ieee_signaling_nan, ieee_value
  use checks, only: check, same_bits
  use precision, only: wp
  use stocaf_factor, only: stocaf_factor_init, stocaf_factor_run
  implicit none (type, external)

  integer, parameter :: n = 300, nz = 5, first_step = 10000001
  real(wp) :: lat(n), lon(n), area(n), p(n, nz), omega(n, nz), strength, dt, nan
  real(wp), dimension(n, 3) :: mean, caf, factor
  character(len=512) :: errmsg
  integer :: errflg, step, j, k, unit

  call get_command_argument(1, errmsg)
  read (errmsg, *) area(1)
  area = area(1)
  lat = [(j / 4.0_wp - 40, j=1, n)]
  lon = [(j / 2.0_wp, j=1, n)]
  do k = 1, nz  ! the first 20 columns stand on ground above 500 hPa
    p(:, k) = [((merge(45000, 96000, j <= 20) + 16 * j) * (1 - (k - 1) / 5.0_wp), j=1, n)]
  end do
  p = nint(p)
  lat(:20) = 5
  mean = 0
  strength = 0.75_wp
  dt = 450
  do step = first_step, first_step + 19
    do k = 1, nz
      omega(:, k) = [(modulo(j * k + step, 64) / 128.0_wp - 0.375_wp, j=1, n)]
    end do
    call stocaf_factor_init(strength, 20.0_wp, 30.0_wp, errmsg, errflg)
    call check(errflg == 0 .and. errmsg == "", "init")
    call run(1, n, 1, omega, p)
    do j = n - 6, -6, -7  ! other blocks, in another order, with the layers upside down
      call run(max(j, 1), j + 6, 2, omega(:, nz:1:-1), p(:, nz:1:-1))
    end do
    call run(1, n, 3, omega, p)
    call check(errflg == 0 .and. errmsg == "", "run")
    call check(all(same_bits(caf, spread(caf(:, 1), 2, 3))), "CAF")
    call check(all(same_bits(factor, spread(factor(:, 1), 2, 3))), "the factor")
    if (step == first_step + 9) call restart()
  end do
  print "(es26.17e3)", caf(:, 1), factor(:, 1)

  nan = ieee_value(nan, ieee_signaling_nan)
  lat(101) = nan
  lon(102) = -9999
  area(103) = nan
  area(104) = huge(nan)
  omega(105, :) = nan
  omega(106, :) = 1.0e20_wp
  p(107, :) = nan
  p(108, 3) = nan
  p(109, :) = p(109, :) / 100
  call run(1, n, 1, omega, p)
  call check(errflg == 0 .and. errmsg == "", "invalid columns are no error")
  call check(all(same_bits(caf(101:109, 1), 0.0_wp) .and. same_bits(factor(101:109, 1), 1.0_wp)), &
             "invalid columns fall back")
  call check(all(same_bits(mean(101:109, 1), mean(101:109, 2))), "and keep their state")
  strength = 0
  call run(1, n, 1, omega, p)
  call check(all(same_bits(factor(:, 1), 1.0_wp)) .and. any(caf(:, 1) > 0), "no strength")

  call run(1, n, 1, omega(:, 2:), p)
  call refused("layers")
  dt = 0
  call run(1, n, 1, omega, p)
  call refused("time step")
  strength = nan
  call run(1, n, 1, omega, p)
  call refused("stocaf_strength")
  call stocaf_factor_init(1.0_wp, 30.0_wp, 20.0_wp, errmsg, errflg)
  call refused("stocaf_fade_start")

contains

  subroutine run(a, b, copy, omegas, pressures)
    integer, intent(in) :: a, b, copy
    real(wp), intent(in) :: omegas(:, :), pressures(:, :)

#ifdef RADIUS
    call stocaf_factor_run(7, 2, strength, 20.0_wp, 30.0_wp, step, dt, lat(a:b), lon(a:b), &
                           area(a:b), real(RADIUS, wp), omegas(a:b, :), pressures(a:b, :), &
                           mean(a:b, copy), caf(a:b, copy), factor(a:b, copy), errmsg, errflg)
#else
    call stocaf_factor_run(7, 2, strength, 20.0_wp, 30.0_wp, step, dt, lat(a:b), lon(a:b), &
                           area(a:b), omegas(a:b, :), pressures(a:b, :), mean(a:b, copy), &
                           caf(a:b, copy), factor(a:b, copy), errmsg, errflg)
#endif
  end subroutine run

  !> The third copy goes on from a file that holds the first one's state alone.
  subroutine restart()
    open (newunit=unit, status="scratch", access="stream", action="readwrite")
    write (unit) mean(:, 1)
    mean(:, 3) = -7
    read (unit, pos=1) mean(:, 3)
    close (unit)
  end subroutine restart

  subroutine refused(cause)
    character(len=*), intent(in) :: cause

    call check(errflg == 1 .and. index(errmsg, cause) > 0, cause)
    call check(all(same_bits(caf(:, 1), 0.0_wp) .and. same_bits(factor(:, 1), 1.0_wp)), cause)
  end subroutine refused

end program ccpp_factor_host
