!> stocaf's multiscale model as Fortran 2008 source: convective area fraction (CAF) and the factor.
!>
!> Compile stocaf_table.F90 and then this file, with the host's own compiler. Most hosts should call
!> this module through stocaf_host, which adds the closure, its bounds and checks of the units. The
!> bare calls are stocaf_self_test when the host starts, and then at each step:
!>
!>   weather = stocaf_weather_at(time, seed, member)
!>   call stocaf_sample(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, &
!>                      caf, factor)
!>
!> The model, in the symbols of stocaf's docs/explanation/multiscale.md, is:
!>
!>   m      = Q(Z, omega)           the CAF of a radar's domain around the column
!>   CAF    = min(1, m G(z, N))     the CAF of the column's own box
!>   factor = CAF / E[CAF | omega]  a random number whose mean is 1
!>
!> Z and z are standard normal fields in space and time. Q and G are tables of quantiles, and N is
!> the mean number of clouds in the box.
!>
!> Every procedure is pure. The module has no variables, allocates nothing, does no input or output,
!> and never stops. No integer overflows, and no NaN enters arithmetic or a comparison. Procedures
!> with local variables are recursive, so that no compiler lets threads share those variables.
!>
!> The results have the bits of libstocaf unless the compiler fuses or reorders arithmetic. That is
!> why the module has polynomials in place of sin, log and exp, and why the kind and the order of
!> each operation matter. Integers are taken to be two's complement, and reals to be IEEE 754.
!>
!> This file is part of stocaf, and is under its BSD-3-Clause licence.
module stocaf_standalone
  use, intrinsic :: iso_fortran_env, only: int32, int64, sp => real32, dp => real64
  use stocaf_table, only: ascent_slope, cloud_size, default_omega_average, domain_area, &
                          field_period, field_share, field_spacing, g_columns, g_first, g_limit, &
                          g_rows, g_step, g_table, growth, known_answers, known_checksum, &
                          known_columns, known_inputs, known_member, known_seed, known_settings, &
                          lasting_area, q_columns, q_first, q_limit, q_means, q_rows, q_step, &
                          q_table, table_level, thinning
  implicit none
  private
  public :: stocaf_weather_at, stocaf_sample, stocaf_safe_factor, stocaf_domain_area
  public :: stocaf_self_test

  ! Fields 1 to 3 sum to the environment Z, and fields 4 and 5 blend into the local variate z.
  integer, parameter :: n_fields = 5, n_environment = 3
  ! A column lies in one cell of each field's lattice. So that compilers can vectorise over them,
  ! the axes of all five cells form one list, with a spare place.
  integer, parameter :: n_axes = 3 * n_fields + 1
  !> Arrays of columns are worked through in tiles of this many.
  integer, parameter :: tile = 32
  ! Where a column's arguments are in a tile.
  integer, parameter :: at_omega = 1, at_latitude = 2, at_longitude = 3, at_area = 4, at_mean = 5, &
                        at_caf = 6, at_factor = 7, n_values = 7

  !> The random fields at one time, and the settings: all that does not depend on the column. The
  !> type holds only plain numbers, so it can be copied to a GPU. A host should read only `valid`,
  !> which is false if stocaf_weather_at refused an argument. Every column then gets a factor of 1.
  type, public :: stocaf_weather
    logical :: valid = .false.
    real(dp) :: omega_shift = 0    ! Pa/s
    real(dp) :: omega_average = 0  ! s
    !> The area over which the mean of each environment field keeps half its variance, in m2.
    real(sp) :: patch(n_environment) = 0
    !> For each axis, the weights that take a point of the unit sphere to its coordinate in cells,
    !> and the part of a cell by which the lattice has drifted.
    real(sp) :: turn(n_axes, 3) = 0, offset(n_axes) = 0
    !> For each field, the numbers of the 8 nodes around the cell at the lattice's origin.
    integer(int32) :: origin_node(8, n_fields) = 0
    !> For each field, the part of the present period that it has gone through, from 0 to 1.
    real(sp) :: phase(n_fields) = 0
    !> For each field, its random keys in the present period and the next two.
    integer(int32) :: key(3, n_fields) = 0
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
  !> A call with rank-1 arrays, and a scalar dt of their kind, gives the same results faster. There
  !> latitude_deg and area may each be a scalar. If the arrays differ in length, every column is
  !> invalid.
  interface stocaf_sample
    module procedure row_64, row_one_latitude_64, row_one_area_64, row_one_of_each_64
    module procedure row_32, row_one_latitude_32, row_one_area_32, row_one_of_each_32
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
  integer(int32), parameter :: bits_of_one = 1065353216_int32, bits_of_huge = 2139095039_int32
  integer(int64), parameter :: bits_of_infinity_64 = 9218868437227405312_int64

contains

  ! ================================================================================================
  ! The host's entry points
  ! ================================================================================================

  !> The random fields at one time. Every rank or thread may compute its own copy.
  pure recursive function stocaf_weather_at(time, seed, member, omega_shift, omega_average, &
                                            length) result(weather)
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
    integer(int64) :: key(2), stream(2)
    real(dp) :: stretch, spacing
    integer :: field

    weather%omega_shift = real_setting(omega_shift, 0.0_dp)
    weather%omega_average = real_setting(omega_average, real(default_omega_average, dp))
    stretch = real_setting(length, real(field_spacing(2), dp))
    weather%valid = is_integer(seed) .and. is_integer(member) .and. &
                    at_most(time, max_time) .and. at_most(weather%omega_shift, max_shift) .and. &
                    within(weather%omega_average, 0.0_dp, max_time)
    if (present(length)) weather%valid = weather%valid .and. within(stretch, min_length, max_length)
    if (.not. weather%valid) return

    stretch = stretch / real(field_spacing(2), dp)
    key = halves(integer_setting(seed))
    stream = philox(key, integer_setting(member), 0_int64)
    do field = 1, n_environment
      spacing = real(field_spacing(field), dp) * stretch
      weather%patch(field) = real((2 * spacing) * spacing, sp)
      call place_lattice(weather, field, spacing, stream, time)
    end do
    do field = n_environment + 1, n_fields
      call place_lattice(weather, field, real(field_spacing(field), dp), stream, time)
    end do
  end function stocaf_weather_at

  !> A row of columns in real64.
  pure recursive subroutine row_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                   mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area(:)
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)

    call sample_row_64(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitudes=latitude_deg, areas=area)
  end subroutine row_64

  !> A row of columns in real64, at one latitude.
  pure recursive subroutine row_one_latitude_64(weather, dt, omega, latitude_deg, longitude_deg, &
                                                area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), latitude_deg, longitude_deg(:), area(:)
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)

    call sample_row_64(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitude=latitude_deg, areas=area)
  end subroutine row_one_latitude_64

  !> A row of columns in real64, with one area.
  pure recursive subroutine row_one_area_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                            mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)

    call sample_row_64(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitudes=latitude_deg, area=area)
  end subroutine row_one_area_64

  !> A row of columns in real64, at one latitude and with one area.
  pure recursive subroutine row_one_of_each_64(weather, dt, omega, latitude_deg, longitude_deg, &
                                               area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), latitude_deg, longitude_deg(:), area
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)

    call sample_row_64(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitude=latitude_deg, area=area)
  end subroutine row_one_of_each_64

  !> A row of columns in real32.
  pure recursive subroutine row_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                   mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area(:)
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)

    call sample_row_32(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitudes=latitude_deg, areas=area)
  end subroutine row_32

  !> A row of columns in real32, at one latitude.
  pure recursive subroutine row_one_latitude_32(weather, dt, omega, latitude_deg, longitude_deg, &
                                                area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), latitude_deg, longitude_deg(:), area(:)
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)

    call sample_row_32(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitude=latitude_deg, areas=area)
  end subroutine row_one_latitude_32

  !> A row of columns in real32, with one area.
  pure recursive subroutine row_one_area_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                            mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), latitude_deg(:), longitude_deg(:), area
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)

    call sample_row_32(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitudes=latitude_deg, area=area)
  end subroutine row_one_area_32

  !> A row of columns in real32, at one latitude and with one area.
  pure recursive subroutine row_one_of_each_32(weather, dt, omega, latitude_deg, longitude_deg, &
                                               area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), latitude_deg, longitude_deg(:), area
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)

    call sample_row_32(weather, dt, omega, longitude_deg, mean_omega, caf, factor, &
                       latitude=latitude_deg, area=area)
  end subroutine row_one_of_each_32

  !> One column in real64. No elemental procedure can be recursive, so none has a local variable.
  elemental subroutine sample_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                 mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega, latitude_deg, longitude_deg, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor

    call sample_column_64(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, caf, &
                          factor)
  end subroutine sample_64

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

    call sample_column_64(weather, widened(dt), omega, latitude_deg, longitude_deg, area, &
                          mean_omega, caf, factor)
  end subroutine sample_64_dt32

  !> One column in real32.
  elemental subroutine sample_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                 mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega, latitude_deg, longitude_deg, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor

    call sample_column_32(weather, widened(dt), omega, latitude_deg, longitude_deg, area, &
                          mean_omega, caf, factor)
  end subroutine sample_32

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

    call sample_column_32(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, caf, &
                          factor)
  end subroutine sample_32_dt64

  pure recursive real(dp) function table_domain_area()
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
  pure recursive function safe_column_64(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive function safe_row_64(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive function safe_plane_64(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive function safe_column_32(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive function safe_row_32(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive function safe_plane_32(factor, q_before, q_after, max_factor) result(s)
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
  pure recursive subroutine lower_bound(before, after, host_epsilon, bound)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: before, after
    real(dp), intent(in) :: host_epsilon  ! twice this keeps the host's rounding from passing 0
    real(dp), intent(inout) :: bound
    real(dp) :: loss, d

    if (at_most(before, max_amount) .and. at_most(after, max_amount)) then
      loss = before - after
      ! A compiler may divide before it tests, so the divisor is never 0.
      d = max(before, loss) / max(loss, real(merge(0, 1, rank_of(loss) > 0), dp))
      if (loss > 0) bound = min(bound, (1 - 2 * host_epsilon) * d)
    else
      bound = 0
    end if
  end subroutine lower_bound

  ! ================================================================================================
  ! The self-test. The known answers come from stocaf's kernel, and are exported with the table.
  ! ================================================================================================

  !> Whether this module and its table were compiled rightly. If not, the host must not use them.
  !> The test allows for fast math, so it does not show that the results have the library's bits.
  pure recursive logical function stocaf_self_test() result(passed)
    type(stocaf_weather) :: plain, tuned

    plain = stocaf_weather_at(known_settings(1), known_seed)
    tuned = stocaf_weather_at(-known_settings(1), known_seed, known_member, known_settings(3), &
                              real(known_settings(4), sp), nint(known_settings(5)))
    passed = table_checksum() == known_checksum .and. &
             passes_64(plain, known_answers(:, :, 1)) .and. &
             passes_32(tuned, known_answers(:, :, 2))
  end function stocaf_self_test

  !> Whether every form of call gives the known answers in real64.
  pure recursive logical function passes_64(weather, answers) result(passed)
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: answers(known_columns, 4)
    integer, parameter :: n = known_columns
    real(dp), parameter :: dt = known_settings(2), x(n, 6) = real(known_inputs, dp)
    real(dp) :: y(n, 4), before(n, 1, 2), after(n, 1, 2)
    real(sp) :: found(n, 4)
    integer :: form, last, j

    before = 1
    after(:, 1, 1) = 1.25_dp
    after(:, 1, 2) = x(:, 6)
    passed = .true.
    do form = 1, 6
      last = merge(n, 3, form <= 2)  ! the later forms share nearly all their code with these two
      y(:last, :) = -1
      y(:last, 3) = x(:last, 5)
      if (form == 1) then
        call stocaf_sample(weather, dt, x(:, 1), x(:, 2), x(:, 3), x(:, 4), y(:, 3), y(:, 1), &
                           y(:, 2))
        y(:, 4:4) = stocaf_safe_factor(y(:, 2:2), before, after)
      end if
      do j = 1, last
        select case (form)
        case (2)
          call stocaf_sample(weather, dt, x(j, 1), x(j, 2), x(j, 3), x(j, 4), y(j, 3), y(j, 1), &
                             y(j, 2))
        case (3)
          call stocaf_sample(weather, real(dt, sp), x(j, 1), x(j, 2), x(j, 3), x(j, 4), y(j, 3), &
                             y(j, 1), y(j, 2))
        case (4)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j, 2), x(j:j, 3), x(j:j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case (5)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j:j, 2), x(j:j, 3), x(j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case (6)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j, 2), x(j:j, 3), x(j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case default
          exit
        end select
        y(j, 4) = stocaf_safe_factor(y(j, 2), before(j, 1, :), after(j, 1, :), 3.0_dp)
      end do
      found = real(y, sp)
      passed = passed .and. agrees(found, answers)
    end do
  end function passes_64

  !> Whether every form of call gives the known answers in real32.
  pure recursive logical function passes_32(weather, answers) result(passed)
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: answers(known_columns, 4)
    integer, parameter :: n = known_columns
    real(sp), parameter :: dt = real(known_settings(2), sp), x(n, 6) = known_inputs
    real(sp) :: y(n, 4), before(n, 1, 2), after(n, 1, 2)
    integer :: form, last, j

    before = 1
    after(:, 1, 1) = 1.25_sp
    after(:, 1, 2) = x(:, 6)
    passed = .true.
    do form = 1, 6
      last = merge(n, 3, form <= 2)  ! the later forms share nearly all their code with these two
      y(:last, :) = -1
      y(:last, 3) = x(:last, 5)
      if (form == 1) then
        call stocaf_sample(weather, dt, x(:, 1), x(:, 2), x(:, 3), x(:, 4), y(:, 3), y(:, 1), &
                           y(:, 2))
        y(:, 4:4) = stocaf_safe_factor(y(:, 2:2), before, after)
      end if
      do j = 1, last
        select case (form)
        case (2)
          call stocaf_sample(weather, dt, x(j, 1), x(j, 2), x(j, 3), x(j, 4), y(j, 3), y(j, 1), &
                             y(j, 2))
        case (3)
          call stocaf_sample(weather, real(dt, dp), x(j, 1), x(j, 2), x(j, 3), x(j, 4), y(j, 3), &
                             y(j, 1), y(j, 2))
        case (4)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j, 2), x(j:j, 3), x(j:j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case (5)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j:j, 2), x(j:j, 3), x(j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case (6)
          call stocaf_sample(weather, dt, x(j:j, 1), x(j, 2), x(j:j, 3), x(j, 4), y(j:j, 3), &
                             y(j:j, 1), y(j:j, 2))
        case default
          exit
        end select
        y(j, 4) = stocaf_safe_factor(y(j, 2), before(j, 1, :), after(j, 1, :), 3.0_sp)
      end do
      passed = passed .and. agrees(y, answers)
    end do
  end function passes_32

  !> Whether results are within 1 part in 1,000 of the known answers. NaN is not.
  pure recursive logical function agrees(found, answers)
    real(sp), intent(in) :: found(4 * known_columns), answers(4 * known_columns)
    real(dp) :: answer, margin
    integer :: j

    agrees = .true.
    do j = 1, size(answers)
      answer = real(answers(j), dp)
      margin = 1.0e-3_dp * abs(answer) + 1.0e-7_dp
      if (.not. within(widened(found(j)), answer - margin, answer + margin)) agrees = .false.
    end do
  end function agrees

  !> A checksum of every number in the table, as the model reads it.
  pure recursive integer(int64) function table_checksum() result(checksum)
    real(sp), parameter :: constants(14 + 3 * n_fields) = &
      [real(table_level, sp), default_omega_average, domain_area, cloud_size, growth, thinning, &
       lasting_area, q_first, q_step, q_limit, ascent_slope, g_first, g_step, g_limit, &
       field_spacing, field_period, field_share]
    integer :: row, column

    checksum = 0
    do row = 1, size(constants)
      checksum = summed(checksum, constants(row))
    end do
    do column = 1, q_columns
      checksum = summed(checksum, q_mean(column))
    end do
    do column = 1, q_columns
      do row = 1, q_rows
        checksum = summed(checksum, q(row, column))
      end do
    end do
    do column = 1, g_columns
      do row = 1, g_rows
        checksum = summed(checksum, g(row, column))
      end do
    end do
  end function table_checksum

  !> A checksum with one more number in it. The sign of a zero does not count.
  pure recursive integer(int64) function summed(checksum, x)
    integer(int64), intent(in) :: checksum
    real(sp), intent(in) :: x
    integer(int64) :: bits

    bits = int(bits_32(x), int64)
    summed = modulo(31 * checksum + merge(bits, -(bits + two_31), bits >= 0), two_31 - 1)
  end function summed

  ! ================================================================================================
  ! From the host's columns to tiles in real64. A call in real32 differs only in rounding its
  ! results.
  ! ================================================================================================

  !> A row in real64, with either latitudes or one latitude, and either areas or one area.
  pure recursive subroutine sample_row_64(weather, dt, omega, longitudes, mean_omega, caf, factor, &
                                          latitudes, latitude, areas, area)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega(:), longitudes(:)
    real(dp), intent(inout) :: mean_omega(:)
    real(dp), intent(out) :: caf(:), factor(:)
    real(dp), intent(in), optional :: latitudes(:), latitude, areas(:), area
    real(dp) :: columns(n_values, tile)
    integer :: ncol, before, n, j

    caf = 0
    factor = 1
    ncol = size(omega)
    if (size(longitudes) /= ncol .or. size(mean_omega) /= ncol) return
    if (size(caf) /= ncol .or. size(factor) /= ncol) return
    if (present(latitudes)) then
      if (size(latitudes) /= ncol) return
    end if
    if (present(areas)) then
      if (size(areas) /= ncol) return
    end if
    if (present(latitude)) columns(at_latitude, :) = latitude
    if (present(area)) columns(at_area, :) = area

    do before = 0, ncol - 1, tile
      n = min(tile, ncol - before)
      do j = 1, n
        columns(at_omega, j) = omega(before + j)
        if (present(latitudes)) columns(at_latitude, j) = latitudes(before + j)
        columns(at_longitude, j) = longitudes(before + j)
        if (present(areas)) columns(at_area, j) = areas(before + j)
        columns(at_mean, j) = mean_omega(before + j)
      end do
      call sample_tile(weather, dt, n, columns)
      do j = 1, n
        mean_omega(before + j) = columns(at_mean, j)
        caf(before + j) = columns(at_caf, j)
        factor(before + j) = columns(at_factor, j)
      end do
    end do
  end subroutine sample_row_64

  !> One column in real64.
  pure recursive subroutine sample_column_64(weather, dt, omega, latitude, longitude, area, &
                                             mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(dp), intent(in) :: omega, latitude, longitude, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor
    real(dp) :: column(n_values, 1)

    column(at_omega, 1) = omega
    column(at_latitude, 1) = latitude
    column(at_longitude, 1) = longitude
    column(at_area, 1) = area
    column(at_mean, 1) = mean_omega
    call sample_tile(weather, dt, 1, column)
    mean_omega = column(at_mean, 1)
    caf = column(at_caf, 1)
    factor = column(at_factor, 1)
  end subroutine sample_column_64

  !> A row in real32, with either latitudes or one latitude, and either areas or one area.
  pure recursive subroutine sample_row_32(weather, dt, omega, longitudes, mean_omega, caf, factor, &
                                          latitudes, latitude, areas, area)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, omega(:), longitudes(:)
    real(sp), intent(inout) :: mean_omega(:)
    real(sp), intent(out) :: caf(:), factor(:)
    real(sp), intent(in), optional :: latitudes(:), latitude, areas(:), area
    real(dp) :: columns(n_values, tile)
    integer :: ncol, before, n, j

    caf = 0
    factor = 1
    ncol = size(omega)
    if (size(longitudes) /= ncol .or. size(mean_omega) /= ncol) return
    if (size(caf) /= ncol .or. size(factor) /= ncol) return
    if (present(latitudes)) then
      if (size(latitudes) /= ncol) return
    end if
    if (present(areas)) then
      if (size(areas) /= ncol) return
    end if
    if (present(latitude)) columns(at_latitude, :) = widened(latitude)
    if (present(area)) columns(at_area, :) = widened(area)

    do before = 0, ncol - 1, tile
      n = min(tile, ncol - before)
      do j = 1, n
        columns(at_omega, j) = widened(omega(before + j))
        if (present(latitudes)) columns(at_latitude, j) = widened(latitudes(before + j))
        columns(at_longitude, j) = widened(longitudes(before + j))
        if (present(areas)) columns(at_area, j) = widened(areas(before + j))
        columns(at_mean, j) = widened(mean_omega(before + j))
      end do
      call sample_tile(weather, widened(dt), n, columns)
      do j = 1, n
        call store_mean(columns(at_mean, j), mean_omega(before + j))
        caf(before + j) = real(columns(at_caf, j), sp)
        factor(before + j) = real(columns(at_factor, j), sp)
      end do
    end do
  end subroutine sample_row_32

  !> One column in real32.
  pure recursive subroutine sample_column_32(weather, dt, omega, latitude, longitude, area, &
                                             mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(sp), intent(in) :: omega, latitude, longitude, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor
    real(dp) :: column(n_values, 1)

    column(at_omega, 1) = widened(omega)
    column(at_latitude, 1) = widened(latitude)
    column(at_longitude, 1) = widened(longitude)
    column(at_area, 1) = widened(area)
    column(at_mean, 1) = widened(mean_omega)
    call sample_tile(weather, dt, 1, column)
    call store_mean(column(at_mean, 1), mean_omega)
    caf = real(column(at_caf, 1), sp)
    factor = real(column(at_factor, 1), sp)
  end subroutine sample_column_32

  !> The whole model, for a tile of n columns.
  pure recursive subroutine sample_tile(weather, dt, n, columns)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    integer, intent(in) :: n
    real(dp), intent(inout) :: columns(n_values, n)
    real(dp), dimension(tile) :: forcing, environment, local, caf, factor
    real(sp), dimension(tile) :: north, east, area
    integer :: column(tile), n_valid, j

    columns(at_caf, :) = 0
    columns(at_factor, :) = 1
    if (.not. (weather%valid .and. within(dt, tiny(dt), max_time))) return

    n_valid = 0
    do j = 1, n
      if (.not. is_valid(columns(:, j))) cycle
      n_valid = n_valid + 1
      column(n_valid) = j
      call average_omega(weather, dt, columns(at_omega, j), columns(at_mean, j), forcing(n_valid))
      north(n_valid) = in_turns(columns(at_latitude, j))
      east(n_valid) = in_turns(columns(at_longitude, j))
      area(n_valid) = real(columns(at_area, j), sp)
    end do
    if (n_valid == 0) return
    do j = n_valid + 1, padded(n_valid)
      north(j) = 0
      east(j) = 0
      area(j) = domain_area
    end do
    call draw_variates(weather, n_valid, north, east, area, environment, local)
    call convect(weather, n_valid, forcing, area, environment, local, caf, factor)
    do j = 1, n_valid
      columns(at_caf, column(j)) = caf(j)
      columns(at_factor, column(j)) = factor(j)
    end do
  end subroutine sample_tile

  !> n, rounded up to a multiple of 4. At -O2, gfortran vectorises only loops of such a length.
  pure recursive integer function padded(n)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n

    padded = iand(n + 3, -4)
  end function padded

  ! ================================================================================================
  ! The forcing
  ! ================================================================================================

  !> Whether the inputs of a column are all within their ranges.
  pure recursive logical function is_valid(column)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: column(n_values)

    is_valid = at_most(column(at_omega), max_omega) .and. &
               at_most(column(at_latitude), max_latitude) .and. &
               within(column(at_longitude), min_longitude, max_longitude) .and. &
               within(column(at_area), min_area, max_area)
  end function is_valid

  !> Update the running mean of omega, and give the forcing that the tables take.
  pure recursive subroutine average_omega(weather, dt, omega, mean_omega, forcing)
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
    if (dt < weather%omega_average .and. at_most(mean_omega, max_omega)) then
      weight = (2 * dt) / (weather%omega_average + dt)
      if (abs(mean_omega) > 0) mean = mean_omega + weight * (omega - mean_omega)
    end if
    mean_omega = merge(least, mean, abs(mean) < least)
    forcing = (mean + weather%omega_shift) * hpa_per_hour
  end subroutine average_omega

  !> Round a running mean to real32. If an invalid column has kept a damaged mean, leave it alone.
  pure recursive subroutine store_mean(mean, mean_omega)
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
  pure recursive subroutine convect(weather, n, forcing, area, environment, local, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(dp), intent(in) :: forcing(n)                ! averaged omega, in hPa/h
    real(sp), intent(in) :: area(tile)                ! m2
    real(dp), intent(in) :: environment(n), local(n)  ! Z and z
    real(dp), intent(out) :: caf(n), factor(n)
    real(dp), dimension(tile) :: m, mean, ratio
    real(sp), dimension(tile) :: share, widths, log2_count
    real(dp), parameter :: least_mean = 1.0e-200_dp  ! below any mean that a table can give
    real(dp) :: tail, capped_mean, kept, numerator
    real(sp) :: domain_variance
    integer :: j

    do j = 1, n
      ! In ascent beyond the observed range, all quantiles of Q rise along one straight line.
      tail = real(ascent_slope, dp) * min(forcing(j) - real(q_first, dp), 0.0_dp)
      m(j) = min(quantile_q(environment(j), forcing(j)) + tail, 1.0_dp)
      mean(j) = mean_of_q(forcing(j)) + tail
    end do
    ! These short loops are faster than one long one, since the CPU can overlap their columns.
    m(n + 1:padded(n)) = 0
    do j = 1, padded(n)
      share(j) = real(max(m(j), real(1.0e-6_sp, dp)), sp)
      widths(j) = thinned_widths(share(j), area(j))
    end do
    do j = 1, padded(n)
      log2_count(j) = log2(cloud_count(share(j), area(j), widths(j)))
    end do
    do j = 1, n
      ratio(j) = quantile_g(local(j), real(log2_count(j), dp))
    end do

    ! Inside the branch, flang's AVX-512 code would make this divisor 0 for the smaller boxes.
    domain_variance = variance_left(weather, domain_area)
    do j = 1, n
      capped_mean = min(mean(j), 1.0_dp)
      if (area(j) <= domain_area) then
        caf(j) = min(m(j) * ratio(j), 1.0_dp)
        numerator = caf(j)
      else
        ! A larger box keeps a share of m, and the rest of it is further domains with the mean of Q.
        ! The factor is taken before CAF is capped at 1, because far into the tail the cap would
        ! remove over 3% of the factor's mean.
        kept = real(sqrt(variance_left(weather, area(j)) / domain_variance), dp)
        caf(j) = bounded(kept * m(j) + ((1 - kept) * mean(j)) * ratio(j), 1.0_dp)
        numerator = kept * m(j) + ((1 - kept) * capped_mean) * ratio(j)
      end if
      factor(j) = 1
      ! A compiler may divide before it tests, so the divisor is never 0.
      if (capped_mean > 0) factor(j) = bounded(numerator / max(capped_mean, least_mean), max_ratio)
    end do
  end subroutine convect

  !> The scale law's (width of the box / width of a cloud)**thinning.
  pure recursive real(sp) function thinned_widths(m, area)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: m     ! the domain's CAF, above 0
    real(sp), intent(in) :: area  ! m2
    real(sp) :: log2_cloud

    log2_cloud = log2(cloud_size) + growth * log2(m * 100)
    thinned_widths = exp2(clip(thinning * (0.5_sp * log2(area) - log2_cloud), -60.0_sp, 60.0_sp))
  end function thinned_widths

  !> N. Within the domain, N = 2 m**2 / variance, where the scale law gives the variance of boxes.
  !> In a larger box, N counts the further domains that the box holds.
  pure recursive real(sp) function cloud_count(m, area, widths)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: m       ! the domain's CAF, above 0
    real(sp), intent(in) :: area    ! m2
    real(sp), intent(in) :: widths  ! from thinned_widths
    real(sp) :: free, variance_over_m, inside

    variance_over_m = clip((1 - area / domain_area) / (1 + widths), 0.0_sp, 0.5_sp)
    free = (1 - m) * (1 - m)
    variance_over_m = clip(variance_over_m * (free * free), 1.0e-30_sp, 1.0_sp)
    ! One of these two terms is 0. A sum, unlike a branch, lets compilers vectorise.
    inside = merge(0.0_sp, 1.0_sp, area > domain_area)
    cloud_count = clip((inside * (2 * m)) / variance_over_m + max(area / domain_area - 1, 0.0_sp), &
                       1.0e-6_sp, 1.0e6_sp)
  end function cloud_count

  !> The variance that Z keeps when it is averaged over a box, from 0 to 1.
  pure recursive real(sp) function variance_left(weather, area)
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
  pure recursive real(dp) function quantile_q(variate, forcing)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: variate  ! Z
    real(dp), intent(in) :: forcing  ! hPa/h
    real(dp) :: along, across
    integer :: k, i

    call locate((variate + real(q_limit, dp)) * (real(q_rows - 1, dp) / (2 * real(q_limit, dp))), &
                q_rows, k, along)
    call locate((forcing - real(q_first, dp)) * (1 / real(q_step, dp)), q_columns, i, across)
    quantile_q = bounded((1 - across) * between(q(k, i), q(k + 1, i), along) + &
                         across * between(q(k, i + 1), q(k + 1, i + 1), along), &
                         1.0_dp)
  end function quantile_q

  !> G(z, N): the CAF of a box over that of its domain.
  pure recursive real(dp) function quantile_g(variate, log2_count)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: variate     ! z
    real(dp), intent(in) :: log2_count  ! log2 N
    real(dp) :: along, across
    integer :: k, i

    call locate((variate + real(g_limit, dp)) * (real(g_rows - 1, dp) / (2 * real(g_limit, dp))), &
                g_rows, k, along)
    call locate((log2_count - real(g_first, dp)) * (1 / real(g_step, dp)), g_columns, i, across)
    quantile_g = bounded((1 - across) * between(g(k, i), g(k + 1, i), along) + &
                         across * between(g(k, i + 1), g(k + 1, i + 1), along), &
                         max_ratio)
  end function quantile_g

  !> E[CAF | omega] without the tail.
  pure recursive real(dp) function mean_of_q(forcing)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: forcing  ! hPa/h
    real(dp) :: across
    integer :: i

    call locate((forcing - real(q_first, dp)) * (1 / real(q_step, dp)), q_columns, i, across)
    mean_of_q = real(q_mean(i), dp) + across * (real(q_mean(i + 1), dp) - real(q_mean(i), dp))
  end function mean_of_q

  !> One entry of Q. The model and the self-test both read the tables through these three functions.
  pure recursive real(sp) function q(row, column)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: row, column
    ! A constant of the procedure's own needs no directive to reach a GPU, as the module's would.
    real(sp), parameter :: entries(q_rows, q_columns) = q_table

    q = entries(row, column)
  end function q

  !> One entry of G.
  pure recursive real(sp) function g(row, column)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: row, column
    real(sp), parameter :: entries(g_rows, g_columns) = g_table

    g = entries(row, column)
  end function g

  !> The mean of one column of Q.
  pure recursive real(sp) function q_mean(column)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: column
    real(sp), parameter :: entries(q_columns) = q_means

    q_mean = entries(column)
  end function q_mean

  !> The interval of a table's axis that holds a position. A position beyond an end is moved to it.
  pure recursive subroutine locate(position, nodes, lower, share)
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
  pure recursive real(dp) function between(low, high, share)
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
  pure recursive subroutine place_lattice(weather, field, spacing, stream, time)
    type(stocaf_weather), intent(inout) :: weather
    integer, intent(in) :: field
    real(dp), intent(in) :: spacing          ! between the lattice's nodes, in m
    integer(int64), intent(in) :: stream(2)  ! the key of this seed and member
    real(dp), intent(in) :: time             ! s
    real(dp), parameter :: drift(3) = [0.0113_dp, 0.0071_dp, 0.0047_dp]  ! cells in a period
    ! libstocaf counts cells from this index, so this module must too.
    integer(int64), parameter :: first_cell = 1262485504_int64
    integer(int64) :: words(2, 7), key(2), node, whole
    real(dp) :: w, x, y, z, rotation(3, 3), in_cells, periods, cells
    integer :: a, k

    a = 3 * (field - 1)  ! the axes before this field's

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
      node = node + modulo(modulo(whole + first_cell, two_32) * stride(k), two_32)
    end do
    ! Bit i of k says whether corner k lies at the far end of axis i.
    do k = 0, 7
      weather%origin_node(k + 1, field) = wrapped(node + ibits(k, 0, 1) * stride(1) + &
                                                  ibits(k, 1, 1) * stride(2) + &
                                                  ibits(k, 2, 1) * stride(3))
    end do

    whole = floor(periods, int64)
    weather%phase(field) = real(periods - real(whole, dp), sp)
    do k = 1, 3
      key = philox(stream, int(field - 1, int64), whole + int(k - 1, int64))
      weather%key(k, field) = wrapped(key(1))
    end do
  end subroutine place_lattice

  !> An angle as a part of a whole turn, from -1/2 to 1/2.
  pure recursive real(sp) function in_turns(degrees)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: degrees
    real(dp) :: turns

    turns = degrees * (1.0_dp / 360)
    in_turns = real(turns - real(floor(turns + 0.5_dp, int32), dp), sp)
  end function in_turns

  !> The standard normal variates Z and z of n columns.
  pure recursive subroutine draw_variates(weather, n, north, east, area, environment, local)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(sp), intent(in) :: north(tile), east(tile)    ! latitude and longitude, in turns
    real(sp), intent(in) :: area(tile)                 ! m2
    real(dp), intent(out) :: environment(n), local(n)  ! Z and z
    real(sp) :: x(tile), y(tile), z(tile), brief(tile), lasting(tile), share, field(tile, n_fields)
    integer :: j

    do j = 1, padded(n)
      x(j) = cosine(north(j)) * cosine(east(j))
      y(j) = cosine(north(j)) * sine(east(j))
      z(j) = sine(north(j))
      ! The local variate passes from a brief field to a lasting one as the box grows.
      share = area(j) / (area(j) + lasting_area)
      brief(j) = sqrt(1 - share)
      lasting(j) = sqrt(share)
    end do
    call sample_fields(weather, n, x, y, z, field)
    do j = 1, n
      environment(j) = (real(field_weight(1) * field(j, 1), dp) + &
                        real(field_weight(2) * field(j, 2), dp)) + &
                       real(field_weight(3) * field(j, 3), dp)
      local(j) = real(brief(j), dp) * real(field(j, 4), dp) + real(lasting(j) * field(j, 5), dp)
    end do
  end subroutine draw_variates

  !> The five fields at n points of the unit sphere. Each is a weighted sum over its cell's corners.
  pure recursive subroutine sample_fields(weather, n, x, y, z, field)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(sp), intent(in) :: x(n), y(n), z(n)
    real(sp), intent(out) :: field(tile, n_fields)
    integer(int32), parameter :: axis_stride(n_axes) = &
      int([stride, stride, stride, stride, stride, 0_int64], int32)
    real(sp) :: near(n_axes, tile), far(n_axes, tile)  ! the weights of each axis's two ends
    real(sp) :: rest, values(8, tile), w1, w2, w3, w4
    integer(int32) :: whole, along(n_axes, tile), number, last, cell(tile)
    integer :: is_new(tile), n_cells, f, a, i, j

    do j = 1, n
      do a = 1, n_axes
        call split(((weather%turn(a, 1) * x(j) + weather%turn(a, 2) * y(j)) + &
                    weather%turn(a, 3) * z(j)) + weather%offset(a), whole, rest)
        along(a, j) = wrapped(int(whole, int64) * int(axis_stride(a), int64))
        near(a, j) = fade(1 - rest)
        far(a, j) = fade(rest)
      end do
    end do

    do f = 1, n_fields
      a = 3 * (f - 1)
      ! Neighbouring points that lie in one cell share the work on its corners.
      n_cells = 0
      last = 0
      do j = 1, n
        number = wrapped(int(along(a + 1, j), int64) + int(along(a + 2, j), int64) + &
                         int(along(a + 3, j), int64))
        is_new(j) = merge(1, 0, number /= last .or. j == 1)
        n_cells = n_cells + is_new(j)
        cell(n_cells) = number
        last = number
      end do
      call node_values(weather, f, n_cells, cell, values)
      ! The running count also keeps compilers from vectorising this loop, which would be slower.
      i = 0
      do j = 1, n
        i = i + is_new(j)
        w1 = near(a + 1, j) * near(a + 2, j)
        w2 = far(a + 1, j) * near(a + 2, j)
        w3 = near(a + 1, j) * far(a + 2, j)
        w4 = far(a + 1, j) * far(a + 2, j)
        field(j, f) = (((((((w1 * near(a + 3, j)) * values(1, i) + &
                            (w2 * near(a + 3, j)) * values(2, i)) + &
                           (w3 * near(a + 3, j)) * values(3, i)) + &
                          (w4 * near(a + 3, j)) * values(4, i)) + &
                         (w1 * far(a + 3, j)) * values(5, i)) + &
                        (w2 * far(a + 3, j)) * values(6, i)) + &
                       (w3 * far(a + 3, j)) * values(7, i)) + &
                      (w4 * far(a + 3, j)) * values(8, i)
      end do
    end do
  end subroutine sample_fields

  !> The standard normal value at each corner of n cells, on its way from the node's last number to
  !> its next.
  pure recursive subroutine node_values(weather, field, n, cell, values)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: field, n
    integer(int32), intent(in) :: cell(n)
    real(sp), intent(out) :: values(8, n)
    real(sp) :: progress, normal(16, tile)
    integer(int32) :: node, late, counter(16, tile)
    integer :: i, c

    do i = 1, n
      do c = 1, 8
        node = wrapped(int(cell(i), int64) + int(weather%origin_node(c, field), int64))
        ! The highest bits of a node's number are its own phase, which may put it a period ahead.
        progress = weather%phase(field) + real(ishft(node, -8), sp) * 2.0_sp**(-24)
        late = merge(-1_int32, 0_int32, progress >= 1)
        values(c, i) = progress + real(late, sp)
        counter(c, i) = ieor(node, either(weather%key(2, field), weather%key(1, field), late))
        counter(c + 8, i) = ieor(node, either(weather%key(3, field), weather%key(2, field), late))
      end do
    end do
    do i = 1, n
      do c = 1, 16
        normal(c, i) = hashed_normal(counter(c, i))
      end do
    end do
    do i = 1, n
      do c = 1, 8
        values(c, i) = fade(1 - values(c, i)) * normal(c, i) + fade(values(c, i)) * normal(c + 8, i)
      end do
    end do
  end subroutine node_values

  ! ================================================================================================
  ! Random numbers. They are functions of counters, so nothing depends on the order of the calls.
  ! ================================================================================================

  !> The first two words of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Each word, here and
  !> in the key, is an integer from 0 to 2**32 - 1.
  pure recursive function philox(key, first_counter, second_counter) result(words)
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
  pure recursive function long_product(a, b) result(words)
    integer(int64), intent(in) :: a, b
    integer(int64) :: words(2), low, high

    low = a * ibits(b, 0, 16)
    high = a * ibits(b, 16, 16) + ishft(low, -16)
    words(1) = ishft(ibits(high, 0, 16), 16) + ibits(low, 0, 16)
    words(2) = ishft(high, -16)
  end function long_product

  !> The low and the high word of a 64-bit integer.
  pure recursive function halves(number) result(words)
    integer(int64), intent(in) :: number
    integer(int64) :: words(2)

    words(1) = ibits(number, 0, 32)
    words(2) = ishft(number, -32)
  end function halves

  !> An integer modulo 2**32, as the 32-bit integer with the same lowest bits.
  pure recursive integer(int32) function wrapped(number)
    !$acc routine seq
    !$omp declare target
    integer(int64), intent(in) :: number

    wrapped = int(iand(number + two_31, two_32 - 1) - two_31, int32)
  end function wrapped

  !> The bits of `yes` where the mask has a 1, and those of `no` elsewhere.
  pure recursive integer(int32) function either(yes, no, mask)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: yes, no, mask

    either = ieor(no, iand(ieor(yes, no), mask))
  end function either

  !> A standard normal number from any 32 bits. Wellons' hash lowbias32 mixes them into a uniform
  !> number. Its normal quantile is a cubic in a logarithm that is read off a real number's bits.
  pure recursive real(sp) function hashed_normal(counter)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: counter
    real(sp), parameter :: c(0:3) = [1.21453469_sp, 0.26275697_sp * 2.0_sp**(-23), &
                                     -3.95515077e-3_sp * 2.0_sp**(-46), &
                                     2.91561604e-5_sp * 2.0_sp**(-69)]
    integer(int32) :: word
    real(sp) :: x, depth

    word = wrapped(int(ieor(counter, ishft(counter, -16)), int64) * 2146121005_int64)
    word = wrapped(int(ieor(word, ishft(word, -15)), int64) * (-2073254261_int64))
    x = real(word, sp) * ((1 - 2.0_sp**(-20)) * 2.0_sp**(-31))  ! within (-1, 1)
    depth = real(bits_of_one - bits_32(1 - x * x), sp)  ! -2**23 log2(1 - x**2)
    hashed_normal = x * (c(0) + depth * (c(1) + depth * (c(2) + depth * c(3))))
  end function hashed_normal

  !> The standard normal quantile of (word + 1/2) / 2**32, to 5 parts in a million.
  pure recursive real(dp) function precise_normal(word)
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
  pure recursive real(dp) function precise_log(x)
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
  pure recursive real(sp) function log2(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: bits
    real(sp) :: f

    bits = bits_32(x)
    f = from_bits(ior(ibits(bits, 0, 23), bits_of_one)) - 1
    log2 = real(ishft(bits, -23) - 127_int32, sp) + &
           f * (1.44159334_sp + f * (-0.70725928_sp + &
                f * (0.41157212_sp + f * (-0.18984036_sp + f * 0.04393051_sp))))
  end function log2

  !> 2**x for x within 100 of 0, to 1 part in 1e5.
  pure recursive real(sp) function exp2(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: whole
    real(sp) :: f

    call split(x, whole, f)
    exp2 = from_bits(ishft(whole + 127_int32, 23)) * &
           (1.00000358_sp + f * (0.69296969_sp + &
            f * (0.241621_sp + f * (0.05171792_sp + f * 0.01368401_sp))))
  end function exp2

  !> Split x into a whole number and a rest from 0 to 1. As in libstocaf, the whole number is
  !> x - 1/2 rounded to the nearest, with ties to even, so an odd x has a rest of 1.
  pure recursive subroutine split(x, whole, rest)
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
  pure recursive real(sp) function fade(f)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: f

    fade = f * (1.56988303_sp + (f * f) * (-0.64044912_sp + (f * f) * 0.07056609_sp))
  end function fade

  !> cos(2 pi turns), for turns from -1/2 to 1/2. Its zeros are exact, so a pole is one point.
  pure recursive real(sp) function cosine(turns)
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
  pure recursive real(sp) function sine(turns)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: turns

    sine = sign(cosine(0.25_sp - abs(turns)), turns)
  end function sine

  !> x, kept from 0 to high. The absolute value rules out a negative zero.
  pure recursive real(dp) function bounded(x, high)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, high

    bounded = min(abs(max(x, 0.0_dp)), high)
  end function bounded

  !> x, kept from low to high.
  pure recursive real(sp) function clip(x, low, high)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x, low, high

    clip = min(max(x, low), high)
  end function clip

  ! ================================================================================================
  ! Screening the host's numbers. A NaN is known by its bits, since comparing it can raise a trap,
  ! and since -Ofast removes the usual tests for it.
  ! ================================================================================================

  !> An integer that rises with x. Each NaN lies beyond one of the infinities.
  pure recursive integer(int64) function rank_of(x)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
    integer(int64) :: bits

    bits = bits_64(x)
    rank_of = merge(bits, -iand(bits, huge(bits)), bits >= 0)
  end function rank_of

  !> x as a real64 number, or the largest real32 number in place of NaN or an infinity.
  pure recursive real(dp) function widened(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: bits

    bits = bits_32(x)
    widened = real(from_bits(merge(bits, bits_of_huge, ibits(bits, 23, 8) < 255)), dp)
  end function widened

  !> Whether x is a number, and abs(x) <= limit.
  pure recursive logical function at_most(x, limit)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, limit

    at_most = iand(bits_64(x), huge(0_int64)) <= bits_64(limit)
  end function at_most

  !> Whether x is a number from low to high.
  pure recursive logical function within(x, low, high)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, low, high

    within = rank_of(x) >= rank_of(low) .and. rank_of(x) <= rank_of(high)
  end function within

  !> A setting as a real64 number. A setting that is not a number gives a value out of every range.
  pure recursive real(dp) function real_setting(given, default)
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
  pure recursive logical function is_integer(given)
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
  pure recursive integer(int64) function integer_setting(given)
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
  ! The bits of real numbers. Both compilers that are called flang turn each transfer into a call,
  ! which makes the module up to twenty times slower, so they get an equivalence in its place.
  ! ================================================================================================

  !> The bits of a real32 number.
  pure recursive integer(int32) function bits_32(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
#if defined(__flang__) || defined(__FLANG)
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
  pure recursive integer(int64) function bits_64(x)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
#if defined(__flang__) || defined(__FLANG)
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
  pure recursive real(sp) function from_bits(bits)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: bits
#if defined(__flang__) || defined(__FLANG)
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
