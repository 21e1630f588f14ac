!> \file stocaf_factor.F90
!! This file holds the CCPP scheme stocaf_factor, which gives a stochastic factor for the cloud-base
!! mass flux of deep convection. stocaf's docs/reference/older-ccpp.md says how to use it.
!! It is generated from stocaf's fortran_interface/templates/stocaf_factor.fypp.

!> The scheme draws a convective area fraction (CAF) from statistics of radar observations, given
!! the large-scale vertical motion. The factor is that CAF over its mean, so its own mean is 1. The
!! deep convection scheme multiplies its cloud-base mass flux by the factor.
module stocaf_factor
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use machine, only: kind_phys
  use stocaf_standalone, only: stocaf_domain_area, stocaf_sample, stocaf_self_test, &
                               stocaf_weather, stocaf_weather_at
  use stocaf_table, only: table_level
  implicit none
  private
  public :: stocaf_factor_init, stocaf_factor_run
  public :: stocaf_check_start, stocaf_draw_factor  ! for stocaf_deep_pre, and not for hosts

  !> A host that calls the scheme by hand may leave out min_area. The argument is not simply
  !! optional, because capgen fails on an optional argument in a group that has no local variable.
  interface stocaf_factor_run
    module procedure stocaf_factor_run, run_without_min_area
  end interface stocaf_factor_run

  !> The value of min_area that stands for the area of the table's radar domain.
  real(kind_phys), parameter, public :: stocaf_area_of_domain = -1

  integer, parameter :: bits = merge(int32, int64, kind_phys /= real64)  !< as wide as a real
  integer, parameter :: piece = 64                          !< columns at a time, to need no heap
  real(kind_phys), parameter :: no_omega = huge(0.0_kind_phys)  !< makes a column invalid
  real(kind_phys), parameter :: max_time = 1.0e15_kind_phys !< s
  real(kind_phys), parameter :: pole = 90.001_kind_phys     !< degrees, with a margin for rounding

contains

  ! ccpp_prebuild finds only entry points that have no prefix. So they have no local arrays, and the
  ! work is done in recursive procedures, whose variables no compiler lets threads share.

  !> Check the build and the settings. The scheme keeps nothing, so this may be called again.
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

    call stocaf_check_start(strength, fade_start, fade_end, errmsg, errflg)
  end subroutine stocaf_factor_init

  !> Advance the running mean of omega, and give each column's CAF and factor. A column beyond
  !! fade_end, or one with a NaN or a fill value, gets CAF 0 and factor 1, and is not an error.
  !!
  !> \section arg_table_stocaf_factor_run Argument Table
  !! \htmlinclude stocaf_factor_run.html
  !!
  subroutine stocaf_factor_run(seed, member, strength, fade_start, fade_end, step, dt, &
                               latitude, longitude, area, &
                               omega, pressure, mean_omega, caf, factor, errmsg, errflg, min_area)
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
    real(kind_phys), intent(in) :: min_area
    real(real64) :: time

    time = 0
    if (at_most(dt, max_time)) time = real(step, real64) * real(dt, real64)
    call stocaf_draw_factor(seed, member, strength, fade_start, fade_end, time, dt, latitude, &
                            longitude, area, omega, pressure, mean_omega, caf, factor, errmsg, &
                            errflg, min_area=min_area)
  end subroutine stocaf_factor_run

  subroutine run_without_min_area(seed, member, strength, fade_start, fade_end, step, dt, &
                                  latitude, longitude, area, &
                                  omega, pressure, mean_omega, caf, factor, errmsg, errflg)
    integer, intent(in) :: seed, member, step
    real(kind_phys), intent(in) :: strength, fade_start, fade_end, dt, latitude(:), longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: omega(:, :), pressure(:, :)
    real(kind_phys), intent(inout) :: mean_omega(:)
    real(kind_phys), intent(out) :: caf(:), factor(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    call stocaf_factor_run(seed, member, strength, fade_start, fade_end, step, dt, &
                           latitude, longitude, area, &
                           omega, pressure, mean_omega, caf, factor, errmsg, errflg, 0.0_kind_phys)
  end subroutine run_without_min_area

  !> Run the self-test, and check the settings of this scheme or those of stocaf_deep_pre.
  pure recursive subroutine stocaf_check_start(strength, fade_start, fade_end, errmsg, errflg, &
                                               length, max_factor)
    real(kind_phys), intent(in) :: strength, fade_start, fade_end
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys), intent(in), optional :: length, max_factor

    call check_settings(strength, fade_start, fade_end, errmsg, errflg, length=length, &
                        max_factor=max_factor)
    if (stocaf_self_test()) return
    errmsg = "stocaf: the self-test failed, so stocaf_standalone.F90 or stocaf_table.F90 was " // &
             "miscompiled or edited; export both again, and compile them with less optimisation"
    errflg = 1
  end subroutine stocaf_check_start

  pure recursive subroutine check_settings(strength, fade_start, fade_end, errmsg, errflg, &
                                           min_area, length, max_factor)
    real(kind_phys), intent(in) :: strength, fade_start, fade_end
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys), intent(in), optional :: min_area, length, max_factor

    errmsg = ""
    errflg = 1
    if (.not. within(strength, 0.0_kind_phys, 1.0_kind_phys)) then
      errmsg = "stocaf: stocaf_strength must be from 0 (no effect) to 1"
    else if (.not. (within(fade_start, 0.0_kind_phys, pole) .and. &
                    within(fade_end, 0.0_kind_phys, pole))) then
      errmsg = "stocaf: stocaf_fade_start and stocaf_fade_end must be from 0 to 90 degrees"
    else if (rank_of(fade_start) > rank_of(fade_end)) then
      errmsg = "stocaf: stocaf_fade_start must not be greater than stocaf_fade_end"
    else if (.not. (allows(min_area, 1.0e6_kind_phys, 5.0e14_kind_phys, 0.0_kind_phys) .or. &
                    allows(min_area, stocaf_area_of_domain, stocaf_area_of_domain))) then
      errmsg = "stocaf: stocaf_min_area must be 0 (off), -1 (the area of the table's domain), " // &
               "or from 1e6 to 5e14 m2, not km2"
    else if (.not. allows(length, 1.0e4_kind_phys, 1.0e7_kind_phys, 0.0_kind_phys)) then
      errmsg = "stocaf: stocaf_length must be 0 (the table's), or from 1e4 to 1e7 m, not km"
    else if (.not. allows(max_factor, 1.0_kind_phys, huge(pole))) then
      errmsg = "stocaf: stocaf_max_factor must be finite, and at least 1"
    else
      errflg = 0
    end if
  end subroutine check_settings

  !> The work of stocaf_factor_run at any time, which the scheme stocaf_deep_pre also does.
  pure recursive subroutine stocaf_draw_factor(seed, member, strength, fade_start, fade_end, time, &
                                               dt, latitude, longitude, area, omega, pressure, &
                                               mean_omega, caf, factor, errmsg, errflg, min_area, &
                                               length, earth_radius)
    integer, intent(in) :: seed, member
    real(kind_phys), intent(in) :: strength, fade_start, fade_end
    real(real64), intent(in) :: time  !< s since a fixed origin
    real(kind_phys), intent(in) :: dt, latitude(:), longitude(:), area(:)
    real(kind_phys), intent(in) :: omega(:, :), pressure(:, :)
    real(kind_phys), intent(inout) :: mean_omega(:)
    real(kind_phys), intent(out) :: caf(:), factor(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys), intent(in), optional :: min_area, length
    real(kind_phys), intent(in), optional :: earth_radius  !< m; with it, area is in steradians
    type(stocaf_weather) :: weather
    real(kind_phys) :: at_level(piece), in_m2(piece), weight(piece), area_unit, least_area, spacing
    integer :: before, first, last, n, j

    caf = 0
    factor = 1
    call check_settings(strength, fade_start, fade_end, errmsg, errflg, min_area, length)
    if (errflg /= 0) return
    n = size(caf)
    if (size(latitude) /= n .or. size(longitude) /= n .or. size(area) /= n .or. &
        size(omega, 1) /= n .or. size(pressure, 1) /= n .or. size(mean_omega) /= n .or. &
        size(factor) /= n .or. size(omega, 2) /= size(pressure, 2) .or. size(omega, 2) < 1) then
      errmsg = "stocaf: the arrays differ in their numbers of columns or layers"
      errflg = 1
      return
    end if
    spacing = 0
    if (present(length)) spacing = length
    if (.not. within(dt, tiny(dt), max_time)) then
      weather%valid = .false.
    else if (spacing > 0) then
      weather = stocaf_weather_at(time, seed, member, length=spacing)
    else
      weather = stocaf_weather_at(time, seed, member)
    end if
    if (.not. weather%valid) then
      errmsg = "stocaf: the time step must be positive, and the time within 1e15 s of 0"
      errflg = 1
      return
    end if
    area_unit = 1
    if (present(earth_radius)) area_unit = earth_radius**2
    least_area = 0
    if (present(min_area)) least_area = min_area
    if (least_area < 0) least_area = real(stocaf_domain_area(), kind_phys)

    do before = 0, size(caf) - 1, piece
      n = min(piece, size(caf) - before)
      first = before + 1
      last = before + n
      do j = 1, n
        at_level(j) = no_omega
        in_m2(j) = 0
        weight(j) = 0
        if (.not. at_most(latitude(before + j), fade_end)) cycle
        if (.not. within(area(before + j), tiny(area), 1.0e15_kind_phys)) cycle
        at_level(j) = omega_at_level(omega(before + j, :), pressure(before + j, :))
        in_m2(j) = max(area(before + j) * area_unit, least_area)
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
  end subroutine stocaf_draw_factor

  !> One column's omega at the table's level, in Pa s-1, or huge() if the profile is invalid.
  !! Interpolation is linear in pressure, for either vertical order. Where the ground is above the
  !! level, the result is the lowest layer's omega.
  pure recursive function omega_at_level(omega, pressure) result(at_level)
    real(kind_phys), intent(in) :: omega(:)     !< Pa s-1
    real(kind_phys), intent(in) :: pressure(:)  !< Pa
    real(kind_phys) :: at_level
    real(kind_phys), parameter :: most_omega = 500, most_pressure = 200000  ! more is a fill value
    real(real64) :: p_above, p_below, w_above, w_below
    integer :: above, below, middle

    at_level = huge(at_level)
    below = size(pressure)
    if (.not. within(pressure(1), 0.0_kind_phys, most_pressure)) return
    if (.not. within(pressure(below), 0.0_kind_phys, most_pressure)) return
    above = merge(1, below, pressure(1) < pressure(below))
    below = 1 + below - above
    if (real(pressure(below), real64) < table_level / 5) return  ! no ground is so high
    if (real(pressure(below), real64) <= table_level) above = below
    if (real(pressure(above), real64) >= table_level) below = above
    do while (abs(below - above) > 1)
      middle = (above + below) / 2
      if (.not. within(pressure(middle), 0.0_kind_phys, most_pressure)) return
      if (real(pressure(middle), real64) <= table_level) above = middle
      if (real(pressure(middle), real64) >= table_level) below = middle
    end do

    if (.not. (at_most(omega(above), most_omega) .and. at_most(omega(below), most_omega))) return
    at_level = omega(above)
    if (above == below) return
    p_above = real(pressure(above), real64)
    p_below = real(pressure(below), real64)
    w_above = real(omega(above), real64)
    w_below = real(omega(below), real64)
    at_level = real(w_above + ((table_level - p_above) / (p_below - p_above)) * &
                    (w_below - w_above), kind_phys)
  end function omega_at_level

  !> The bits of a real number.
  pure recursive function bits_of(x) result(same)
    real(kind_phys), intent(in) :: x
    integer(bits) :: same

    same = transfer(x, same)
  end function bits_of

  !> An integer that rises with x. Each NaN lies beyond one of the infinities, so comparing these
  !! integers finds a NaN without raising a trap, also under -Ofast.
  pure recursive function rank_of(x) result(rank)
    real(kind_phys), intent(in) :: x
    integer(bits) :: rank

    rank = bits_of(x)
    rank = merge(rank, -iand(rank, huge(rank)), rank >= 0)
  end function rank_of

  !> Whether x is a number, and abs(x) <= limit.
  pure recursive function at_most(x, limit) result(holds)
    real(kind_phys), intent(in) :: x, limit
    logical :: holds

    holds = iand(bits_of(x), huge(0_bits)) <= rank_of(limit)
  end function at_most

  !> Whether x is a number from low to high.
  pure recursive function within(x, low, high) result(holds)
    real(kind_phys), intent(in) :: x, low, high
    logical :: holds

    holds = rank_of(x) >= rank_of(low) .and. rank_of(x) <= rank_of(high)
  end function within

  !> Whether a setting is absent, or from low to high, or has the value that turns it off.
  pure recursive function allows(setting, low, high, off) result(holds)
    real(kind_phys), intent(in), optional :: setting
    real(kind_phys), intent(in) :: low, high
    real(kind_phys), intent(in), optional :: off
    logical :: holds

    holds = .not. present(setting)
    if (.not. holds) holds = within(setting, low, high)
    if (.not. holds .and. present(off)) holds = within(setting, off, off)
  end function allows

end module stocaf_factor
