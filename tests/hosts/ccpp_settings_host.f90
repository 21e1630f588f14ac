!> Prints the settings in input.nml. usage: host file|memory
!> The file is read first while it is closed, and then while the host has it open.
program ccpp_settings_host
  use stocaf_settings, only: stocaf_fade_end, stocaf_fade_start, stocaf_member, stocaf_min_area, &
                             stocaf_read_settings, stocaf_seed, stocaf_strength
  implicit none (type, external)

  character(len=512) :: errmsg
  character(len=80) :: how, lines(20)
  integer :: errflg, unit, n, stat

  call get_command_argument(1, how)
  if (how == "file") then
    call stocaf_read_settings("input.nml  ", errmsg, errflg)
    if (errflg /= 0) error stop trim(errmsg)
  end if
  open (newunit=unit, file="input.nml", action="read", status="old")
  do n = 0, size(lines) - 1
    read (unit, "(a)", iostat=stat) lines(n + 1)
    if (stat /= 0) exit
  end do
  if (how == "file") call stocaf_read_settings("input.nml", errmsg, errflg)
  if (how == "memory") call stocaf_read_settings(lines(:n), errmsg, errflg)
  if (errflg /= 0) error stop trim(errmsg)
  print *, stocaf_seed, stocaf_member, stocaf_strength, stocaf_fade_start, stocaf_fade_end, &
    stocaf_min_area
end program ccpp_settings_host
