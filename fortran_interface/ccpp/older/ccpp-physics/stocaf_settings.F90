!> \file stocaf_settings.F90
!! This file holds the settings of the scheme stocaf_factor, so that a host need not declare them.

!> This module belongs to the host, not to the physics: list it among the host's variable
!! definitions. A host that runs several members in one process declares these names itself.
module stocaf_settings
  use, intrinsic :: iso_fortran_env, only: iostat_end
  use machine, only: kind_phys
  implicit none
  private
  public :: stocaf_read_settings
  public :: stocaf_find_group, stocaf_report_reading  ! for stocaf_deep_types, and not for hosts

  !> Read the namelist group stocaf_nml, from a file's path or from the lines of a namelist in
  !! memory. Without that group, the defaults hold.
  interface stocaf_read_settings
    module procedure read_file, read_lines
  end interface stocaf_read_settings

  integer, parameter, public :: stocaf_line_length = 1024

  !> \section arg_table_stocaf_settings Argument Table
  !! \htmlinclude stocaf_settings.html
  !!
  integer, public :: stocaf_seed = 1
  integer, public :: stocaf_member = 0
  real(kind_phys), public :: stocaf_strength = 1
  real(kind_phys), public :: stocaf_fade_start = 20
  real(kind_phys), public :: stocaf_fade_end = 30
  real(kind_phys), public :: stocaf_min_area = 0

contains

  recursive subroutine read_file(path, errmsg, errflg)
    character(len=*), intent(in) :: path     !< the host's namelist file, which may be open
    character(len=*), intent(out) :: errmsg  !< blank, or what went wrong
    integer, intent(out) :: errflg           !< 0, or 1 after a failure

    call read_group(path, errmsg, errflg)
  end subroutine read_file

  recursive subroutine read_lines(lines, errmsg, errflg)
    character(len=*), intent(in) :: lines(:)  !< the namelist, such as the UFS's input_nml_file
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    call read_group("the namelist in memory", errmsg, errflg, lines)
  end subroutine read_lines

  recursive subroutine read_group(source, errmsg, errflg, lines)
    character(len=*), intent(in) :: source
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    character(len=*), intent(in), optional :: lines(:)
    namelist /stocaf_nml/ stocaf_seed, stocaf_member, stocaf_strength, stocaf_fade_start, &
      stocaf_fade_end, stocaf_min_area
    character(len=stocaf_line_length), allocatable :: group(:)
    character(len=256) :: message
    integer :: stat

    call stocaf_find_group(source, group, stat, message, lines)
    if (size(group) > 0) read (group, nml=stocaf_nml, iostat=stat, iomsg=message)
    call stocaf_report_reading(source, stat, message, errmsg, errflg)
  end subroutine read_group

  !> Give a namelist's lines from the first group whose name begins with stocaf, or no lines. A
  !! namelist read alone cannot tell an absent group from a misspelt one.
  recursive subroutine stocaf_find_group(path, group, stat, message, lines)
    character(len=*), intent(in) :: path  !< the file, which is read only if lines is absent
    character(len=stocaf_line_length), allocatable, intent(out) :: group(:)
    integer, intent(out) :: stat
    character(len=*), intent(out) :: message
    character(len=*), intent(in), optional :: lines(:)
    integer :: k

    allocate (group(0))
    stat = 0
    message = ""
    if (present(lines)) then
      do k = 1, size(lines)
        call keep(lines(k), group)
      end do
    else
      call keep_from_file(path, group, stat, message)
    end if
    if (stat == 0 .and. size(group) > 0) then
      if (.not. (begins(group(1), "&stocaf_nml") .and. &
                 scan(group(1)(12:12), " !/," // achar(9) // achar(13)) > 0)) stat = iostat_end
    end if
    if (stat /= 0) group = group(:0)
  end subroutine stocaf_find_group

  recursive subroutine keep_from_file(path, group, stat, message)
    character(len=*), intent(in) :: path
    character(len=stocaf_line_length), allocatable, intent(inout) :: group(:)
    integer, intent(out) :: stat
    character(len=*), intent(inout) :: message
    character(len=stocaf_line_length) :: line
    integer :: unit
    logical :: was_open

    inquire (file=path, opened=was_open, number=unit, iostat=stat, iomsg=message)
    if (stat == 0 .and. .not. was_open) then
      open (newunit=unit, file=path, action="read", status="old", iostat=stat, iomsg=message)
    end if
    if (stat /= 0) return
    rewind (unit, iostat=stat, iomsg=message)
    do while (stat == 0)
      read (unit, "(a)", iostat=stat, iomsg=message) line
      if (stat == 0) call keep(line, group)
    end do
    if (is_iostat_end(stat)) stat = 0
    if (was_open) rewind (unit)
    if (.not. was_open) close (unit)
  end subroutine keep_from_file

  !> Add a line to the group, if it opens the group or follows that opening.
  pure recursive subroutine keep(given, group)
    character(len=*), intent(in) :: given
    character(len=stocaf_line_length), allocatable, intent(inout) :: group(:)
    character(len=stocaf_line_length) :: line

    line = given(max(1, verify(given, " " // achar(9))):)
    if (size(group) > 0 .or. begins(line, "&stocaf")) then
      group = [character(len=stocaf_line_length) :: group, line]
    end if
  end subroutine keep

  !> Whether a line begins with a lower-case word, in either case.
  pure recursive logical function begins(line, word)
    character(len=*), intent(in) :: line, word
    integer :: k, letter

    begins = .true.
    do k = 1, len(word)
      letter = iachar(line(k:k))
      if (letter >= iachar("A") .and. letter <= iachar("Z")) letter = letter + 32
      begins = begins .and. letter == iachar(word(k:k))
    end do
  end function begins

  !> Turn the outcome of reading the group into CCPP's message and flag.
  pure recursive subroutine stocaf_report_reading(source, stat, message, errmsg, errflg)
    character(len=*), intent(in) :: source, message
    integer, intent(in) :: stat
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    errflg = merge(0, 1, stat == 0)
    errmsg = ""
    if (stat /= 0) errmsg = message
    if (is_iostat_end(stat)) errmsg = "its name is misspelt, it lacks its closing /, or a " // &
                                      "value has the wrong type"
    if (stat /= 0) errmsg = "cannot read &stocaf_nml in " // trim(source) // ": " // errmsg
  end subroutine stocaf_report_reading

end module stocaf_settings
