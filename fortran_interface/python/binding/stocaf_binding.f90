!> The module stocaf in terms that f90wrap can wrap: no generics, no class(*), no assumed shapes.
module stocaf_binding
  use, intrinsic :: iso_fortran_env, only: int8, int64, real32, real64
  use stocaf, only: stocaf_closure, stocaf_cpu_path, stocaf_init, stocaf_mass_flux, stocaf_step
  implicit none
  private

  public :: closure_handle, set_up, get_cpu_path
  public :: step_real32, step_real64, mass_flux_real32, mass_flux_real64

  type :: closure_handle
    type(stocaf_closure), private :: closure
  end type closure_handle

contains

  subroutine set_up(handle, model, seed, member, n, table_bytes, variable, omega_shift, &
                    omega_average, memory, length, stat, errmsg)
    type(closure_handle), intent(inout) :: handle
    integer, intent(in) :: model, n
    integer(int64), intent(in) :: seed, member
    integer(int8), intent(in) :: table_bytes(n)
    character(len=*), intent(in) :: variable
    real(real64), intent(in) :: omega_shift, omega_average
    real(real64), intent(in) :: memory(3), length  ! negative for the table's
    integer, intent(out) :: stat
    character(len=512), intent(out) :: errmsg
    real(real64), allocatable :: fast, slow, share, own_length

    if (length >= 0) own_length = length
    if (memory(1) >= 0) then
      fast = memory(1)
      slow = memory(2)
      share = memory(3)
    end if
    call stocaf_init(handle%closure, model, seed, stat, errmsg, table_bytes=table_bytes, &
                     variable=variable, member=member, omega_shift=omega_shift, &
                     omega_average=omega_average, memory=fast, slow_memory=slow, slow_share=share, &
                     length=own_length)
  end subroutine set_up

  subroutine get_cpu_path(handle, path)
    type(closure_handle), intent(in) :: handle
    character(len=8), intent(out) :: path

    path = stocaf_cpu_path(handle%closure)
  end subroutine get_cpu_path

  subroutine step_real32(handle, time, dt, n, column_id, omega, state, caf, has_triggered, &
                         triggered, has_uniform, uniform, source, places, has_factor, factor, &
                         stat, errmsg)
    type(closure_handle), intent(in) :: handle
    real(real64), intent(in) :: time, dt
    integer, intent(in) :: n
    integer(int64), intent(in) :: column_id(n)
    real(real32), intent(in) :: omega(n), uniform(n), places(n, 3)
    real(real32), intent(inout) :: state(n, 4), caf(n), factor(n)
    logical, intent(in) :: has_triggered, has_uniform, has_factor
    integer, intent(in) :: triggered(n)
    integer, intent(inout) :: source(n)
    integer, intent(out) :: stat
    character(len=512), intent(out) :: errmsg
    logical, allocatable :: mask(:)  ! unallocated, these count as absent
    real(real32), allocatable :: u(:), f(:)

    if (has_triggered) mask = triggered /= 0
    if (has_uniform) u = uniform
    if (has_factor) allocate (f(n))
    call stocaf_step(handle%closure, time, dt, column_id, omega, state, caf, stat, errmsg, &
                     triggered=mask, uniform=u, source=source, latitude_deg=places(:, 1), &
                     longitude_deg=places(:, 2), area=places(:, 3), factor=f)
    if (has_factor) factor = f
  end subroutine step_real32

  subroutine mass_flux_real32(n, caf, rho, w, limit, flux)
    integer, intent(in) :: n
    real(real32), intent(in) :: caf(n), rho(n), w(n), limit(n)
    real(real32), intent(inout) :: flux(n)

    flux = stocaf_mass_flux(caf, rho, w, limit)
  end subroutine mass_flux_real32

  subroutine step_real64(handle, time, dt, n, column_id, omega, state, caf, has_triggered, &
                         triggered, has_uniform, uniform, source, places, has_factor, factor, &
                         stat, errmsg)
    type(closure_handle), intent(in) :: handle
    real(real64), intent(in) :: time, dt
    integer, intent(in) :: n
    integer(int64), intent(in) :: column_id(n)
    real(real64), intent(in) :: omega(n), uniform(n), places(n, 3)
    real(real64), intent(inout) :: state(n, 4), caf(n), factor(n)
    logical, intent(in) :: has_triggered, has_uniform, has_factor
    integer, intent(in) :: triggered(n)
    integer, intent(inout) :: source(n)
    integer, intent(out) :: stat
    character(len=512), intent(out) :: errmsg
    logical, allocatable :: mask(:)  ! unallocated, these count as absent
    real(real64), allocatable :: u(:), f(:)

    if (has_triggered) mask = triggered /= 0
    if (has_uniform) u = uniform
    if (has_factor) allocate (f(n))
    call stocaf_step(handle%closure, time, dt, column_id, omega, state, caf, stat, errmsg, &
                     triggered=mask, uniform=u, source=source, latitude_deg=places(:, 1), &
                     longitude_deg=places(:, 2), area=places(:, 3), factor=f)
    if (has_factor) factor = f
  end subroutine step_real64

  subroutine mass_flux_real64(n, caf, rho, w, limit, flux)
    integer, intent(in) :: n
    real(real64), intent(in) :: caf(n), rho(n), w(n), limit(n)
    real(real64), intent(inout) :: flux(n)

    flux = stocaf_mass_flux(caf, rho, w, limit)
  end subroutine mass_flux_real64

end module stocaf_binding
