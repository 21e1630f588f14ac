!> stocaf: a stochastic closure for convective area fraction (CAF) and cloud-base mass flux.
!>
!> The host is the climate or weather model that uses this module. Omega is its large-scale vertical
!> velocity in pressure coordinates. A table holds what stocaf has learnt from observations.
!>
!> Compile this file with the host's own compiler and flags, and link libstocaf. It is Fortran 2008.
!> Units are SI: omega in Pa/s (negative is ascent), times in s, density in kg m-3, w in m/s.
!> Nothing here stops, prints or traps, and the module has no variables. Procedures are recursive so
!> that threads can share a closure even if this file is compiled without OpenMP.
!>
!> Made by fypp from templates/stocaf.fypp, which is the file to read and to change.
module stocaf
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_pointer, c_float, c_int, c_int64_t, &
                                         c_loc, c_null_char, c_null_ptr, c_ptr, c_size_t, c_sizeof
  use, intrinsic :: iso_fortran_env, only: int8, int32, int64, real32, real64
  implicit none
  private

  public :: stocaf_init, stocaf_step, stocaf_mass_flux, stocaf_interpolate_omega, stocaf_free
  public :: stocaf_omega_from_w, stocaf_omega_from_sigma, stocaf_is_initialised, stocaf_cpu_path
  public :: stocaf_safe_factor, stocaf_domain_area, stocaf_self_test

  !> The numbers in one column's state, and the length that errmsg should have.
  integer, parameter, public :: stocaf_state_size = 4, stocaf_errmsg_size = 512

  !> The models, which are the methods by which CAF is drawn from a table.
  integer, parameter, public :: stocaf_instantaneous = 1, stocaf_markov = 2, stocaf_copula = 3, &
                                stocaf_multiscale = 4

  !> The values of source, which says where a column's CAF came from: the table's distribution at
  !> this omega, the Markov chain, or the straight line for very strong ascent (the tail). A column
  !> that was not triggered, or whose input was invalid, has a CAF of 0.
  integer, parameter, public :: stocaf_source_table = 0, stocaf_source_chain = 1, &
                                stocaf_source_tail = 2, stocaf_source_untriggered = 3, &
                                stocaf_source_invalid = 4

  !> The values of stat. stocaf_invalid_columns means that some columns had invalid input; the other
  !> columns are computed as usual.
  integer, parameter, public :: stocaf_ok = 0, stocaf_invalid_columns = 1, &
                                stocaf_bad_argument = 2, stocaf_bad_table = 3, &
                                stocaf_not_initialised = 4, stocaf_out_of_memory = 5

  !> A closure holds a table, a model and a seed, and is read-only after stocaf_init. Assignment
  !> copies a closure, and leaving its scope frees it.
  type, public :: stocaf_closure
    private
    integer(c_int64_t), allocatable :: words(:)
  end type stocaf_closure

  !> Advance some columns to `time`, and give their CAF. The arguments after stat are optional.
  !>
  !>   closure        in     from stocaf_init
  !>   time           in     s since any origin that stays fixed, across restarts too; real64
  !>   dt             in     s since the previous call; positive; real32, real64 or integer
  !>   column_id      in     each column's number on the global grid; int32 or int64
  !>   omega          in     Pa/s at the table's level (500 hPa for darwin-caf); negative is ascent
  !>   state          inout  stocaf_state_size numbers for each column, along its last dimension.
  !>                         All are 0 at a cold start, and they belong in the restart file.
  !>   caf            out    the convective area fraction, from 0 to 1; mm/h with a table of rain
  !>   stat           out    stocaf_ok, or one of the other statuses above
  !>   errmsg         out    what went wrong; blank on success
  !>   triggered      in     whether convection has triggered; CAF is 0 where this is false
  !>   uniform        in     the host's own random numbers, from 0 to 1, to draw with
  !>   source         out    where each CAF came from, as one of the stocaf_source_ values
  !>   latitude_deg   in     degrees north, from -90 to 90
  !>   longitude_deg  in     degrees east, from -360 to 720
  !>   area           in     the column's area in m2, from 1 km2 to the area of the globe
  !>   factor         out    CAF divided by its mean at the column's omega; no unit, and a mean of 1
  !>
  !> omega may be a scalar, a row or a plane of columns. The other arrays have its shape, except for
  !> the extra dimension of state, and the real ones have its kind. Any array section will do.
  !> stocaf_multiscale needs latitude_deg, longitude_deg and area; the other models ignore them.
  !> Only stocaf_multiscale gives factor, by which the host multiplies its own mass flux. The factor
  !> is 1 in an invalid column and after any failure.
  interface stocaf_step
    module procedure step_real32_int32_0d
    module procedure step_real32_int32_1d
    module procedure step_real32_int32_2d
    module procedure step_real32_int64_0d
    module procedure step_real32_int64_1d
    module procedure step_real32_int64_2d
    module procedure step_real64_int32_0d
    module procedure step_real64_int32_1d
    module procedure step_real64_int32_2d
    module procedure step_real64_int64_0d
    module procedure step_real64_int64_1d
    module procedure step_real64_int64_2d
  end interface stocaf_step

  !> The factor s by which a host can safely scale all that its convection did to a column. The
  !> function is pure.
  !>
  !>   factor      from stocaf_step, for an area of at least stocaf_domain_area
  !>   q_before    the water vapour before the convection scheme, in any unit
  !>   q_after     the water vapour after the scheme, in the same unit
  !>   max_factor  the largest result; at least 1, and 3 unless given
  !>
  !> factor may be a scalar, a row or a plane of columns, and s has its shape. The profiles have one
  !> more dimension, the last, for the layers. All arguments have one kind.
  !>
  !> The host then sets x = x_after + (s - 1) * (x_after - x_before) for the temperature, the winds
  !> and the tracers, and multiplies the rain by s. s is factor, except that a factor above 1 is
  !> lowered, to no less than 1, where it would exceed max_factor or make water vapour negative.
  !> s is 1 if an input is NaN or beyond 1e15, if factor is negative, if max_factor is below 1, or
  !> if the arrays' shapes do not agree.
  interface stocaf_safe_factor
    module procedure safe_factor_32_0d, safe_factor_32_1d, safe_factor_32_2d
    module procedure safe_factor_64_0d, safe_factor_64_1d, safe_factor_64_2d
  end interface stocaf_safe_factor

  !> stocaf_domain_area(closure) is the area of the table's radar domain, in m2 and real64. A host
  !> that scales its convection by the factor passes no smaller area than this one. The result is 0
  !> before stocaf_init, and for a table that has no domain.
  interface stocaf_domain_area
    module procedure domain_area
  end interface stocaf_domain_area

  !> The cloud-base mass flux min(caf * rho * w, limit), in kg m-2 s-1. The function is elemental.
  !>
  !>   caf    the convective area fraction, from 0 to 1
  !>   rho    the air's density at cloud base, in kg m-3
  !>   w      the updraught speed at cloud base, in m/s; 1 unless given
  !>   limit  the largest flux allowed, in kg m-2 s-1; there is no limit unless it is given
  !>
  !> A negative or NaN argument, or a product that is not finite, gives 0.
  interface stocaf_mass_flux
    module procedure mass_flux_32_32_32_32
    module procedure mass_flux_64_64_64_64
    module procedure mass_flux_64_64_64_32
    module procedure mass_flux_64_64_32_64
    module procedure mass_flux_64_64_32_32
    module procedure mass_flux_64_32_64_64
    module procedure mass_flux_64_32_64_32
    module procedure mass_flux_64_32_32_64
    module procedure mass_flux_64_32_32_32
  end interface stocaf_mass_flux

  !> Omega = -rho g w, in Pa/s, for a host that has w in place of omega. The function is elemental.
  !>
  !>   w    the large-scale vertical velocity, in m/s; positive is upward
  !>   rho  the air's density, in kg m-3; if it is not positive, the result is NaN
  interface stocaf_omega_from_w
    module procedure omega_from_w_32, omega_from_w_64
  end interface stocaf_omega_from_w

  !> Omega = surface_pressure * (sigma_dot + sigma * dlnps_dt), in Pa/s. The function is elemental.
  !>
  !>   sigma             the level's pressure divided by the surface pressure; no unit
  !>   sigma_dot         the vertical velocity in sigma coordinates, in 1/s
  !>   surface_pressure  in Pa; a value that cannot be in Pa gives NaN
  !>   dlnps_dt          D ln(surface_pressure) / Dt, following the air at that level, in 1/s
  interface stocaf_omega_from_sigma
    module procedure omega_from_sigma_32, omega_from_sigma_64
  end interface stocaf_omega_from_sigma

  !> Interpolate profiles of omega to the table's level, linearly in pressure.
  !>
  !>   closure           in   from stocaf_init; its table sets the level
  !>   omega             in   Pa/s; the last dimension is the layers, in either vertical order
  !>   pressure          in   the pressure of each layer, in Pa, with the shape of omega
  !>   sigma             in   in place of pressure: sigma(nlev), which all columns share; no unit
  !>   surface_pressure  in   with sigma: the surface pressure of each column, in Pa
  !>   omega_at_level    out  each column's omega at the table's level, in Pa/s
  !>   stat              out  stocaf_ok, or one of the other statuses above
  !>   errmsg            out  what went wrong; blank on success; optional
  !>
  !> Where the ground is above the level, the result is the lowest layer's omega. A column that
  !> cannot be interpolated gives a quiet NaN, which stocaf_step treats as invalid.
  interface stocaf_interpolate_omega
    module procedure interpolate_real32_0d, interpolate_sigma_real32_0d
    module procedure interpolate_real32_1d, interpolate_sigma_real32_1d
    module procedure interpolate_real32_2d, interpolate_sigma_real32_2d
    module procedure interpolate_real64_0d, interpolate_sigma_real64_0d
    module procedure interpolate_real64_1d, interpolate_sigma_real64_1d
    module procedure interpolate_real64_2d, interpolate_sigma_real64_2d
  end interface stocaf_interpolate_omega

  integer(c_size_t), parameter :: max_table_bytes = 67108864
  integer, parameter :: default_max_factor = 3
  real(c_double), parameter :: from_table = -huge(1.0_c_double)

  type, bind(c) :: c_options
    integer(c_size_t) :: size = 0
    type(c_ptr) :: table = c_null_ptr, table_bytes = c_null_ptr
    integer(c_size_t) :: table_size = 0
    type(c_ptr) :: variable = c_null_ptr
    integer(c_int64_t) :: member = 0
    real(c_double) :: omega_shift = 0.0_c_double, omega_average = from_table
    real(c_double) :: memory = from_table, slow_memory = from_table, slow_share = from_table
    real(c_double) :: length = from_table
  end type c_options

  !> An array section, described by the addresses of its first element and of that element's
  !> neighbours. The components have no default values, because every call would have to copy them.
  !>
  !> The library writes the results through these addresses. The standard lets any procedure define
  !> a target whose address it can reach, so every array on the way has the target attribute, and
  !> the library gets plain C addresses by value. No record that holds addresses may be intent(in)
  !> or lack target: gfortran then assumes that nothing is written through them, and drops results.
  type, bind(c) :: c_array
    type(c_ptr) :: first, next_column, next_layer
    integer(c_int64_t) :: columns, layers, width
    type(c_ptr) :: next_row
    integer(c_int64_t) :: rows
  end type c_array
  type(c_array), parameter :: absent = c_array(c_null_ptr, c_null_ptr, c_null_ptr, -1, 1, 0, &
                                               c_null_ptr, 1)

  interface
    function c_init(closure, model, seed, options, errmsg, errmsg_size) result(stat) &
        bind(c, name="stocaf_init")
      import :: c_char, c_int, c_int64_t, c_ptr, c_size_t, stocaf_errmsg_size
      implicit none
      type(c_ptr), intent(inout) :: closure
      integer(c_int), value :: model
      integer(c_int64_t), value :: seed
      type(c_ptr), value :: options
      character(kind=c_char), intent(out) :: errmsg(stocaf_errmsg_size)
      integer(c_size_t), value :: errmsg_size
      integer(c_int) :: stat
    end function c_init

    subroutine c_free(closure) bind(c, name="stocaf_free")
      import :: c_ptr
      implicit none
      type(c_ptr), intent(inout) :: closure
    end subroutine c_free

    function c_size(closure) result(bytes) bind(c, name="stocaf_fortran_size")
      import :: c_int64_t, c_ptr
      implicit none
      type(c_ptr), value :: closure
      integer(c_int64_t) :: bytes
    end function c_size

    subroutine c_cpu_path(closure, name) bind(c, name="stocaf_fortran_cpu_path")
      import :: c_char, c_ptr
      implicit none
      type(c_ptr), value :: closure
      character(kind=c_char), intent(out) :: name(9)
    end subroutine c_cpu_path

    pure function c_domain_area(closure) result(area) bind(c, name="stocaf_domain_area")
      import :: c_double, c_int64_t
      implicit none
      integer(c_int64_t), intent(in) :: closure  ! its first word, which is passed by address
      real(c_double) :: area
    end function c_domain_area

    function c_step(closure, time, dt, arrays, errmsg) result(stat) &
        bind(c, name="stocaf_fortran_step_factor")
      import :: c_char, c_double, c_int, c_ptr, stocaf_errmsg_size
      implicit none
      type(c_ptr), value :: closure
      real(c_double), value :: time, dt
      type(c_ptr), value :: arrays
      character(kind=c_char), intent(out) :: errmsg(stocaf_errmsg_size)
      integer(c_int) :: stat
    end function c_step

    function c_interpolate(closure, arrays, errmsg) result(stat) &
        bind(c, name="stocaf_fortran_interpolate_planes")
      import :: c_char, c_int, c_ptr, stocaf_errmsg_size
      implicit none
      type(c_ptr), value :: closure
      type(c_ptr), value :: arrays
      character(kind=c_char), intent(out) :: errmsg(stocaf_errmsg_size)
      integer(c_int) :: stat
    end function c_interpolate

    pure function c_mass_flux_f32(caf, rho, w, limit) result(flux) &
        bind(c, name="stocaf_mass_flux_f32")
      import :: c_float
      implicit none
      real(c_float), value :: caf, rho, w, limit
      real(c_float) :: flux
    end function c_mass_flux_f32

    pure function c_safe_factor_f32(factor, nlev, q_before, q_after, max_factor) result(s) &
        bind(c, name="stocaf_safe_factor_f32")
      import :: c_float, c_size_t
      implicit none
      real(c_float), value :: factor, max_factor
      integer(c_size_t), value :: nlev
      real(c_float), intent(in) :: q_before(nlev), q_after(nlev)
      real(c_float) :: s
    end function c_safe_factor_f32

    pure function c_omega_from_w_f32(w, rho) &
        result(omega) bind(c, name="stocaf_omega_from_w_f32")
      import :: c_float
      implicit none
      real(c_float), value :: w, rho
      real(c_float) :: omega
    end function c_omega_from_w_f32

    pure function c_omega_from_sigma_f32(sigma, sigma_dot, surface_pressure, dlnps_dt) &
        result(omega) bind(c, name="stocaf_omega_from_sigma_f32")
      import :: c_float
      implicit none
      real(c_float), value :: sigma, sigma_dot, surface_pressure, dlnps_dt
      real(c_float) :: omega
    end function c_omega_from_sigma_f32

    pure function c_mass_flux_f64(caf, rho, w, limit) result(flux) &
        bind(c, name="stocaf_mass_flux_f64")
      import :: c_double
      implicit none
      real(c_double), value :: caf, rho, w, limit
      real(c_double) :: flux
    end function c_mass_flux_f64

    pure function c_safe_factor_f64(factor, nlev, q_before, q_after, max_factor) result(s) &
        bind(c, name="stocaf_safe_factor_f64")
      import :: c_double, c_size_t
      implicit none
      real(c_double), value :: factor, max_factor
      integer(c_size_t), value :: nlev
      real(c_double), intent(in) :: q_before(nlev), q_after(nlev)
      real(c_double) :: s
    end function c_safe_factor_f64

    pure function c_omega_from_w_f64(w, rho) &
        result(omega) bind(c, name="stocaf_omega_from_w_f64")
      import :: c_double
      implicit none
      real(c_double), value :: w, rho
      real(c_double) :: omega
    end function c_omega_from_w_f64

    pure function c_omega_from_sigma_f64(sigma, sigma_dot, surface_pressure, dlnps_dt) &
        result(omega) bind(c, name="stocaf_omega_from_sigma_f64")
      import :: c_double
      implicit none
      real(c_double), value :: sigma, sigma_dot, surface_pressure, dlnps_dt
      real(c_double) :: omega
    end function c_omega_from_sigma_f64
  end interface

contains

  !> Set up a closure, replacing any earlier one. The arguments after stat are optional.
  !>
  !>   closure        out  the new closure; it is not initialised after a failure
  !>   model          in   stocaf_multiscale, stocaf_copula, stocaf_instantaneous or stocaf_markov
  !>   seed           in   the seed of the random numbers; int32 or int64
  !>   stat           out  stocaf_ok, or one of the other statuses above
  !>   errmsg         out  what went wrong; blank on success
  !>   table          in   the path of a table file
  !>   table_bytes    in   a table file's content, as integer(int8) or single characters.
  !>                       With neither table nor table_bytes, the built-in darwin-caf is used.
  !>   variable       in   what the table must hold: "caf", which is the default, or "rain"
  !>   member         in   the ensemble member, 0 by default; int32 or int64
  !>   omega_shift    in   Pa/s; added to omega after averaging; 0 by default
  !>   omega_average  in   s; the time scale of omega's running mean; 0 turns averaging off
  !>   memory         in   s; the copula's time scale, in place of the table's fitted ones
  !>   slow_memory    in   s; a second time scale, which needs memory and slow_share
  !>   slow_share     in   the second time scale's share of the variance, from 0 to 1
  !>   length         in   m; the length scale of multiscale's large-scale random fields
  !>
  !> Reals may be real32 or real64. The defaults from omega_average on come from the table.
  recursive subroutine stocaf_init(closure, model, seed, stat, errmsg, table, table_bytes, &
                                   variable, member, omega_shift, omega_average, memory, &
                                   slow_memory, slow_share, length)
    type(stocaf_closure), intent(out) :: closure
    integer, intent(in) :: model
    class(*), intent(in) :: seed
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    character(len=*), intent(in), optional :: table, variable
    class(*), intent(in), optional :: table_bytes(:), member, omega_shift, omega_average
    class(*), intent(in), optional :: memory, slow_memory, slow_share, length
    character(kind=c_char), allocatable, target :: path(:), name(:)
    integer(int8), allocatable, target :: bytes(:)
    character(kind=c_char) :: message(stocaf_errmsg_size)
    character(len=80) :: problem
    type(c_options), target :: options
    type(c_ptr) :: made
    integer(c_int64_t) :: seed_value

    problem = ""
    seed_value = 0
    options%size = c_sizeof(options)
    call get_integer("seed", seed, seed_value, problem)
    if (present(member)) call get_integer("member", member, options%member, problem)
    call get_real("omega_shift", omega_shift, options%omega_shift, problem)
    call get_real("omega_average", omega_average, options%omega_average, problem)
    call get_real("memory", memory, options%memory, problem)
    call get_real("slow_memory", slow_memory, options%slow_memory, problem)
    call get_real("slow_share", slow_share, options%slow_share, problem)
    call get_real("length", length, options%length, problem)
    if (present(table)) call to_c(table, path, options%table)
    if (present(variable)) call to_c(variable, name, options%variable)
    if (present(table_bytes)) call get_bytes(table_bytes, bytes, options, problem)

    stat = stocaf_bad_argument
    if (problem == "") then
      made = c_null_ptr
      stat = c_init(made, int(model, c_int), seed_value, c_loc(options), message, &
                    int(stocaf_errmsg_size, c_size_t))
      if (present(errmsg)) call from_c(message, errmsg)
      if (stat == stocaf_ok) call adopt(made, closure, stat, problem)
    end if
    if (present(errmsg) .and. problem /= "") errmsg = "stocaf_init: " // problem
  end subroutine stocaf_init

  !> Release a closure's memory now. A closure that is not initialised is left as it is.
  recursive subroutine stocaf_free(closure)
    type(stocaf_closure), intent(inout) :: closure

    if (allocated(closure%words)) deallocate (closure%words)
  end subroutine stocaf_free

  !> Whether stocaf_init has set up this closure, and stocaf_free has not released it.
  pure recursive logical function stocaf_is_initialised(closure)
    type(stocaf_closure), intent(in) :: closure

    stocaf_is_initialised = allocated(closure%words)
  end function stocaf_is_initialised

  !> The instruction set that the closure computes with, for the host's log: "baseline", "avx2" or
  !> "avx512". The result is blank before stocaf_init.
  recursive function stocaf_cpu_path(closure) result(path)
    type(stocaf_closure), intent(in), target :: closure
    character(len=8) :: path
    character(kind=c_char) :: name(9)

    call c_cpu_path(address(closure), name)
    call from_c(name, path)
  end function stocaf_cpu_path

  !> Whether this module, as the host compiled and linked it, gives the library's results. If not,
  !> the host must not use it. The test steps a few columns of the built-in table in every rank and
  !> kind, and compares a checksum of their bits with the one that stocaf's kernel gives.
  recursive logical function stocaf_self_test() result(passed)
    type(stocaf_closure) :: closure
    integer :: stat

    call stocaf_init(closure, stocaf_multiscale, 7, stat, member=5_int64, length=1.0e6_real32)
    passed = stat == stocaf_ok
    if (checksum_real32_0d(closure) /= 785050259_int64) passed = .false.
    if (checksum_real32_1d(closure) /= 785050259_int64) passed = .false.
    if (checksum_real32_2d(closure) /= 785050259_int64) passed = .false.
    if (checksum_real64_0d(closure) /= 781060997_int64) passed = .false.
    if (checksum_real64_1d(closure) /= 781060997_int64) passed = .false.
    if (checksum_real64_2d(closure) /= 781060997_int64) passed = .false.
  end function stocaf_self_test

  !> The self-test's columns, one at a time. The last one is invalid.
  recursive integer(int64) function checksum_real32_0d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real32), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real32) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real32) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real32)
    longitude = real(29 * id, real32)
    area = real(2**id, real32) * 2.0_real32**28
    profile(:, :, 1) = real(-id * id, real32) / 64
    profile(:, :, 2) = -0.125_real32
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    do j = 1, 3
      do i = 1, 4
        call stocaf_interpolate_omega(closure, profile(i, j, :), pressure(i, j, :), &
                                      omega(i, j), stat)
        call stocaf_step(closure, 1.0e9_real64, 600, id(i, j), omega(i, j), state(i, j, :), &
                         caf(i, j), stat, source=source(i, j), latitude_deg=latitude(i, j), &
                         longitude_deg=longitude(i, j), area=area(i, j), factor=factor(i, j))
      end do
    end do
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real32)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real32(checksum + source(i, j), caf(i, j))
        checksum = summed_real32(summed_real32(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real32(checksum, safe(i, j))
        checksum = summed_real32(checksum, stocaf_mass_flux(caf(i, j), 1.125_real32))
      end do
    end do
  end function checksum_real32_0d

  !> The self-test's columns, in rows. The last one is invalid.
  recursive integer(int64) function checksum_real32_1d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real32), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real32) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real32) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real32)
    longitude = real(29 * id, real32)
    area = real(2**id, real32) * 2.0_real32**28
    profile(:, :, 1) = real(-id * id, real32) / 64
    profile(:, :, 2) = -0.125_real32
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    do j = 1, 3
      call stocaf_interpolate_omega(closure, profile(:, j, :), pressure(:, j, :), &
                                    omega(:, j), stat)
      call stocaf_step(closure, 1.0e9_real64, 600, id(:, j), omega(:, j), state(:, j, :), &
                       caf(:, j), stat, source=source(:, j), latitude_deg=latitude(:, j), &
                       longitude_deg=longitude(:, j), area=area(:, j), factor=factor(:, j))
    end do
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real32)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real32(checksum + source(i, j), caf(i, j))
        checksum = summed_real32(summed_real32(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real32(checksum, safe(i, j))
        checksum = summed_real32(checksum, stocaf_mass_flux(caf(i, j), 1.125_real32))
      end do
    end do
  end function checksum_real32_1d

  !> The self-test's columns, as one plane. The last one is invalid.
  recursive integer(int64) function checksum_real32_2d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real32), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real32) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real32) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real32)
    longitude = real(29 * id, real32)
    area = real(2**id, real32) * 2.0_real32**28
    profile(:, :, 1) = real(-id * id, real32) / 64
    profile(:, :, 2) = -0.125_real32
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    call stocaf_interpolate_omega(closure, profile(:, :, :), pressure(:, :, :), &
                                  omega(:, :), stat)
    call stocaf_step(closure, 1.0e9_real64, 600, id(:, :), omega(:, :), state(:, :, :), &
                     caf(:, :), stat, source=source(:, :), latitude_deg=latitude(:, :), &
                     longitude_deg=longitude(:, :), area=area(:, :), factor=factor(:, :))
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real32)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real32(checksum + source(i, j), caf(i, j))
        checksum = summed_real32(summed_real32(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real32(checksum, safe(i, j))
        checksum = summed_real32(checksum, stocaf_mass_flux(caf(i, j), 1.125_real32))
      end do
    end do
  end function checksum_real32_2d

  !> A checksum with the bits of one more number in it.
  pure recursive integer(int64) function summed_real32(checksum, x) result(summed)
    integer(int64), intent(in) :: checksum
    real(real32), intent(in) :: x
    integer(int64), parameter :: prime = 2_int64**31 - 1

    summed = modulo(31 * checksum + modulo(int(transfer(x, 0_int32), int64), prime), prime)
  end function summed_real32

  !> The self-test's columns, one at a time. The last one is invalid.
  recursive integer(int64) function checksum_real64_0d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real64), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real64) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real64) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real64)
    longitude = real(29 * id, real64)
    area = real(2**id, real64) * 2.0_real64**28
    profile(:, :, 1) = real(-id * id, real64) / 64
    profile(:, :, 2) = -0.125_real64
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    do j = 1, 3
      do i = 1, 4
        call stocaf_interpolate_omega(closure, profile(i, j, :), pressure(i, j, :), &
                                      omega(i, j), stat)
        call stocaf_step(closure, 1.0e9_real64, 600, id(i, j), omega(i, j), state(i, j, :), &
                         caf(i, j), stat, source=source(i, j), latitude_deg=latitude(i, j), &
                         longitude_deg=longitude(i, j), area=area(i, j), factor=factor(i, j))
      end do
    end do
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real64)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real64(checksum + source(i, j), caf(i, j))
        checksum = summed_real64(summed_real64(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real64(checksum, safe(i, j))
        checksum = summed_real64(checksum, stocaf_mass_flux(caf(i, j), 1.125_real64))
      end do
    end do
  end function checksum_real64_0d

  !> The self-test's columns, in rows. The last one is invalid.
  recursive integer(int64) function checksum_real64_1d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real64), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real64) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real64) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real64)
    longitude = real(29 * id, real64)
    area = real(2**id, real64) * 2.0_real64**28
    profile(:, :, 1) = real(-id * id, real64) / 64
    profile(:, :, 2) = -0.125_real64
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    do j = 1, 3
      call stocaf_interpolate_omega(closure, profile(:, j, :), pressure(:, j, :), &
                                    omega(:, j), stat)
      call stocaf_step(closure, 1.0e9_real64, 600, id(:, j), omega(:, j), state(:, j, :), &
                       caf(:, j), stat, source=source(:, j), latitude_deg=latitude(:, j), &
                       longitude_deg=longitude(:, j), area=area(:, j), factor=factor(:, j))
    end do
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real64)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real64(checksum + source(i, j), caf(i, j))
        checksum = summed_real64(summed_real64(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real64(checksum, safe(i, j))
        checksum = summed_real64(checksum, stocaf_mass_flux(caf(i, j), 1.125_real64))
      end do
    end do
  end function checksum_real64_1d

  !> The self-test's columns, as one plane. The last one is invalid.
  recursive integer(int64) function checksum_real64_2d(closure) result(checksum)
    type(stocaf_closure), intent(in) :: closure
    real(real64), dimension(4, 3) :: omega, latitude, longitude, area, caf, factor, safe
    real(real64) :: profile(4, 3, 2), pressure(4, 3, 2), state(4, 3, stocaf_state_size)
    real(real64) :: q_before(4, 3, 1), q_after(4, 3, 1)
    integer :: id(4, 3), source(4, 3), i, j, stat

    do j = 1, 3
      do i = 1, 4
        id(i, j) = i + 4 * (j - 1)
      end do
    end do
    ! These inputs are exact in binary, so the host's flags cannot change them.
    latitude = real(8 * id - 50, real64)
    longitude = real(29 * id, real64)
    area = real(2**id, real64) * 2.0_real64**28
    profile(:, :, 1) = real(-id * id, real64) / 64
    profile(:, :, 2) = -0.125_real64
    profile(4, 3, :) = -9999
    pressure(:, :, 1) = 40000
    pressure(:, :, 2) = 80000
    ! An optimiser that overlooked the library's writing would leave these values as they are.
    omega = 0
    state = 0
    caf = 0
    factor = 0
    source = 0
    call stocaf_interpolate_omega(closure, profile(:, :, :), pressure(:, :, :), &
                                  omega(:, :), stat)
    call stocaf_step(closure, 1.0e9_real64, 600, id(:, :), omega(:, :), state(:, :, :), &
                     caf(:, :), stat, source=source(:, :), latitude_deg=latitude(:, :), &
                     longitude_deg=longitude(:, :), area=area(:, :), factor=factor(:, :))
    q_before = 64
    q_after(:, :, 1) = real(64 - 5 * id, real64)
    safe = stocaf_safe_factor(factor, q_before, q_after)
    checksum = int(stat, int64)
    do j = 1, 3
      do i = 1, 4
        checksum = summed_real64(checksum + source(i, j), caf(i, j))
        checksum = summed_real64(summed_real64(checksum, state(i, j, 1)), factor(i, j))
        checksum = summed_real64(checksum, safe(i, j))
        checksum = summed_real64(checksum, stocaf_mass_flux(caf(i, j), 1.125_real64))
      end do
    end do
  end function checksum_real64_2d

  !> A checksum with the bits of one more number in it.
  pure recursive integer(int64) function summed_real64(checksum, x) result(summed)
    integer(int64), intent(in) :: checksum
    real(real64), intent(in) :: x
    integer(int64), parameter :: prime = 2_int64**31 - 1

    summed = modulo(31 * checksum + modulo(int(transfer(x, 0_int64), int64), prime), prime)
  end function summed_real64

  pure recursive real(real64) function domain_area(closure)
    type(stocaf_closure), intent(in) :: closure

    domain_area = 0
    if (allocated(closure%words)) domain_area = c_domain_area(closure%words(1))
  end function domain_area

  recursive subroutine step_real32_int32_0d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id
    real(real32), intent(in), target :: omega
    real(real32), intent(inout), target :: state(:)
    real(real32), intent(out), target :: caf
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered
    integer, intent(out), target, optional :: source
    real(real32), intent(in), target, optional :: uniform, area
    real(real32), intent(in), target, optional :: latitude_deg, longitude_deg
    real(real32), intent(out), target, optional :: factor
    type(c_array), target :: arrays(11)

    call describe_int32_0d(arrays(1), column_id)
    call describe_real32_0d(arrays(2), omega)
    call describe_real32_layers_0d(arrays(3), state)
    call describe_real32_0d(arrays(4), caf)
    call describe_logical_0d(arrays(5), triggered)
    call describe_real32_0d(arrays(6), uniform)
    call describe_integer_0d(arrays(7), source)
    call describe_real32_0d(arrays(8), latitude_deg)
    call describe_real32_0d(arrays(9), longitude_deg)
    call describe_real32_0d(arrays(10), area)
    call describe_real32_0d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int32_0d

  recursive subroutine step_real32_int32_1d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id(:)
    real(real32), intent(in), target :: omega(:)
    real(real32), intent(inout), target :: state(:, :)
    real(real32), intent(out), target :: caf(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:)
    integer, intent(out), target, optional :: source(:)
    real(real32), intent(in), target, optional :: uniform(:), area(:)
    real(real32), intent(in), target, optional :: latitude_deg(:), longitude_deg(:)
    real(real32), intent(out), target, optional :: factor(:)
    type(c_array), target :: arrays(11)

    call describe_int32_1d(arrays(1), column_id)
    call describe_real32_1d(arrays(2), omega)
    call describe_real32_layers_1d(arrays(3), state)
    call describe_real32_1d(arrays(4), caf)
    call describe_logical_1d(arrays(5), triggered)
    call describe_real32_1d(arrays(6), uniform)
    call describe_integer_1d(arrays(7), source)
    call describe_real32_1d(arrays(8), latitude_deg)
    call describe_real32_1d(arrays(9), longitude_deg)
    call describe_real32_1d(arrays(10), area)
    call describe_real32_1d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int32_1d

  recursive subroutine step_real32_int32_2d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id(:, :)
    real(real32), intent(in), target :: omega(:, :)
    real(real32), intent(inout), target :: state(:, :, :)
    real(real32), intent(out), target :: caf(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:, :)
    integer, intent(out), target, optional :: source(:, :)
    real(real32), intent(in), target, optional :: uniform(:, :), area(:, :)
    real(real32), intent(in), target, optional :: latitude_deg(:, :), longitude_deg(:, :)
    real(real32), intent(out), target, optional :: factor(:, :)
    type(c_array), target :: arrays(11)

    call describe_int32_2d(arrays(1), column_id)
    call describe_real32_2d(arrays(2), omega)
    call describe_real32_layers_2d(arrays(3), state)
    call describe_real32_2d(arrays(4), caf)
    call describe_logical_2d(arrays(5), triggered)
    call describe_real32_2d(arrays(6), uniform)
    call describe_integer_2d(arrays(7), source)
    call describe_real32_2d(arrays(8), latitude_deg)
    call describe_real32_2d(arrays(9), longitude_deg)
    call describe_real32_2d(arrays(10), area)
    call describe_real32_2d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int32_2d

  recursive subroutine step_real32_int64_0d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id
    real(real32), intent(in), target :: omega
    real(real32), intent(inout), target :: state(:)
    real(real32), intent(out), target :: caf
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered
    integer, intent(out), target, optional :: source
    real(real32), intent(in), target, optional :: uniform, area
    real(real32), intent(in), target, optional :: latitude_deg, longitude_deg
    real(real32), intent(out), target, optional :: factor
    type(c_array), target :: arrays(11)

    call describe_int64_0d(arrays(1), column_id)
    call describe_real32_0d(arrays(2), omega)
    call describe_real32_layers_0d(arrays(3), state)
    call describe_real32_0d(arrays(4), caf)
    call describe_logical_0d(arrays(5), triggered)
    call describe_real32_0d(arrays(6), uniform)
    call describe_integer_0d(arrays(7), source)
    call describe_real32_0d(arrays(8), latitude_deg)
    call describe_real32_0d(arrays(9), longitude_deg)
    call describe_real32_0d(arrays(10), area)
    call describe_real32_0d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int64_0d

  recursive subroutine step_real32_int64_1d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id(:)
    real(real32), intent(in), target :: omega(:)
    real(real32), intent(inout), target :: state(:, :)
    real(real32), intent(out), target :: caf(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:)
    integer, intent(out), target, optional :: source(:)
    real(real32), intent(in), target, optional :: uniform(:), area(:)
    real(real32), intent(in), target, optional :: latitude_deg(:), longitude_deg(:)
    real(real32), intent(out), target, optional :: factor(:)
    type(c_array), target :: arrays(11)

    call describe_int64_1d(arrays(1), column_id)
    call describe_real32_1d(arrays(2), omega)
    call describe_real32_layers_1d(arrays(3), state)
    call describe_real32_1d(arrays(4), caf)
    call describe_logical_1d(arrays(5), triggered)
    call describe_real32_1d(arrays(6), uniform)
    call describe_integer_1d(arrays(7), source)
    call describe_real32_1d(arrays(8), latitude_deg)
    call describe_real32_1d(arrays(9), longitude_deg)
    call describe_real32_1d(arrays(10), area)
    call describe_real32_1d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int64_1d

  recursive subroutine step_real32_int64_2d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id(:, :)
    real(real32), intent(in), target :: omega(:, :)
    real(real32), intent(inout), target :: state(:, :, :)
    real(real32), intent(out), target :: caf(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:, :)
    integer, intent(out), target, optional :: source(:, :)
    real(real32), intent(in), target, optional :: uniform(:, :), area(:, :)
    real(real32), intent(in), target, optional :: latitude_deg(:, :), longitude_deg(:, :)
    real(real32), intent(out), target, optional :: factor(:, :)
    type(c_array), target :: arrays(11)

    call describe_int64_2d(arrays(1), column_id)
    call describe_real32_2d(arrays(2), omega)
    call describe_real32_layers_2d(arrays(3), state)
    call describe_real32_2d(arrays(4), caf)
    call describe_logical_2d(arrays(5), triggered)
    call describe_real32_2d(arrays(6), uniform)
    call describe_integer_2d(arrays(7), source)
    call describe_real32_2d(arrays(8), latitude_deg)
    call describe_real32_2d(arrays(9), longitude_deg)
    call describe_real32_2d(arrays(10), area)
    call describe_real32_2d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real32_int64_2d

  recursive subroutine step_real64_int32_0d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id
    real(real64), intent(in), target :: omega
    real(real64), intent(inout), target :: state(:)
    real(real64), intent(out), target :: caf
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered
    integer, intent(out), target, optional :: source
    real(real64), intent(in), target, optional :: uniform, area
    real(real64), intent(in), target, optional :: latitude_deg, longitude_deg
    real(real64), intent(out), target, optional :: factor
    type(c_array), target :: arrays(11)

    call describe_int32_0d(arrays(1), column_id)
    call describe_real64_0d(arrays(2), omega)
    call describe_real64_layers_0d(arrays(3), state)
    call describe_real64_0d(arrays(4), caf)
    call describe_logical_0d(arrays(5), triggered)
    call describe_real64_0d(arrays(6), uniform)
    call describe_integer_0d(arrays(7), source)
    call describe_real64_0d(arrays(8), latitude_deg)
    call describe_real64_0d(arrays(9), longitude_deg)
    call describe_real64_0d(arrays(10), area)
    call describe_real64_0d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int32_0d

  recursive subroutine step_real64_int32_1d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id(:)
    real(real64), intent(in), target :: omega(:)
    real(real64), intent(inout), target :: state(:, :)
    real(real64), intent(out), target :: caf(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:)
    integer, intent(out), target, optional :: source(:)
    real(real64), intent(in), target, optional :: uniform(:), area(:)
    real(real64), intent(in), target, optional :: latitude_deg(:), longitude_deg(:)
    real(real64), intent(out), target, optional :: factor(:)
    type(c_array), target :: arrays(11)

    call describe_int32_1d(arrays(1), column_id)
    call describe_real64_1d(arrays(2), omega)
    call describe_real64_layers_1d(arrays(3), state)
    call describe_real64_1d(arrays(4), caf)
    call describe_logical_1d(arrays(5), triggered)
    call describe_real64_1d(arrays(6), uniform)
    call describe_integer_1d(arrays(7), source)
    call describe_real64_1d(arrays(8), latitude_deg)
    call describe_real64_1d(arrays(9), longitude_deg)
    call describe_real64_1d(arrays(10), area)
    call describe_real64_1d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int32_1d

  recursive subroutine step_real64_int32_2d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int32), intent(in), target :: column_id(:, :)
    real(real64), intent(in), target :: omega(:, :)
    real(real64), intent(inout), target :: state(:, :, :)
    real(real64), intent(out), target :: caf(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:, :)
    integer, intent(out), target, optional :: source(:, :)
    real(real64), intent(in), target, optional :: uniform(:, :), area(:, :)
    real(real64), intent(in), target, optional :: latitude_deg(:, :), longitude_deg(:, :)
    real(real64), intent(out), target, optional :: factor(:, :)
    type(c_array), target :: arrays(11)

    call describe_int32_2d(arrays(1), column_id)
    call describe_real64_2d(arrays(2), omega)
    call describe_real64_layers_2d(arrays(3), state)
    call describe_real64_2d(arrays(4), caf)
    call describe_logical_2d(arrays(5), triggered)
    call describe_real64_2d(arrays(6), uniform)
    call describe_integer_2d(arrays(7), source)
    call describe_real64_2d(arrays(8), latitude_deg)
    call describe_real64_2d(arrays(9), longitude_deg)
    call describe_real64_2d(arrays(10), area)
    call describe_real64_2d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int32_2d

  recursive subroutine step_real64_int64_0d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id
    real(real64), intent(in), target :: omega
    real(real64), intent(inout), target :: state(:)
    real(real64), intent(out), target :: caf
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered
    integer, intent(out), target, optional :: source
    real(real64), intent(in), target, optional :: uniform, area
    real(real64), intent(in), target, optional :: latitude_deg, longitude_deg
    real(real64), intent(out), target, optional :: factor
    type(c_array), target :: arrays(11)

    call describe_int64_0d(arrays(1), column_id)
    call describe_real64_0d(arrays(2), omega)
    call describe_real64_layers_0d(arrays(3), state)
    call describe_real64_0d(arrays(4), caf)
    call describe_logical_0d(arrays(5), triggered)
    call describe_real64_0d(arrays(6), uniform)
    call describe_integer_0d(arrays(7), source)
    call describe_real64_0d(arrays(8), latitude_deg)
    call describe_real64_0d(arrays(9), longitude_deg)
    call describe_real64_0d(arrays(10), area)
    call describe_real64_0d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int64_0d

  recursive subroutine step_real64_int64_1d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id(:)
    real(real64), intent(in), target :: omega(:)
    real(real64), intent(inout), target :: state(:, :)
    real(real64), intent(out), target :: caf(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:)
    integer, intent(out), target, optional :: source(:)
    real(real64), intent(in), target, optional :: uniform(:), area(:)
    real(real64), intent(in), target, optional :: latitude_deg(:), longitude_deg(:)
    real(real64), intent(out), target, optional :: factor(:)
    type(c_array), target :: arrays(11)

    call describe_int64_1d(arrays(1), column_id)
    call describe_real64_1d(arrays(2), omega)
    call describe_real64_layers_1d(arrays(3), state)
    call describe_real64_1d(arrays(4), caf)
    call describe_logical_1d(arrays(5), triggered)
    call describe_real64_1d(arrays(6), uniform)
    call describe_integer_1d(arrays(7), source)
    call describe_real64_1d(arrays(8), latitude_deg)
    call describe_real64_1d(arrays(9), longitude_deg)
    call describe_real64_1d(arrays(10), area)
    call describe_real64_1d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int64_1d

  recursive subroutine step_real64_int64_2d(closure, time, dt, column_id, omega, state, caf, stat, &
      errmsg, triggered, uniform, source, latitude_deg, longitude_deg, area, factor)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    integer(int64), intent(in), target :: column_id(:, :)
    real(real64), intent(in), target :: omega(:, :)
    real(real64), intent(inout), target :: state(:, :, :)
    real(real64), intent(out), target :: caf(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    logical, intent(in), target, optional :: triggered(:, :)
    integer, intent(out), target, optional :: source(:, :)
    real(real64), intent(in), target, optional :: uniform(:, :), area(:, :)
    real(real64), intent(in), target, optional :: latitude_deg(:, :), longitude_deg(:, :)
    real(real64), intent(out), target, optional :: factor(:, :)
    type(c_array), target :: arrays(11)

    call describe_int64_2d(arrays(1), column_id)
    call describe_real64_2d(arrays(2), omega)
    call describe_real64_layers_2d(arrays(3), state)
    call describe_real64_2d(arrays(4), caf)
    call describe_logical_2d(arrays(5), triggered)
    call describe_real64_2d(arrays(6), uniform)
    call describe_integer_2d(arrays(7), source)
    call describe_real64_2d(arrays(8), latitude_deg)
    call describe_real64_2d(arrays(9), longitude_deg)
    call describe_real64_2d(arrays(10), area)
    call describe_real64_2d(arrays(11), factor)
    call step(closure, time, dt, arrays, stat, errmsg)
  end subroutine step_real64_int64_2d

  recursive subroutine step(closure, time, dt, arrays, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in) :: time
    class(*), intent(in) :: dt
    type(c_array), intent(inout), target :: arrays(11)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    character(kind=c_char) :: message(stocaf_errmsg_size)
    real(c_double) :: seconds
    logical :: is_number

    seconds = 0.0_c_double  ! stays 0 if dt is not a number, and the library refuses 0
    call to_real(dt, seconds, is_number)
    stat = c_step(address(closure), time, seconds, c_loc(arrays), message)
    if (.not. present(errmsg)) return
    call from_c(message, errmsg)
    if (.not. is_number) errmsg = "stocaf_step: dt must be a real32 or real64 number"
  end subroutine step

  elemental real(real32) function mass_flux_32_32_32_32(caf, rho, w, limit) result(flux)
    real(real32), intent(in) :: caf
    real(real32), intent(in) :: rho
    real(real32), intent(in), optional :: w
    real(real32), intent(in), optional :: limit

    flux = c_mass_flux_f32(caf, real(rho, real32), either32(w, 1.0_real32), &
                           either32(limit, huge(flux)))
  end function mass_flux_32_32_32_32

  elemental real(real64) function mass_flux_64_64_64_64(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real64), intent(in) :: rho
    real(real64), intent(in), optional :: w
    real(real64), intent(in), optional :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), either64(w, 1.0_real64), &
                           either64(limit, huge(flux)))
  end function mass_flux_64_64_64_64

  elemental real(real64) function mass_flux_64_64_64_32(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real64), intent(in) :: rho
    real(real64), intent(in), optional :: w
    real(real32), intent(in) :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), either64(w, 1.0_real64), &
                           real(limit, real64))
  end function mass_flux_64_64_64_32

  elemental real(real64) function mass_flux_64_64_32_64(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real64), intent(in) :: rho
    real(real32), intent(in) :: w
    real(real64), intent(in), optional :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), real(w, real64), &
                           either64(limit, huge(flux)))
  end function mass_flux_64_64_32_64

  elemental real(real64) function mass_flux_64_64_32_32(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real64), intent(in) :: rho
    real(real32), intent(in) :: w
    real(real32), intent(in) :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), real(w, real64), &
                           real(limit, real64))
  end function mass_flux_64_64_32_32

  elemental real(real64) function mass_flux_64_32_64_64(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real32), intent(in) :: rho
    real(real64), intent(in), optional :: w
    real(real64), intent(in), optional :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), either64(w, 1.0_real64), &
                           either64(limit, huge(flux)))
  end function mass_flux_64_32_64_64

  elemental real(real64) function mass_flux_64_32_64_32(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real32), intent(in) :: rho
    real(real64), intent(in), optional :: w
    real(real32), intent(in) :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), either64(w, 1.0_real64), &
                           real(limit, real64))
  end function mass_flux_64_32_64_32

  elemental real(real64) function mass_flux_64_32_32_64(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real32), intent(in) :: rho
    real(real32), intent(in) :: w
    real(real64), intent(in), optional :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), real(w, real64), &
                           either64(limit, huge(flux)))
  end function mass_flux_64_32_32_64

  elemental real(real64) function mass_flux_64_32_32_32(caf, rho, w, limit) result(flux)
    real(real64), intent(in) :: caf
    real(real32), intent(in) :: rho
    real(real32), intent(in) :: w
    real(real32), intent(in) :: limit

    flux = c_mass_flux_f64(caf, real(rho, real64), real(w, real64), &
                           real(limit, real64))
  end function mass_flux_64_32_32_32

  !> The layers go to the library a few at a time, so that no array section needs a copy on the
  !> heap. A column's bound is the least of its layers' bounds, so the result is the same.
  pure recursive function safe_factor_32_0d(factor, q_before, q_after, max_factor) result(s)
    real(real32), intent(in) :: factor, q_before(:), q_after(:)
    real(real32), intent(in), optional :: max_factor
    real(real32) :: s
    integer, parameter :: piece = 128
    real(real32) :: before(piece), after(piece)
    integer :: done, n

    s = 1
    if (size(q_before) /= size(q_after)) return
    s = factor
    do done = 0, max(size(q_before) - 1, 0), piece
      n = min(piece, size(q_before) - done)
      before(:n) = q_before(done + 1:done + n)
      after(:n) = q_after(done + 1:done + n)
      s = c_safe_factor_f32(s, int(n, c_size_t), before, after, &
                            either32(max_factor, real(default_max_factor, real32)))
    end do
  end function safe_factor_32_0d

  pure recursive function safe_factor_32_1d(factor, q_before, q_after, max_factor) result(s)
    real(real32), intent(in) :: factor(:), q_before(:, :), q_after(:, :)
    real(real32), intent(in), optional :: max_factor
    real(real32) :: s(size(factor))
    integer :: i

    s = 1
    if (size(q_before, 1) /= size(s, 1) .or. size(q_after, 1) /= size(s, 1)) return
    do i = 1, size(s)
      s(i) = safe_factor_32_0d(factor(i), q_before(i, :), q_after(i, :), max_factor)
    end do
  end function safe_factor_32_1d

  pure recursive function safe_factor_32_2d(factor, q_before, q_after, max_factor) result(s)
    real(real32), intent(in) :: factor(:, :), q_before(:, :, :), q_after(:, :, :)
    real(real32), intent(in), optional :: max_factor
    real(real32) :: s(size(factor, 1), size(factor, 2))
    integer :: i, j

    s = 1
    if (size(q_before, 1) /= size(s, 1) .or. size(q_after, 1) /= size(s, 1)) return
    if (size(q_before, 2) /= size(s, 2) .or. size(q_after, 2) /= size(s, 2)) return
    do j = 1, size(s, 2)
      do i = 1, size(s, 1)
        s(i, j) = safe_factor_32_0d(factor(i, j), q_before(i, j, :), q_after(i, j, :), max_factor)
      end do
    end do
  end function safe_factor_32_2d

  elemental function omega_from_w_32(w, rho) result(omega)
    real(real32), intent(in) :: w, rho
    real(real32) :: omega

    omega = c_omega_from_w_f32(w, rho)
  end function omega_from_w_32

  elemental function omega_from_sigma_32(sigma, sigma_dot, surface_pressure, dlnps_dt) result(omega)
    real(real32), intent(in) :: sigma, sigma_dot, surface_pressure, dlnps_dt
    real(real32) :: omega

    omega = c_omega_from_sigma_f32(sigma, sigma_dot, surface_pressure, dlnps_dt)
  end function omega_from_sigma_32

  !> An optional argument, or its default. This function spares the elemental functions a local
  !> variable, which -fno-automatic would make static.
  pure recursive real(real32) function either32(given, default)
    real(real32), intent(in), optional :: given
    real(real32), intent(in) :: default

    either32 = default
    if (present(given)) either32 = given
  end function either32

  !> The layers go to the library a few at a time, so that no array section needs a copy on the
  !> heap. A column's bound is the least of its layers' bounds, so the result is the same.
  pure recursive function safe_factor_64_0d(factor, q_before, q_after, max_factor) result(s)
    real(real64), intent(in) :: factor, q_before(:), q_after(:)
    real(real64), intent(in), optional :: max_factor
    real(real64) :: s
    integer, parameter :: piece = 128
    real(real64) :: before(piece), after(piece)
    integer :: done, n

    s = 1
    if (size(q_before) /= size(q_after)) return
    s = factor
    do done = 0, max(size(q_before) - 1, 0), piece
      n = min(piece, size(q_before) - done)
      before(:n) = q_before(done + 1:done + n)
      after(:n) = q_after(done + 1:done + n)
      s = c_safe_factor_f64(s, int(n, c_size_t), before, after, &
                            either64(max_factor, real(default_max_factor, real64)))
    end do
  end function safe_factor_64_0d

  pure recursive function safe_factor_64_1d(factor, q_before, q_after, max_factor) result(s)
    real(real64), intent(in) :: factor(:), q_before(:, :), q_after(:, :)
    real(real64), intent(in), optional :: max_factor
    real(real64) :: s(size(factor))
    integer :: i

    s = 1
    if (size(q_before, 1) /= size(s, 1) .or. size(q_after, 1) /= size(s, 1)) return
    do i = 1, size(s)
      s(i) = safe_factor_64_0d(factor(i), q_before(i, :), q_after(i, :), max_factor)
    end do
  end function safe_factor_64_1d

  pure recursive function safe_factor_64_2d(factor, q_before, q_after, max_factor) result(s)
    real(real64), intent(in) :: factor(:, :), q_before(:, :, :), q_after(:, :, :)
    real(real64), intent(in), optional :: max_factor
    real(real64) :: s(size(factor, 1), size(factor, 2))
    integer :: i, j

    s = 1
    if (size(q_before, 1) /= size(s, 1) .or. size(q_after, 1) /= size(s, 1)) return
    if (size(q_before, 2) /= size(s, 2) .or. size(q_after, 2) /= size(s, 2)) return
    do j = 1, size(s, 2)
      do i = 1, size(s, 1)
        s(i, j) = safe_factor_64_0d(factor(i, j), q_before(i, j, :), q_after(i, j, :), max_factor)
      end do
    end do
  end function safe_factor_64_2d

  elemental function omega_from_w_64(w, rho) result(omega)
    real(real64), intent(in) :: w, rho
    real(real64) :: omega

    omega = c_omega_from_w_f64(w, rho)
  end function omega_from_w_64

  elemental function omega_from_sigma_64(sigma, sigma_dot, surface_pressure, dlnps_dt) result(omega)
    real(real64), intent(in) :: sigma, sigma_dot, surface_pressure, dlnps_dt
    real(real64) :: omega

    omega = c_omega_from_sigma_f64(sigma, sigma_dot, surface_pressure, dlnps_dt)
  end function omega_from_sigma_64

  !> An optional argument, or its default. This function spares the elemental functions a local
  !> variable, which -fno-automatic would make static.
  pure recursive real(real64) function either64(given, default)
    real(real64), intent(in), optional :: given
    real(real64), intent(in) :: default

    either64 = default
    if (present(given)) either64 = given
  end function either64

  recursive subroutine interpolate_real32_0d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:), pressure(:)
    real(real32), intent(out), target :: omega_at_level
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_0d(arrays(1), omega)
    call describe_real32_layers_0d(arrays(2), pressure)
    call describe_real32_0d(arrays(3), omega_at_level)
    call describe_real32_0d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real32_0d

  recursive subroutine interpolate_sigma_real32_0d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:), sigma(:), surface_pressure
    real(real32), intent(out), target :: omega_at_level
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_0d(arrays(1), omega)
    call describe_real32_layers_0d(arrays(2), sigma)
    call describe_real32_0d(arrays(3), omega_at_level)
    call describe_real32_0d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real32_0d

  recursive subroutine interpolate_real32_1d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:, :), pressure(:, :)
    real(real32), intent(out), target :: omega_at_level(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_1d(arrays(1), omega)
    call describe_real32_layers_1d(arrays(2), pressure)
    call describe_real32_1d(arrays(3), omega_at_level)
    call describe_real32_1d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real32_1d

  recursive subroutine interpolate_sigma_real32_1d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:, :), sigma(:), surface_pressure(:)
    real(real32), intent(out), target :: omega_at_level(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_1d(arrays(1), omega)
    call describe_real32_layers_0d(arrays(2), sigma)
    call describe_real32_1d(arrays(3), omega_at_level)
    call describe_real32_1d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real32_1d

  recursive subroutine interpolate_real32_2d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:, :, :), pressure(:, :, :)
    real(real32), intent(out), target :: omega_at_level(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_2d(arrays(1), omega)
    call describe_real32_layers_2d(arrays(2), pressure)
    call describe_real32_2d(arrays(3), omega_at_level)
    call describe_real32_2d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real32_2d

  recursive subroutine interpolate_sigma_real32_2d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real32), intent(in), target :: omega(:, :, :), sigma(:), surface_pressure(:, :)
    real(real32), intent(out), target :: omega_at_level(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real32_layers_2d(arrays(1), omega)
    call describe_real32_layers_0d(arrays(2), sigma)
    call describe_real32_2d(arrays(3), omega_at_level)
    call describe_real32_2d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real32_2d

  recursive subroutine interpolate_real64_0d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:), pressure(:)
    real(real64), intent(out), target :: omega_at_level
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_0d(arrays(1), omega)
    call describe_real64_layers_0d(arrays(2), pressure)
    call describe_real64_0d(arrays(3), omega_at_level)
    call describe_real64_0d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real64_0d

  recursive subroutine interpolate_sigma_real64_0d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:), sigma(:), surface_pressure
    real(real64), intent(out), target :: omega_at_level
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_0d(arrays(1), omega)
    call describe_real64_layers_0d(arrays(2), sigma)
    call describe_real64_0d(arrays(3), omega_at_level)
    call describe_real64_0d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real64_0d

  recursive subroutine interpolate_real64_1d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:, :), pressure(:, :)
    real(real64), intent(out), target :: omega_at_level(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_1d(arrays(1), omega)
    call describe_real64_layers_1d(arrays(2), pressure)
    call describe_real64_1d(arrays(3), omega_at_level)
    call describe_real64_1d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real64_1d

  recursive subroutine interpolate_sigma_real64_1d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:, :), sigma(:), surface_pressure(:)
    real(real64), intent(out), target :: omega_at_level(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_1d(arrays(1), omega)
    call describe_real64_layers_0d(arrays(2), sigma)
    call describe_real64_1d(arrays(3), omega_at_level)
    call describe_real64_1d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real64_1d

  recursive subroutine interpolate_real64_2d(closure, omega, pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:, :, :), pressure(:, :, :)
    real(real64), intent(out), target :: omega_at_level(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_2d(arrays(1), omega)
    call describe_real64_layers_2d(arrays(2), pressure)
    call describe_real64_2d(arrays(3), omega_at_level)
    call describe_real64_2d(arrays(4))
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_real64_2d

  recursive subroutine interpolate_sigma_real64_2d(closure, omega, sigma, surface_pressure, &
      omega_at_level, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    real(real64), intent(in), target :: omega(:, :, :), sigma(:), surface_pressure(:, :)
    real(real64), intent(out), target :: omega_at_level(:, :)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    type(c_array), target :: arrays(4)

    call describe_real64_layers_2d(arrays(1), omega)
    call describe_real64_layers_0d(arrays(2), sigma)
    call describe_real64_2d(arrays(3), omega_at_level)
    call describe_real64_2d(arrays(4), surface_pressure)
    call interpolate(closure, arrays, stat, errmsg)
  end subroutine interpolate_sigma_real64_2d

  recursive subroutine interpolate(closure, arrays, stat, errmsg)
    type(stocaf_closure), intent(in), target :: closure
    type(c_array), intent(inout), target :: arrays(4)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    character(kind=c_char) :: message(stocaf_errmsg_size)

    stat = c_interpolate(address(closure), c_loc(arrays), message)
    if (present(errmsg)) call from_c(message, errmsg)
  end subroutine interpolate

  recursive subroutine describe_real32_0d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_real32_0d

  recursive subroutine describe_real32_1d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_real32_1d

  recursive subroutine describe_real32_2d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_real32_2d

  recursive subroutine describe_real64_0d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_real64_0d

  recursive subroutine describe_real64_1d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_real64_1d

  recursive subroutine describe_real64_2d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_real64_2d

  recursive subroutine describe_int32_0d(array, x)
    type(c_array), intent(out), target :: array
    integer(int32), intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_int32_0d

  recursive subroutine describe_int32_1d(array, x)
    type(c_array), intent(out), target :: array
    integer(int32), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_int32_1d

  recursive subroutine describe_int32_2d(array, x)
    type(c_array), intent(out), target :: array
    integer(int32), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_int32_2d

  recursive subroutine describe_int64_0d(array, x)
    type(c_array), intent(out), target :: array
    integer(int64), intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_int64_0d

  recursive subroutine describe_int64_1d(array, x)
    type(c_array), intent(out), target :: array
    integer(int64), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_int64_1d

  recursive subroutine describe_int64_2d(array, x)
    type(c_array), intent(out), target :: array
    integer(int64), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_int64_2d

  recursive subroutine describe_integer_0d(array, x)
    type(c_array), intent(out), target :: array
    integer, intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_integer_0d

  recursive subroutine describe_integer_1d(array, x)
    type(c_array), intent(out), target :: array
    integer, intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_integer_1d

  recursive subroutine describe_integer_2d(array, x)
    type(c_array), intent(out), target :: array
    integer, intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_integer_2d

  recursive subroutine describe_logical_0d(array, x)
    type(c_array), intent(out), target :: array
    logical, intent(in), target, optional :: x

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%first = c_loc(x)
  end subroutine describe_logical_0d

  recursive subroutine describe_logical_1d(array, x)
    type(c_array), intent(out), target :: array
    logical, intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%columns > 1) array%next_column = c_loc(x(2))
  end subroutine describe_logical_1d

  recursive subroutine describe_logical_2d(array, x)
    type(c_array), intent(out), target :: array
    logical, intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2))
  end subroutine describe_logical_2d

  recursive subroutine describe_real32_layers_0d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%layers = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%layers > 1) array%next_layer = c_loc(x(2))
  end subroutine describe_real32_layers_0d

  recursive subroutine describe_real32_layers_1d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%layers = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%layers > 1) array%next_layer = c_loc(x(1, 2))
  end subroutine describe_real32_layers_1d

  recursive subroutine describe_real32_layers_2d(array, x)
    type(c_array), intent(out), target :: array
    real(real32), intent(in), target, optional :: x(:, :, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    array%layers = size(x, 3, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2, 1))
    if (array%layers > 1) array%next_layer = c_loc(x(1, 1, 2))
  end subroutine describe_real32_layers_2d

  recursive subroutine describe_real64_layers_0d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x(:)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = 1
    array%layers = size(x, 1, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1))
    if (array%layers > 1) array%next_layer = c_loc(x(2))
  end subroutine describe_real64_layers_0d

  recursive subroutine describe_real64_layers_1d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x(:, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%layers = size(x, 2, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1))
    if (array%layers > 1) array%next_layer = c_loc(x(1, 2))
  end subroutine describe_real64_layers_1d

  recursive subroutine describe_real64_layers_2d(array, x)
    type(c_array), intent(out), target :: array
    real(real64), intent(in), target, optional :: x(:, :, :)

    array = absent
    if (.not. present(x)) return
    array%width = storage_size(x, kind=c_int64_t) / 8
    array%columns = size(x, 1, kind=c_int64_t)
    array%rows = size(x, 2, kind=c_int64_t)
    array%layers = size(x, 3, kind=c_int64_t)
    if (size(x, kind=c_int64_t) == 0) return
    array%first = c_loc(x(1, 1, 1))
    if (array%columns > 1) array%next_column = c_loc(x(2, 1, 1))
    if (array%rows > 1) array%next_row = c_loc(x(1, 2, 1))
    if (array%layers > 1) array%next_layer = c_loc(x(1, 1, 2))
  end subroutine describe_real64_layers_2d

  recursive type(c_ptr) function address(closure)
    type(stocaf_closure), intent(in), target :: closure

    address = c_null_ptr
    if (allocated(closure%words)) address = c_loc(closure%words)
  end function address

  !> Move the library's closure into memory that Fortran manages.
  recursive subroutine adopt(made, closure, stat, problem)
    type(c_ptr), intent(inout) :: made
    type(stocaf_closure), intent(inout) :: closure
    integer, intent(out) :: stat
    character(len=*), intent(inout) :: problem
    integer(c_int64_t), pointer :: words(:)

    call c_f_pointer(made, words, [c_size(made) / 8])
    allocate (closure%words, source=words, stat=stat)
    call c_free(made)
    if (stat /= 0) then
      stat = stocaf_out_of_memory
      problem = "no memory for the closure: free some memory, or use a smaller table"
    end if
  end subroutine adopt

  recursive subroutine get_integer(name, given, number, problem)
    character(len=*), intent(in) :: name
    class(*), intent(in) :: given
    integer(c_int64_t), intent(inout) :: number
    character(len=*), intent(inout) :: problem

    select type (given)
    type is (integer(int32))
      number = int(given, c_int64_t)
    type is (integer(int64))
      number = given
    class default
      problem = name // " must be a 32- or 64-bit integer"
    end select
  end subroutine get_integer

  recursive subroutine get_real(name, given, number, problem)
    character(len=*), intent(in) :: name
    class(*), intent(in), optional :: given
    real(c_double), intent(inout) :: number
    character(len=*), intent(inout) :: problem
    logical :: is_number

    if (.not. present(given)) return
    call to_real(given, number, is_number)
    if (.not. is_number) problem = name // " must be a real32 or real64 number"
  end subroutine get_real

  recursive subroutine to_real(given, number, is_number)
    class(*), intent(in) :: given
    real(c_double), intent(inout) :: number
    logical, intent(out) :: is_number

    is_number = .true.
    select type (given)
    type is (real(real64))
      number = given
    type is (real(real32))
      number = real(given, c_double)
    type is (integer)
      number = real(given, c_double)
    class default
      is_number = .false.
    end select
  end subroutine to_real

  !> Copy a table's bytes, which may be strided, and point the options at the copy.
  recursive subroutine get_bytes(given, bytes, options, problem)
    class(*), intent(in) :: given(:)
    integer(int8), allocatable, target, intent(out) :: bytes(:)
    type(c_options), intent(inout), target :: options
    character(len=*), intent(inout) :: problem
    integer(c_size_t) :: n, j
    integer :: stat

    ! The library refuses a table that is one byte over its limit, so no more need be copied.
    ! One spare byte is allocated, so that the copy has an address even if n = 0.
    n = min(size(given, kind=c_size_t), max_table_bytes + 1)
    allocate (bytes(n + 1), stat=stat)
    if (stat /= 0) then
      problem = "no memory for a copy of table_bytes: free some memory, or give table"
      return
    end if
    select type (given)
    type is (integer(int8))
      bytes(1:n) = given(1:n)
    type is (character(len=*))
      if (len(given) /= 1) problem = "each element of table_bytes must be one character"
      do j = 1, merge(n, 0_c_size_t, len(given) == 1)
        bytes(j) = transfer(given(j), 0_int8)
      end do
    class default
      problem = "table_bytes must be an array of integer(int8) or of characters"
    end select
    options%table_bytes = c_loc(bytes)
    options%table_size = n
  end subroutine get_bytes

  recursive subroutine to_c(text, storage, start)
    character(len=*), intent(in) :: text
    character(kind=c_char), allocatable, target, intent(out) :: storage(:)
    type(c_ptr), intent(out) :: start
    integer :: j

    storage = [character(kind=c_char) :: (text(j:j), j=1, len_trim(text)), c_null_char]
    start = c_loc(storage)
  end subroutine to_c

  pure recursive subroutine from_c(characters, text)
    character(kind=c_char), intent(in) :: characters(:)
    character(len=*), intent(out) :: text
    integer :: j

    text = ""
    do j = 1, min(len(text), size(characters))
      if (characters(j) == c_null_char) exit
      text(j:j) = characters(j)
    end do
  end subroutine from_c

end module stocaf
