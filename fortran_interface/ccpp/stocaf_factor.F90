!> \file stocaf_factor.F90
!! This file holds the CCPP scheme stocaf_factor, which gives a stochastic factor for the cloud-base
!! mass flux of deep convection. stocaf's docs/ccpp.md says how to add it to a host.

!> The scheme draws a convective area fraction (CAF) from statistics of radar observations, given
!! the large-scale vertical motion. The factor is that CAF over its mean, so its own mean is 1. The
!! deep convection scheme multiplies its cloud-base mass flux by the factor.
module stocaf_factor
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use machine, only: kind_phys
  use stocaf_standalone, only: stocaf_sample, stocaf_weather, stocaf_weather_at
  use stocaf_table, only: table_level
  implicit none
  private
  public :: stocaf_factor_init, stocaf_factor_run

  integer, parameter :: piece = 64                          !< columns at a time, to need no heap
  real(kind_phys), parameter :: max_omega = 500             !< Pa s-1; more is a fill value
  real(kind_phys), parameter :: max_pressure = 200000       !< Pa; more is a fill value
  real(kind_phys), parameter :: no_omega = 2 * max_omega    !< makes a column invalid
  real(kind_phys), parameter :: pole = 90.001_kind_phys     !< degrees, with a margin for rounding

contains

  ! The entry points could be pure, but ccpp_prebuild finds only those that have no prefix.

  !> Check the settings. The scheme keeps nothing, so a host may call this any number of times.
  !!
  !> \section arg_table_stocaf_factor_init Argument Table
  !! \htmlinclude stocaf_factor_init.html
  !!
  subroutine stocaf_factor_init(strength, fade_start, fade_end, errmsg, errflg)
    real(kind_phys), intent(in) :: strength
    real(kind_phys), intent(in) :: fade_start
    real(kind_phys), intent(in) :: fade_end
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    errmsg = ""
    errflg = 1
    if (.not. from_zero_to(strength, 1.0_kind_phys)) then
      errmsg = "stocaf_factor: stocaf_strength must be from 0 (no effect) to 1"
    else if (.not. (from_zero_to(fade_start, pole) .and. from_zero_to(fade_end, pole))) then
      errmsg = "stocaf_factor: stocaf_fade_start and stocaf_fade_end must be from 0 to 90 degrees"
    else if (fade_start > fade_end) then
      errmsg = "stocaf_factor: stocaf_fade_start must not be greater than stocaf_fade_end"
    else
      errflg = 0
    end if
  end subroutine stocaf_factor_init

  !> Advance the running mean of omega, and give each column's CAF and factor. A column beyond
  !! fade_end, or one with a NaN or a fill value, gets CAF 0 and factor 1, and is not an error.
  !!
  !> \section arg_table_stocaf_factor_run Argument Table
  !! \htmlinclude stocaf_factor_run.html
  !!
  subroutine stocaf_factor_run(seed, member, strength, fade_start, fade_end, step, dt, &
                               latitude, longitude, area, &
                               omega, pressure, mean_omega, caf, factor, errmsg, errflg)
    integer, intent(in) :: seed
    integer, intent(in) :: member
    real(kind_phys), intent(in) :: strength
    real(kind_phys), intent(in) :: fade_start
    real(kind_phys), intent(in) :: fade_end
    integer, intent(in) :: step
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: latitude(:)
    real(kind_phys), intent(in) :: longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(inout) :: mean_omega(:)
    real(kind_phys), intent(out) :: caf(:)
    real(kind_phys), intent(out) :: factor(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    type(stocaf_weather) :: weather
    real(kind_phys) :: at_level(piece), in_m2(piece), weight(piece)
    integer :: before, first, last, n, j

    caf = 0
    factor = 1
    call stocaf_factor_init(strength, fade_start, fade_end, errmsg, errflg)
    if (errflg /= 0) return
    n = size(caf)
    if (size(latitude) /= n .or. size(longitude) /= n .or. size(area) /= n .or. &
        size(omega, 1) /= n .or. size(pressure, 1) /= n .or. size(mean_omega) /= n .or. &
        size(factor) /= n .or. size(omega, 2) /= size(pressure, 2) .or. size(omega, 2) < 1) then
      errmsg = "stocaf_factor: the arrays differ in their numbers of columns or layers"
      errflg = 1
      return
    end if
    if (from_zero_to(dt, 1.0e15_kind_phys)) then
      if (dt > 0) weather = stocaf_weather_at(real(step, real64) * real(dt, real64), seed, member)
    end if
    if (.not. weather%valid) then
      errmsg = "stocaf_factor: the time step must be positive, and the time within 1e15 s of 0"
      errflg = 1
      return
    end if

    do before = 0, size(caf) - 1, piece
      n = min(piece, size(caf) - before)
      first = before + 1
      last = before + n
      do j = 1, n
        at_level(j) = no_omega
        in_m2(j) = 0
        weight(j) = 0
        if (.not. at_most(latitude(before + j), fade_end)) cycle
        if (.not. at_most(area(before + j), 1.0e15_kind_phys)) cycle
        at_level(j) = omega_at_level(omega(before + j, :), pressure(before + j, :))
        in_m2(j) = area(before + j)
        weight(j) = strength
        if (abs(latitude(before + j)) > fade_start) then
          weight(j) = strength * ((fade_end - abs(latitude(before + j))) / (fade_end - fade_start))
        end if
      end do
      call stocaf_sample(weather, dt, at_level(:n), latitude(first:last), longitude(first:last), &
                         in_m2(:n), mean_omega(first:last), caf(first:last), factor(first:last))
      ! This is 1 + weight * (factor - 1), in a form that is exact at weights of 0 and 1.
      do j = 1, n
        factor(before + j) = (1 - weight(j)) + weight(j) * factor(before + j)
      end do
    end do
  end subroutine stocaf_factor_run

  !> One column's omega at the table's level, in Pa s-1, or no_omega if the profile is invalid.
  !! Interpolation is linear in pressure, for either vertical order. Where the ground is above the
  !! level, the result is the lowest layer's omega.
  pure function omega_at_level(omega, pressure) result(at_level)
    real(kind_phys), intent(in) :: omega(:)     !< Pa s-1
    real(kind_phys), intent(in) :: pressure(:)  !< Pa
    real(kind_phys) :: at_level
    real(real64) :: p_above, p_below, w_above, w_below
    integer :: above, below, middle

    at_level = no_omega
    below = size(pressure)
    if (.not. from_zero_to(pressure(1), max_pressure)) return
    if (.not. from_zero_to(pressure(below), max_pressure)) return
    above = merge(1, below, pressure(1) < pressure(below))
    below = 1 + below - above
    if (real(pressure(below), real64) < table_level / 5) return  ! no ground is so high
    if (real(pressure(below), real64) <= table_level) above = below
    if (real(pressure(above), real64) >= table_level) below = above
    do while (abs(below - above) > 1)
      middle = (above + below) / 2
      if (.not. from_zero_to(pressure(middle), max_pressure)) return
      if (real(pressure(middle), real64) <= table_level) above = middle
      if (real(pressure(middle), real64) >= table_level) below = middle
    end do

    if (.not. (at_most(omega(above), max_omega) .and. at_most(omega(below), max_omega))) return
    at_level = omega(above)
    if (above == below) return
    p_above = real(pressure(above), real64)
    p_below = real(pressure(below), real64)
    w_above = real(omega(above), real64)
    w_below = real(omega(below), real64)
    at_level = real(w_above + ((table_level - p_above) / (p_below - p_above)) * &
                    (w_below - w_above), kind_phys)
  end function omega_at_level

  !> Whether abs(x) <= limit. It compares bits, so that a NaN gives false without raising a trap.
  pure function at_most(x, limit) result(holds)
    real(kind_phys), intent(in) :: x, limit
    logical :: holds
    integer, parameter :: bits = merge(int32, int64, storage_size(x) == 32)

    holds = iand(transfer(x, 0_bits), huge(0_bits)) <= transfer(abs(limit), 0_bits)
  end function at_most

  !> Whether x is a number from 0 to limit.
  pure function from_zero_to(x, limit) result(holds)
    real(kind_phys), intent(in) :: x, limit
    logical :: holds

    holds = at_most(x, limit)
    if (holds) holds = x >= 0
  end function from_zero_to

end module stocaf_factor
