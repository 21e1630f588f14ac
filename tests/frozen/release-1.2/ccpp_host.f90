!> usage: ccpp_host MODEL. Calls the scheme as a cap would, and prints the last CAF and flux.
program ccpp_host
  use ccpp_kinds, only: wp => kind_phys
  use checks, only: check, same_bits
  use stocaf_ccpp, only: stocaf_ccpp_init, stocaf_ccpp_run
  implicit none (type, external)

  integer, parameter :: n = 6, ids(n) = [1, 2, 3, 4, 5, 6]
  real(wp), parameter :: rho(n) = 1.125_wp, limit(n) = 0.0625_wp
  real(wp) :: p(n, 3), omega(n, 3), state(n, 4, 2), caf(n, 2), flux(n, 2)
  character(len=512) :: errmsg
  character(len=16) :: model
  integer :: errflg, step, j

  call get_command_argument(1, model)
  p = spread([90000.0_wp, 60000.0_wp, 20000.0_wp], 1, n)
  omega = spread(-ids / 16.0_wp, 2, 3) * spread([0.0_wp, 1.0_wp, 3.0_wp], 1, n)
  state = 0.0_wp
  step = 0
  call run(1, n, 1, 3, 1)
  call check(errflg /= 0 .and. index(errmsg, "not initialised") > 0, "run before init")
  call stocaf_ccpp_init("darwin-caf", "chain", 7, 2, 0.0_wp, 21600.0_wp, errmsg, errflg)
  call check(errflg /= 0 .and. index(errmsg, "chain") > 0, "unknown model")

  do step = 1, 100
    if (mod(step, 30) == 1) then
      call stocaf_ccpp_init("darwin-caf", model, 7, 2, 0.0_wp, 21600.0_wp, errmsg, errflg)
    end if
    call run(1, n, 1, 3, 1)
    do j = n - 1, 1, -2
      call run(j, j + 1, 3, 1, 2)
    end do
    call check(errflg == 0 .and. errmsg == "", "run")
    call check(all(same_bits(flux(:, 1), flux(:, 2))), "blocks, and the other vertical order")
  end do
  print "(es25.17)", caf(:, 1), flux(:, 1)

  p(1, :) = p(1, :) / 100
  call run(1, n, 1, 3, 1)
  call check(errflg /= 0 .and. index(errmsg, "in Pa") > 0, "pressure in hPa")
  call check(same_bits(flux(1, 1), 0.0_wp) .and. flux(n, 1) > 0, "the other columns are served")

contains

  subroutine run(a, b, first, last, copy)
    integer, intent(in) :: a, b, first, last, copy

    call stocaf_ccpp_run(3650000 + step / 48, 1800.0_wp * mod(step, 48), 1800.0_wp, ids(a:b), &
                         omega(a:b, first:last:sign(1, last - first)), &
                         p(a:b, first:last:sign(1, last - first)), rho(a:b), 2.0_wp, limit(a:b), &
                         state(a:b, :, copy), caf(a:b, copy), flux(a:b, copy), errmsg, errflg)
  end subroutine run

end program ccpp_host
