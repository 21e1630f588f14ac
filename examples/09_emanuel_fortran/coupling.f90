!> What the scheme calls once it has triggered, and has found its cloud base and its own flux.
module coupling
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use stocaf, only: stocaf_mass_flux
  implicit none
  private
  public :: close_scheme

  integer, parameter, public :: passive = 1, by_factor = 2, by_caf = 3

  ! The host sets these. A host with many columns would pass them as arguments.
  integer, public :: way = passive
  real(wp), public :: caf = 0, factor = 1, w = 1

  ! The scheme reports these: the density at cloud base in kg m-3, and four fluxes in kg m-2 s-1.
  real(wp), public :: rho = 0
  real(wp), public :: remembered = 0  ! what the scheme was given from the step before
  real(wp), public :: own = 0         ! what its own closure made of that
  real(wp), public :: asked = 0       ! what the coupling asks for
  real(wp), public :: carried = 0     ! what its updraughts then carry

contains

  !> The scheme's pressures are in hPa.
  subroutine close_scheme(flux, previous_flux, pressure, virtual_temperature, thickness, dt)
    real(wp), intent(inout) :: flux
    real(wp), intent(in) :: previous_flux, pressure, virtual_temperature, thickness, dt
    real(wp) :: limit

    remembered = previous_flux
    own = flux
    limit = 100 * thickness / (9.8_wp * dt)
    rho = 100 * pressure / (287.04_wp * virtual_temperature)
    if (way == by_factor) then
      asked = min(own * factor, limit)
    else
      asked = stocaf_mass_flux(caf, rho, w, limit)
    end if
    if (way /= passive) flux = asked
  end subroutine close_scheme

end module coupling
