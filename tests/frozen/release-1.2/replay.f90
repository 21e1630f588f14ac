!> Plays the run in in.bin and writes out.bin. See support/scenario.py.
program replay
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use precision, only: wp
  use stocaf, only: stocaf_closure, stocaf_cpu_path, stocaf_init, stocaf_invalid_columns, &
                    stocaf_mass_flux, stocaf_multiscale, stocaf_source_invalid, stocaf_state_size, &
                    stocaf_step
  implicit none (type, external)

  type(stocaf_closure) :: closure
  integer(int64) :: model, seed, member, n, steps, k
  integer(int64), allocatable :: ids(:)
  integer(int32), allocatable :: triggered(:)
  integer, allocatable :: source(:)
  logical, allocatable :: mask(:)
  real(real64) :: shift, average, time, dt
  real(wp), allocatable :: omega(:), uniform(:), caf(:), factor(:), state(:, :), at(:, :)
  integer :: input, output, places, stat
  character(len=200) :: errmsg

  open (newunit=input, file="in.bin", access="stream", action="read", status="old")
  open (newunit=output, file="out.bin", access="stream", action="write", status="replace")
  read (input) model, seed, member, n, steps, shift, average
  allocate (ids(n), triggered(n), source(n), omega(n), uniform(n), caf(n))
  allocate (state(n, stocaf_state_size), source=0.0_wp)
  read (input) ids
  allocate (at(n, 3))
  open (newunit=places, file="places.bin", access="stream", action="read", status="old")
  read (places) at
  call stocaf_init(closure, int(model), seed, stat, errmsg, table="table.stocaf", member=member, &
                   omega_shift=real(shift, wp), omega_average=average)
  if (stat /= 0) error stop trim(errmsg)
  do k = 1, steps
    read (input) time, dt, omega, triggered, uniform
    if (model == stocaf_multiscale .and. mod(k, 2_int64) == 0) allocate (factor(n))
    if (mod(k, 3_int64) == 0) then
      mask = triggered /= 0
      call stocaf_step(closure, time, dt, ids, omega, state, caf, stat, errmsg, &
                       mask, uniform, source, at(:, 1), at(:, 2), at(:, 3), factor=factor)
    else
      call stocaf_step(closure, time, dt, ids, omega, state, caf, stat, source=source, &
                       latitude_deg=at(:, 1), longitude_deg=at(:, 2), area=at(:, 3), factor=factor)
    end if
    if (stat /= merge(stocaf_invalid_columns, 0, any(source == stocaf_source_invalid))) error stop
    write (output) caf, stocaf_mass_flux(caf, 1.125_wp, uniform, 0.015625_wp), int(source, int32)
    if (allocated(factor)) then
      write (output) factor
      deallocate (factor)
    end if
  end do
  write (output) state
  close (output)
  print "(a)", stocaf_cpu_path(closure)
end program replay
