!> The least that a Fortran host does. The omega and the host's own mass flux here are SYNTHETIC.
!>
!>   gfortran $(stocaf config --fortran-source) 01_minimal.f90 $(stocaf config --libs)
program minimal
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf, only: stocaf_closure, stocaf_free, stocaf_init, stocaf_mass_flux, &
                    stocaf_multiscale, stocaf_self_test, stocaf_state_size, stocaf_step
  implicit none

  integer, parameter :: ncol = 3, column_id(ncol) = [1, 2, 3]
  real(wp), parameter :: dt = 1200.0_wp, rho = 1.1_wp
  real(wp), parameter :: omega(ncol) = [-0.3_wp, -0.1_wp, 0.05_wp]  ! Pa/s at 500 hPa
  real(wp), parameter :: lat(ncol) = -12.0_wp, lon(ncol) = [129.0_wp, 131.0_wp, 133.0_wp]
  real(wp), parameter :: area(ncol) = 4.0e10_wp  ! m2
  real(wp), parameter :: own_flux(ncol) = [0.03_wp, 0.02_wp, 0.01_wp], limit = 0.4_wp  ! kg m-2 s-1
  type(stocaf_closure) :: closure
  real(wp) :: state(ncol, stocaf_state_size), caf(ncol), factor(ncol)
  integer :: step, stat
  character(len=256) :: errmsg

  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  call stocaf_init(closure, model=stocaf_multiscale, seed=1, stat=stat, errmsg=errmsg)
  if (stat /= 0) call fail(errmsg)
  state = 0.0_wp
  do step = 1, 72
    call stocaf_step(closure, step * dt, dt, column_id, omega, state, caf, stat, errmsg, &
                     latitude_deg=lat, longitude_deg=lon, area=area, factor=factor)
    if (stat /= 0) call fail(errmsg)
  end do
  ! A 3-D host must keep either flux within bounds, as demo.f90 does.
  print "(a, *(f10.6))", "factor:           ", factor
  print "(a, *(f10.6))", "own flux * factor:", min(own_flux * factor, limit)
  print "(a, *(f10.6))", "CAF:              ", caf
  print "(a, *(f10.6))", "CAF * rho * w:    ", stocaf_mass_flux(caf, rho, 1.0_wp, limit)
  call stocaf_free(closure)

contains

  subroutine fail(message)
    character(len=*), intent(in) :: message

    print "(a)", trim(message)
    error stop 1
  end subroutine fail

end program minimal
