!> Prints the time of each date on the standard input, and then the results of the other helpers.
program host_helpers
  use precision, only: wp
  use stocaf_host, only: stocaf_latitude_from_y, stocaf_longitude_from_x, stocaf_omega_from_w, &
                         stocaf_time_from_date
  implicit none (type, external)
  character(len=30) :: calendar
  integer :: d(6), status

  do
    read (*, *, iostat=status) calendar, d
    if (status /= 0) exit
    print "(es26.17e3)", stocaf_time_from_date(d(1), d(2), d(3), d(4), d(5), d(6), calendar)
  end do
  print *, stocaf_time_from_date(1970, 1, 2, second=43200), &
    stocaf_omega_from_w([0.1_wp, huge(1.0_wp)], 0.7_wp), stocaf_latitude_from_y(-1.0e6_wp), &
    stocaf_longitude_from_x([2.0e7_wp, huge(1.0_wp)])
end program host_helpers
