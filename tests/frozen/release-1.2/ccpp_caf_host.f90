!> usage: ccpp_caf_host AREA. Two instances in one process, which print their last CAF.
program ccpp_caf_host
  use, intrinsic :: ieee_arithmetic, only: ieee_signaling_nan, ieee_value
  use ccpp_kinds, only: wp => kind_phys
  use checks, only: check, same_bits
  use stocaf_caf, only: stocaf_caf_init, stocaf_caf_run
  implicit none (type, external)

  integer, parameter :: n = 600
  real(wp) :: lat(n), lon(n), area(n), p(n, 2), omega(n, 2), state(n, 4, 3), caf(n, 3)
  logical :: closed(n, 3)
  character(len=512) :: errmsg
  integer :: errflg, step, j

  call get_command_argument(1, errmsg)
  read (errmsg, *) area(1)
  area = area(1)
  lat = [(j / 8.0_wp - 40, j=1, n)]
  lon = [(j / 2.0_wp, j=1, n)]
  p = spread([60000.0_wp, 40000.0_wp], 1, n)
  omega = spread([-0.125_wp, -0.375_wp], 1, n)
  state = 0.0_wp
  step = 0
  call stocaf_caf_init("absent", 7, 1, 3600.0_wp, errmsg, errflg)
  call check(errflg /= 0 .and. index(errmsg, "absent") > 0, "no table")
  call stocaf_caf_init("darwin-caf  ", 7, 1, 3600.0_wp, errmsg, errflg)
  call run(1, n, 2, 2)
  call check(errflg /= 0 .and. index(errmsg, "_init") > 0, "another member's run before its init")

  do step = 10000001, 10000020
    call stocaf_caf_init("darwin-caf", 7, 2, 3600.0_wp, errmsg, errflg)
    call run(1, n, 1, 1)
    call run(1, n, 2, 2)
    do j = 1, n, 50
      call run(j, j + 49, 1, 3)
    end do
    call check(errflg == 0 .and. errmsg == "", "run")
    call check(all(same_bits(caf(:, 1), caf(:, 3))), "blocks")
    call check(all(closed(:, 1) .eqv. abs(lat) <= 30), "the band")
  end do
  print "(es25.17)", caf(:, :2)

  lon(1) = -9999
  area(2) = huge(area)
  area(3) = ieee_value(area(1), ieee_signaling_nan)
  lat(4) = area(3)
  lat(5) = -999
  omega(6, :) = area(3)
  p(599, :) = 0
  call run(1, n, 1, 1)
  call check(errflg == 0 .and. errmsg == "", "bad columns outside the band are no error")
  call check(all(closed(:, 1) .eqv. closed(:, 2)), "and they stay outside it")
  lon(200) = 1000
  call run(1, n, 1, 1)
  call check(errflg == 1 .and. index(errmsg, "column_id 200") > 0, "the message is the band's")
  lon(200) = 100

  p(300, :) = p(300, :) / 100
  call run(1, n, 1, 1)
  call check(errflg == 1 .and. index(errmsg, "in Pa") > 0, "pressure in hPa")
  call check(count(closed(:, 1) .neqv. closed(:, 2)) == 1, "that column keeps its own closure")

contains

  subroutine run(a, b, member, copy)
    integer, intent(in) :: a, b, member, copy

    call stocaf_caf_run("darwin-caf", 7, member, 3600.0_wp, 30.0_wp, step, 450.0_wp, lat(a:b), &
                        lon(a:b), area(a:b), omega(a:b, :), p(a:b, :), state(a:b, :, copy), &
                        caf(a:b, copy), closed(a:b, copy), errmsg, errflg)
  end subroutine run

end program ccpp_caf_host
