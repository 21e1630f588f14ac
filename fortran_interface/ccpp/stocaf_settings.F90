!> \file stocaf_settings.F90
!! This file holds the settings of the scheme stocaf_factor, so that a host need not declare them.

!> This module belongs to the host, not to the physics: list it among the host's variable
!! definitions. A host that runs several members in one process declares these names itself.
module stocaf_settings
  use machine, only: kind_phys
  implicit none
  private
  public :: stocaf_read_settings

  !> \section arg_table_stocaf_settings Argument Table
  !! \htmlinclude stocaf_settings.html
  !!
  integer, public :: stocaf_seed = 1
  integer, public :: stocaf_member = 0
  real(kind_phys), public :: stocaf_strength = 1
  real(kind_phys), public :: stocaf_fade_start = 20
  real(kind_phys), public :: stocaf_fade_end = 30

contains

  !> Read the namelist group stocaf_nml from a file. Without that group, the defaults hold.
  subroutine stocaf_read_settings(path, errmsg, errflg)
    character(len=*), intent(in) :: path     !< the host's namelist file, which may be open
    character(len=*), intent(out) :: errmsg  !< blank, or what went wrong
    integer, intent(out) :: errflg           !< 0, or 1 after a failure
    namelist /stocaf_nml/ stocaf_seed, stocaf_member, stocaf_strength, stocaf_fade_start, &
      stocaf_fade_end
    character(len=256) :: message
    integer :: unit, stat
    logical :: was_open

    inquire (file=path, opened=was_open, number=unit, iostat=stat, iomsg=message)
    if (stat == 0 .and. .not. was_open) then
      open (newunit=unit, file=path, action="read", status="old", iostat=stat, iomsg=message)
    end if
    if (stat == 0) then
      if (finds_group(unit)) read (unit, nml=stocaf_nml, iostat=stat, iomsg=message)
      if (was_open) rewind (unit)
      if (.not. was_open) close (unit)
    end if
    if (is_iostat_end(stat)) message = "its name is misspelt, it lacks its closing /, or a " // &
                                       "value has the wrong type"
    errmsg = ""
    errflg = merge(0, 1, stat == 0)
    if (errflg /= 0) errmsg = "cannot read &stocaf_nml in " // trim(path) // ": " // message
  end subroutine stocaf_read_settings

  !> Move to the first group whose name begins with stocaf, if there is one. A namelist read alone
  !! cannot tell an absent group from a misspelt or damaged one: each ends at the end of the file.
  function finds_group(unit) result(found)
    integer, intent(in) :: unit
    logical :: found
    character(len=*), parameter :: lower = "&stocaf", upper = "&STOCAF"
    character(len=256) :: line
    integer :: stat, k

    found = .false.
    rewind (unit, iostat=stat)
    do while (stat == 0 .and. .not. found)
      read (unit, "(a)", iostat=stat) line
      if (stat /= 0) return
      line = line(max(1, verify(line, " " // achar(9))):)
      found = all([(line(k:k) == lower(k:k) .or. line(k:k) == upper(k:k), k=1, len(lower))])
    end do
    if (found) backspace (unit)
  end function finds_group

end module stocaf_settings
