!> A CCPP scheme that links libstocaf, and gives the convective area fraction (CAF) of the model
!! multiscale. The convection scheme turns CAF into a mass flux.
!! See stocaf's docs/reference/older-ccpp.md.
module stocaf_caf
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
#ifdef STOCAF_KINDS_FROM_MACHINE
  use machine, only: kind_phys
#else
  use ccpp_kinds, only: kind_phys
#endif
  use stocaf, only: stocaf_bad_argument, stocaf_closure, stocaf_errmsg_size, stocaf_init, &
                    stocaf_interpolate_omega, stocaf_invalid_columns, stocaf_multiscale, &
                    stocaf_not_initialised, stocaf_self_test, stocaf_source_invalid, stocaf_step
  implicit none
  private
  public :: stocaf_caf_init, stocaf_caf_run

  real(kind_phys), parameter :: area_unit = 1.0_kind_phys  ! the host's unit of area, in m2
  integer, parameter :: bits = merge(int32, int64, kind_phys /= real64)  ! as wide as a real
  integer, parameter :: piece = 256  ! columns at a time, so that nothing is allocated

  type :: settings
    character(len=:), allocatable :: table
    integer :: seed, member
    real(kind_phys) :: omega_average
  end type settings

  ! Each choice of settings that init has seen, and its closure, so that instances of a host keep
  ! their own. These are two arrays because capgen cannot parse a type that holds a stocaf_closure.
  type(settings), allocatable :: instances(:)
  type(stocaf_closure), allocatable :: closures(:)

contains

  !> \section arg_table_stocaf_caf_init Argument Table
  !! \htmlinclude stocaf_caf_init.html
  !!
  subroutine stocaf_caf_init(table, seed, member, omega_average, errmsg, errflg)
    character(len=*), intent(in) :: table
    integer, intent(in) :: seed
    integer, intent(in) :: member
    real(kind_phys), intent(in) :: omega_average
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    type(stocaf_closure) :: closure
    type(settings), allocatable :: more(:)
    type(stocaf_closure), allocatable :: more_closures(:)
    integer :: k

    call stocaf_init(closure, stocaf_multiscale, seed, errflg, errmsg, table=table, member=member, &
                     omega_average=omega_average)
    if (errflg /= 0) return
    if (.not. stocaf_self_test()) then
      errmsg = "stocaf_caf_init: the self-test failed, so stocaf.f90 was miscompiled or " // &
               "edited; copy it again, and compile it with less optimisation"
      errflg = stocaf_not_initialised
      return
    end if
    k = find(table, seed, member, omega_average)
    if (k == 0) then
      k = 1
      if (allocated(instances)) k = size(instances) + 1
      allocate (more(k), more_closures(k))
      if (k > 1) more(:k - 1) = instances
      if (k > 1) more_closures(:k - 1) = closures
      call move_alloc(more, instances)
      call move_alloc(more_closures, closures)
      instances(k)%table = trim(table)
      instances(k)%seed = seed
      instances(k)%member = member
      instances(k)%omega_average = omega_average
    end if
    closures(k) = closure
  end subroutine stocaf_caf_init

  !> \section arg_table_stocaf_caf_run Argument Table
  !! \htmlinclude stocaf_caf_run.html
  !!
  subroutine stocaf_caf_run(table, seed, member, omega_average, band, step, dt, latitude, &
                            longitude, area, omega, pressure, state, caf, closed, errmsg, errflg)
    character(len=*), intent(in) :: table
    integer, intent(in) :: seed
    integer, intent(in) :: member
    real(kind_phys), intent(in) :: omega_average
    real(kind_phys), intent(in) :: band
    integer, intent(in) :: step
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: latitude(:)
    real(kind_phys), intent(in) :: longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(inout) :: state(:, :)
    real(kind_phys), intent(out) :: caf(:)
    logical, intent(out) :: closed(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    integer :: first, k

    caf = 0.0_kind_phys
    closed = .false.
    errmsg = ""
    errflg = 0
    k = find(table, seed, member, omega_average)
    if (k == 0) call note(stocaf_not_initialised, "stocaf_caf_run: no _init had these settings")
    if (any([size(latitude), size(longitude), size(area), size(omega, 1), size(pressure, 1), &
             size(state, 1), size(closed)] /= size(caf))) then
      call note(stocaf_bad_argument, "stocaf_caf_run: arrays of unequal length")
    end if
    if (at_most(band, 0.0_kind_phys) .or. .not. at_most(band, 90.0_kind_phys) .or. &
        transfer(band, 0_bits) < 0) then
      call note(stocaf_bad_argument, "stocaf_caf_run: the latitude band must be in (0, 90] degrees")
    end if
    if (errflg /= 0) return

    do first = 1, size(caf), piece
      call close_columns(first, min(first + piece - 1, size(caf)))
    end do

  contains

    ! These procedures are recursive, so that no compiler lets threads share their variables.

    !> Give the columns from a to b their CAF, where they are valid and within the band.
    recursive subroutine close_columns(a, b)
      integer, intent(in) :: a, b
      integer :: source(piece), j

      call advance(a, b, source, stocaf_invalid_columns)
      do j = a, b
        closed(j) = at_most(latitude(j), band)
        if (closed(j) .and. source(j - a + 1) == stocaf_source_invalid) then
          ! An invalid column keeps its state, so calling again only fetches its own message.
          if (errflg == 0) call advance(j, j, source(j - a + 1:), 0)
          closed(j) = .false.
        end if
        if (.not. closed(j)) caf(j) = 0.0_kind_phys
      end do
    end subroutine close_columns

    !> Step the columns from a to b, and note any status above the tolerated one.
    recursive subroutine advance(a, b, sources, tolerated)
      integer, intent(in) :: a, b, tolerated
      integer, intent(out) :: sources(:)
      character(len=stocaf_errmsg_size) :: message
      real(kind_phys) :: at_level(piece), in_m2(piece)
      integer :: ids(piece), stat, i, n

      n = b - a + 1
      do i = 1, n
        ids(i) = a + i - 1  ! multiscale needs them only for its messages
        in_m2(i) = area(a + i - 1)
        if (at_most(in_m2(i), 1.0e20_kind_phys)) in_m2(i) = area_unit * in_m2(i)
      end do
      call stocaf_interpolate_omega(closures(k), omega(a:b, :), pressure(a:b, :), &
                                    at_level(:n), stat, message)
      if (stat > tolerated) call note(stat, message)
      call stocaf_step(closures(k), step * real(dt, real64), dt, ids(:n), at_level(:n), &
                       state(a:b, :), caf(a:b), stat, message, source=sources(:n), &
                       latitude_deg=latitude(a:b), longitude_deg=longitude(a:b), area=in_m2(:n))
      if (stat > tolerated) call note(stat, message)
    end subroutine advance

    !> Record a fault in errflg and errmsg, unless one at least as grave is already recorded.
    recursive subroutine note(status, text)
      integer, intent(in) :: status
      character(len=*), intent(in) :: text

      if (status <= errflg) return
      errflg = status
      errmsg = text
    end subroutine note

  end subroutine stocaf_caf_run

  !> Whether abs(x) <= limit. It compares bits, so that a NaN gives false without raising a trap.
  pure recursive logical function at_most(x, limit)
    real(kind_phys), intent(in) :: x, limit

    at_most = iand(transfer(x, 0_bits), huge(0_bits)) <= transfer(limit, 0_bits)
  end function at_most

  !> The index of the closure that has these settings, or 0 if there is none.
  pure recursive integer function find(table, seed, member, omega_average) result(k)
    character(len=*), intent(in) :: table
    integer, intent(in) :: seed, member
    real(kind_phys), intent(in) :: omega_average

    k = 0
    if (.not. allocated(instances)) return
    do k = size(instances), 1, -1
      if (instances(k)%member /= member .or. instances(k)%seed /= seed) cycle
      if (abs(instances(k)%omega_average - omega_average) > 0) cycle
      if (instances(k)%table == table) return
    end do
  end function find

end module stocaf_caf
