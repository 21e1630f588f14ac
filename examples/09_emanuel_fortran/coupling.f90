!> What the scheme calls once it has triggered and found its cloud base.
module coupling
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf, only: stocaf_mass_flux
  implicit none (type, external)
  private
  public :: close_scheme

  ! The host sets the first three. A host with many columns would pass them as arguments.
  logical, public :: passive = .true.
  real(wp), public :: caf = 0, w = 1
  real(wp), public :: rho = 0, asked = 0, carried = 0

contains

  !> The scheme's pressures are in hPa.
  subroutine close_scheme(flux, pressure, virtual_temperature, thickness, dt)
    real(wp), intent(inout) :: flux
    real(wp), intent(in) :: pressure, virtual_temperature, thickness, dt

    rho = 100 * pressure / (287.04_wp * virtual_temperature)
    asked = stocaf_mass_flux(caf, rho, w, limit=100 * thickness / (9.8_wp * dt))
    if (.not. passive) flux = asked
  end subroutine close_scheme

end module coupling
