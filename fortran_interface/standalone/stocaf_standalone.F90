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
!> the mean number of clouds in the box. box_caf also has the CAF of a box larger than the domain.
!>
!> The procedures stand in this order: the model, its tables, the random fields, the random numbers,
!> the safe factor, the entry points, the arithmetic and the self-test.
!>
!> Every procedure is pure. The module has no variables, allocates nothing, does no input or output,
!> and never stops. No integer overflows, and no NaN enters arithmetic or a comparison. Procedures
!> with local variables are recursive, so that no compiler lets threads share those variables.
!>
!> The results have the bits of libstocaf unless the compiler fuses or reorders arithmetic. That is
!> why the module has polynomials in place of sin, log and exp, and why the kind and the order of
!> each operation matter. Integers are taken to be two's complement, and reals to be IEEE 754.
!>
!> This file is part of stocaf, and is under its BSD-3-Clause licence. It is generated from
!> fortran_interface/templates/stocaf_standalone.fypp, where each kind and rank stands once.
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

  !> The random fields at one time, and the settings: all that does not depend on the column. The
  !> type holds only plain numbers, so it can be copied to a GPU. A host should read only `valid`,
  !> which is false if stocaf_weather_at refused an argument. Every column then gets a factor of 1.
  type, public :: stocaf_weather
    logical :: valid = .false.
    real(dp) :: omega_shift = 0    ! Pa/s
    real(dp) :: omega_average = 0  ! s
    !> The area over which the mean of each environment field keeps half its variance, in m2.
    real(sp) :: patch(n_environment) = 0
    !> The variance that Z keeps when it is averaged over the radar's domain.
    real(sp) :: domain_variance = 1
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
  !> invalid. On a GPU, pass one column, which needs under 2 kB of stack at -O2.
  interface stocaf_sample
    module procedure row_64, row_one_latitude_64, row_one_area_64, row_one_of_each_64
    module procedure one_64_dt_64, one_64_dt_32
    module procedure row_32, row_one_latitude_32, row_one_area_32, row_one_of_each_32
    module procedure one_32_dt_64, one_32_dt_32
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
  !> if the arrays' shapes do not agree. On a GPU, pass one column, since a compiler may put an
  !> array result on the heap.
  interface stocaf_safe_factor
    module procedure safe_column_64, safe_row_64, safe_plane_64
    module procedure safe_column_32, safe_row_32, safe_plane_32
  end interface stocaf_safe_factor

  !> stocaf_domain_area() is the area of the table's radar domain, in m2 and real64. A host that
  !> scales its convection by the factor passes no smaller area than this one.
  interface stocaf_domain_area
    module procedure table_domain_area
  end interface stocaf_domain_area

  !> Rows of columns go through the model in tiles of this many.
  integer, parameter :: tile = 32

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

contains

  ! ================================================================================================
  ! The model, for up to a tile of columns. A0 is domain_area, the area of the radar's domain.
  ! Each step has a short loop of its own, in which the CPU can overlap the columns.
  ! ================================================================================================

  !> m = Q(Z, omega), the CAF of a radar's domain around each column.
  pure recursive subroutine domain_caf(n, z, omega, m, mean)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n
    real(dp), intent(in) :: z(n)      ! Z, the standard normal variate of the environment
    real(dp), intent(in) :: omega(n)  ! averaged and shifted, in hPa/h
    real(dp), intent(out) :: m(n)
    real(dp), intent(out) :: mean(n)  ! the mean of Q at this omega, before it is capped at 1
    real(dp) :: tail
    integer :: j

    do j = 1, n
      ! In ascent beyond the observed range, all quantiles of Q rise along one straight line.
      tail = real(ascent_slope, dp) * min(omega(j) - real(q_first, dp), 0.0_dp)
      m(j) = min(q_of(z(j), omega(j)) + tail, 1.0_dp)
      mean(j) = mean_of_q(omega(j)) + tail
    end do
  end subroutine domain_caf

  !> CAF = min(1, m G(z, N)) in each column's own box, and factor = CAF / E[CAF | omega].
  pure recursive subroutine box_caf(weather, n, m, mean, z, area, g, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(dp), intent(in) :: m(n), mean(n)  ! from domain_caf
    real(dp), intent(in) :: z(n)           ! z, the local standard normal variate
    real(sp), intent(in) :: area(iand(n + 3, -4))  ! A, the area of the box in m2; see padded
    real(dp), intent(out) :: g(n)          ! G(z, N), the box's CAF over the domain's
    real(dp), intent(out) :: caf(n), factor(n)
    real(dp), parameter :: least_mean = 1.0e-200_dp  ! below any mean that a table can give
    real(dp) :: k, expected, numerator
    real(sp) :: log2_n(tile), domain_variance
    integer :: j

    call count_clouds(n, m, area, log2_n)
    do j = 1, n
      g(j) = g_of(z(j), real(log2_n(j), dp))
    end do
    ! Inside the branch, flang's AVX-512 code would make this divisor 0 for the smaller boxes.
    domain_variance = weather%domain_variance
    do j = 1, n
      expected = min(mean(j), 1.0_dp)  ! E[CAF | omega]
      if (area(j) <= domain_area) then
        caf(j) = min(m(j) * g(j), 1.0_dp)
        numerator = caf(j)
      else
        ! A larger box keeps the share k of m, and the rest of it is further domains with the mean
        ! of Q. Its factor is taken before CAF is capped at 1, because far into the tail the cap
        ! would remove over 3% of the factor's mean.
        k = real(sqrt(variance_left(weather, area(j)) / domain_variance), dp)
        caf(j) = bounded(k * m(j) + ((1 - k) * mean(j)) * g(j), 1.0_dp)
        numerator = k * m(j) + ((1 - k) * expected) * g(j)
      end if
      factor(j) = 1
      ! A compiler may divide before it tests, so the divisor is never 0.
      if (expected > 0) factor(j) = bounded(numerator / max(expected, least_mean), max_ratio)
    end do
  end subroutine box_caf

  !> The whole model for n valid columns. lat and lon are in turns, which are degrees over 360.
  pure recursive subroutine model_in_tile(weather, n, omega, lat, lon, area, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: n
    real(dp), intent(in) :: omega(n)  ! from average_omega, in hPa/h
    real(sp), intent(inout) :: lat(tile), lon(tile), area(tile)
    real(dp), intent(out) :: caf(n), factor(n)
    real(dp), dimension(tile) :: z_environment, z_local, m, mean, g
    real(sp) :: point(tile, 3), field(tile, n_fields)
    integer :: chosen(tile), n_chosen, f, i, j

    do j = n + 1, padded(n)
      lat(j) = 0
      lon(j) = 0
      area(j) = domain_area
    end do
    do j = 1, padded(n)  ! on the unit sphere
      point(j, 1) = cosine(lat(j)) * cosine(lon(j))
      point(j, 2) = cosine(lat(j)) * sine(lon(j))
      point(j, 3) = sine(lat(j))
    end do
    do f = 1, n_environment
      call field_in_tile(weather, f, padded(n) / 4, point, field(:, f))
    end do
    do j = 1, n
      z_environment(j) = environment(field(j, 1), field(j, 2), field(j, 3))
    end do
    call domain_caf(n, z_environment, omega, m, mean)

    ! A box within a domain that has no convection is empty, so it needs no z.
    n_chosen = 0
    do j = 1, n
      z_local(j) = 0
      chosen(n_chosen + 1) = j
      point(n_chosen + 1, :) = point(j, :)
      n_chosen = n_chosen + ior(merge(1, 0, m(j) > 0), merge(1, 0, area(j) > domain_area))
    end do
    do f = n_environment + 1, n_fields
      call field_in_tile(weather, f, padded(n_chosen) / 4, point, field(:, f))
    end do
    do i = 1, n_chosen
      z_local(chosen(i)) = local(field(i, 4), field(i, 5), area(chosen(i)))
    end do
    call box_caf(weather, n, m, mean, z_local, area, g, caf, factor)
  end subroutine model_in_tile

  !> The same for one column, with little stack.
  pure recursive subroutine model_in_column(weather, omega, lat, lon, area, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: omega(1)  ! from average_omega, in hPa/h
    real(sp), intent(in) :: lat, lon, area
    real(dp), intent(out) :: caf(1), factor(1)
    real(dp), dimension(1) :: z_environment, z_local, m, mean, g
    real(sp) :: field(n_fields), areas(4)

    areas = area
    call fields_at_point(weather, cosine(lat) * cosine(lon), cosine(lat) * sine(lon), sine(lat), &
                         field)
    z_environment = environment(field(1), field(2), field(3))
    call domain_caf(1, z_environment, omega, m, mean)
    z_local = local(field(4), field(5), area)
    call box_caf(weather, 1, m, mean, z_local, areas, g, caf, factor)
  end subroutine model_in_column

  !> log2 N, where N is the mean number of clouds in a box. Within the domain, it is
  !> N = 2 m**2 / variance. The scale law gives that variance from the size c of a cloud:
  !>
  !>   c        = cloud_size (m / 0.01)**growth
  !>   variance = m (1 - m)**4 min(1/2, (1 - A / A0) / (1 + (sqrt(A) / c)**thinning))
  !>
  !> In a larger box, N = A / A0 - 1 counts the further domains that the box holds.
  pure recursive subroutine count_clouds(n, domain, area, log2_n)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n
    real(dp), intent(in) :: domain(n)  ! the domain's CAF
    real(sp), intent(in) :: area(iand(n + 3, -4))  ! A, in m2
    real(sp), intent(out) :: log2_n(tile)
    real(sp) :: m(tile), thinned(tile), log2_c, clear_squared, variance_over_m, inside
    integer :: j

    do j = 1, padded(n)
      m(j) = real(max(domain(min(j, n)), real(1.0e-6_sp, dp)), sp)
      thinned(j) = 0
    end do
    ! thinned is (sqrt(A) / c)**thinning, which only a box smaller than the domain needs.
    if (any(area(:n) < domain_area)) then
      do j = 1, padded(n)
        log2_c = log2(cloud_size) + growth * log2(m(j) * 100)
        thinned(j) = exp2(clip(thinning * (0.5_sp * log2(area(j)) - log2_c), -60.0_sp, 60.0_sp))
      end do
    end if
    do j = 1, padded(n)
      clear_squared = (1 - m(j)) * (1 - m(j))
      variance_over_m = clip((1 - area(j) / domain_area) / (1 + thinned(j)), 0.0_sp, 0.5_sp)
      variance_over_m = clip(variance_over_m * (clear_squared * clear_squared), 1.0e-30_sp, 1.0_sp)
      ! One of these two terms is 0. A sum, unlike a branch, lets compilers vectorise.
      inside = merge(0.0_sp, 1.0_sp, area(j) > domain_area)
      log2_n(j) = log2(clip((inside * (2 * m(j))) / variance_over_m + &
                            max(area(j) / domain_area - 1, 0.0_sp), 1.0e-6_sp, 1.0e6_sp))
    end do
  end subroutine count_clouds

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

  !> Z, from the three fields of the environment.
  pure recursive real(dp) function environment(first, second, third)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: first, second, third

    environment = (real(field_weight(1) * first, dp) + real(field_weight(2) * second, dp)) + &
                  real(field_weight(3) * third, dp)
  end function environment

  !> z, which passes from a brief field to a lasting one as the box grows.
  pure recursive real(dp) function local(brief, lasting, area)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: brief, lasting
    real(sp), intent(in) :: area  ! m2
    real(sp) :: share

    share = area / (area + lasting_area)
    local = real(sqrt(1 - share), dp) * real(brief, dp) + real(sqrt(share) * lasting, dp)
  end function local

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

  !> n, rounded up to a multiple of 4. At -O2, gfortran vectorises only loops of such a length.
  pure recursive integer function padded(n)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n

    padded = iand(n + 3, -4)
  end function padded

  ! ================================================================================================
  ! The tables Q and G
  ! ================================================================================================

  !> Q(Z, omega) without the tail: a CAF from 0 to 1.
  pure recursive real(dp) function q_of(z, omega)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: z      ! Z
    real(dp), intent(in) :: omega  ! hPa/h
    real(dp) :: along, across
    integer :: k, i

    call locate((z + real(q_limit, dp)) * (real(q_rows - 1, dp) / (2 * real(q_limit, dp))), &
                q_rows, k, along)
    call locate((omega - real(q_first, dp)) * (1 / real(q_step, dp)), q_columns, i, across)
    q_of = bounded((1 - across) * between(q_entry(k, i), q_entry(k + 1, i), along) + &
                   across * between(q_entry(k, i + 1), q_entry(k + 1, i + 1), along), 1.0_dp)
  end function q_of

  !> G(z, N): the CAF of a box over that of its domain.
  pure recursive real(dp) function g_of(z, log2_n)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: z
    real(dp), intent(in) :: log2_n  ! log2 N
    real(dp) :: along, across
    integer :: k, i

    call locate((z + real(g_limit, dp)) * (real(g_rows - 1, dp) / (2 * real(g_limit, dp))), &
                g_rows, k, along)
    call locate((log2_n - real(g_first, dp)) * (1 / real(g_step, dp)), g_columns, i, across)
    g_of = bounded((1 - across) * between(g_entry(k, i), g_entry(k + 1, i), along) + &
                   across * between(g_entry(k, i + 1), g_entry(k + 1, i + 1), along), max_ratio)
  end function g_of

  !> E[CAF | omega] without the tail.
  pure recursive real(dp) function mean_of_q(omega)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: omega  ! hPa/h
    real(dp) :: across
    integer :: i

    call locate((omega - real(q_first, dp)) * (1 / real(q_step, dp)), q_columns, i, across)
    mean_of_q = real(q_mean(i), dp) + across * (real(q_mean(i + 1), dp) - real(q_mean(i), dp))
  end function mean_of_q

  !> One entry of Q. The model and the self-test both read the tables through these three functions.
  pure recursive real(sp) function q_entry(k, i)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: k, i
    ! A constant of the procedure's own needs no directive to reach a GPU, as the module's would.
    real(sp), parameter :: entries(q_rows, q_columns) = q_table

    q_entry = entries(k, i)
  end function q_entry

  !> One entry of G.
  pure recursive real(sp) function g_entry(k, i)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: k, i
    real(sp), parameter :: entries(g_rows, g_columns) = g_table

    g_entry = entries(k, i)
  end function g_entry

  !> The mean of one column of Q.
  pure recursive real(sp) function q_mean(i)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: i
    real(sp), parameter :: entries(q_columns) = q_means

    q_mean = entries(i)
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

  !> Field f at up to a tile of points of the unit sphere, in a number of groups of four. Compilers
  !> can vectorise this over the points.
  pure recursive subroutine field_in_tile(weather, f, groups, point, field)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: f, groups
    real(sp), intent(in) :: point(tile, 3)
    real(sp), intent(out) :: field(tile)
    integer(int32), parameter :: strides(3) = int(stride, int32)
    real(sp) :: near(tile, 3), far(tile, 3)  ! the weights of each axis's two ends
    real(sp), dimension(8, tile) :: value
    integer(int32), dimension(8, tile) :: last_word, next_word
    integer(int32) :: cell(tile), distinct(tile), whole, node, late
    integer :: is_new(tile), n, n_cells, a, c, i, j

    n = 4 * groups
    cell = 0
    do i = 1, 3
      a = 3 * (f - 1) + i
      do j = 1, n
        call split(along_axis(weather, a, point(j, 1), point(j, 2), point(j, 3)), whole, far(j, i))
        whole = wrapped(int(whole, int64) * int(strides(i), int64))
        cell(j) = wrapped(int(cell(j), int64) + int(whole, int64))
      end do
    end do
    do i = 1, 3
      do j = 1, n
        near(j, i) = fade(1 - far(j, i))
        far(j, i) = fade(far(j, i))
      end do
    end do

    ! Neighbouring points that lie in one cell share the work on its corners.
    n_cells = 1
    is_new(1) = 1
    distinct(1) = cell(1)
    do j = 2, n
      is_new(j) = merge(1, 0, cell(j) /= cell(j - 1))
      n_cells = n_cells + is_new(j)
      distinct(n_cells) = cell(j)
    end do
    do i = 1, n_cells
      do c = 1, 8
        node = wrapped(int(distinct(i), int64) + int(weather%origin_node(c, f), int64))
        ! The highest bits of a node's number are its own phase, which may put it a period ahead.
        value(c, i) = weather%phase(f) + real(ishft(node, -8), sp) * 2.0_sp**(-24)
        late = merge(-1_int32, 0_int32, value(c, i) >= 1)
        value(c, i) = value(c, i) + real(late, sp)
        last_word(c, i) = ieor(node, either(weather%key(2, f), weather%key(1, f), late))
        next_word(c, i) = ieor(node, either(weather%key(3, f), weather%key(2, f), late))
      end do
    end do
    call finish_nodes(n_cells, value, last_word, next_word)
    ! Each value is a weighted sum over the corners of the cell. The running count keeps
    ! compilers from vectorising this loop, which would be slower.
    i = 0
    do j = 1, n
      i = i + is_new(j)
      field(j) = &
        ((((((((near(j, 1) * near(j, 2)) * near(j, 3)) * value(1, i) + &
        ((far(j, 1) * near(j, 2)) * near(j, 3)) * value(2, i)) + &
         ((near(j, 1) * far(j, 2)) * near(j, 3)) * value(3, i)) + &
          ((far(j, 1) * far(j, 2)) * near(j, 3)) * value(4, i)) + &
           ((near(j, 1) * near(j, 2)) * far(j, 3)) * value(5, i)) + &
            ((far(j, 1) * near(j, 2)) * far(j, 3)) * value(6, i)) + &
             ((near(j, 1) * far(j, 2)) * far(j, 3)) * value(7, i)) + &
              ((far(j, 1) * far(j, 2)) * far(j, 3)) * value(8, i)
    end do
  end subroutine field_in_tile

  !> All five fields at one point of the unit sphere. Compilers can vectorise this over the axes and
  !> the corners.
  pure recursive subroutine fields_at_point(weather, x, y, z, field)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: x, y, z
    real(sp), intent(out) :: field(n_fields)
    integer(int32), parameter :: axis_stride(n_axes) = &
      int([stride, stride, stride, stride, stride, 0_int64], int32)
    real(sp) :: near(n_axes), far(n_axes), rest
    real(sp), dimension(8, n_fields) :: value
    integer(int32), dimension(8, n_fields) :: last_word, next_word
    integer(int32) :: along(n_axes), whole, cell, node, late
    integer :: a, c, f

    do a = 1, n_axes
      call split(along_axis(weather, a, x, y, z), whole, rest)
      along(a) = wrapped(int(whole, int64) * int(axis_stride(a), int64))
      near(a) = fade(1 - rest)
      far(a) = fade(rest)
    end do
    do f = 1, n_fields
      a = 3 * (f - 1)
      cell = wrapped(int(along(a + 1), int64) + int(along(a + 2), int64) + int(along(a + 3), int64))
      do c = 1, 8
        node = wrapped(int(cell, int64) + int(weather%origin_node(c, f), int64))
        ! The highest bits of a node's number are its own phase, which may put it a period ahead.
        value(c, f) = weather%phase(f) + real(ishft(node, -8), sp) * 2.0_sp**(-24)
        late = merge(-1_int32, 0_int32, value(c, f) >= 1)
        value(c, f) = value(c, f) + real(late, sp)
        last_word(c, f) = ieor(node, either(weather%key(2, f), weather%key(1, f), late))
        next_word(c, f) = ieor(node, either(weather%key(3, f), weather%key(2, f), late))
      end do
    end do
    call finish_nodes(n_fields, value, last_word, next_word)
    do f = 1, n_fields
      a = 3 * (f - 1)
      field(f) = &
        ((((((((near(a + 1) * near(a + 2)) * near(a + 3)) * value(1, f) + &
        ((far(a + 1) * near(a + 2)) * near(a + 3)) * value(2, f)) + &
         ((near(a + 1) * far(a + 2)) * near(a + 3)) * value(3, f)) + &
          ((far(a + 1) * far(a + 2)) * near(a + 3)) * value(4, f)) + &
           ((near(a + 1) * near(a + 2)) * far(a + 3)) * value(5, f)) + &
            ((far(a + 1) * near(a + 2)) * far(a + 3)) * value(6, f)) + &
             ((near(a + 1) * far(a + 2)) * far(a + 3)) * value(7, f)) + &
              ((far(a + 1) * far(a + 2)) * far(a + 3)) * value(8, f)
    end do
  end subroutine fields_at_point

  !> The coordinate of a point of the unit sphere along one axis of a lattice, in cells.
  pure recursive real(sp) function along_axis(weather, a, x, y, z)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    integer, intent(in) :: a
    real(sp), intent(in) :: x, y, z

    along_axis = ((weather%turn(a, 1) * x + weather%turn(a, 2) * y) + weather%turn(a, 3) * z) + &
                 weather%offset(a)
  end function along_axis

  !> The standard normal value at each corner of n cells, on its way from the node's last number to
  !> its next. On entry, value is how far the node has come, and the words are its two counters.
  pure recursive subroutine finish_nodes(n, value, last_word, next_word)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: n
    real(sp), intent(inout) :: value(8 * n)
    integer(int32), intent(inout) :: last_word(8 * n), next_word(8 * n)
    integer :: i

    do i = 1, 8 * n
      last_word(i) = hashed(last_word(i))
      next_word(i) = hashed(next_word(i))
    end do
    do i = 1, 8 * n
      value(i) = fade(1 - value(i)) * rough_normal(last_word(i)) + &
                 fade(value(i)) * rough_normal(next_word(i))
    end do
  end subroutine finish_nodes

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
    integer(int64) :: words(2, 10), node, whole
    real(dp) :: w, x, y, z, rotation(3, 3), in_cells, periods, cells
    integer :: a, k

    a = 3 * (field - 1)  ! the axes before this field's

    ! Seven draws turn and place the lattice, and three give the keys of the coming periods.
    periods = time / real(field_period(field), dp)
    whole = floor(periods, int64)
    do k = 1, 7
      words(:, k) = philox(stream, two_32 + int(field - 1, int64), int(k - 1, int64))
    end do
    do k = 8, 10
      words(:, k) = philox(stream, int(field - 1, int64), whole + int(k - 8, int64))
    end do
    weather%phase(field) = real(periods - real(whole, dp), sp)
    do k = 1, 3
      weather%key(k, field) = wrapped(words(1, 7 + k))
    end do

    ! Four normal numbers make a quaternion, and so a rotation that favours no direction.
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

  ! ================================================================================================
  ! Random numbers. They are functions of counters, so nothing depends on the order of the calls.
  ! ================================================================================================

  !> The first two words of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Each word, here and
  !> in the key, is an integer from 0 to 2**32 - 1.
  pure recursive function philox(key, first_counter, second_counter) result(words)
    integer(int64), intent(in) :: key(2), first_counter, second_counter
    integer(int64) :: words(2)
    ! Each multiplier is 2**32 less than Philox's, so that no product overflows. Adding the other
    ! factor to the product's high word makes up for that.
    integer(int64), parameter :: multiplier(2) = [3528531795_int64, 3449720151_int64] - two_32
    integer(int64), parameter :: key_step(2) = [2654435769_int64, 3144134277_int64]
    integer(int64) :: a, b, c, d, key_a, key_c, left, right, next_a
    integer :: round

    ! The bits above the lowest 32 count only in a and c, so only those two are cut.
    a = ibits(first_counter, 0, 32)
    b = ishft(first_counter, -32)
    c = ibits(second_counter, 0, 32)
    d = ishft(second_counter, -32)
    key_a = key(1)
    key_c = key(2)
    do round = 1, 10
      left = a * multiplier(1)
      right = c * multiplier(2)
      next_a = ibits(ieor(shifta(right, 32) + c, ieor(b, key_a)), 0, 32)
      c = ibits(ieor(shifta(left, 32) + a, ieor(d, key_c)), 0, 32)
      a = next_a
      b = right
      d = left
      key_a = key_a + key_step(1)
      key_c = key_c + key_step(2)
    end do
    words(1) = a
    words(2) = ibits(b, 0, 32)
  end function philox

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

  !> 32 random bits from any counter, by Wellons' hash lowbias32.
  pure recursive integer(int32) function hashed(counter) result(word)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: counter

    word = wrapped(int(ieor(counter, ishft(counter, -16)), int64) * 2146121005_int64)
    word = wrapped(int(ieor(word, ishft(word, -15)), int64) * (-2073254261_int64))
  end function hashed

  !> The standard normal quantile of 32 random bits: a cubic in a logarithm that is read off the
  !> bits of a real number.
  pure recursive real(sp) function rough_normal(word)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: word
    real(sp), parameter :: c(0:3) = [1.21453469_sp, 0.26275697_sp * 2.0_sp**(-23), &
                                     -3.95515077e-3_sp * 2.0_sp**(-46), &
                                     2.91561604e-5_sp * 2.0_sp**(-69)]
    real(sp) :: x, depth

    x = real(word, sp) * ((1 - 2.0_sp**(-20)) * 2.0_sp**(-31))  ! within (-1, 1)
    depth = real(bits_of_one - bits_of_32(1 - x * x), sp)  ! -2**23 log2(1 - x**2)
    rough_normal = x * (c(0) + depth * (c(1) + depth * (c(2) + depth * c(3))))
  end function rough_normal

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
  ! The safe factor: s = min(factor, max(1, min(max_factor, d))), where d is the least scaling that
  ! would leave a level with no water vapour.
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
      ! Bits have the order of the positive numbers, so infinity passes and NaN does not.
      if (bits_of_64(max_factor) < bits_of_64(1.0_dp)) return
      if (bits_of_64(max_factor) > bits_of_64(huge(s)) + 1) return
      bound = max_factor
    end if
    if (size(q_before) /= size(q_after)) return
    if (.not. within(factor, 0.0_dp, max_amount)) return
    do k = 1, size(q_before)
      call lower_bound(q_before(k), q_after(k), real(epsilon(s), dp), bound)
    end do
    if (bound > 0) s = min(factor, real(max(1.0_dp, bound), dp))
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
      ! Bits have the order of the positive numbers, so infinity passes and NaN does not.
      if (bits_of_32(max_factor) < bits_of_32(1.0_sp)) return
      if (bits_of_32(max_factor) > bits_of_32(huge(s)) + 1) return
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
  ! The host's entry points. A call in real32 differs from one in real64 only by rounding.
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
    weather%domain_variance = variance_left(weather, domain_area)
  end function stocaf_weather_at

  pure recursive real(dp) function table_domain_area()
    !$acc routine seq
    !$omp declare target

    table_domain_area = real(domain_area, dp)
  end function table_domain_area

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

  !> One column in real64, with dt in real64. Being elemental, it may have no local variable.
  elemental subroutine one_64_dt_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                    mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(dp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor

    call sample_column_64(weather, dt, omega, latitude_deg, longitude_deg, area, mean_omega, caf, &
                          factor)
  end subroutine one_64_dt_64

  !> One column in real64, with dt in real32. Being elemental, it may have no local variable.
  elemental subroutine one_64_dt_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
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
  end subroutine one_64_dt_32

  !> One column in real64. It needs little stack, so it suits a GPU.
  pure recursive subroutine sample_column_64(weather, dt, omega, latitude_deg, longitude_deg, &
                                             area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(dp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: caf, factor
    real(dp) :: running, forcing(1), cafs(1), factors(1)
    real(sp) :: north, east, box
    logical :: valid

    caf = 0
    factor = 1
    if (.not. (weather%valid .and. within(dt, tiny(dt), max_time))) return
    running = mean_omega
    call take(weather, dt, omega, latitude_deg, longitude_deg, area, running, forcing(1), north, &
              east, box, valid)
    if (.not. valid) return
    mean_omega = real(running, dp)
    call model_in_column(weather, forcing, north, east, box, cafs, factors)
    caf = real(cafs(1), dp)
    factor = real(factors(1), dp)
  end subroutine sample_column_64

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
    real(dp) :: running, forcing(tile), cafs(tile), factors(tile)
    real(sp), dimension(tile) :: north, east, box
    real(dp) :: own_latitude, own_area
    integer :: at(tile), ncol, n, i, j
    logical :: valid

    caf = 0
    factor = 1
    ncol = size(omega)
    if (.not. (weather%valid .and. within(dt, tiny(1.0_dp), max_time))) return
    if (size(longitudes) /= ncol .or. size(mean_omega) /= ncol) return
    if (size(caf) /= ncol .or. size(factor) /= ncol) return
    own_latitude = 0
    own_area = 0
    if (present(latitude)) own_latitude = latitude
    if (present(area)) own_area = area
    if (present(latitudes)) then
      if (size(latitudes) /= ncol) return
    end if
    if (present(areas)) then
      if (size(areas) /= ncol) return
    end if

    n = 0
    do j = 1, ncol
      if (present(latitudes)) own_latitude = latitudes(j)
      if (present(areas)) own_area = areas(j)
      running = mean_omega(j)
      call take(weather, dt, omega(j), own_latitude, longitudes(j), own_area, running, forcing(n + &
                1), north(n + 1), east(n + 1), box(n + 1), valid)
      if (valid) then
        mean_omega(j) = real(running, dp)
        n = n + 1
        at(n) = j
      end if
      if (n < tile .and. j < ncol) cycle
      call model_in_tile(weather, n, forcing, north, east, box, cafs, factors)
      do i = 1, n
        caf(at(i)) = real(cafs(i), dp)
        factor(at(i)) = real(factors(i), dp)
      end do
      n = 0
    end do
  end subroutine sample_row_64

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

  !> One column in real32, with dt in real64. Being elemental, it may have no local variable.
  elemental subroutine one_32_dt_64(weather, dt, omega, latitude_deg, longitude_deg, area, &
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
  end subroutine one_32_dt_64

  !> One column in real32, with dt in real32. Being elemental, it may have no local variable.
  elemental subroutine one_32_dt_32(weather, dt, omega, latitude_deg, longitude_deg, area, &
                                    mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt
    real(sp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor

    call sample_column_32(weather, widened(dt), omega, latitude_deg, longitude_deg, area, &
                          mean_omega, caf, factor)
  end subroutine one_32_dt_32

  !> One column in real32. It needs little stack, so it suits a GPU.
  pure recursive subroutine sample_column_32(weather, dt, omega, latitude_deg, longitude_deg, &
                                             area, mean_omega, caf, factor)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt
    real(sp), intent(in) :: omega, latitude_deg, longitude_deg, area
    real(sp), intent(inout) :: mean_omega
    real(sp), intent(out) :: caf, factor
    real(dp) :: running, forcing(1), cafs(1), factors(1)
    real(sp) :: north, east, box
    logical :: valid

    caf = 0
    factor = 1
    if (.not. (weather%valid .and. within(dt, tiny(dt), max_time))) return
    running = widened(mean_omega)
    call take(weather, dt, widened(omega), widened(latitude_deg), widened(longitude_deg), &
              widened(area), running, forcing(1), north, east, box, valid)
    if (.not. valid) return
    mean_omega = real(running, sp)
    call model_in_column(weather, forcing, north, east, box, cafs, factors)
    caf = real(cafs(1), sp)
    factor = real(factors(1), sp)
  end subroutine sample_column_32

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
    real(dp) :: running, forcing(tile), cafs(tile), factors(tile)
    real(sp), dimension(tile) :: north, east, box
    real(sp) :: own_latitude, own_area
    integer :: at(tile), ncol, n, i, j
    logical :: valid

    caf = 0
    factor = 1
    ncol = size(omega)
    if (.not. (weather%valid .and. within(widened(dt), tiny(1.0_dp), max_time))) return
    if (size(longitudes) /= ncol .or. size(mean_omega) /= ncol) return
    if (size(caf) /= ncol .or. size(factor) /= ncol) return
    own_latitude = 0
    own_area = 0
    if (present(latitude)) own_latitude = latitude
    if (present(area)) own_area = area
    if (present(latitudes)) then
      if (size(latitudes) /= ncol) return
    end if
    if (present(areas)) then
      if (size(areas) /= ncol) return
    end if

    n = 0
    do j = 1, ncol
      if (present(latitudes)) own_latitude = latitudes(j)
      if (present(areas)) own_area = areas(j)
      running = widened(mean_omega(j))
      call take(weather, widened(dt), widened(omega(j)), widened(own_latitude), &
                widened(longitudes(j)), widened(own_area), running, forcing(n + 1), north(n + 1), &
                east(n + 1), box(n + 1), valid)
      if (valid) then
        mean_omega(j) = real(running, sp)
        n = n + 1
        at(n) = j
      end if
      if (n < tile .and. j < ncol) cycle
      call model_in_tile(weather, n, forcing, north, east, box, cafs, factors)
      do i = 1, n
        caf(at(i)) = real(cafs(i), sp)
        factor(at(i)) = real(factors(i), sp)
      end do
      n = 0
    end do
  end subroutine sample_row_32

  !> If a column's inputs are all within their ranges, advance its mean_omega, and give the column
  !> as the model takes it.
  pure recursive subroutine take(weather, dt, omega, latitude, longitude, area, mean_omega, &
                                 forcing, north, east, box, valid)
    !$acc routine seq
    !$omp declare target
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, omega, latitude, longitude, area
    real(dp), intent(inout) :: mean_omega
    real(dp), intent(out) :: forcing
    real(sp), intent(out) :: north, east, box
    logical, intent(out) :: valid

    valid = at_most(omega, max_omega) .and. at_most(latitude, max_latitude) .and. &
            within(longitude, min_longitude, max_longitude) .and. within(area, min_area, max_area)
    if (.not. valid) return
    call average_omega(weather, dt, omega, mean_omega, forcing)
    north = in_turns(latitude)
    east = in_turns(longitude)
    box = real(area, sp)
  end subroutine take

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
  ! Elementary functions. The compiler's own would differ from one machine to the next.
  ! ================================================================================================

  !> The natural logarithm of x > 0, to 3e-11, by the series for atanh.
  pure recursive real(dp) function precise_log(x)
    real(dp), intent(in) :: x
    real(dp) :: rest, t, t2, series
    integer(int64) :: bits, power

    ! x = rest * 2**power, with rest from sqrt(1/2) to sqrt(2).
    bits = bits_of_64(x)
    power = shifta(bits - bits_of_64(0.7071067811865476_dp), 52)
    rest = real_64(bits - power * 2_int64**52)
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

    bits = bits_of_32(x)
    f = real_32(ior(ibits(bits, 0, 23), bits_of_one)) - 1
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
    exp2 = real_32(ishft(whole + 127_int32, 23)) * &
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

  !> x as a real64 number, or the largest real32 number in place of NaN or an infinity.
  pure recursive real(dp) function widened(x)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: bits

    bits = bits_of_32(x)
    widened = real(real_32(merge(bits, bits_of_huge, ibits(bits, 23, 8) < 255)), dp)
  end function widened

  !> An integer that rises with x. Each NaN lies beyond one of the infinities, so comparing these
  !! integers finds a NaN without raising a trap, also under -Ofast.
  pure recursive function rank_of(x) result(rank)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
    integer(int64) :: rank

    rank = bits_of_64(x)
    rank = merge(rank, -iand(rank, huge(rank)), rank >= 0)
  end function rank_of

  !> Whether x is a number, and abs(x) <= limit.
  pure recursive function at_most(x, limit) result(holds)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, limit
    logical :: holds

    holds = iand(bits_of_64(x), huge(0_int64)) <= rank_of(limit)
  end function at_most

  !> Whether x is a number from low to high.
  pure recursive function within(x, low, high) result(holds)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, low, high
    logical :: holds

    holds = rank_of(x) >= rank_of(low) .and. rank_of(x) <= rank_of(high)
  end function within

  !> The bits of a real64 number.
  pure recursive function bits_of_64(x) result(same)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
    integer(int64) :: same
#if defined(__flang__) || defined(__FLANG)
    real(dp) :: given
    integer(int64) :: shared
    equivalence (given, shared)  ! these compilers turn transfer into a slow call

    given = x
    same = shared
#else

    same = transfer(x, same)
#endif
  end function bits_of_64

  !> The real64 number that has these bits.
  pure recursive function real_64(x) result(same)
    !$acc routine seq
    !$omp declare target
    integer(int64), intent(in) :: x
    real(dp) :: same
#if defined(__flang__) || defined(__FLANG)
    integer(int64) :: given
    real(dp) :: shared
    equivalence (given, shared)  ! these compilers turn transfer into a slow call

    given = x
    same = shared
#else

    same = transfer(x, same)
#endif
  end function real_64

  !> The bits of a real32 number.
  pure recursive function bits_of_32(x) result(same)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: same
#if defined(__flang__) || defined(__FLANG)
    real(sp) :: given
    integer(int32) :: shared
    equivalence (given, shared)  ! these compilers turn transfer into a slow call

    given = x
    same = shared
#else

    same = transfer(x, same)
#endif
  end function bits_of_32

  !> The real32 number that has these bits.
  pure recursive function real_32(x) result(same)
    !$acc routine seq
    !$omp declare target
    integer(int32), intent(in) :: x
    real(sp) :: same
#if defined(__flang__) || defined(__FLANG)
    integer(int32) :: given
    real(sp) :: shared
    equivalence (given, shared)  ! these compilers turn transfer into a slow call

    given = x
    same = shared
#else

    same = transfer(x, same)
#endif
  end function real_32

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
    real(dp), parameter :: dt = real(known_settings(2), dp), x(n, 6) = real(known_inputs, dp)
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
    real(sp), parameter :: dt = real(known_settings(2), sp), x(n, 6) = real(known_inputs, sp)
    real(sp) :: y(n, 4), before(n, 1, 2), after(n, 1, 2)
    real(sp) :: found(n, 4)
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
      found = real(y, sp)
      passed = passed .and. agrees(found, answers)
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
    integer :: k, i

    checksum = 0
    do k = 1, size(constants)
      checksum = summed(checksum, constants(k))
    end do
    do i = 1, q_columns
      checksum = summed(checksum, q_mean(i))
    end do
    do i = 1, q_columns
      do k = 1, q_rows
        checksum = summed(checksum, q_entry(k, i))
      end do
    end do
    do i = 1, g_columns
      do k = 1, g_rows
        checksum = summed(checksum, g_entry(k, i))
      end do
    end do
  end function table_checksum

  !> A checksum with one more number in it. The sign of a zero does not count.
  pure recursive integer(int64) function summed(checksum, x)
    integer(int64), intent(in) :: checksum
    real(sp), intent(in) :: x
    integer(int64) :: bits

    bits = int(bits_of_32(x), int64)
    summed = modulo(31 * checksum + merge(bits, -(bits + two_31), bits >= 0), two_31 - 1)
  end function summed

end module stocaf_standalone
