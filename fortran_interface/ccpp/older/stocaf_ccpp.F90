!> A CCPP scheme that links libstocaf, and gives the convective area fraction and a cloud-base mass
!! flux. stocaf's docs/reference/older-ccpp.md lists what a host must add.
module stocaf_ccpp
  use, intrinsic :: iso_fortran_env, only: real64
#ifdef STOCAF_KINDS_FROM_MACHINE
  use machine, only: kind_phys
#else
  use ccpp_kinds, only: kind_phys
#endif
  use stocaf, only: stocaf_bad_argument, stocaf_closure, stocaf_copula, stocaf_errmsg_size, &
                    stocaf_free, stocaf_init, stocaf_instantaneous, stocaf_interpolate_omega, &
                    stocaf_markov, stocaf_mass_flux, stocaf_not_initialised, stocaf_self_test, &
                    stocaf_step
  implicit none
  private
  public :: stocaf_ccpp_init, stocaf_ccpp_run

  ! The closure is read-only after init. It holds no column's data, so it is the same on every rank.
  type(stocaf_closure) :: closure

contains

  !> \section arg_table_stocaf_ccpp_init Argument Table
  !! \htmlinclude stocaf_ccpp_init.html
  !!
  subroutine stocaf_ccpp_init(table, model, seed, member, omega_shift, omega_average, &
                              errmsg, errflg)
    character(len=*), intent(in) :: table
    character(len=*), intent(in) :: model
    integer, intent(in) :: seed
    integer, intent(in) :: member
    real(kind_phys), intent(in) :: omega_shift
    real(kind_phys), intent(in) :: omega_average
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    integer :: number

    select case (model)
    case ("instantaneous")
      number = stocaf_instantaneous
    case ("markov")
      number = stocaf_markov
    case ("copula")
      number = stocaf_copula
    case default
      call stocaf_free(closure)
      errmsg = "stocaf_ccpp_init: there is no model '" // trim(model) // "'"
      errflg = stocaf_bad_argument
      return
    end select
    call stocaf_init(closure, number, seed, errflg, errmsg, table=table, member=member, &
                     omega_shift=omega_shift, omega_average=omega_average)
    if (errflg /= 0) return
    if (.not. stocaf_self_test()) then
      errmsg = "stocaf_ccpp_init: the self-test failed, so stocaf.f90 was miscompiled or " // &
               "edited; copy it again, and compile it with less optimisation"
      errflg = stocaf_not_initialised
      call stocaf_free(closure)
    end if
  end subroutine stocaf_ccpp_init

  !> \section arg_table_stocaf_ccpp_run Argument Table
  !! \htmlinclude stocaf_ccpp_run.html
  !!
  subroutine stocaf_ccpp_run(day, seconds, dt, column_id, omega, pressure, rho, w, limit, state, &
                             caf, flux, errmsg, errflg)
    integer, intent(in) :: day
    real(kind_phys), intent(in) :: seconds
    real(kind_phys), intent(in) :: dt
    integer, intent(in) :: column_id(:)
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(in) :: rho(:)
    real(kind_phys), intent(in) :: w
    real(kind_phys), intent(in) :: limit(:)
    real(kind_phys), intent(inout) :: state(:, :)
    real(kind_phys), intent(out) :: caf(:)
    real(kind_phys), intent(out) :: flux(:)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    if (any([size(rho), size(limit), size(flux)] /= size(caf))) then
      caf = 0.0_kind_phys
      flux = 0.0_kind_phys
      errmsg = "stocaf_ccpp_run: arrays of unequal length among rho, limit, caf and flux"
      errflg = stocaf_bad_argument
      return
    end if
    call advance(86400.0_real64 * day + real(seconds, real64))

  contains

    !> The step. It is recursive, so that no compiler lets threads share its variables.
    recursive subroutine advance(time)
      real(real64), intent(in) :: time
      character(len=stocaf_errmsg_size) :: message
      integer :: stat

      ! flux holds omega at the table's level for a moment, so that nothing is allocated. Where the
      ! interpolation fails, that omega is NaN, and the step then gives a CAF of 0.
      call stocaf_interpolate_omega(closure, omega, pressure, flux, stat, message)
      call stocaf_step(closure, time, real(dt, real64), column_id, flux, state, caf, errflg, errmsg)
      flux = stocaf_mass_flux(caf, rho, w, limit)
      if (stat /= 0 .and. stat >= errflg) then
        errflg = stat
        errmsg = message
      end if
    end subroutine advance

  end subroutine stocaf_ccpp_run

end module stocaf_ccpp
