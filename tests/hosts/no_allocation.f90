!> Prints the allocations made by set-up, and then those made by steps.
program no_allocation
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use checks, only: models, places
  use precision, only: wp
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_interpolate_omega, stocaf_mass_flux, &
                    stocaf_safe_factor, stocaf_step
  implicit none (type, external)

  interface
    integer(c_int) function allocations() bind(c)
      import :: c_int
      implicit none (type, external)
    end function allocations
  end interface

  integer, parameter :: n = 3000
  real(real64), parameter :: dt = 600.0_real64
  type(stocaf_closure) :: closures(models)
  real(wp) :: omega(n), profile(n, 2), p(n, 2), u(n), state(n + 5, 4), caf(n), flux(n), at(n, 3)
  integer(int64) :: wide(n)
  integer :: ids(n), source(n), counts(3), stat, k
  logical :: triggered(n)
  character(len=99) :: errmsg

  at = places(n)
  ids = 1
  wide = 1
  profile = -0.1_wp
  p = spread([9.0e4_wp, 1.0e4_wp], 1, n)
  u = 0.5_wp
  state = 0.0_wp
  triggered = .true.
  counts(1) = allocations()
  do k = 1, models
    call stocaf_init(closures(k), k, 1, stat)
  end do
  counts(2) = allocations()
  do k = 1, models
    call stocaf_interpolate_omega(closures(k), profile, p, omega, stat, errmsg)
    call stocaf_step(closures(k), dt, dt, wide, omega, state(:n, :), caf, stat, &
                     latitude_deg=at(:, 1), longitude_deg=at(:, 2), &
                     area=at(:, 3))
    call stocaf_step(closures(k), dt, dt, ids, omega, state(:n, :), caf, stat, errmsg, triggered, &
                     u, source, &
                     latitude_deg=at(:, 1), longitude_deg=at(:, 2), &
                     area=at(:, 3))
    call stocaf_step(closures(k), dt, dt, ids(::2), omega(::2), state(:n:2, :), caf(::2), stat, &
                     latitude_deg=at(::2, 1), longitude_deg=at(::2, 2), &
                     area=at(::2, 3))
    flux(1) = stocaf_safe_factor(u(1), p(1, :), profile(1, :))
    flux = stocaf_mass_flux(caf, 1.1_wp, limit=u)
    if (stat /= 0 .or. .not. any(flux > 0)) error stop
  end do
  counts(3) = allocations()
  print *, counts(2:) - counts(:2)
end program no_allocation
