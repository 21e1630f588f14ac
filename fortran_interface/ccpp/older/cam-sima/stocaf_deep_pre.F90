!> \file stocaf_deep_pre.F90
!! This file holds the CCPP scheme stocaf_deep_pre for CAM-SIMA, which goes before zm_convr.
!! stocaf's docs/reference/older-ccpp.md says how to add it to a host.

!> The scheme draws each column's random factor, by which stocaf_deep_post scales deep convection.
module stocaf_deep_pre
  use, intrinsic :: iso_fortran_env, only: real64
  use ccpp_kinds, only: kind_phys
  use stocaf_factor, only: stocaf_area_of_domain, stocaf_check_start, stocaf_draw_factor
  implicit none
  private
  public :: stocaf_deep_pre_init, stocaf_deep_pre_run

contains

  !> Check the build and the settings. The scheme keeps nothing, so this may be called again.
  !!
  !> \section arg_table_stocaf_deep_pre_init Argument Table
  !! \htmlinclude stocaf_deep_pre_init.html
  !!
  subroutine stocaf_deep_pre_init(strength, fade_start, fade_end, length, max_factor, errmsg, &
                                  errflg)
    real(kind_phys), intent(in) :: strength
    real(kind_phys), intent(in) :: fade_start
    real(kind_phys), intent(in) :: fade_end
    real(kind_phys), intent(in) :: length
    real(kind_phys), intent(in) :: max_factor
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    call stocaf_check_start(strength, fade_start, fade_end, errmsg, errflg, length=length, &
                            max_factor=max_factor)
  end subroutine stocaf_deep_pre_init

  !> Draw the factor for this date. Omega is not averaged in time, so the pair of schemes has no
  !! state, and a restart needs nothing from it.
  !!
  !> \section arg_table_stocaf_deep_pre_run Argument Table
  !! \htmlinclude stocaf_deep_pre_run.html
  !!
  subroutine stocaf_deep_pre_run(ncol, seed, member, strength, fade_start, fade_end, length, &
                                 day_of_year, step, dt, latitude, longitude, area, earth_radius, &
                                 omega, pressure, factor, errmsg, errflg)
    integer, intent(in) :: ncol
    integer, intent(in) :: seed
    integer, intent(in) :: member
    real(kind_phys), intent(in) :: strength
    real(kind_phys), intent(in) :: fade_start
    real(kind_phys), intent(in) :: fade_end
    real(kind_phys), intent(in) :: length
    real(kind_phys), intent(in) :: day_of_year
    integer, intent(in) :: step
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: latitude(:)
    real(kind_phys), intent(in) :: longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: earth_radius
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(out) :: factor(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(real64), parameter :: year = 365 * 86400.0_real64  ! s
    real(kind_phys) :: mean_omega(ncol), caf(ncol)
    real(real64) :: in_year, new_years, time

    ! CAM-SIMA gives schemes the day but not the year. So time counts from the start of the year in
    ! which the run began. The margin of a step and a half keeps rounding away from a whole number.
    in_year = (real(day_of_year, real64) - 1) * 86400
    new_years = ceiling(((step - 1.5_real64) * real(dt, real64) - in_year) / year)
    time = max(new_years, 0.0_real64) * year + in_year
    ! The time of day 366 belongs to the next 1 January, so that day takes one before the run began.
    if (in_year > year) time = in_year - (max(new_years, 0.0_real64) + 2) * year
    mean_omega = 0
    call stocaf_draw_factor(seed, member, strength, fade_start, fade_end, time, dt, latitude, &
                            longitude, area, omega, pressure, mean_omega, caf, factor, errmsg, &
                            errflg, stocaf_area_of_domain, length, earth_radius)
  end subroutine stocaf_deep_pre_run

end module stocaf_deep_pre
