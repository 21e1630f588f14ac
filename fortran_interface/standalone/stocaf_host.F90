!> All that a host model needs in order to couple stocaf to its convection scheme.
!>
!> Compile stocaf_table.F90, stocaf_standalone.F90 and then this file. When the host starts:
!>
!>   coupling = stocaf_coupling(stocaf_as_closure, seed=1, member=0)
!>   call stocaf_start(coupling, stat, errmsg)
!>
!> At each step, for any block of columns:
!>
!>   call stocaf_draw(coupling, time, dt, latitude_deg, longitude_deg, area, omega, pressure, &
!>                    mean_omega, drawn, stat, errmsg)
!>   call convection(...)  ! the host's own scheme
!>   call stocaf_scaling(drawn, q_before, q_after, s, stat, errmsg, own_flux=flux, rho=rho)
!>
!> The host then scales all that its scheme did by s, which is
!>
!>   raw    = CAF rho w / own_flux   as a closure, and 1 where own_flux is 0
!>   raw    = CAF / E[CAF | omega]   for ensembles
!>   weight = strength, fading to 0 between the latitudes fade_start and fade_end
!>   s      = 1 + weight (raw - 1), kept from min_factor to max_factor
!>
!> An s above 1 is also lowered where it would leave a level with no water vapour. CAF is the
!> convective area fraction, in a box no smaller than the radar domain that the table learnt from.
!>
!> Both calls also take a single column, with no errmsg. A loop on a GPU can call those forms.
!>
!> Every procedure is pure. The module has no variables, does no input or output, never stops, and
!> lets no NaN into arithmetic. A column's result does not depend on the other columns of its block.
!>
!> This file is part of stocaf, and is under its BSD-3-Clause licence. It is generated from
!> fortran_interface/templates/stocaf_host.fypp, where each procedure stands once for both kinds.
module stocaf_host
  use, intrinsic :: iso_fortran_env, only: int32, int64, sp => real32, dp => real64
  use stocaf_standalone, only: stocaf_safe_factor, stocaf_sample, stocaf_self_test, &
                               stocaf_weather, stocaf_weather_at
  use stocaf_table, only: default_omega_average, domain_area, field_spacing, table_level
  implicit none
  private
  public :: stocaf_start, stocaf_draw, stocaf_scaling, stocaf_closed_flux
  public :: stocaf_weather, stocaf_weather_for
  public :: stocaf_time_from_date, stocaf_omega_from_w
  public :: stocaf_latitude_from_y, stocaf_longitude_from_x

  !> The two modes. As a closure, the cloud-base mass flux becomes CAF rho w, within bounds. For
  !> ensembles, the scheme's own flux is multiplied by a random factor, within the same bounds.
  integer, parameter, public :: stocaf_as_closure = 1, stocaf_for_ensembles = 2

  !> The values of `stat` other than 0. After stocaf_bad_column, each column with a NaN or a fill
  !> value gets an s of 1, the message names the first, and the other columns go on as usual. After
  !> stocaf_bad_call, which a wrong setting, unit or shape gives, every column gets an s of 1.
  integer, parameter, public :: stocaf_bad_column = 1, stocaf_bad_call = 2

  !> The values of the argument `bound` of stocaf_scaling. In a convecting column, s is unbounded,
  !> at min_factor, at max_factor, or at the limit for water vapour. Whatever its s, a column
  !> counts as inactive if its weight is 0, if own_flux is 0 or, for ensembles, if no level dried.
  integer, parameter, public :: stocaf_inactive = 0, stocaf_unbounded = 1, stocaf_at_floor = 2, &
                                stocaf_at_cap = 3, stocaf_at_dry_limit = 4

  !> The value of a setting that leaves the choice to stocaf.
  real(dp), parameter, public :: stocaf_default = -1

  !> The settings of a coupling. They are plain numbers, which a constructor or a namelist can fill.
  type, public :: stocaf_coupling
    !> stocaf_as_closure or stocaf_for_ensembles.
    integer :: mode = 0
    !> Each pair of seed and member has independent random fields.
    integer(int64) :: seed = 1, member = 0
    !> The updraught's speed at cloud base, in m/s. Only the closure uses it.
    real(dp) :: w = 1
    !> The share of stocaf's effect that is applied. At 0, s is exactly 1.
    real(dp) :: strength = 1
    !> The least s, from 0 to 1. By default it is max(0.1, 0.75 - area / 2e11 m2) plus the column's
    !> present ascent in Pa/s, up to 1. The scheme is then held back least where the grid could
    !> resolve a storm, or where one is starting.
    real(dp) :: min_factor = stocaf_default
    !> The greatest s.
    real(dp) :: max_factor = 3
    !> The time scale of the running mean of omega, in s; 0 turns averaging off. The default is a
    !> day as a closure, where less excites fast waves, and the table's own (1 h) for ensembles.
    real(dp) :: omega_average = stocaf_default
    !> A constant that is added to omega after averaging, in Pa/s.
    real(dp) :: omega_shift = 0
    !> The length scale of the random fields, in m. The default is the table's own (500 km).
    real(dp) :: length = stocaf_default
    !> Between these latitudes, in degrees north or south, the strength falls linearly to 0.
    real(dp) :: fade_start = 20, fade_end = 30
  end type stocaf_coupling

  !> What stocaf_draw gives for one column. They are plain numbers, which a host may read.
  type, public :: stocaf_drawn
    !> The convective area fraction. It is 0 beyond fade_end.
    real(dp) :: caf = 0
    !> CAF over its mean at this omega, before any bound.
    real(dp) :: factor = 1
    !> The present omega at the table's level, in Pa/s.
    real(dp) :: omega = 0
    !> The strength, times the fade at the column's latitude.
    real(dp) :: weight = 0
    !> The settings that hold in this column.
    real(dp) :: min_factor = 0, max_factor = 1, w = 0
    !> The coupling's mode, or 0 if nothing has been drawn.
    integer :: mode = 0
  end type stocaf_drawn

  !> Advance a block of columns to `time`, and draw their CAF. Call it once a step for each column,
  !> before the convection scheme.
  !>
  !>   coupling       in     the settings
  !>   time           in     seconds since a fixed date, in real64; see stocaf_time_from_date
  !>   dt             in     seconds since the previous call, also in a leapfrog host
  !>   latitude_deg   in     (column) degrees north
  !>   longitude_deg  in     (column) degrees east
  !>   area           in     (column) the column's true area, in m2
  !>   omega          in     (column, level) the pressure velocity, in Pa/s; negative is ascent
  !>   pressure       in     (column, level) in Pa, at omega's levels, from the top or the ground
  !>   mean_omega     inout  (column) the running mean of omega, in Pa/s. It is the whole state:
  !>                         part of the host's restart file, and 0 at a cold start. From 0, or
  !>                         from a damaged value, it starts again at the present omega.
  !>   drawn          out    (column) for stocaf_scaling or stocaf_closed_flux
  !>   stat           out    0, stocaf_bad_column or stocaf_bad_call
  !>   errmsg         out    optional; the cause of a `stat` other than 0, in up to 256 characters
  !>
  !> omega may instead be one value a column, at the table's level (500 hPa for darwin-caf), with no
  !> pressure. The reals from dt on are all real32 or all real64.
  !>
  !> For a single column, leave out each dimension "column" and errmsg, and pass the result of
  !> stocaf_weather_for in place of time. The results are the same, but radians go unnoticed.
  interface stocaf_draw
    module procedure draw_from_profiles_64, draw_from_level_64
    module procedure draw_one_from_profiles_64, draw_one_from_level_64
    module procedure draw_from_profiles_32, draw_from_level_32
    module procedure draw_one_from_profiles_32, draw_one_from_level_32
  end interface stocaf_draw

  !> Give the factor s by which the host scales all that its convection scheme did to each column.
  !>
  !>   drawn     in   (column) from stocaf_draw
  !>   q_before  in   (column, level) the water vapour before the scheme, in any unit
  !>   q_after   in   (column, level) the water vapour after the scheme, in the same unit
  !>   s         out  (column) the scaling
  !>   stat      out  0, stocaf_bad_column or stocaf_bad_call
  !>   errmsg    out  optional; the cause of a `stat` other than 0
  !>   own_flux  in   (column) the scheme's own cloud-base mass flux, in kg m-2 s-1, and 0 where it
  !>                  has no deep convection. Only the closure needs this and rho.
  !>   rho       in   (column) the density of the air at cloud base, in kg m-3
  !>   bound     out  (column) optional; stocaf_inactive, stocaf_unbounded, stocaf_at_floor,
  !>                  stocaf_at_cap or stocaf_at_dry_limit
  !>
  !> The reals are all real32 or all real64. For a single column, leave out each dimension "column"
  !> and errmsg.
  interface stocaf_scaling
    module procedure scaling_64, scaling_32, scaling_one_64, scaling_one_32
  end interface stocaf_scaling

  !> stocaf_closed_flux(drawn, own_flux, rho) is the cloud-base mass flux to use inside a scheme, in
  !> kg m-2 s-1: own_flux times s, without the guard on water vapour. It is elemental. It returns
  !> own_flux unchanged if own_flux or rho is out of range.
  interface stocaf_closed_flux
    module procedure closed_flux_64, closed_flux_32
  end interface stocaf_closed_flux

  !> stocaf_omega_from_w(w, rho) is the hydrostatic omega in Pa/s, from the vertical velocity in m/s
  !> and the density in kg m-3. It is elemental, and gives huge() for a NaN or a fill value.
  interface stocaf_omega_from_w
    module procedure omega_from_w_64, omega_from_w_32
  end interface stocaf_omega_from_w

  !> stocaf_latitude_from_y(y) is a latitude_deg for an idealised host, from its distance y in m
  !> north of the domain's middle. It is elemental. Set fade_start and fade_end to 90 with it.
  interface stocaf_latitude_from_y
    module procedure degrees_64, degrees_32
  end interface stocaf_latitude_from_y

  !> stocaf_longitude_from_x(x) is a longitude_deg for an idealised host, from its distance x in m
  !> east of any origin. It is elemental.
  interface stocaf_longitude_from_x
    module procedure degrees_64, degrees_32
  end interface stocaf_longitude_from_x

  interface at_most
    module procedure at_most_64, at_most_32
  end interface at_most

  interface within
    module procedure within_64, within_32
  end interface within

  interface widened
    module procedure widened_64, widened_32
  end interface widened

  interface bounded
    module procedure bounded_64, bounded_32
  end interface bounded

  ! The defaults that stocaf_default stands for. docs/explanation/hosts.md has the evidence.
  real(dp), parameter :: closure_average = 86400  ! s, the omega_average of the closure
  real(dp), parameter :: coarse_floor = 0.1_dp    ! min_factor on a coarse grid, without ascent
  real(dp), parameter :: fine_floor = 0.75_dp     ! the same on the finest grid
  real(dp), parameter :: floor_area = 2.0e11_dp   ! m2, over which fine_floor would fall by 1
  real(dp), parameter :: floor_slope = 1          ! what the floor gains for each Pa/s of ascent

  real(dp), parameter :: max_omega = 500   ! Pa/s; more is a fill value
  real(dp), parameter :: most = 1.0e15_dp  ! of a time, a factor or water vapour
  real(dp), parameter :: least_vapour = -900  ! in any unit; less is a fill value
  real(dp), parameter :: gravity = 9.80665_dp  ! m s-2
  real(dp), parameter :: metres_per_degree = 6.371e6_dp * atan(1.0_dp) / 45
  integer, parameter :: piece = 96  ! columns at a time, so that no array needs the heap
  integer, parameter :: gregorian = 1, julian = 2, mixed = 3  ! the rules for leap years
  ! What a column may be found to have. Each fault from `swapped` on spoils the whole call.
  integer, parameter :: beyond_fade = -1, no_fault = 0, bad_latitude = 1, bad_longitude = 2, &
                        bad_area = 3, bad_omega = 4, bad_profiles = 5, bad_flux = 6, &
                        bad_vapour = 7, swapped = 8, small_area = 9, only_change = 10
  character(len=*), parameter :: is_fill = " is NaN or out of range, so the column gets an s of 1"

contains

  !> Check the settings, and test that this build gives the right answers. The module keeps nothing,
  !> so a host may call this again, or on one rank alone.
  pure recursive subroutine stocaf_start(coupling, stat, errmsg)
    !> The settings.
    type(stocaf_coupling), intent(in) :: coupling
    !> 0 on success, and otherwise stocaf_bad_call.
    integer, intent(out) :: stat
    !> The cause of a failure, in up to 256 characters.
    character(len=*), intent(out), optional :: errmsg

    call clear(stat, errmsg)
    call check_settings(coupling, stat, errmsg)
    if (stocaf_self_test()) return
    call report(stocaf_bad_call, "the self-test failed, so stocaf_standalone.F90 or " // &
                "stocaf_table.F90 was miscompiled or edited; export both again, and compile " // &
                "them with less optimisation", stat, errmsg)
  end subroutine stocaf_start

  !> The random fields at one time, for the form of stocaf_draw that takes a single column. Call it
  !> once a step, on the CPU. After a bad setting or time, stocaf_draw gives stocaf_bad_call.
  pure recursive function stocaf_weather_for(coupling, time) result(weather)
    !> The settings.
    type(stocaf_coupling), intent(in) :: coupling
    !> Seconds since a fixed date.
    real(dp), intent(in) :: time
    type(stocaf_weather) :: weather
    real(dp) :: average, length
    integer :: stat

    stat = 0
    call check_settings(coupling, stat)
    if (stat /= 0) return
    average = coupling%omega_average
    if (is_default(average)) then
      average = merge(closure_average, real(default_omega_average, dp), &
                      coupling%mode == stocaf_as_closure)
    end if
    length = merge(real(field_spacing(2), dp), coupling%length, is_default(coupling%length))
    weather = stocaf_weather_at(time, coupling%seed, coupling%member, coupling%omega_shift, &
                                average, length)
  end function stocaf_weather_for

  !> Give a valid column its weight and its bounds, from its latitude, area and present omega.
  pure recursive subroutine set_bounds(coupling, latitude, area, column)
    !$acc routine seq
    !$omp declare target
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: latitude, area
    type(stocaf_drawn), intent(inout) :: column
    real(dp) :: north

    north = min(abs(latitude), 90.0_dp)
    column%weight = coupling%strength
    if (north > coupling%fade_start) then
      column%weight = coupling%strength * ((coupling%fade_end - north) / &
                                           max(coupling%fade_end - coupling%fade_start, 1 / most))
    end if
    column%min_factor = coupling%min_factor
    if (is_default(coupling%min_factor)) then
      column%min_factor = min(max(coarse_floor, fine_floor - area * (1 / floor_area)) + &
                              floor_slope * max(-column%omega, 0.0_dp), 1.0_dp)
    end if
    column%max_factor = coupling%max_factor
    column%w = coupling%w
  end subroutine set_bounds

  !> A column's s before its bounds. As a closure, own_flux must be positive, and in range.
  pure recursive real(dp) function wanted(column, own_flux, rho)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: column
    real(dp), intent(in) :: own_flux, rho
    real(dp) :: raw

    raw = column%factor
    if (column%mode == stocaf_as_closure) then
      raw = column%caf * rho * column%w / max(own_flux, 1.0e-30_dp)
    end if
    ! This is 1 + weight * (raw - 1), in a form that is also exact at a weight of 1.
    wanted = merge(raw, 1 + column%weight * (raw - 1), column%weight >= 1)
  end function wanted

  !> Whether a cloud-base mass flux and its density are in range.
  pure recursive logical function is_flux(own_flux, rho)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: own_flux, rho

    is_flux = within(own_flux, 0.0_dp, 100.0_dp) .and. within(rho, 0.05_dp, 2.0_dp)
  end function is_flux

  ! ================================================================================================
  ! The procedures for real64
  ! ================================================================================================

  pure recursive subroutine draw_from_profiles_64(coupling, time, dt, latitude_deg, longitude_deg, &
                                                  area, omega, pressure, mean_omega, drawn, stat, &
                                                  errmsg)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(dp), intent(in) :: dt, latitude_deg(:), longitude_deg(:), area(:)
    real(dp), intent(in) :: omega(:, :), pressure(:, :)
    real(dp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(out) :: drawn(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg

    call clear(stat, errmsg)
    call check_profiles("omega and pressure", shape(omega), shape(pressure), size(drawn), stat, &
                        errmsg)
    if (table_level <= 0) then
      call report(stocaf_bad_call, "this table was not trained on omega at a known level, so " // &
                  "pass one omega for each column, and no pressure", stat, errmsg)
    end if
    call draw_64(coupling, time, dt, latitude_deg, longitude_deg, area, mean_omega, drawn, stat, &
                 errmsg, profiles=omega, pressure=pressure)
  end subroutine draw_from_profiles_64

  pure recursive subroutine draw_from_level_64(coupling, time, dt, latitude_deg, longitude_deg, &
                                               area, omega, mean_omega, drawn, stat, errmsg)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(dp), intent(in) :: dt, latitude_deg(:), longitude_deg(:), area(:), omega(:)
    real(dp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(out) :: drawn(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg

    call clear(stat, errmsg)
    call check_columns("omega", size(omega), size(drawn), stat, errmsg)
    call draw_64(coupling, time, dt, latitude_deg, longitude_deg, area, mean_omega, drawn, stat, &
                 errmsg, at_level=omega)
  end subroutine draw_from_level_64

  !> The work of stocaf_draw, from omega at_level or from profiles. It checks every column before it
  !> advances any, so that a refused call leaves mean_omega as it was.
  pure recursive subroutine draw_64(coupling, time, dt, latitude, longitude, area, mean_omega, &
                                    drawn, stat, errmsg, at_level, profiles, pressure)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(dp), intent(in) :: dt, latitude(:), longitude(:), area(:)
    real(dp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(inout) :: drawn(:)
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg
    real(dp), intent(in), optional :: at_level(:), profiles(:, :), pressure(:, :)
    real(dp) :: omega
    integer :: fault, j

    call check_settings(coupling, stat, errmsg)
    call check_columns("latitude_deg", size(latitude), size(drawn), stat, errmsg)
    call check_columns("longitude_deg", size(longitude), size(drawn), stat, errmsg)
    call check_columns("area", size(area), size(drawn), stat, errmsg)
    call check_columns("mean_omega", size(mean_omega), size(drawn), stat, errmsg)
    if (.not. at_most(time, most)) then
      call report(stocaf_bad_call, "time must be within 1e15 s of 0; if it came from " // &
                  "stocaf_time_from_date, the date or the calendar does not exist", stat, errmsg)
    else if (.not. within(widened(dt), tiny(most), most)) then
      call report(stocaf_bad_call, "dt must be a positive number of seconds", stat, errmsg)
    end if
    if (stat /= 0) return
    if (size(drawn) > 1) then
      call check_degrees([widened(latitude(1)), widened(latitude(2))], &
                         [widened(longitude(1)), widened(longitude(2))], widened(area(1)), stat, &
                         errmsg)
    end if

    do j = 1, size(drawn)
      fault = place_fault(widened(latitude(j)), widened(longitude(j)), widened(area(j)), &
                          coupling%fade_end)
      if (fault > no_fault) call report_fault(fault, j, stat, errmsg)
      if (fault /= no_fault) cycle
      if (present(at_level)) then
        omega = widened(at_level(j))
      else
        call check_pressures(j, widened(pressure(j, 1)), widened(pressure(j, size(pressure, 2))), &
                             stat, errmsg)
        omega = widened(omega_at_level_64(profiles(j, :), pressure(j, :)))
      end if
      if (at_most(omega, max_omega)) then
        drawn(j)%mode = coupling%mode
        drawn(j)%omega = omega
        call set_bounds(coupling, real(latitude(j), dp), real(area(j), dp), drawn(j))
      else
        call report_fault(merge(bad_omega, bad_profiles, present(at_level)), j, stat, errmsg)
      end if
    end do
    if (stat == stocaf_bad_call) then
      drawn = stocaf_drawn()
    else
      call sample_64(stocaf_weather_for(coupling, time), dt, latitude, longitude, area, &
                     mean_omega, drawn)
      drawn%mode = coupling%mode
    end if
  end subroutine draw_64

  !> Advance the columns that have been given a mode, and draw their CAF and factor.
  pure recursive subroutine sample_64(weather, dt, latitude, longitude, area, mean_omega, drawn)
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, latitude(:), longitude(:), area(:)
    real(dp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(inout) :: drawn(:)
    real(dp), dimension(piece) :: omega, box, caf, factor
    integer :: before, n, j

    do before = 0, size(drawn) - 1, piece
      n = min(piece, size(drawn) - before)
      do j = 1, n
        omega(j) = real(drawn(before + j)%omega, dp)
        box(j) = 0  ! which stocaf_sample passes over
        if (drawn(before + j)%mode /= 0) box(j) = max(area(before + j), real(domain_area, dp))
      end do
      call stocaf_sample(weather, dt, omega(:n), latitude(before + 1:before + n), &
                         longitude(before + 1:before + n), box(:n), &
                         mean_omega(before + 1:before + n), caf(:n), factor(:n))
      do j = 1, n
        drawn(before + j)%caf = real(caf(j), dp)
        drawn(before + j)%factor = real(factor(j), dp)
      end do
    end do
  end subroutine sample_64

  pure recursive subroutine draw_one_from_profiles_64(coupling, weather, dt, latitude_deg, &
                                                      longitude_deg, area, omega, pressure, &
                                                      mean_omega, drawn, stat)
    !$acc routine seq
    !$omp declare target
    type(stocaf_coupling), intent(in) :: coupling
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, latitude_deg, longitude_deg, area, omega(:), pressure(:)
    real(dp), intent(inout) :: mean_omega
    type(stocaf_drawn), intent(out) :: drawn
    integer, intent(out) :: stat

    stat = stocaf_bad_call
    if (size(omega) /= size(pressure) .or. size(omega) == 0 .or. table_level <= 0) return
    if (place_fault(widened(latitude_deg), widened(longitude_deg), widened(area), &
                    coupling%fade_end) == no_fault .and. &
        misses_level(widened(pressure(1)), widened(pressure(size(pressure))))) return
    call draw_one_from_level_64(coupling, weather, dt, latitude_deg, longitude_deg, area, &
                                omega_at_level_64(omega, pressure), mean_omega, drawn, stat)
  end subroutine draw_one_from_profiles_64

  pure recursive subroutine draw_one_from_level_64(coupling, weather, dt, latitude_deg, &
                                                   longitude_deg, area, omega, mean_omega, drawn, &
                                                   stat)
    !$acc routine seq
    !$omp declare target
    type(stocaf_coupling), intent(in) :: coupling
    type(stocaf_weather), intent(in) :: weather
    real(dp), intent(in) :: dt, latitude_deg, longitude_deg, area, omega
    real(dp), intent(inout) :: mean_omega
    type(stocaf_drawn), intent(out) :: drawn
    integer, intent(out) :: stat
    real(dp) :: caf, factor
    integer :: fault

    stat = stocaf_bad_call
    if (.not. (weather%valid .and. within(widened(dt), tiny(most), most))) return
    fault = place_fault(widened(latitude_deg), widened(longitude_deg), widened(area), &
                        coupling%fade_end)
    if (fault == no_fault .and. .not. at_most(widened(omega), max_omega)) fault = bad_omega
    stat = grade(fault)
    if (stat /= stocaf_bad_call) drawn%mode = coupling%mode
    if (fault /= no_fault) return
    drawn%omega = real(omega, dp)
    call set_bounds(coupling, real(latitude_deg, dp), real(area, dp), drawn)
    call stocaf_sample(weather, dt, omega, latitude_deg, longitude_deg, &
                       max(area, real(domain_area, dp)), mean_omega, caf, factor)
    drawn%caf = real(caf, dp)
    drawn%factor = real(factor, dp)
  end subroutine draw_one_from_level_64

  pure recursive subroutine scaling_64(drawn, q_before, q_after, s, stat, errmsg, own_flux, rho, &
                                       bound)
    type(stocaf_drawn), intent(in) :: drawn(:)
    real(dp), intent(in) :: q_before(:, :), q_after(:, :)
    real(dp), intent(out) :: s(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    real(dp), intent(in), optional :: own_flux(:), rho(:)
    integer, intent(out), optional :: bound(:)
    real(dp) :: flux, density
    integer :: j, reached, fault

    call clear(stat, errmsg)
    call check_profiles("q_before and q_after", shape(q_before), shape(q_after), size(drawn), &
                        stat, errmsg)
    call check_columns("s", size(s), size(drawn), stat, errmsg)
    if (present(own_flux)) call check_columns("own_flux", size(own_flux), size(drawn), stat, errmsg)
    if (present(rho)) call check_columns("rho", size(rho), size(drawn), stat, errmsg)
    if (present(bound)) call check_columns("bound", size(bound), size(drawn), stat, errmsg)
    if (any(drawn%mode == 0)) then
      call report(stocaf_bad_call, "drawn is empty, because stocaf_draw failed or was not called", &
                  stat, errmsg)
    else if (any(drawn%mode == stocaf_as_closure) .and. &
             .not. (present(own_flux) .and. present(rho))) then
      call report(stocaf_bad_call, "a closure needs own_flux, the cloud-base mass flux of the " // &
                  "scheme, and rho; without them, choose stocaf_for_ensembles", stat, errmsg)
    end if

    do j = 1, size(drawn)
      if (stat == stocaf_bad_call) exit
      flux = 1  ! for ensembles, any flux serves
      density = 1
      if (drawn(j)%mode == stocaf_as_closure) then
        flux = widened(own_flux(j))
        density = widened(rho(j))
      end if
      call scale_column_64(drawn(j), flux, density, q_before(j, :), q_after(j, :), s(j), &
                           reached, fault)
      if (fault /= no_fault) call report_fault(fault, j, stat, errmsg)
      if (present(bound)) bound(j) = reached
    end do
    if (stat /= stocaf_bad_call) return
    s = 1
    if (present(bound)) bound = stocaf_inactive
  end subroutine scaling_64

  pure recursive subroutine scaling_one_64(drawn, q_before, q_after, s, stat, own_flux, rho, bound)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: drawn
    real(dp), intent(in) :: q_before(:), q_after(:)
    real(dp), intent(out) :: s
    integer, intent(out) :: stat
    real(dp), intent(in), optional :: own_flux, rho
    integer, intent(out), optional :: bound
    real(dp) :: flux, density
    integer :: reached, fault

    s = 1
    stat = stocaf_bad_call
    if (present(bound)) bound = stocaf_inactive
    if (drawn%mode == 0 .or. size(q_before) /= size(q_after) .or. size(q_before) == 0) return
    flux = 1
    density = 1
    if (drawn%mode == stocaf_as_closure) then
      if (.not. (present(own_flux) .and. present(rho))) return
      flux = widened(own_flux)
      density = widened(rho)
    end if
    call scale_column_64(drawn, flux, density, q_before, q_after, s, reached, fault)
    stat = grade(fault)
    if (present(bound)) bound = reached
  end subroutine scaling_one_64

  !> The work of stocaf_scaling, for one column. After a fault, s is 1.
  pure recursive subroutine scale_column_64(column, own_flux, rho, q_before, q_after, s, bound, &
                                            fault)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: column
    real(dp), intent(in) :: own_flux, rho
    real(dp), intent(in) :: q_before(:), q_after(:)
    real(dp), intent(out) :: s
    integer, intent(out) :: bound, fault
    real(dp) :: asked, drying, left
    real(dp) :: unguarded
    logical :: valid

    s = 1
    bound = stocaf_inactive
    fault = no_fault
    if (column%weight <= 0 .or. at_most(own_flux, 0.0_dp)) return
    fault = bad_flux
    if (.not. is_flux(own_flux, rho)) return
    call survey_64(q_before, q_after, valid, drying)
    fault = merge(no_fault, bad_vapour, valid)
    if (.not. valid) return

    asked = wanted(column, own_flux, rho)
    unguarded = real(min(max(asked, column%min_factor), column%max_factor), dp)
    s = unguarded
    if (s > 1 .and. s * drying > 0.5_dp) then
      s = stocaf_safe_factor(unguarded, q_before, q_after, unguarded)
      left = real(sum(abs(q_after)), dp)
      if (left > 0 .and. 50 * left < real(sum(q_before), dp)) then
        fault = only_change
        s = 1
        return
      end if
    end if
    if (drying <= 0 .and. column%mode /= stocaf_as_closure) return
    bound = stocaf_unbounded
    if (asked < column%min_factor) bound = stocaf_at_floor
    if (asked > column%max_factor) bound = stocaf_at_cap
    if (s < unguarded) bound = stocaf_at_dry_limit
  end subroutine scale_column_64

  !> Whether a column's water vapour is valid, and a bound on the share of it that the scheme took
  !> from any level. The bound spares most columns the divisions of stocaf_safe_factor. It comes
  !> from the bits, which count the positive reals in steps of at most epsilon times their size.
  pure recursive subroutine survey_64(q_before, q_after, valid, drying)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: q_before(:), q_after(:)
    logical, intent(out) :: valid
    real(dp), intent(out) :: drying
    integer(int64) :: before, after, limit, room, steps
    integer :: k

    limit = shiftr(bits_of_64(real(most, dp)), 1) - 1
    room = 0
    steps = 0
    do k = 1, size(q_before)
      ! Halving the bits rules out overflow, and puts negative numbers beyond the limit.
      before = shiftr(bits_of_64(q_before(k)), 1)
      after = shiftr(bits_of_64(q_after(k)), 1)
      room = ior(room, ior(limit - before, limit - after))
      steps = max(steps, before - after)
    end do
    valid = .true.
    drying = 2 * real(steps, dp) * real(epsilon(q_before), dp)
    if (room >= 0) return
    do k = 1, size(q_before)
      valid = valid .and. within(widened(q_before(k)), least_vapour, most) .and. &
              within(widened(q_after(k)), least_vapour, most)
    end do
    if (valid) drying = merge(1, 0, any(q_after < q_before))
  end subroutine survey_64

  ! No elemental procedure can be recursive, so none has a local variable.
  elemental real(dp) function closed_flux_64(drawn, own_flux, rho) result(flux)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: drawn
    real(dp), intent(in) :: own_flux, rho

    flux = own_flux
    if (drawn%weight <= 0 .or. at_most(own_flux, 0.0_dp)) return
    if (is_flux(widened(own_flux), widened(rho))) flux = own_flux * bounded(drawn, own_flux, rho)
  end function closed_flux_64

  !> A column's s, without the guard on water vapour.
  pure recursive real(dp) function bounded_64(column, own_flux, rho) result(s)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: column
    real(dp), intent(in) :: own_flux, rho

    s = real(min(max(wanted(column, real(own_flux, dp), real(rho, dp)), column%min_factor), &
                 column%max_factor), dp)
  end function bounded_64

  elemental real(dp) function omega_from_w_64(w, rho) result(omega)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: w, rho

    omega = huge(omega)
    if (at_most(w, 500.0_dp) .and. within(rho, 0.0_dp, 2.0_dp)) omega = -real(gravity, dp) * rho * w
  end function omega_from_w_64

  elemental real(dp) function degrees_64(metres) result(degrees)
    real(dp), intent(in) :: metres

    degrees = huge(degrees)
    if (at_most(metres, 1.0e9_dp)) degrees = real(real(metres, dp) / metres_per_degree, dp)
  end function degrees_64

  !> One column's omega at the table's level, in Pa s-1, or huge() if the profile is invalid.
  !! Interpolation is linear in pressure, for either vertical order. Where the ground is above the
  !! level, the result is the lowest layer's omega.
  pure recursive function omega_at_level_64(omega, pressure) result(at_level)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: omega(:)     !< Pa s-1
    real(dp), intent(in) :: pressure(:)  !< Pa
    real(dp) :: at_level
    real(dp), parameter :: most_omega = 500, most_pressure = 200000  ! more is a fill value
    real(dp) :: p_above, p_below, w_above, w_below
    integer :: above, below, middle

    at_level = huge(at_level)
    below = size(pressure)
    if (.not. within(pressure(1), 0.0_dp, most_pressure)) return
    if (.not. within(pressure(below), 0.0_dp, most_pressure)) return
    above = merge(1, below, pressure(1) < pressure(below))
    below = 1 + below - above
    if (real(pressure(below), dp) < table_level / 5) return  ! no ground is so high
    if (real(pressure(below), dp) <= table_level) above = below
    if (real(pressure(above), dp) >= table_level) below = above
    do while (abs(below - above) > 1)
      middle = (above + below) / 2
      if (.not. within(pressure(middle), 0.0_dp, most_pressure)) return
      if (real(pressure(middle), dp) <= table_level) above = middle
      if (real(pressure(middle), dp) >= table_level) below = middle
    end do

    if (.not. (at_most(omega(above), most_omega) .and. at_most(omega(below), most_omega))) return
    at_level = omega(above)
    if (above == below) return
    p_above = real(pressure(above), dp)
    p_below = real(pressure(below), dp)
    w_above = real(omega(above), dp)
    w_below = real(omega(below), dp)
    at_level = real(w_above + ((table_level - p_above) / (p_below - p_above)) * &
                    (w_below - w_above), dp)
  end function omega_at_level_64

  !> x as a real64 number. A NaN stays out of every range, and raises no trap.
  pure recursive real(dp) function widened_64(x) result(wide)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x

    wide = x
  end function widened_64

  !> The bits of a real number.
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

  !> An integer that rises with x. Each NaN lies beyond one of the infinities, so comparing these
  !! integers finds a NaN without raising a trap, also under -Ofast.
  pure recursive function rank_of_64(x) result(rank)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x
    integer(int64) :: rank

    rank = bits_of_64(x)
    rank = merge(rank, -iand(rank, huge(rank)), rank >= 0)
  end function rank_of_64

  !> Whether x is a number, and abs(x) <= limit.
  pure recursive function at_most_64(x, limit) result(holds)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, limit
    logical :: holds

    holds = iand(bits_of_64(x), huge(0_int64)) <= rank_of_64(limit)
  end function at_most_64

  !> Whether x is a number from low to high.
  pure recursive function within_64(x, low, high) result(holds)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: x, low, high
    logical :: holds

    holds = rank_of_64(x) >= rank_of_64(low) .and. rank_of_64(x) <= rank_of_64(high)
  end function within_64

  ! ================================================================================================
  ! The procedures for real32
  ! ================================================================================================

  pure recursive subroutine draw_from_profiles_32(coupling, time, dt, latitude_deg, longitude_deg, &
                                                  area, omega, pressure, mean_omega, drawn, stat, &
                                                  errmsg)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(sp), intent(in) :: dt, latitude_deg(:), longitude_deg(:), area(:)
    real(sp), intent(in) :: omega(:, :), pressure(:, :)
    real(sp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(out) :: drawn(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg

    call clear(stat, errmsg)
    call check_profiles("omega and pressure", shape(omega), shape(pressure), size(drawn), stat, &
                        errmsg)
    if (table_level <= 0) then
      call report(stocaf_bad_call, "this table was not trained on omega at a known level, so " // &
                  "pass one omega for each column, and no pressure", stat, errmsg)
    end if
    call draw_32(coupling, time, dt, latitude_deg, longitude_deg, area, mean_omega, drawn, stat, &
                 errmsg, profiles=omega, pressure=pressure)
  end subroutine draw_from_profiles_32

  pure recursive subroutine draw_from_level_32(coupling, time, dt, latitude_deg, longitude_deg, &
                                               area, omega, mean_omega, drawn, stat, errmsg)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(sp), intent(in) :: dt, latitude_deg(:), longitude_deg(:), area(:), omega(:)
    real(sp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(out) :: drawn(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg

    call clear(stat, errmsg)
    call check_columns("omega", size(omega), size(drawn), stat, errmsg)
    call draw_32(coupling, time, dt, latitude_deg, longitude_deg, area, mean_omega, drawn, stat, &
                 errmsg, at_level=omega)
  end subroutine draw_from_level_32

  !> The work of stocaf_draw, from omega at_level or from profiles. It checks every column before it
  !> advances any, so that a refused call leaves mean_omega as it was.
  pure recursive subroutine draw_32(coupling, time, dt, latitude, longitude, area, mean_omega, &
                                    drawn, stat, errmsg, at_level, profiles, pressure)
    type(stocaf_coupling), intent(in) :: coupling
    real(dp), intent(in) :: time
    real(sp), intent(in) :: dt, latitude(:), longitude(:), area(:)
    real(sp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(inout) :: drawn(:)
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg
    real(sp), intent(in), optional :: at_level(:), profiles(:, :), pressure(:, :)
    real(dp) :: omega
    integer :: fault, j

    call check_settings(coupling, stat, errmsg)
    call check_columns("latitude_deg", size(latitude), size(drawn), stat, errmsg)
    call check_columns("longitude_deg", size(longitude), size(drawn), stat, errmsg)
    call check_columns("area", size(area), size(drawn), stat, errmsg)
    call check_columns("mean_omega", size(mean_omega), size(drawn), stat, errmsg)
    if (.not. at_most(time, most)) then
      call report(stocaf_bad_call, "time must be within 1e15 s of 0; if it came from " // &
                  "stocaf_time_from_date, the date or the calendar does not exist", stat, errmsg)
    else if (.not. within(widened(dt), tiny(most), most)) then
      call report(stocaf_bad_call, "dt must be a positive number of seconds", stat, errmsg)
    end if
    if (stat /= 0) return
    if (size(drawn) > 1) then
      call check_degrees([widened(latitude(1)), widened(latitude(2))], &
                         [widened(longitude(1)), widened(longitude(2))], widened(area(1)), stat, &
                         errmsg)
    end if

    do j = 1, size(drawn)
      fault = place_fault(widened(latitude(j)), widened(longitude(j)), widened(area(j)), &
                          coupling%fade_end)
      if (fault > no_fault) call report_fault(fault, j, stat, errmsg)
      if (fault /= no_fault) cycle
      if (present(at_level)) then
        omega = widened(at_level(j))
      else
        call check_pressures(j, widened(pressure(j, 1)), widened(pressure(j, size(pressure, 2))), &
                             stat, errmsg)
        omega = widened(omega_at_level_32(profiles(j, :), pressure(j, :)))
      end if
      if (at_most(omega, max_omega)) then
        drawn(j)%mode = coupling%mode
        drawn(j)%omega = omega
        call set_bounds(coupling, real(latitude(j), dp), real(area(j), dp), drawn(j))
      else
        call report_fault(merge(bad_omega, bad_profiles, present(at_level)), j, stat, errmsg)
      end if
    end do
    if (stat == stocaf_bad_call) then
      drawn = stocaf_drawn()
    else
      call sample_32(stocaf_weather_for(coupling, time), dt, latitude, longitude, area, &
                     mean_omega, drawn)
      drawn%mode = coupling%mode
    end if
  end subroutine draw_32

  !> Advance the columns that have been given a mode, and draw their CAF and factor.
  pure recursive subroutine sample_32(weather, dt, latitude, longitude, area, mean_omega, drawn)
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, latitude(:), longitude(:), area(:)
    real(sp), intent(inout) :: mean_omega(:)
    type(stocaf_drawn), intent(inout) :: drawn(:)
    real(sp), dimension(piece) :: omega, box, caf, factor
    integer :: before, n, j

    do before = 0, size(drawn) - 1, piece
      n = min(piece, size(drawn) - before)
      do j = 1, n
        omega(j) = real(drawn(before + j)%omega, sp)
        box(j) = 0  ! which stocaf_sample passes over
        if (drawn(before + j)%mode /= 0) box(j) = max(area(before + j), real(domain_area, sp))
      end do
      call stocaf_sample(weather, dt, omega(:n), latitude(before + 1:before + n), &
                         longitude(before + 1:before + n), box(:n), &
                         mean_omega(before + 1:before + n), caf(:n), factor(:n))
      do j = 1, n
        drawn(before + j)%caf = real(caf(j), dp)
        drawn(before + j)%factor = real(factor(j), dp)
      end do
    end do
  end subroutine sample_32

  pure recursive subroutine draw_one_from_profiles_32(coupling, weather, dt, latitude_deg, &
                                                      longitude_deg, area, omega, pressure, &
                                                      mean_omega, drawn, stat)
    !$acc routine seq
    !$omp declare target
    type(stocaf_coupling), intent(in) :: coupling
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, latitude_deg, longitude_deg, area, omega(:), pressure(:)
    real(sp), intent(inout) :: mean_omega
    type(stocaf_drawn), intent(out) :: drawn
    integer, intent(out) :: stat

    stat = stocaf_bad_call
    if (size(omega) /= size(pressure) .or. size(omega) == 0 .or. table_level <= 0) return
    if (place_fault(widened(latitude_deg), widened(longitude_deg), widened(area), &
                    coupling%fade_end) == no_fault .and. &
        misses_level(widened(pressure(1)), widened(pressure(size(pressure))))) return
    call draw_one_from_level_32(coupling, weather, dt, latitude_deg, longitude_deg, area, &
                                omega_at_level_32(omega, pressure), mean_omega, drawn, stat)
  end subroutine draw_one_from_profiles_32

  pure recursive subroutine draw_one_from_level_32(coupling, weather, dt, latitude_deg, &
                                                   longitude_deg, area, omega, mean_omega, drawn, &
                                                   stat)
    !$acc routine seq
    !$omp declare target
    type(stocaf_coupling), intent(in) :: coupling
    type(stocaf_weather), intent(in) :: weather
    real(sp), intent(in) :: dt, latitude_deg, longitude_deg, area, omega
    real(sp), intent(inout) :: mean_omega
    type(stocaf_drawn), intent(out) :: drawn
    integer, intent(out) :: stat
    real(sp) :: caf, factor
    integer :: fault

    stat = stocaf_bad_call
    if (.not. (weather%valid .and. within(widened(dt), tiny(most), most))) return
    fault = place_fault(widened(latitude_deg), widened(longitude_deg), widened(area), &
                        coupling%fade_end)
    if (fault == no_fault .and. .not. at_most(widened(omega), max_omega)) fault = bad_omega
    stat = grade(fault)
    if (stat /= stocaf_bad_call) drawn%mode = coupling%mode
    if (fault /= no_fault) return
    drawn%omega = real(omega, dp)
    call set_bounds(coupling, real(latitude_deg, dp), real(area, dp), drawn)
    call stocaf_sample(weather, dt, omega, latitude_deg, longitude_deg, &
                       max(area, real(domain_area, sp)), mean_omega, caf, factor)
    drawn%caf = real(caf, dp)
    drawn%factor = real(factor, dp)
  end subroutine draw_one_from_level_32

  pure recursive subroutine scaling_32(drawn, q_before, q_after, s, stat, errmsg, own_flux, rho, &
                                       bound)
    type(stocaf_drawn), intent(in) :: drawn(:)
    real(sp), intent(in) :: q_before(:, :), q_after(:, :)
    real(sp), intent(out) :: s(:)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg
    real(sp), intent(in), optional :: own_flux(:), rho(:)
    integer, intent(out), optional :: bound(:)
    real(dp) :: flux, density
    integer :: j, reached, fault

    call clear(stat, errmsg)
    call check_profiles("q_before and q_after", shape(q_before), shape(q_after), size(drawn), &
                        stat, errmsg)
    call check_columns("s", size(s), size(drawn), stat, errmsg)
    if (present(own_flux)) call check_columns("own_flux", size(own_flux), size(drawn), stat, errmsg)
    if (present(rho)) call check_columns("rho", size(rho), size(drawn), stat, errmsg)
    if (present(bound)) call check_columns("bound", size(bound), size(drawn), stat, errmsg)
    if (any(drawn%mode == 0)) then
      call report(stocaf_bad_call, "drawn is empty, because stocaf_draw failed or was not called", &
                  stat, errmsg)
    else if (any(drawn%mode == stocaf_as_closure) .and. &
             .not. (present(own_flux) .and. present(rho))) then
      call report(stocaf_bad_call, "a closure needs own_flux, the cloud-base mass flux of the " // &
                  "scheme, and rho; without them, choose stocaf_for_ensembles", stat, errmsg)
    end if

    do j = 1, size(drawn)
      if (stat == stocaf_bad_call) exit
      flux = 1  ! for ensembles, any flux serves
      density = 1
      if (drawn(j)%mode == stocaf_as_closure) then
        flux = widened(own_flux(j))
        density = widened(rho(j))
      end if
      call scale_column_32(drawn(j), flux, density, q_before(j, :), q_after(j, :), s(j), &
                           reached, fault)
      if (fault /= no_fault) call report_fault(fault, j, stat, errmsg)
      if (present(bound)) bound(j) = reached
    end do
    if (stat /= stocaf_bad_call) return
    s = 1
    if (present(bound)) bound = stocaf_inactive
  end subroutine scaling_32

  pure recursive subroutine scaling_one_32(drawn, q_before, q_after, s, stat, own_flux, rho, bound)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: drawn
    real(sp), intent(in) :: q_before(:), q_after(:)
    real(sp), intent(out) :: s
    integer, intent(out) :: stat
    real(sp), intent(in), optional :: own_flux, rho
    integer, intent(out), optional :: bound
    real(dp) :: flux, density
    integer :: reached, fault

    s = 1
    stat = stocaf_bad_call
    if (present(bound)) bound = stocaf_inactive
    if (drawn%mode == 0 .or. size(q_before) /= size(q_after) .or. size(q_before) == 0) return
    flux = 1
    density = 1
    if (drawn%mode == stocaf_as_closure) then
      if (.not. (present(own_flux) .and. present(rho))) return
      flux = widened(own_flux)
      density = widened(rho)
    end if
    call scale_column_32(drawn, flux, density, q_before, q_after, s, reached, fault)
    stat = grade(fault)
    if (present(bound)) bound = reached
  end subroutine scaling_one_32

  !> The work of stocaf_scaling, for one column. After a fault, s is 1.
  pure recursive subroutine scale_column_32(column, own_flux, rho, q_before, q_after, s, bound, &
                                            fault)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: column
    real(dp), intent(in) :: own_flux, rho
    real(sp), intent(in) :: q_before(:), q_after(:)
    real(sp), intent(out) :: s
    integer, intent(out) :: bound, fault
    real(dp) :: asked, drying, left
    real(sp) :: unguarded
    logical :: valid

    s = 1
    bound = stocaf_inactive
    fault = no_fault
    if (column%weight <= 0 .or. at_most(own_flux, 0.0_dp)) return
    fault = bad_flux
    if (.not. is_flux(own_flux, rho)) return
    call survey_32(q_before, q_after, valid, drying)
    fault = merge(no_fault, bad_vapour, valid)
    if (.not. valid) return

    asked = wanted(column, own_flux, rho)
    unguarded = real(min(max(asked, column%min_factor), column%max_factor), sp)
    s = unguarded
    if (s > 1 .and. s * drying > 0.5_dp) then
      s = stocaf_safe_factor(unguarded, q_before, q_after, unguarded)
      left = real(sum(abs(q_after)), dp)
      if (left > 0 .and. 50 * left < real(sum(q_before), dp)) then
        fault = only_change
        s = 1
        return
      end if
    end if
    if (drying <= 0 .and. column%mode /= stocaf_as_closure) return
    bound = stocaf_unbounded
    if (asked < column%min_factor) bound = stocaf_at_floor
    if (asked > column%max_factor) bound = stocaf_at_cap
    if (s < unguarded) bound = stocaf_at_dry_limit
  end subroutine scale_column_32

  !> Whether a column's water vapour is valid, and a bound on the share of it that the scheme took
  !> from any level. The bound spares most columns the divisions of stocaf_safe_factor. It comes
  !> from the bits, which count the positive reals in steps of at most epsilon times their size.
  pure recursive subroutine survey_32(q_before, q_after, valid, drying)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: q_before(:), q_after(:)
    logical, intent(out) :: valid
    real(dp), intent(out) :: drying
    integer(int32) :: before, after, limit, room, steps
    integer :: k

    limit = shiftr(bits_of_32(real(most, sp)), 1) - 1
    room = 0
    steps = 0
    do k = 1, size(q_before)
      ! Halving the bits rules out overflow, and puts negative numbers beyond the limit.
      before = shiftr(bits_of_32(q_before(k)), 1)
      after = shiftr(bits_of_32(q_after(k)), 1)
      room = ior(room, ior(limit - before, limit - after))
      steps = max(steps, before - after)
    end do
    valid = .true.
    drying = 2 * real(steps, dp) * real(epsilon(q_before), dp)
    if (room >= 0) return
    do k = 1, size(q_before)
      valid = valid .and. within(widened(q_before(k)), least_vapour, most) .and. &
              within(widened(q_after(k)), least_vapour, most)
    end do
    if (valid) drying = merge(1, 0, any(q_after < q_before))
  end subroutine survey_32

  ! No elemental procedure can be recursive, so none has a local variable.
  elemental real(sp) function closed_flux_32(drawn, own_flux, rho) result(flux)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: drawn
    real(sp), intent(in) :: own_flux, rho

    flux = own_flux
    if (drawn%weight <= 0 .or. at_most(own_flux, 0.0_sp)) return
    if (is_flux(widened(own_flux), widened(rho))) flux = own_flux * bounded(drawn, own_flux, rho)
  end function closed_flux_32

  !> A column's s, without the guard on water vapour.
  pure recursive real(sp) function bounded_32(column, own_flux, rho) result(s)
    !$acc routine seq
    !$omp declare target
    type(stocaf_drawn), intent(in) :: column
    real(sp), intent(in) :: own_flux, rho

    s = real(min(max(wanted(column, real(own_flux, dp), real(rho, dp)), column%min_factor), &
                 column%max_factor), sp)
  end function bounded_32

  elemental real(sp) function omega_from_w_32(w, rho) result(omega)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: w, rho

    omega = huge(omega)
    if (at_most(w, 500.0_sp) .and. within(rho, 0.0_sp, 2.0_sp)) omega = -real(gravity, sp) * rho * w
  end function omega_from_w_32

  elemental real(sp) function degrees_32(metres) result(degrees)
    real(sp), intent(in) :: metres

    degrees = huge(degrees)
    if (at_most(metres, 1.0e9_sp)) degrees = real(real(metres, dp) / metres_per_degree, sp)
  end function degrees_32

  !> One column's omega at the table's level, in Pa s-1, or huge() if the profile is invalid.
  !! Interpolation is linear in pressure, for either vertical order. Where the ground is above the
  !! level, the result is the lowest layer's omega.
  pure recursive function omega_at_level_32(omega, pressure) result(at_level)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: omega(:)     !< Pa s-1
    real(sp), intent(in) :: pressure(:)  !< Pa
    real(sp) :: at_level
    real(sp), parameter :: most_omega = 500, most_pressure = 200000  ! more is a fill value
    real(dp) :: p_above, p_below, w_above, w_below
    integer :: above, below, middle

    at_level = huge(at_level)
    below = size(pressure)
    if (.not. within(pressure(1), 0.0_sp, most_pressure)) return
    if (.not. within(pressure(below), 0.0_sp, most_pressure)) return
    above = merge(1, below, pressure(1) < pressure(below))
    below = 1 + below - above
    if (real(pressure(below), dp) < table_level / 5) return  ! no ground is so high
    if (real(pressure(below), dp) <= table_level) above = below
    if (real(pressure(above), dp) >= table_level) below = above
    do while (abs(below - above) > 1)
      middle = (above + below) / 2
      if (.not. within(pressure(middle), 0.0_sp, most_pressure)) return
      if (real(pressure(middle), dp) <= table_level) above = middle
      if (real(pressure(middle), dp) >= table_level) below = middle
    end do

    if (.not. (at_most(omega(above), most_omega) .and. at_most(omega(below), most_omega))) return
    at_level = omega(above)
    if (above == below) return
    p_above = real(pressure(above), dp)
    p_below = real(pressure(below), dp)
    w_above = real(omega(above), dp)
    w_below = real(omega(below), dp)
    at_level = real(w_above + ((table_level - p_above) / (p_below - p_above)) * &
                    (w_below - w_above), sp)
  end function omega_at_level_32

  !> x as a real64 number. A NaN stays out of every range, and raises no trap.
  pure recursive real(dp) function widened_32(x) result(wide)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x

    wide = huge(wide)
    if (at_most(x, huge(x))) wide = real(x, dp)
  end function widened_32

  !> The bits of a real number.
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

  !> An integer that rises with x. Each NaN lies beyond one of the infinities, so comparing these
  !! integers finds a NaN without raising a trap, also under -Ofast.
  pure recursive function rank_of_32(x) result(rank)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x
    integer(int32) :: rank

    rank = bits_of_32(x)
    rank = merge(rank, -iand(rank, huge(rank)), rank >= 0)
  end function rank_of_32

  !> Whether x is a number, and abs(x) <= limit.
  pure recursive function at_most_32(x, limit) result(holds)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x, limit
    logical :: holds

    holds = iand(bits_of_32(x), huge(0_int32)) <= rank_of_32(limit)
  end function at_most_32

  !> Whether x is a number from low to high.
  pure recursive function within_32(x, low, high) result(holds)
    !$acc routine seq
    !$omp declare target
    real(sp), intent(in) :: x, low, high
    logical :: holds

    holds = rank_of_32(x) >= rank_of_32(low) .and. rank_of_32(x) <= rank_of_32(high)
  end function within_32

  ! ================================================================================================
  ! Finding and wording a host's slips
  ! ================================================================================================

  !> Record a fault, unless the call has already met one that is as grave. Each "#" in the text
  !> stands for the next of the numbers.
  pure recursive subroutine report(severity, text, stat, errmsg, numbers)
    integer, intent(in) :: severity
    character(len=*), intent(in) :: text
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg
    integer, intent(in), optional :: numbers(:)
    character(len=320) :: line
    integer :: j, n, used, power

    if (stat >= severity) return
    stat = severity
    if (.not. present(errmsg)) return
    line = "stocaf: "
    n = 8
    used = 0
    do j = 1, len(text)
      if (text(j:j) == "#" .and. present(numbers)) then
        used = used + 1
        do power = range(n), 0, -1  ! by hand, since the module does no input or output
          if (power > 0 .and. numbers(used) < 10**power) cycle
          n = n + 1
          line(n:n) = achar(iachar("0") + mod(numbers(used) / 10**power, 10))
        end do
      else
        n = n + 1
        line(n:n) = text(j:j)
      end if
    end do
    errmsg = line
  end subroutine report

  !> Begin a call: clear its status and its message.
  pure recursive subroutine clear(stat, errmsg)
    integer, intent(out) :: stat
    character(len=*), intent(out), optional :: errmsg

    stat = 0
    if (present(errmsg)) errmsg = ""
  end subroutine clear

  !> Report the first setting that is out of its range.
  pure recursive subroutine check_settings(c, stat, errmsg)
    type(stocaf_coupling), intent(in) :: c
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg

    if (c%mode /= stocaf_as_closure .and. c%mode /= stocaf_for_ensembles) then
      call report(stocaf_bad_call, "mode must be stocaf_as_closure (1) or " // &
                  "stocaf_for_ensembles (2)", stat, errmsg)
    else if (.not. within(c%w, 1.0e-3_dp, 100.0_dp)) then
      call report(stocaf_bad_call, "w must be from 0.001 to 100 m/s", stat, errmsg)
    else if (.not. within(c%strength, 0.0_dp, 1.0_dp)) then
      call report(stocaf_bad_call, "strength must be from 0 (no effect) to 1", stat, errmsg)
    else if (.not. (within(c%min_factor, 0.0_dp, 1.0_dp) .or. is_default(c%min_factor))) then
      call report(stocaf_bad_call, "min_factor must be from 0 to 1", stat, errmsg)
    else if (.not. within(c%max_factor, 1.0_dp, most)) then
      call report(stocaf_bad_call, "max_factor must be from 1 to 1e15", stat, errmsg)
    else if (.not. (within(c%omega_average, 60.0_dp, most) .or. is_default(c%omega_average) .or. &
                    at_most(c%omega_average, 0.0_dp))) then
      call report(stocaf_bad_call, "omega_average must be 0 (off) or at least 60; it is in " // &
                  "seconds, not hours or days", stat, errmsg)
    else if (.not. at_most(c%omega_shift, max_omega)) then
      call report(stocaf_bad_call, "omega_shift must be from -500 to 500 Pa/s", stat, errmsg)
    else if (.not. (within(c%length, 1.0e4_dp, 1.0e7_dp) .or. is_default(c%length))) then
      call report(stocaf_bad_call, "length must be from 1e4 to 1e7; it is in m, not km", &
                  stat, errmsg)
    else if (.not. (within(c%fade_end, 0.0_dp, 90.0_dp) .and. &
                    within(c%fade_start, 0.0_dp, c%fade_end))) then
      call report(stocaf_bad_call, "fade_start and fade_end must be from 0 to 90 degrees, " // &
                  "and fade_start no greater than fade_end", stat, errmsg)
    end if
  end subroutine check_settings

  !> Whether the host has left a setting alone.
  pure recursive logical function is_default(setting)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: setting

    is_default = within(setting, stocaf_default, stocaf_default)
  end function is_default

  !> Report an argument that has another number of columns than `drawn`.
  pure recursive subroutine check_columns(name, found, ncol, stat, errmsg)
    character(len=*), intent(in) :: name
    integer, intent(in) :: found, ncol
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg

    if (found == ncol) return
    call report(stocaf_bad_call, name // " has # columns, but drawn has #; their shapes must " // &
                "agree", stat, errmsg, [found, ncol])
  end subroutine check_columns

  !> Report a pair of profiles that are not both (column, level), with the same levels.
  pure recursive subroutine check_profiles(names, first, second, ncol, stat, errmsg)
    character(len=*), intent(in) :: names
    integer, intent(in) :: first(2), second(2), ncol  ! the two shapes, and the size of drawn
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg

    if (all(first == second) .and. first(1) == ncol .and. first(2) > 0) return
    if (all(first == second) .and. first(2) == ncol) then
      call report(stocaf_bad_call, names // " have their levels first, with the shape (#, #); " // &
                  "pass them as (column, level)", stat, errmsg, first)
    else
      call report(stocaf_bad_call, names // " have the shapes (#, #) and (#, #); both must be " // &
                  "(column, level), with the # columns of drawn", stat, errmsg, &
                  [first, second, ncol])
    end if
  end subroutine check_profiles

  !> The fault of a column's place or area, or beyond_fade, or no_fault.
  pure recursive integer function place_fault(latitude, longitude, area, fade_end) result(fault)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: latitude, longitude, area, fade_end

    if (.not. within(latitude, -360.0_dp, 720.0_dp)) then
      fault = bad_latitude
    else if (.not. at_most(latitude, 90.001_dp)) then
      fault = swapped
    else if (.not. (at_most(latitude, fade_end) .or. within(fade_end, 90.0_dp, most))) then
      fault = beyond_fade
    else if (.not. within(longitude, -360.0_dp, 720.0_dp)) then
      fault = bad_longitude
    else if (.not. within(area, tiny(area), 5.2e14_dp)) then
      fault = bad_area
    else
      fault = merge(no_fault, small_area, within(area, 1.0e6_dp, 5.2e14_dp))
    end if
  end function place_fault

  !> The stat for a column's fault. A value that a wrong unit or order of the arguments would give
  !> is a fault of the call, and any other is one of the column alone.
  pure recursive integer function grade(fault)
    !$acc routine seq
    !$omp declare target
    integer, intent(in) :: fault

    grade = merge(stocaf_bad_call, merge(stocaf_bad_column, 0, fault > no_fault), fault >= swapped)
  end function grade

  !> Report the fault of column j.
  pure recursive subroutine report_fault(fault, j, stat, errmsg)
    integer, intent(in) :: fault, j
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg
    character(len=200) :: text

    if (stat >= grade(fault)) return
    select case (fault)
    case (bad_latitude)
      text = "latitude_deg in column #" // is_fill
    case (bad_longitude)
      text = "longitude_deg in column #" // is_fill
    case (bad_area)
      text = "area in column #" // is_fill
    case (bad_omega)
      text = "omega in column #" // is_fill
    case (bad_profiles)
      text = "omega or pressure in column #" // is_fill
    case (bad_vapour)
      text = "q_before or q_after in column #" // is_fill
    case (bad_flux)
      text = "own_flux or rho in column #" // is_fill // &
             "; own_flux is from 0 to 100 kg m-2 s-1, and rho from 0.05 to 2 kg m-3"
    case (swapped)
      text = "latitude_deg in column # is beyond 90 degrees; it may be swapped with longitude_deg"
    case (small_area)
      text = "area in column # is under 1e6; it is in m2, not km2 or steradians, and a grid " // &
             "finer than 1 km passes 1e6"
    case default
      text = "q_after in column # is under 2% of q_before; it is the vapour itself, in the " // &
             "same unit, and not its change"
    end select
    call report(grade(fault), text, stat, errmsg, [j])
  end subroutine report_fault

  !> Report two columns whose places look like radians: they are within the range of radians, and
  !> as degrees they would be less than a twentieth of a column's width apart.
  pure recursive subroutine check_degrees(latitude, longitude, area, stat, errmsg)
    real(dp), intent(in) :: latitude(2), longitude(2), area
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg
    real(dp) :: apart
    integer :: j

    do j = 1, 2
      if (.not. (at_most(latitude(j), 1.571_dp) .and. at_most(longitude(j), 6.284_dp))) return
    end do
    if (.not. within(area, 1.0e6_dp, 5.2e14_dp)) return
    apart = metres_per_degree * (abs(latitude(2) - latitude(1)) + abs(longitude(2) - longitude(1)))
    if (apart <= 0 .or. (20 * apart)**2 >= area) return
    call report(stocaf_bad_call, "latitude_deg and longitude_deg put columns 1 and 2 far " // &
                "closer than their area allows; they are in degrees, not radians", stat, errmsg)
  end subroutine check_degrees

  !> Whether a column's first and last pressures show that it cannot hold the table's level.
  pure recursive logical function misses_level(first, last)
    !$acc routine seq
    !$omp declare target
    real(dp), intent(in) :: first, last

    misses_level = .false.
    if (.not. (within(first, 0.0_dp, 2.0e5_dp) .and. within(last, 0.0_dp, 2.0e5_dp))) return
    if (min(first, last) <= table_level .and. max(first, last) >= table_level / 5) return
    misses_level = max(first, last) > 0  ! a column of zeros is padding
  end function misses_level

  !> Report a column whose pressures miss the table's level.
  pure recursive subroutine check_pressures(j, first, last, stat, errmsg)
    integer, intent(in) :: j
    real(dp), intent(in) :: first, last
    integer, intent(inout) :: stat
    character(len=*), intent(inout), optional :: errmsg

    if (.not. misses_level(first, last)) return
    call report(stocaf_bad_call, "pressure in column # runs from # to #, which misses the " // &
                "table's level of # Pa; pass it in Pa, not hPa, and as (column, level)", &
                stat, errmsg, [j, nint(first), nint(last), nint(table_level)])
  end subroutine check_pressures

  ! ================================================================================================
  ! Calendars
  ! ================================================================================================

  !> The time that stocaf_draw takes, in s since the start of 1970 in the date's own calendar. A
  !> date that does not exist, or an unknown calendar, gives huge(), which stocaf_draw refuses.
  pure recursive function stocaf_time_from_date(year, month, day, hour, minute, second, calendar) &
    result(time)
    !> The date. The year before 1 is 0.
    integer, intent(in) :: year, month, day
    !> The time of day; each is 0 by default. `second` may count all the seconds since midnight.
    integer, intent(in), optional :: hour, minute, second
    !> A calendar of the CF conventions: "standard" (the default, also "gregorian"),
    !> "proleptic_gregorian", "julian", "noleap" ("365_day"), "all_leap" ("366_day") or "360_day".
    !> Capitals and underscores make no difference.
    character(len=*), intent(in), optional :: calendar
    real(dp) :: time
    integer(int64) :: days
    integer :: lengths(12), clock(3), rule, rule_in_1970

    time = huge(time)
    clock = 0
    if (present(hour)) clock(1) = hour
    if (present(minute)) clock(2) = minute
    if (present(second)) clock(3) = second
    if (any(clock < 0 .or. clock > [24, 59, 86400]) .or. month < 1 .or. month > 12) return
    rule_in_1970 = mixed
    if (present(calendar)) rule_in_1970 = rule_of(calendar)
    if (rule_in_1970 == 0) return
    rule = rule_in_1970
    if (rule == mixed) then
      rule_in_1970 = gregorian
      rule = merge(julian, gregorian, (year * 100_int64 + month) * 100 + day < 15821015)
    end if

    lengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    days = days_before(int(year, int64), rule)
    if (days_before(year + 1_int64, rule) - days > 365) lengths(2) = 29
    if (rule == 360) lengths = 30
    if (day < 1 .or. day > lengths(month)) return
    days = days - days_before(1970_int64, rule_in_1970) + sum(lengths(:month - 1)) + day - 1
    time = real(86400 * days + sum(clock * [3600, 60, 1]), dp)
  end function stocaf_time_from_date

  !> A calendar's rule for leap years, or the fixed length of its year, or 0 if it is unknown.
  pure recursive integer function rule_of(calendar) result(rule)
    character(len=*), intent(in) :: calendar
    character(len=24) :: name
    integer :: j, n

    name = ""
    n = 0
    do j = 1, len_trim(calendar)
      if (scan(calendar(j:j), "_ ") > 0 .or. n == len(name)) cycle
      n = n + 1
      name(n:n) = achar(ior(iachar(calendar(j:j)), 32))  ! lower case; digits have that bit already
    end do
    select case (name)
    case ("standard", "gregorian")
      rule = mixed
    case ("prolepticgregorian")
      rule = gregorian
    case ("julian")
      rule = julian
    case ("noleap", "365day")
      rule = 365
    case ("allleap", "366day")
      rule = 366
    case ("360day")
      rule = 360
    case default
      rule = 0
    end select
  end function rule_of

  !> The days before a year begins, from an origin that the Julian and Gregorian rules share.
  pure recursive integer(int64) function days_before(year, rule) result(days)
    integer(int64), intent(in) :: year
    integer, intent(in) :: rule
    integer(int64) :: past

    past = year - 1 + 400 * 10000000_int64  ! positive, so that division rounds down
    select case (rule)
    case (julian)
      days = 365 * past + past / 4 - 3 * 10000000_int64 - 2
    case (gregorian)
      days = 365 * past + past / 4 - past / 100 + past / 400
    case default
      days = rule * past
    end select
  end function days_before

end module stocaf_host
