!> \file stocaf_deep_types.F90
!! This file holds the type in which the schemes stocaf_deep_pre and stocaf_deep_post share data.

!> The settings of the two schemes, and the state that one hands to the other within a time step.
module stocaf_deep_types
  use machine, only: kind_phys
  use stocaf_settings, only: stocaf_find_group, stocaf_line_length, stocaf_report_reading
  implicit none
  private
  public :: stocaf_read_deep_settings

  !> One block of columns as it was before deep convection. Nothing in it outlives a time step.
  !!
  !> \section arg_table_stocaf_snapshot Argument Table
  !! \htmlinclude stocaf_snapshot.html
  !!
  type, public :: stocaf_snapshot
    logical :: taken = .false.  !< true from stocaf_deep_pre until stocaf_deep_post
    real(kind_phys), allocatable :: factor(:), booked_rain(:)
    real(kind_phys), allocatable :: t(:, :), q(:, :), u(:, :), v(:, :), tracers(:, :, :)
  end type stocaf_snapshot

  !> The settings, which docs/reference/older-ccpp.md explains, and a snapshot for each thread.
  !!
  !> \section arg_table_stocaf_deep_type Argument Table
  !! \htmlinclude stocaf_deep_type.html
  !!
  type, public :: stocaf_deep_type
    integer :: seed = 1, member = 0
    real(kind_phys) :: strength = 1, fade_start = 20, fade_end = 30, max_factor = 3, length = 0
    type(stocaf_snapshot), allocatable :: of_thread(:)
  end type stocaf_deep_type

contains

  !> Read the namelist group stocaf_nml. A setting that is not there keeps its default.
  recursive subroutine stocaf_read_deep_settings(deep, source, errmsg, errflg, lines)
    type(stocaf_deep_type), intent(inout) :: deep
    character(len=*), intent(in) :: source              !< the namelist's file, which may be open
    character(len=*), intent(out) :: errmsg             !< blank, or what went wrong
    integer, intent(out) :: errflg                      !< 0, or 1 after a failure
    character(len=*), intent(in), optional :: lines(:)  !< a namelist in memory, if there is one
    character(len=stocaf_line_length), allocatable :: group(:)
    character(len=256) :: message
    integer :: stocaf_seed, stocaf_member, stat
    real(kind_phys) :: stocaf_strength, stocaf_fade_start, stocaf_fade_end
    real(kind_phys) :: stocaf_max_factor, stocaf_length
    namelist /stocaf_nml/ stocaf_seed, stocaf_member, stocaf_strength, stocaf_fade_start, &
      stocaf_fade_end, stocaf_max_factor, stocaf_length

    stocaf_seed = deep%seed
    stocaf_member = deep%member
    stocaf_strength = deep%strength
    stocaf_fade_start = deep%fade_start
    stocaf_fade_end = deep%fade_end
    stocaf_max_factor = deep%max_factor
    stocaf_length = deep%length
    call stocaf_find_group(source, group, stat, message, lines)
    if (size(group) > 0) read (group, nml=stocaf_nml, iostat=stat, iomsg=message)
    call stocaf_report_reading(source, stat, message, errmsg, errflg)
    if (errflg /= 0) return
    deep%seed = stocaf_seed
    deep%member = stocaf_member
    deep%strength = stocaf_strength
    deep%fade_start = stocaf_fade_start
    deep%fade_end = stocaf_fade_end
    deep%max_factor = stocaf_max_factor
    deep%length = stocaf_length
  end subroutine stocaf_read_deep_settings

end module stocaf_deep_types
