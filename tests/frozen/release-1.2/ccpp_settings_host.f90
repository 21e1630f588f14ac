!> Reads input.nml, first while it is closed and then while the host has it open, and prints.
program ccpp_settings_host
  use stocaf_settings, only: stocaf_fade_end, stocaf_fade_start, stocaf_member, &
                             stocaf_read_settings, stocaf_seed, stocaf_strength
  implicit none (type, external)

  character(len=512) :: errmsg
  integer :: errflg, unit

  call stocaf_read_settings("input.nml  ", errmsg, errflg)
  if (errflg /= 0) error stop trim(errmsg)
  open (newunit=unit, file="input.nml", action="read", status="old")
  call stocaf_read_settings("input.nml", errmsg, errflg)
  if (errflg /= 0) error stop trim(errmsg)
  print *, stocaf_seed, stocaf_member, stocaf_strength, stocaf_fade_start, stocaf_fade_end
end program ccpp_settings_host
