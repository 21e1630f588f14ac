!> \file stocaf_deep_pre.F90
!! This file holds the CCPP scheme stocaf_deep_pre, which goes just before deep convection.
!! stocaf's docs/reference/older-ccpp.md says how to add it to a host.

!> The scheme draws each column's random factor, and takes a snapshot of the state, from which
!! stocaf_deep_post finds what deep convection did. It changes none of the host's variables.
module stocaf_deep_pre
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use machine, only: kind_phys
  use stocaf_deep_types, only: stocaf_deep_type, stocaf_read_deep_settings
  use stocaf_factor, only: stocaf_area_of_domain, stocaf_check_start, stocaf_draw_factor
  implicit none
  private
  public :: stocaf_deep_pre_init, stocaf_deep_pre_run

contains

  !> Read the settings from the host's namelist, which is in memory or else in a file, and check
  !! them and the build. A host may call this any number of times.
  !!
  !> \section arg_table_stocaf_deep_pre_init Argument Table
  !! \htmlinclude stocaf_deep_pre_init.html
  !!
  subroutine stocaf_deep_pre_init(path, n_lines, lines, threads, deep, errmsg, errflg)
    character(len=*), intent(in) :: path
    integer, intent(in) :: n_lines
    character(len=*), intent(in) :: lines(:)
    integer, intent(in) :: threads
    type(stocaf_deep_type), intent(out) :: deep
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    if (n_lines > 0) then
      call stocaf_read_deep_settings(deep, "the namelist in memory", errmsg, errflg, lines)
    else
      call stocaf_read_deep_settings(deep, path, errmsg, errflg)
    end if
    if (errflg /= 0) return
    call stocaf_check_start(deep%strength, deep%fade_start, deep%fade_end, errmsg, errflg, &
                            length=deep%length, max_factor=deep%max_factor)
    if (errflg == 0) allocate (deep%of_thread(max(threads, 1)))
  end subroutine stocaf_deep_pre_init

  !> Draw the factor for this date, and take the snapshot. Omega is not averaged in time, so the
  !! pair of schemes has no state, and a restart needs nothing from it.
  !!
  !> \section arg_table_stocaf_deep_pre_run Argument Table
  !! \htmlinclude stocaf_deep_pre_run.html
  !!
  subroutine stocaf_deep_pre_run(ncol, deep, thread, date, dt, latitude, longitude, area, omega, &
                                 pressure, t, q, u, v, tracers, booked_rain, errmsg, errflg)
    integer, intent(in) :: ncol
    type(stocaf_deep_type), intent(inout) :: deep
    integer, intent(in) :: thread
    integer, intent(in) :: date(:)
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: latitude(:)
    real(kind_phys), intent(in) :: longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(in) :: t(:, :)
    real(kind_phys), intent(in) :: q(:, :)
    real(kind_phys), intent(in) :: u(:, :)
    real(kind_phys), intent(in) :: v(:, :)
    real(kind_phys), intent(in) :: tracers(:, :, :)
    real(kind_phys), intent(in) :: booked_rain(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys) :: mean_omega(ncol), caf(ncol), factor(ncol)

    errflg = 1
    errmsg = "stocaf_deep_pre: _init has not run, or number_of_openmp_threads was too small in it"
    if (.not. allocated(deep%of_thread)) return
    if (thread < 1 .or. thread > size(deep%of_thread)) return
    errmsg = "stocaf_deep_pre: the date must be year, month, day, zone, hour, minute, second, ms"
    if (size(date) /= 8) return
    if (date(2) < 1 .or. date(2) > 12 .or. date(3) < 1 .or. date(3) > 31) return

    mean_omega = 0
    call stocaf_draw_factor(deep%seed, deep%member, deep%strength, deep%fade_start, deep%fade_end, &
                            seconds_since_1970(int(date, int64)), dt, latitude, longitude, area, &
                            omega, pressure, mean_omega, caf, factor, errmsg, errflg, &
                            min_area=stocaf_area_of_domain, length=deep%length)
    associate (before => deep%of_thread(thread))
      before%taken = errflg == 0
      before%factor = factor
      before%booked_rain = booked_rain
      before%t = t
      before%q = q
      before%u = u
      before%v = v
      before%tracers = tracers
    end associate
  end subroutine stocaf_deep_pre_run

  !> The time of a date in the Gregorian calendar, in s since the start of 1970.
  pure recursive function seconds_since_1970(date) result(seconds)
    integer(int64), intent(in) :: date(8)
    real(real64) :: seconds
    integer, parameter :: month_start(12) = [306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275]
    integer(int64) :: years, days

    ! Years are counted from March, so that a leap day ends one, and from -400, to be positive.
    years = date(1) + merge(399, 400, date(2) <= 2)
    days = 365 * years + years / 4 - years / 100 + years / 400 + month_start(date(2)) + date(3)
    seconds = real(((24 * (days - 865566) + date(5)) * 60 + date(6)) * 60 + date(7), real64) + &
              real(date(8), real64) / 1000
  end function seconds_since_1970

end module stocaf_deep_pre
