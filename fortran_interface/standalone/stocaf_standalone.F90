!> stocaf's multiscale model as Fortran 2008 source: convective area fraction (CAF) and the factor.
!>
!> Compile stocaf_table.F90 and then this file, with the host's own compiler. Once a time step:
!>
!>   weather = stocaf_weather_at(time, seed, member)
!>   call stocaf_sample(weather, dt, omega, latitude_deg, longitude_deg, &
!>                      max(area, real(stocaf_domain_area(), wp)), mean_omega, caf, factor)
!>   s = stocaf_safe_factor(factor, q_before, q_after)  ! after the convection scheme
!>
!> The host then scales the scheme's tendencies and rain by s.
!>
!> The model, in the symbols of stocaf's docs/multiscale.md, which the sections below follow:
!>
!>   m      = Q(Z, omega)           the CAF of a radar's domain around the column
!>   CAF    = min(1, m G(z, N))     the CAF of the column's own box
!>   factor = CAF / E[CAF | omega]  a random number whose mean is 1
!>
!> Z and z are standard normal fields in space and time. Q and G are tables of quantiles, and N is
!> the mean number of clouds in the box.
!>
!> Every procedure is pure. The module has no variables, allocates nothing, does no input or output,
!> and never stops. No integer overflows, and no NaN enters arithmetic or a comparison.
!>
!> The results have the bits of libstocaf unless the compiler fuses or reorders arithmetic. That is
!> why the module has polynomials in place of sin, log and exp, and why the kind and the order of
!> each operation matter. Integers are taken to be two's complement, and reals to be IEEE 754.
!>
!> This file is part of stocaf, and is under its BSD-3-Clause licence.
module stocaf_standalone
  use, intrinsic :: iso_fortran_env, only: int32, int64, sp => real32, dp => real64
  use stocaf_table, only: ascent_slope, cloud_size, default_omega_average, domain_area, &
                          field_period, field_share, field_spacing, g_first, g_limit, g_step, &
                          g_table, growth, lasting_area, q_first, q_limit, q_means, q_step, &
                          q_table, thinning
  implicit none
  private
  public :: stocaf_weather_at, stocaf_sample, stocaf_safe_factor, stocaf_domain_area

  ! Fields 1 to 3 sum to the environment Z, and fields 4 and 5 blend into the local variate z.
  integer, parameter :: n_fields = 5, n_environment = 3
  ! A column lies in one cell of each field's lattice. So that compilers can vectorise over them,
  ! the axes of all five cells form one list, with a spare place, and their corners form another.
  integer, parameter :: n_axes = 3 * n_fields + 1, n_corners = 8 * n_fields
  !> Arrays of columns are worked through in tiles of this many.
  integer, parameter :: tile = 32

  !> The random fields at one time, and the settings: all that does not depend on the column. The
  !> type holds only plain numbers, so it can be copied to a GPU. A host should read only `valid`.
  type, public :: stocaf_weather
    !> False if stocaf_weather_at refused an argument. Every column is then invalid.
    logical :: valid = .false.
    real(dp) :: omega_shift = 0    ! Pa/s
    real(dp) :: omega_average = 0  ! s
    !> The area over which the mean of each environment field keeps half its variance, in m2.
    real(sp) :: patch(n_environment) = 0
    !> For each axis, the weights that take a point of the unit sphere to its coordinate in cells,
    !> and the part of a cell by which the lattice has drifted.
    real(sp) :: turn(n_axes, 3) = 0, offset(n_axes) = 0
    !> For each corner, the number that its node has in the cell at the lattice's origin.
    integer(int32) :: origin_node(n_corners) = 0
    !> For each corner, the part of the present period that its field has gone through, from 0 to 1.
    real(sp) :: phase(n_corners) = 0
    !> For each corner, the random keys of its field in the present period and the next two.
    integer(int32) :: key(n_corners, 3) = 0
  end type stocaf_weather

  !> Advance columns to the time of `weather`, and give their CAF and factor. It is elemental.
  !>
  !>   weather        in     the random fields, from stocaf_weather_at
  !>   dt             in     the time since the previous call, in s; real32 or real64
  !>   omega          in     the pressure velocity at the table's level (500 hPa for darwin-caf), in
  !>                         Pa/s; negative is ascent
  !>   latitude_deg   in     degrees north
  !>   longitude_deg  in     degrees east, from -360 to 720
  !>   area           in     the area of the column, in m2; at least 1 km2
  !>   mean_omega     inout  the running mean of omega, in Pa/s. It is the column's whole state:
  !>                         0 at a cold start, and part of the host's restart file.
  !>   caf            out    the convective area fraction, from 0 to 1
  !>   factor         out    CAF over its mean at this omega; it has no unit, and a mean of 1
  !>
  !> The arguments from omega on are all real32 or all real64. A column is invalid if an input is
  !> NaN or out of range, as fill values are. It gets CAF 0 and factor 1, and keeps its mean_omega.
  !>
  !> A call with rank-1 arrays, and a scalar dt of their kind, gives the same results faster. If
  !> those arrays differ in length, every column is invalid.
  interface stocaf_sample
    module procedure sample_row_64, sample_row_32
    module procedure sample_64, sample_32, sample_64_dt32, sample_32_dt64
  end interface stocaf_sample

  !> The factor s by which a host can safely scale all that its convection did to a column.
  !>
  !>   factor      from stocaf_sample, for an area of at least stocaf_domain_area()
  !>   q_before    the water vapour before the convection scheme, in any unit
  !>   q_after     the water vapour after the scheme, in the same unit
  !>   max_factor  the largest result; at least 1, and 3 unless given
  !>
  !> factor may be a scalar, a row or a plane of columns, and s has its shape. The profiles have one
  !> more dimension, the last, for the layers. The arguments are all real32 or all real64.
  !>
  !> The host then sets x = x_after + (s - 1) * (x_after - x_before) for the temperature, the winds
  !> and the tracers, and multiplies the rain by s. s is factor, except that a factor above 1 is
  !> lowered, to no less than 1, where it would exceed max_factor or make water vapour negative.
  !> s is 1 if an input is NaN or beyond 1e15, if factor is negative, if max_factor is below 1, or
  !> if the arrays' shapes do not agree.
  interface stocaf_safe_factor
    module procedure safe_column_64, safe_row_64, safe_plane_64
    module procedure safe_column_32, safe_row_32, safe_plane_32
  end interface stocaf_safe_factor

  !> stocaf_domain_area() is the area of the table's radar domain, in m2 and real64. A host that
  !> scales its convection by the factor passes no smaller area than this one.
  interface stocaf_domain_area
    module procedure table_domain_area
  end interface stocaf_domain_area

  ! The ranges of valid inputs.
  real(dp), parameter :: max_time = 1.0e15_dp                             ! s
  real(dp), parameter :: max_omega = 500.0_dp, max_shift = 1.0e6_dp       ! Pa/s
  real(dp), parameter :: max_latitude = 90.001_dp                         ! degrees
  real(dp), parameter :: min_longitude = -360, max_longitude = 720        ! degrees
  real(dp), parameter :: min_area = 1.0e6_dp, max_area = 5.2e14_dp        ! m2
  real(dp), parameter :: min_length = 1.0e4_dp, max_length = 1.0e7_dp     ! m
  real(dp), parameter :: max_amount = 1.0e15_dp                           ! of a factor or a tracer
  real(dp), parameter :: default_max_factor = 3

  !> The radius of the sphere on which the lattices' spacings are measured, in m. It is part of the
  !> definition of the random pattern, and need not agree with the host's radius of the Earth.
  real(dp), parameter :: pattern_radius = 6.371e6_dp
  !> The tables take omega in hPa/h, of which there are this many in 1 Pa/s.
  real(dp), parameter :: hpa_per_hour = 36
  !> A bound on G and on the factor that no trained table comes near.
  real(dp), parameter :: max_ratio = 1.0e9_dp
  !> The weight of each environment field in Z. Their squares sum to 1.
  real(sp), parameter :: field_weight(n_environment) = sqrt(field_share(:n_environment))

  !> A node's number is the sum of its three indices times these strides, modulo 2**32.
  integer(int64), parameter :: stride(3) = [-776139383_int64, -1412734333_int64, -1932993343_int64]
  integer(int64), parameter :: two_31 = 2_int64**31, two_32 = 2_int64**32
  integer(int32), parameter :: bits_of_one = transfer(1.0_sp, 0_int32), &
                               bits_of_huge = transfer(huge(1.0_sp), 0_int32)
  integer(int64), parameter :: bits_of_infinity_64 = 2047 * 2_int64**52
  !> Along each axis, 1 for those of a cell's corners that lie at its far end, and 0 for the others.
  integer, parameter :: is_far(8, 3) = reshape([0, 1, 0, 1, 0, 1, 0, 1, &
                                                0, 0, 1, 1, 0, 0, 1, 1, &
                                                0, 0, 0, 0, 1, 1, 1, 1], [8, 3])

contains

  ! ================================================================================================
  ! The host's entry points
  ! ================================================================================================

  !> The random fields at one time. Every rank or thread may compute its own copy.
  pure function stocaf_weather_at(time, seed, member, omega_shift, omega_average, length) &
      result(weather)
    !> Seconds since any origin that stays fixed, across restarts too.
    real(dp), intent(in) :: time
    !> The seed of the random numbers, as an integer of 32 or 64 bits.
    class(*), intent(in) :: seed
    !> The ensemble member, as an integer of 32 or 64 bits; 0 by default. Each pair of seed and
    !> member gives independent random fields.
    class(*), intent(in), optional :: member
    !> A number of any kind that is added to omega after averaging, in Pa/s. The default is 0.
    class(*), intent(in), optional :: omega_shift
    !> The time scale of the running mean of omega, in s; 0 turns averaging off. The default comes
    !> from the table.
    class(*), intent(in), optional :: omega_average
    !> The spacing of the middle environment field, in m. The other two spacings are scaled in
    !> proportion. The default comes from the table.
    class(*), intent(in), optional :: length
    type(stocaf_weather) :: weather
    integer(int64) :: stream(2)
    real(dp) :: stretch, spacing
    integer :: field

    weather%omega_shift = real_setting(omega_shift, 0.0_dp)
    weather%omega_average = real_setting(omega_average, real(default_omega_average, dp))
    stretch = real_setting(length, real(field_spacing(2), dp))
    weather%valid = is_integer(seed) .and. is_integer(member) .and. &
                    within(time, -max_time, max_time) .and. &
                    within(weather%omega_shift, -max_shift, max_shift) .and. &
                    within(weather%omega_average, 0.0_dp, max_time)
    if (present(length)) weather%valid = weather%valid .and. within(stretch, min_length, max_length)
    if (.not. weather%valid) return

    stretch = stretch / real(field_spacing(2), dp)
    stream = philox(halves(integer_setting(seed)), integer_setting(member), 0_int64)
    do field = 1, n_environment
      spacing = real(field_spacing(field), dp) * stretch
      weather%patch(field) = real((2 * spacing) * spacing, sp)
      call place_lattice(weather, field, spacing, stream, time)
    end do
    do field = n_environment + 1, n_fields
      call place_lattice(weather, field, real(field_spacing(field), dp), stream, time)
    end do
  end function stocaf_weather_at

  !> A row of columns in real64, which all other forms of stocaf_sample call.
  pure subroutine sample_row_64(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, &
                                caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area(:)
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)
    real(dp), dimension(tile) :: forcing, environment, local, tile_caf, tile_factor
    real(sp), dimension(tile) :: north, east, box_area
    integer :: column(tile), first, n, j

    caf = 0
    factor = 1
    if (.not. (weather%valid .and. within(dt, tiny(dt), max_time))) return
    if (.not. all_equal(size(omega), size(latitude_deg), size(longitude_deg), size(area), &
                        size(mean_omega), size(caf), size(factor))) return

    do first = 1, size(omega), tile
      ! Gather the valid columns of this tile.
      n = 0
      do j = first, first + min(tile - 1, size(omega) - first)
        if (.not. is_valid(omega(j), latitude_deg(j), longitude_deg(j), area(j))) cycle
        n = n + 1
        column(n) = j
        call average_omega(weather, dt, omega(j), mean_omega(j), forcing(n))
        north(n) = in_turns(latitude_deg(j))
        east(n) = in_turns(longitude_deg(j))
        box_area(n) = real(area(j), sp)
      end do
      call draw_variates(weather, n, north, east, box_area, environment, local)
      call convect(weather, n, forcing, box_area, environment, local, tile_caf, tile_factor)
      do j = 1, n
        caf(column(j)) = tile_caf(j)
        factor(column(j)) = tile_factor(j)
      end do
    end do
  end subroutine sample_row_64

  !> A row of columns in real32. The model itself is the same: only its results are rounded.
  pure subroutine sample_row_32(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, &
                                caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area(:)
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)
    real(dp) :: wide(tile, 7)  ! the seven arrays in real64
    integer :: before, n, j

    caf = 0
    factor = 1
    if (.not. all_equal(size(omega), size(latitude_deg), size(longitude_deg), size(area), &
                        size(mean_omega), size(caf), size(factor))) return

    do before = 0, size(omega) - 1, tile
      n = min(tile, size(omega) - before)
      do j = 1, n
        wide(j, 1) = widened(omega(before + j))
        wide(j, 2) = widened(latitude_deg(before + j))
        wide(j, 3) = widened(longitude_deg(before + j))
        wide(j, 4) = widened(area(before + j))
        wide(j, 5) = widened(mean_omega(before + j))
      end do
      call sample_row_64(weather, widened(dt), wide(:n, 1), wide(:n, 2), wide(:n, 3), wide(:n, 4), &
                         wide(:n, 5), wide(:n, 6), wide(:n, 7))
      do j = 1, n
        call store_mean(wide(j, 5), mean_omega(before + j))
        caf(before + j) = real(wide(j, 6), sp)
        factor(before + j) = real(wide(j, 7), sp)
      end do
    end do
  end subroutine sample_row_32

  !> One column in real64.
  elemental subroutine sample_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                 mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega, latitude_deg, longitude_deg, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor
    real(dp) :: row(7)  ! the seven arguments, as arrays of one column

    row(1) = omega
    row(2) = latitude_deg
    row(3) = longitude_deg
    row(4) = area
    row(5) = mean_omega
    call sample_row_64(weather, dt, row(1:1), row(2:2), row(3:3), row(4:4), row(5:5), row(6:6), &
                       row(7:7))
    mean_omega = row(5)
    caf = row(6)
    factor = row(7)
  end subroutine sample_64

  !> One column in real32, with dt in real64.
  elemental subroutine sample_32_dt64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                      mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(sp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor
    real(dp) :: mean, caf_64, factor_64

    mean = widened(mean_omega)
    call sample_64(weather, dt, widened(omega), widened(latitude_deg), widened(longitude_deg), &
                   widened(area), mean, caf_64, factor_64)
    call store_mean(mean, mean_omega)
    caf = real(caf_64, sp)
    factor = real(factor_64, sp)
  end subroutine sample_32_dt64

  !> One column in real32.
  elemental subroutine sample_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                 mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega, latitude_deg, longitude_deg, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor

    call sample_32_dt64(weather, widened(dt), omega, latitude_deg, longitude_deg, area, &
                        mean_omega, caf, factor)
  end subroutine sample_32

  !> One column in real64, with dt in real32.
  elemental subroutine sample_64_dt32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                      mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt
    real(dp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor

    call sample_64(weather, widened(dt), omega, latitude_deg, longitude_deg, area, mean_omega, &
                   caf, factor)
  end subroutine sample_64_dt32

  pure real(dp) function table_domain_area()
    !$acc routine seq
    !$omp declare target

    table_domain_area = real(domain_area, dp)
  end function table_domain_area

  ! ================================================================================================
  ! The safe factor: s = min(factor, max(1, min(max_factor, d))), where d is the least scaling that
  ! would leave a level with no water vapour. max_factor is compared by its bits, which have the
  ! order of the positive numbers, so that infinity passes and NaN does not.
  ! ================================================================================================

  !> One column in real64.
  pure function safe_column_64(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: factor, q_before(:), q_after(:)
    real(dp), intent(in), optional :: max_factor
    real(dp) :: s
    real(dp) :: bound
    integer :: k

    s = 1
    bound = default_max_factor
    if (present(max_factor)) then
      if (bits_64(max_factor) < bits_64(1.0_dp)) return
      if (bits_64(max_factor) > bits_of_infinity_64) return
      bound = max_factor
    end if
    if (size(q_before) /= size(q_after)) return
    if (.not. within(factor, 0.0_dp, max_amount)) return
    do k = 1, size(q_before)
      call lower_bound(q_before(k), q_after(k), epsilon(s), bound)
    end do
    if (bound > 0) s = min(factor, max(1.0_dp, bound))
  end function safe_column_64

  !> A row of columns in real64.
  pure function safe_row_64(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: factor(:), q_before(:, :), q_after(:, :)
    real(dp), intent(in), optional :: max_factor
    real(dp) :: s(size(factor))
    integer :: j

    s = 1
    if (size(q_before, 1) /= size(s) .or. size(q_after, 1) /= size(s)) return
    do j = 1, size(s)
      s(j) = safe_column_64(factor(j), q_before(j, :), q_after(j, :), max_factor)
    end do
  end function safe_row_64

  !> A plane of columns in real64.
  pure function safe_plane_64(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: factor(:, :), q_before(:, :, :), q_after(:, :, :)
    real(dp), intent(in), optional :: max_factor
    real(dp) :: s(size(factor, 1), size(factor, 2))
    integer :: j

    s = 1
    if (size(q_before, 2) /= size(s, 2) .or. size(q_after, 2) /= size(s, 2)) return
    do j = 1, size(s, 2)
      s(:, j) = safe_row_64(factor(:, j), q_before(:, j, :), q_after(:, j, :), max_factor)
    end do
  end function safe_plane_64

  !> One column in real32.
  pure function safe_column_32(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: factor, q_before(:), q_after(:)
    real(sp), intent(in), optional :: max_factor
    real(sp) :: s
    real(dp) :: bound
    integer :: k

    s = 1
    bound = default_max_factor
    if (present(max_factor)) then
      if (bits_32(max_factor) < bits_of_one .or. bits_32(max_factor) > bits_of_huge + 1) return
      bound = widened(max_factor)
    end if
    if (size(q_before) /= size(q_after)) return
    if (.not. within(widened(factor), 0.0_dp, max_amount)) return
    do k = 1, size(q_before)
      call lower_bound(widened(q_before(k)), widened(q_after(k)), real(epsilon(s), dp), bound)
    end do
    if (bound > 0) s = min(factor, real(max(1.0_dp, bound), sp))
  end function safe_column_32

  !> A row of columns in real32.
  pure function safe_row_32(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: factor(:), q_before(:, :), q_after(:, :)
    real(sp), intent(in), optional :: max_factor
    real(sp) :: s(size(factor))
    integer :: j

    s = 1
    if (size(q_before, 1) /= size(s) .or. size(q_after, 1) /= size(s)) return
    do j = 1, size(s)
      s(j) = safe_column_32(factor(j), q_before(j, :), q_after(j, :), max_factor)
    end do
  end function safe_row_32

  !> A plane of columns in real32.
  pure function safe_plane_32(factor, q_before, q_after, max_factor) result(s)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: factor(:, :), q_before(:, :, :), q_after(:, :, :)
    real(sp), intent(in), optional :: max_factor
    real(sp) :: s(size(factor, 1), size(factor, 2))
    integer :: j

    s = 1
    if (size(q_before, 2) /= size(s, 2) .or. size(q_after, 2) /= size(s, 2)) return
    do j = 1, size(s, 2)
      s(:, j) = safe_row_32(factor(:, j), q_before(:, j, :), q_after(:, j, :), max_factor)
    end do
  end function safe_plane_32

  !> Lower a column's bound to one level's d, or to 0 if the level's water vapour is invalid.
  pure subroutine lower_bound(before, after, host_epsilon, bound)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: before, after
    real(dp), intent(in) :: host_epsilon  ! twice this keeps the host's rounding from passing 0
    real(dp), intent(inout) :: bound
    real(dp) :: loss

    if (within(before, -max_amount, max_amount) .and. within(after, -max_amount, max_amount)) then
      loss = before - after
      if (loss > 0) bound = min(bound, (1 - 2 * host_epsilon) * (max(before, loss) / loss))
    else
      bound = 0
    end if
  end subroutine lower_bound

  ! ================================================================================================
  ! The forcing
  ! ================================================================================================

  !> Whether the inputs of a column are all within their ranges.
  elemental logical function is_valid(omega, latitude_deg, longitude_deg, area)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: omega, latitude_deg, longitude_deg, area

    is_valid = within(omega, -max_omega, max_omega) .and. &
               within(latitude_deg, -max_latitude, max_latitude) .and. &
               within(longitude_deg, min_longitude, max_longitude) .and. &
               within(area, min_area, max_area)
  end function is_valid

  !> Update the running mean of omega, and give the forcing that the tables take.
  elemental subroutine average_omega(weather, dt, omega, mean_omega, forcing)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt             ! s
    real(dp), intent(in) :: omega          ! Pa/s
    real(dp), intent(inout) :: mean_omega  ! Pa/s
    real(dp), intent(out) :: forcing       ! hPa/h
    real(dp), parameter :: least = 1.0e-30_dp  ! a mean's least size, since 0 marks a cold start
    real(dp) :: weight, mean

    ! A cold start, a damaged mean and a step as long as the averaging time all take omega as it is.
    mean = omega
    if (dt < weather%omega_average .and. within(mean_omega, -max_omega, max_omega)) then
      weight = (2 * dt) / (weather%omega_average + dt)
      if (abs(mean_omega) > 0) mean = mean_omega + weight * (omega - mean_omega)
    end if
    mean_omega = merge(least, mean, abs(mean) < least)
    forcing = (mean + weather%omega_shift) * hpa_per_hour
  end subroutine average_omega

  !> Round a running mean to real32. If an invalid column has kept a damaged mean, leave it alone.
  elemental subroutine store_mean(mean, mean_omega)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: mean           ! Pa/s
    real(sp), intent(inout) :: mean_omega  ! Pa/s

    if (abs(mean) <= max_omega) mean_omega = real(mean, sp)
  end subroutine store_mean

  ! ================================================================================================
  ! The environment, the box and the scale law
  ! ================================================================================================

  !> The CAF and factor of n columns, from their forcing and their standard normal variates.
  pure subroutine convect(weather, n, forcing, area, environment, local, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(dp), intent(in) :: forcing(n)                ! averaged omega, in hPa/h
    real(sp), intent(in) :: area(n)                   ! m2
    real(dp), intent(in) :: environment(n), local(n)  ! Z and z
    real(dp), intent(out) :: caf(n), factor(n)
    real(dp), dimension(tile) :: m, mean, log2_count, g
    real(dp) :: tail, capped_mean, kept, numerator
    integer :: j

    do j = 1, n
      ! In ascent beyond the observed range, all quantiles of Q rise along one straight line.
      tail = real(ascent_slope, dp) * min(forcing(j) - real(q_first, dp), 0.0_dp)
      m(j) = min(quantile_q(environment(j), forcing(j)) + tail, 1.0_dp)
      mean(j) = mean_of_q(forcing(j)) + tail
    end do
    do j = 1, n
      log2_count(j) = log2_of_cloud_count(real(m(j), sp), area(j))
    end do
    do j = 1, n
      g(j) = quantile_g(local(j), log2_count(j))
    end do

    do j = 1, n
      capped_mean = min(mean(j), 1.0_dp)
      if (area(j) <= domain_area) then
        caf(j) = min(m(j) * g(j), 1.0_dp)
        numerator = caf(j)
      else
        ! A larger box keeps a share of m, and the rest of it is further domains with the mean of Q.
        ! The factor is taken before CAF is capped at 1, because far into the tail the cap would
        ! remove over 3% of the factor's mean.
        kept = real(sqrt(variance_left(weather, area(j)) / variance_left(weather, domain_area)), dp)
        caf(j) = bounded(kept * m(j) + ((1 - kept) * mean(j)) * g(j), 1.0_dp)
        numerator = kept * m(j) + ((1 - kept) * capped_mean) * g(j)
      end if
      factor(j) = 1
      if (capped_mean > 0) factor(j) = bounded(numerator / capped_mean, max_ratio)
    end do
  end subroutine convect

  !> log2 N. Within the domain, N = 2 m**2 / variance, where the scale law gives the variance of
  !> boxes. In a larger box, N counts the further domains that the box holds.
  elemental real(dp) function log2_of_cloud_count(domain_caf, area)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: domain_caf  ! m, from 0 to 1
    real(sp), intent(in) :: area        ! m2
    real(sp) :: m, log2_cloud_size, power, free, variance_over_m, inside, clouds

    m = clip(domain_caf, 1.0e-6_sp, 1.0_sp)
    log2_cloud_size = log2(cloud_size) + growth * log2(m * 100)
    power = clip(thinning * (0.5_sp * log2(area) - log2_cloud_size), -60.0_sp, 60.0_sp)
    variance_over_m = clip((1 - area / domain_area) / (1 + exp2(power)), 0.0_sp, 0.5_sp)
    free = (1 - m) * (1 - m)
    variance_over_m = clip(variance_over_m * (free * free), 1.0e-30_sp, 1.0_sp)
    ! One of these two terms is 0. A sum, unlike a branch, lets compilers vectorise.
    inside = merge(0.0_sp, 1.0_sp, area > domain_area)
    clouds = (inside * (2 * m)) / variance_over_m + max(area / domain_area - 1, 0.0_sp)
    log2_of_cloud_count = real(log2(clip(clouds, 1.0e-6_sp, 1.0e6_sp)), dp)
  end function log2_of_cloud_count

  !> The variance that Z keeps when it is averaged over a box, from 0 to 1.
  elemental real(sp) function variance_left(weather, area)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: area  ! m2
    real(sp), parameter :: variance(n_environment) = field_weight * field_weight
    integer :: f

    variance_left = 0
    do f = 1, n_environment
      variance_left = variance_left + (variance(f) * weather%patch(f)) / (weather%patch(f) + area)
    end do
  end function variance_left

  ! ================================================================================================
  ! Interpolation in the tables
  ! ================================================================================================

  !> Q(Z, omega) without the tail: a CAF from 0 to 1.
  elemental real(dp) function quantile_q(variate, forcing)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: variate  ! Z
    real(dp), intent(in) :: forcing  ! hPa/h
    ! A constant of the procedure's own needs no directive to reach a GPU, as the module's would.
    real(sp), parameter :: q(size(q_table, 1), size(q_table, 2)) = q_table
    real(dp), parameter :: per_variate = (size(q_table, 1) - 1) / (2 * real(q_limit, dp))
    real(dp) :: along, across
    integer :: k, i

    call locate((variate + real(q_limit, dp)) * per_variate, size(q_table, 1), k, along)
    call locate((forcing - real(q_first, dp)) * (1 / real(q_step, dp)), size(q_table, 2), i, across)
    quantile_q = bounded((1 - across) * between(q(k, i), q(k + 1, i), along) + &
                         across * between(q(k, i + 1), q(k + 1, i + 1), along), &
                         1.0_dp)
  end function quantile_q

  !> G(z, N): the CAF of a box over that of its domain.
  elemental real(dp) function quantile_g(variate, log2_count)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: variate     ! z
    real(dp), intent(in) :: log2_count  ! log2 N
    real(sp), parameter :: g(size(g_table, 1), size(g_table, 2)) = g_table
    real(dp), parameter :: per_variate = (size(g_table, 1) - 1) / (2 * real(g_limit, dp))
    real(dp) :: along, across
    integer :: k, i

    call locate((variate + real(g_limit, dp)) * per_variate, size(g_table, 1), k, along)
    call locate((log2_count - real(g_first, dp)) * (1 / real(g_step, dp)), size(g_table, 2), i, &
                across)
    quantile_g = bounded((1 - across) * between(g(k, i), g(k + 1, i), along) + &
                         across * between(g(k, i + 1), g(k + 1, i + 1), along), &
                         max_ratio)
  end function quantile_g

  !> E[CAF | omega] without the tail.
  elemental real(dp) function mean_of_q(forcing)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: forcing  ! hPa/h
    real(sp), parameter :: means(size(q_means)) = q_means
    real(dp) :: across
    integer :: i

    call locate((forcing - real(q_first, dp)) * (1 / real(q_step, dp)), size(q_means), i, across)
    mean_of_q = real(means(i), dp) + across * (real(means(i + 1), dp) - real(means(i), dp))
  end function mean_of_q

  !> The interval of a table's axis that holds a position. A position beyond an end is moved to it.
  elemental subroutine locate(position, nodes, lower, share)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: position  ! in steps from the first node
    integer, intent(in) :: nodes      ! the length of the axis
    integer, intent(out) :: lower     ! the index of the node at the start of the interval
    real(dp), intent(out) :: share    ! how far into the interval the position is, from 0 to 1
    real(dp) :: inside

    inside = bounded(position, real(nodes - 1, dp))
    lower = int(min(inside, real(nodes - 2, dp))) + 1
    share = inside - real(lower - 1, dp)
  end subroutine locate

  !> Linear interpolation between two quantiles, which rounding cannot carry past the higher one.
  elemental real(dp) function between(low, high, share)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: low, high
    real(dp), intent(in) :: share  ! from 0 to 1

    between = min(real(low, dp) + share * (real(high, dp) - real(low, dp)), real(high, dp))
  end function between

  ! ================================================================================================
  ! The random fields
  !
  ! Each field is drawn at the nodes of a cubic lattice that fills the space around the globe.
  ! A node takes a new standard normal number once a period, at a phase of its own. Between nodes,
  ! and between a node's numbers, the two weights are a cosine and a sine, so the variance is 1.
  ! ================================================================================================

  !> Turn one field's lattice at random, and move it to a time.
  pure subroutine place_lattice(weather, field, spacing, stream, time)
    type(stocaf_weather), intent(inout) :: weather
    integer, intent(in) :: field
    real(dp), intent(in) :: spacing          ! between the lattice's nodes, in m
    integer(int64), intent(in) :: stream(2)  ! the key of this seed and member
    real(dp), intent(in) :: time             ! s
    real(dp), parameter :: drift(3) = [0.0113_dp, 0.0071_dp, 0.0047_dp]  ! cells in a period
    ! libstocaf counts cells from this index, so this module must too.
    integer(int64), parameter :: first_cell = 1262485504_int64
    integer(int64) :: words(2, 7), key(2), node(8), whole
    real(dp) :: w, x, y, z, rotation(3, 3), in_cells, periods, cells
    integer :: a, c, k

    a = 3 * (field - 1)  ! the axes and the corners before this field's
    c = 8 * (field - 1)

    ! Four normal numbers make a quaternion, and so a rotation that favours no direction.
    do k = 1, 7
      words(:, k) = philox(stream, two_32 + int(field - 1, int64), int(k - 1, int64))
    end do
    w = precise_normal(words(1, 1))
    x = precise_normal(words(1, 2))
    y = precise_normal(words(1, 3))
    z = precise_normal(words(1, 4))
    rotation(1, 1) = ((w * w + x * x) - y * y) - z * z
    rotation(1, 2) = 2 * (x * y - w * z)
    rotation(1, 3) = 2 * (x * z + w * y)
    rotation(2, 1) = 2 * (x * y + w * z)
    rotation(2, 2) = ((w * w - x * x) + y * y) - z * z
    rotation(2, 3) = 2 * (y * z - w * x)
    rotation(3, 1) = 2 * (x * z - w * y)
    rotation(3, 2) = 2 * (y * z + w * x)
    rotation(3, 3) = ((w * w - x * x) - y * y) + z * z
    in_cells = (pattern_radius / spacing) / (((w * w + x * x) + y * y) + z * z)
    weather%turn(a + 1:a + 3, :) = real(in_cells * rotation, sp)

    ! The lattice starts at a random point of a cell, and drifts so that no place is special.
    periods = time / real(field_period(field), dp)
    node = 0
    do k = 1, 3
      cells = real(real(words(2, 4 + k), sp), dp) / real(two_32, dp) + periods * drift(k)
      whole = floor(cells, int64)
      weather%offset(a + k) = real(cells - real(whole, dp), sp)
      node = node + modulo(modulo(whole + first_cell, two_32) * stride(k), two_32) + &
             int(is_far(:, k), int64) * stride(k)
    end do
    do k = 1, 8
      weather%origin_node(c + k) = wrapped(node(k))
    end do

    whole = floor(periods, int64)
    weather%phase(c + 1:c + 8) = real(periods - real(whole, dp), sp)
    do k = 1, 3
      key = philox(stream, int(field - 1, int64), whole + int(k - 1, int64))
      weather%key(c + 1:c + 8, k) = wrapped(key(1))
    end do
  end subroutine place_lattice

  !> An angle as a part of a whole turn, from -1/2 to 1/2.
  elemental real(sp) function in_turns(degrees)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: degrees
    real(dp) :: turns

    turns = degrees * (1.0_dp / 360)
    in_turns = real(turns - real(floor(turns + 0.5_dp, int32), dp), sp)
  end function in_turns

  !> The standard normal variates Z and z of n columns.
  pure subroutine draw_variates(weather, n, north, east, area, environment, local)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(sp), intent(in) :: north(n), east(n)          ! latitude and longitude, in turns
    real(sp), intent(in) :: area(n)                    ! m2
    real(dp), intent(out) :: environment(n), local(n)  ! Z and z
    real(sp) :: x(tile), y(tile), z(tile), field(tile, n_fields), lasting
    integer :: j

    do j = 1, n
      x(j) = cosine(north(j)) * cosine(east(j))
      y(j) = cosine(north(j)) * sine(east(j))
      z(j) = sine(north(j))
    end do
    do j = 1, n
      call sample_fields(weather, x(j), y(j), z(j), field(j, :))
    end do
    do j = 1, n
      environment(j) = (real(field_weight(1) * field(j, 1), dp) + &
                        real(field_weight(2) * field(j, 2), dp)) + &
                       real(field_weight(3) * field(j, 3), dp)
      ! z passes from a brief field to a lasting one as the box grows.
      lasting = area(j) / (area(j) + lasting_area)
      local(j) = real(sqrt(1 - lasting), dp) * real(field(j, 4), dp) + &
                 real(sqrt(lasting) * field(j, 5), dp)
    end do
  end subroutine draw_variates

  !> The five fields at a point of the unit sphere. Each is a weighted sum over its cell's corners.
  pure subroutine sample_fields(weather, x, y, z, field)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: x, y, z
    real(sp), intent(out) :: field(:)
    integer(int32), parameter :: axis_stride(n_axes) = &
      int(reshape(stride, [n_axes], pad=stride), int32)
    real(sp) :: axis_weight(n_axes, 0:1)  ! of the near and the far end of each axis
    real(sp) :: rest, weight(n_corners), term(n_corners)
    integer, parameter :: far(8, 3) = is_far
    integer(int32) :: cell, number, along(n_axes), cell_number(n_corners)
    integer :: f, a, c, k

    do a = 1, n_axes
      call split(((weather%turn(a, 1) * x + weather%turn(a, 2) * y) + weather%turn(a, 3) * z) + &
                 weather%offset(a), cell, rest)
      along(a) = wrapped(int(cell, int64) * int(axis_stride(a), int64))
      axis_weight(a, 0) = fade(1 - rest)
      axis_weight(a, 1) = fade(rest)
    end do
    do f = 1, n_fields
      a = 3 * (f - 1)
      c = 8 * (f - 1)
      number = wrapped(int(along(a + 1), int64) + int(along(a + 2), int64) + &
                       int(along(a + 3), int64))
      do k = 1, 8
        cell_number(c + k) = number
        weight(c + k) = (axis_weight(a + 1, far(k, 1)) * axis_weight(a + 2, far(k, 2))) * &
                        axis_weight(a + 3, far(k, 3))
      end do
    end do
    call node_values(weather, cell_number, term)
    do c = 1, n_corners
      term(c) = weight(c) * term(c)
    end do
    do f = 1, n_fields
      c = 8 * (f - 1)
      field(f) = ((((((term(c + 1) + term(c + 2)) + term(c + 3)) + term(c + 4)) + term(c + 5)) + &
                   term(c + 6)) + term(c + 7)) + term(c + 8)
    end do
  end subroutine sample_fields

  !> The standard normal value at each corner, on its way from the node's last number to its next.
  pure subroutine node_values(weather, cell_number, values)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer(int32), intent(in) :: cell_number(n_corners)
    real(sp), intent(out) :: values(n_corners)
    real(sp) :: progress(n_corners), normal(2 * n_corners)
    integer(int32) :: node, late, counter(2 * n_corners)
    integer :: c

    do c = 1, n_corners
      node = wrapped(int(cell_number(c), int64) + int(weather%origin_node(c), int64))
      ! The highest bits of a node's number are its own phase, which may put it a period ahead.
      progress(c) = weather%phase(c) + real(shiftr(node, 8), sp) * 2.0_sp**(-24)
      late = min(int(progress(c), int32), 1_int32)
      progress(c) = progress(c) - real(late, sp)
      counter(c) = ieor(node, merge_bits(weather%key(c, 2), weather%key(c, 1), -late))
      counter(c + n_corners) = ieor(node, merge_bits(weather%key(c, 3), weather%key(c, 2), -late))
    end do
    do c = 1, 2 * n_corners
      normal(c) = hashed_normal(counter(c))
    end do
    do c = 1, n_corners
      values(c) = fade(1 - progress(c)) * normal(c) + fade(progress(c)) * normal(c + n_corners)
    end do
  end subroutine node_values

  ! ================================================================================================
  ! Random numbers. They are functions of counters, so nothing depends on the order of the calls.
  ! ================================================================================================

  !> The first two words of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Each word, here and
  !> in the key, is an integer from 0 to 2**32 - 1.
  pure function philox(key, first_counter, second_counter) result(words)
    integer(int64), intent(in) :: key(2), first_counter, second_counter
    integer(int64) :: words(2)
    integer(int64), parameter :: multiplier(2) = [3528531795_int64, 3449720151_int64]
    integer(int64), parameter :: key_step(2) = [2654435769_int64, 3144134277_int64]
    integer(int64) :: state(4), round_key(2), left(2), right(2)
    integer :: round

    state(1:2) = halves(first_counter)
    state(3:4) = halves(second_counter)
    round_key = key
    do round = 1, 10
      left = long_product(state(1), multiplier(1))
      right = long_product(state(3), multiplier(2))
      state(1) = ieor(ieor(right(2), state(2)), round_key(1))
      state(2) = right(1)
      state(3) = ieor(ieor(left(2), state(4)), round_key(2))
      state(4) = left(1)
      round_key = modulo(round_key + key_step, two_32)
    end do
    words = state(1:2)
  end function philox

  !> The low and the high word of a product of two words, which int64 could not hold whole.
  pure function long_product(a, b) result(words)
    integer(int64), intent(in) :: a, b
    integer(int64) :: words(2), low, high

    low = a * ibits(b, 0, 16)
    high = a * ibits(b, 16, 16) + shiftr(low, 16)
    words(1) = shiftl(ibits(high, 0, 16), 16) + ibits(low, 0, 16)
    words(2) = shiftr(high, 16)
  end function long_product

  !> The low and the high word of a 64-bit integer.
  pure function halves(number) result(words)
    integer(int64), intent(in) :: number
    integer(int64) :: words(2)

    words(1) = ibits(number, 0, 32)
    words(2) = shiftr(number, 32)
  end function halves

  !> An integer modulo 2**32, as the 32-bit integer with the same lowest bits.
  elemental integer(int32) function wrapped(number)
    !$acc routine seq
    !$omp declare target
    integer(int64), intent(in) :: number

    wrapped = int(iand(number + two_31, two_32 - 1) - two_31, int32)
  end function wrapped

  !> A standard normal number from any 32 bits. Wellons' hash lowbias32 mixes them into a uniform
  !> number. Its normal quantile is a cubic in a logarithm that is read off a real number's bits.
  elemental real(sp) function hashed_normal(counter)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: counter
    real(sp), parameter :: c(0:3) = [1.21453469_sp, 0.26275697_sp * 2.0_sp**(-23), &
                                     -3.95515077e-3_sp * 2.0_sp**(-46), &
                                     2.91561604e-5_sp * 2.0_sp**(-69)]
    integer(int32) :: word
    real(sp) :: x, depth

    word = wrapped(int(ieor(counter, shiftr(counter, 16)), int64) * 2146121005_int64)
    word = wrapped(int(ieor(word, shiftr(word, 15)), int64) * (-2073254261_int64))
    x = real(word, sp) * ((1 - 2.0_sp**(-20)) * 2.0_sp**(-31))  ! within (-1, 1)
    depth = real(bits_of_one - bits_32(1 - x * x), sp)  ! -2**23 log2(1 - x**2)
    hashed_normal = x * (c(0) + depth * (c(1) + depth * (c(2) + depth * c(3))))
  end function hashed_normal

  !> The standard normal quantile of (word + 1/2) / 2**32, to 5 parts in a million.
  pure real(dp) function precise_normal(word)
    integer(int64), intent(in) :: word
    real(dp), parameter :: c(12) = [-3.35458547401e-04_dp, 4.04499491024e-04_dp, &
                                    2.60688561895e-03_dp, -4.64631241895e-03_dp, &
                                    -4.20898293220e-03_dp, 1.67022905997e-02_dp, &
                                    -1.82893379733e-02_dp, 8.62543202860e-03_dp, &
                                    1.84505018712e-02_dp, -9.15783407764e-02_dp, &
                                    1.72124656649e+00_dp, 3.82574329392e+00_dp]
    real(dp) :: x, s, s2, high, middle, low

    x = real(2 * word + 1 - two_32, dp) / real(two_32, dp)  ! within (-1, 1)
    s = sqrt(4 - precise_log((1 - x) * (1 + x))) - 3.5_dp
    s2 = s * s
    high = (c(1) * s + c(2)) * s2 + (c(3) * s + c(4))
    middle = (c(5) * s + c(6)) * s2 + (c(7) * s + c(8))
    low = (c(9) * s + c(10)) * s2 + (c(11) * s + c(12))
    precise_normal = x * ((high * (s2 * s2) + middle) * (s2 * s2) + low)
  end function precise_normal

  ! ================================================================================================
  ! Elementary functions. The compiler's own would differ from one machine to the next.
  ! ================================================================================================

  !> The natural logarithm of x > 0, to 3e-11, by the series for atanh.
  pure real(dp) function precise_log(x)
    real(dp), intent(in) :: x
    real(dp) :: rest, t, t2, series
    integer :: power

    ! x = rest * 2**power, with rest from sqrt(1/2) to sqrt(2).
    power = exponent(x) - merge(1, 0, fraction(x) < 0.7071067811865476_dp)
    rest = scale(x, -power)
    t = (rest - 1) / (rest + 1)
    t2 = t * t
    series = (2.0_dp / 5 + t2 * (2.0_dp / 7)) + (t2 * t2) * (2.0_dp / 9 + t2 * (2.0_dp / 11))
    series = (2 + t2 * (2.0_dp / 3)) + (t2 * t2) * series
    precise_log = real(power, dp) * 0.6931471805599453_dp + t * series
  end function precise_log

  !> The binary logarithm of x > 0, to 2e-5: its exponent, and a polynomial in its mantissa.
  elemental real(sp) function log2(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: bits
    real(sp) :: f

    bits = bits_32(x)
    f = from_bits(ior(ibits(bits, 0, 23), bits_of_one)) - 1
    log2 = real(shiftr(bits, 23) - 127_int32, sp) + &
           f * (1.44159334_sp + f * (-0.70725928_sp + &
                f * (0.41157212_sp + f * (-0.18984036_sp + f * 0.04393051_sp))))
  end function log2

  !> 2**x for x within 100 of 0, to 1 part in 1e5.
  elemental real(sp) function exp2(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: whole
    real(sp) :: f

    call split(x, whole, f)
    exp2 = from_bits(shiftl(whole + 127_int32, 23)) * &
           (1.00000358_sp + f * (0.69296969_sp + &
            f * (0.241621_sp + f * (0.05171792_sp + f * 0.01368401_sp))))
  end function exp2

  !> Split x into a whole number and a rest from 0 to 1. As in libstocaf, the whole number is
  !> x - 1/2 rounded to the nearest, with ties to even, so an odd x has a rest of 1.
  elemental subroutine split(x, whole, rest)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32), intent(out) :: whole
    real(sp), intent(out) :: rest
    real(sp) :: rounded

    rounded = (x - 0.5_sp) + 0.5_sp
    whole = int(rounded, int32)
    ! Step down if truncation went up, or if the result is exact and odd.
    whole = whole - merge(1_int32, 0_int32, &
                          rounded - real(whole, sp) < real(iand(whole, 1_int32), sp) * tiny(x))
    rest = x - real(whole, sp)
  end subroutine split

  !> Nearly sin(pi f / 2), for f from 0 to 1. Its squares at f and at 1 - f sum to 1, within 7e-5.
  elemental real(sp) function fade(f)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: f

    fade = f * (1.56988303_sp + (f * f) * (-0.64044912_sp + (f * f) * 0.07056609_sp))
  end function fade

  !> cos(2 pi turns), for turns from -1/2 to 1/2. Its zeros are exact, so a pole is one point.
  elemental real(sp) function cosine(turns)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: turns
    real(sp) :: x, t

    x = 0.25_sp - abs(turns)
    t = x * x
    cosine = x * (6.28318516_sp + t * (-41.3416549_sp + &
                  t * (81.6009959_sp + t * (-76.5496015_sp + t * 39.535371_sp))))
  end function cosine

  !> sin(2 pi turns), for turns from -1/2 to 1/2.
  elemental real(sp) function sine(turns)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: turns

    sine = sign(cosine(0.25_sp - abs(turns)), turns)
  end function sine

  !> x, kept from 0 to high. The absolute value rules out a negative zero.
  elemental real(dp) function bounded(x, high)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, high

    bounded = min(abs(max(x, 0.0_dp)), high)
  end function bounded

  !> x, kept from low to high.
  elemental real(sp) function clip(x, low, high)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x, low, high

    clip = min(max(x, low), high)
  end function clip

  ! ================================================================================================
  ! Screening the host's numbers. A NaN is known by its bits, since comparing it can raise a trap,
  ! and since -Ofast removes the usual tests for it.
  ! ================================================================================================

  !> Whether x is neither NaN nor an infinity.
  elemental logical function is_finite(x)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x

    is_finite = ibits(bits_64(x), 52, 11) < 2047
  end function is_finite

  !> x as a real64 number, or the largest real32 number in place of NaN or an infinity.
  elemental real(dp) function widened(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: bits

    bits = bits_32(x)
    widened = real(from_bits(merge(bits, bits_of_huge, ibits(bits, 23, 8) < 255)), dp)
  end function widened

  !> Whether x is a number from low to high.
  elemental logical function within(x, low, high)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, low, high

    within = is_finite(x)
    if (within) within = x >= low .and. x <= high
  end function within

  !> Whether the lengths of the seven arrays of a row agree.
  pure logical function all_equal(n1, n2, n3, n4, n5, n6, n7)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n1, n2, n3, n4, n5, n6, n7

    all_equal = min(n1, n2, n3, n4, n5, n6, n7) == max(n1, n2, n3, n4, n5, n6, n7)
  end function all_equal

  !> A setting as a real64 number. A setting that is not a number gives a value out of every range.
  pure real(dp) function real_setting(given, default)
    class(*), intent(in), optional :: given
    real(dp), intent(in) :: default

    real_setting = default
    if (.not. present(given)) return
    select type (given)
    type is (real(dp))
      real_setting = given
    type is (real(sp))
      real_setting = widened(given)
    class default
      real_setting = merge(real(integer_setting(given), dp), huge(default), is_integer(given))
    end select
  end function real_setting

  !> Whether a setting is absent, or an integer of 32 or 64 bits.
  pure logical function is_integer(given)
    class(*), intent(in), optional :: given

    is_integer = .true.
    if (.not. present(given)) return
    select type (given)
    type is (integer(int32))
    type is (integer(int64))
    class default
      is_integer = .false.
    end select
  end function is_integer

  !> An integer setting in 64 bits, or 0 if it is absent.
  pure integer(int64) function integer_setting(given)
    class(*), intent(in), optional :: given

    integer_setting = 0
    if (.not. present(given)) return
    select type (given)
    type is (integer(int32))
      integer_setting = int(given, int64)
    type is (integer(int64))
      integer_setting = given
    end select
  end function integer_setting

  ! ================================================================================================
  ! The bits of real numbers. flang 19 turns each transfer into a call that allocates memory, which
  ! would make the module twenty times slower, so that compiler gets an equivalence in its place.
  ! ================================================================================================

  !> The bits of a real32 number.
  elemental integer(int32) function bits_32(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
#ifdef __flang__
    real(sp) :: given
    integer(int32) :: same
    equivalence (given, same)

    given = x
    bits_32 = same
#else

    bits_32 = transfer(x, bits_32)
#endif
  end function bits_32

  !> The bits of a real64 number.
  elemental integer(int64) function bits_64(x)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
#ifdef __flang__
    real(dp) :: given
    integer(int64) :: same
    equivalence (given, same)

    given = x
    bits_64 = same
#else

    bits_64 = transfer(x, bits_64)
#endif
  end function bits_64

  !> The real32 number that has these bits.
  elemental real(sp) function from_bits(bits)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: bits
#ifdef __flang__
    integer(int32) :: given
    real(sp) :: same
    equivalence (given, same)

    given = bits
    from_bits = same
#else

    from_bits = transfer(bits, from_bits)
#endif
  end function from_bits

end module stocaf_standalone
