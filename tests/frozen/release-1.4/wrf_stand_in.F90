!> A stand-in for WRF, with its layout of arrays and a SYNTHETIC cumulus scheme whose tendencies are
!> held for several steps. It includes the exported stocaf_step.h, as WRF does. The test writes the
!> three files registry_*.h from the exported registry. Each step's fields go to out.bin.
program wrf_stand_in
  implicit none (type, external)

  integer, parameter :: ids = 1, ide = 13, jds = 1, jde = 7, k_start = 1, k_end = 9, kde = 9
  integer, parameter :: ims = -2, ime = 16, jms = -1, jme = 9, kms = 1, kme = 9, p_qv = 2
  real, parameter :: outside = -7.0e30  ! in the halos, and in the staggered last row and level

  type :: settings
    integer :: cu_physics = 6, kf_edrates = 1
    real :: cudt = 0
    integer :: simulation_start_year = 2007, simulation_start_month = 9, simulation_start_day = 1
    integer :: simulation_start_hour = 6, simulation_start_minute = 0, simulation_start_second = 0
#include "registry_settings.h"
  end type settings

  type :: all_domains
    integer :: map_proj(3) = 0, e_we(3) = ide, e_sn(3) = jde, parent_id(3) = [0, 1, 2]
    integer :: i_parent_start(3) = [1, 5, 4], j_parent_start(3) = [1, 3, 2]
    real :: dx(3) = [270.0e3, 90.0e3, 30.0e3], dy(3) = [270.0e3, 90.0e3, 30.0e3]
  end type all_domains

  type :: domain
    integer :: id = 1, stepcu = 1, num_tiles = 1
    integer :: i_start(2) = ids, i_end(2) = ide, j_start(2) = jds, j_end(2) = jde
    real :: dt = 200, xtime = 0
    real, dimension(ims:ime, jms:jme) :: xlat, xlong, msftx, msfty, nca, cubot, mass_flux, raincv, &
                                         pratec
    real, dimension(ims:ime, kms:kme, jms:jme) :: w_2, rho, p_hyd, uer_kf, rthcuten, rqvcuten, &
                                                  rqccuten, rqrcuten, rqicuten, rqscuten, rucuten, &
                                                  rvcuten
#include "registry_state.h"
  end type domain

  type(settings) :: config_flags
  type(all_domains) :: model_config_rec
  type(domain), save :: grid
  real :: moist(ims:ime, kms:kme, jms:jme, 3), own_rain(ims:ime, jms:jme) = 0
  integer :: steps = 24, restart_step = -1, itimestep, unit
  logical :: passes_flux = .true.
  namelist /run/ config_flags, model_config_rec, grid, steps, restart_step, passes_flux

  call set_up()
  open (newunit=unit, file="run.nml", action="read")
  read (unit, nml=run)
  open (newunit=unit, file="out.bin", access="stream", action="write", status="replace")
  do itimestep = 1, steps
    if (itimestep == restart_step) then
#include "registry_restart.h"
    end if
    grid%xtime = (itimestep - 1) * grid%dt / 60
    call dynamics()
    call cumulus_driver()
#include "stocaf_step.h"
    write (unit) own_rain, grid%nca, grid%w_2(:, 1, :), grid%stocaf_caf, grid%stocaf_s, &
      grid%pratec, grid%raincv, grid%rthcuten(:, 8, :), grid%rqvcuten(:, 2, :), &
      grid%rqccuten(:, 5, :), grid%rqrcuten(:, 1, :), grid%rqicuten(:, 7, :), &
      grid%rqscuten(:, 6, :), grid%rucuten(:, 3, :), grid%rvcuten(:, 4, :), grid%rthcuten(:, kde, :)
    where (grid%nca > 0) grid%nca = grid%nca - grid%dt
  end do

contains

  !> From -1 to 1, and exact, which no library's sine is.
  pure real function wave(phase)
    integer, intent(in) :: phase

    wave = abs(mod(phase, 64) - 32) / 16.0 - 1
  end function wave

  subroutine set_up()
    integer :: i, j, k

    moist = outside
    grid%xlat = outside
    grid%xlong = grid%xlat
    grid%msftx = grid%xlat
    grid%msfty = grid%xlat
    grid%nca = grid%xlat
    grid%cubot = grid%xlat
    grid%mass_flux = grid%xlat
    grid%raincv = grid%xlat
    grid%pratec = grid%xlat
    grid%w_2 = outside
    grid%rho = outside
    grid%p_hyd = outside
    grid%uer_kf = outside
    call set_tendencies(ims, ime, kms, kme, jms, jme, outside, outside)
    do j = jds, jde - 1
      do i = ids, ide - 1
        grid%xlat(i, j) = 6 * j - 4
        grid%xlong(i, j) = 3 * i - 20
        grid%msftx(i, j) = 0.8
        grid%msfty(i, j) = 0.9
        grid%nca(i, j) = -100
        grid%mass_flux(i, j) = 0
        do k = 1, kde - 1
          grid%p_hyd(i, k, j) = 110000 - 11000 * k
          grid%rho(i, k, j) = 1.3 - 0.1 * k
          moist(i, k, j, p_qv) = 0.01
        end do
      end do
    end do
  end subroutine set_up

  !> A w that changes at each step, and grows linearly with the staggered level.
  subroutine dynamics()
    integer :: i, j, k

    do concurrent (i=ids:ide - 1, k=1:kde, j=jds:jde - 1)
      grid%w_2(i, k, j) = 0.004 * k * (0.6 + wave(9 * i + 17 * j + 3 * itimestep))
    end do
  end subroutine dynamics

  !> Each column's tendencies are its rain rate, times 1 or, for vapour, times a drying.
  subroutine cumulus_driver()
    integer :: i, j

    if (itimestep > 1 .and. mod(itimestep, grid%stepcu) /= 0) return
    do j = jds, jde - 1
      do i = ids, ide - 1
        if (grid%nca(i, j) >= grid%dt / 2) cycle
        own_rain(i, j) = 1.0e-4 * max(0.7 + wave(23 * i + 7 * j + 11 * itimestep), 0.0)
        grid%pratec(i, j) = own_rain(i, j)
        grid%raincv(i, j) = own_rain(i, j) * grid%dt
        call set_tendencies(i, i, 1, kde - 1, j, j, own_rain(i, j), -0.04 * own_rain(i, j))
        if (config_flags%cu_physics /= 1) then
          if (passes_flux) grid%mass_flux(i, j) = 100 * own_rain(i, j)
        else
          if (own_rain(i, j) > 0) grid%nca(i, j) = grid%dt * (3 + mod(i + j, 5))
          grid%cubot(i, j) = 3
          grid%uer_kf(i, :, j) = 50 * own_rain(i, j) * model_config_rec%dx(grid%id)**2
        end if
      end do
    end do
  end subroutine cumulus_driver

  subroutine set_tendencies(i1, i2, k1, k2, j1, j2, rate, drying)
    integer, intent(in) :: i1, i2, k1, k2, j1, j2
    real, intent(in) :: rate, drying

    grid%rqvcuten(i1:i2, k1:k2, j1:j2) = drying
    grid%rthcuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rqccuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rqrcuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rqicuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rqscuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rucuten(i1:i2, k1:k2, j1:j2) = rate
    grid%rvcuten(i1:i2, k1:k2, j1:j2) = rate
  end subroutine set_tendencies

  subroutine wrf_message(message)
    character(len=*), intent(in) :: message

    print "(a)", message
  end subroutine wrf_message

  subroutine wrf_error_fatal(message)
    character(len=*), intent(in) :: message

    print "(2a)", "fatal: ", message
    stop
  end subroutine wrf_error_fatal

end program wrf_stand_in
