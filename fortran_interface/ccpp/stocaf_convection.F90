!> \file stocaf_convection.F90
!! This file holds the CCPP scheme stocaf_convection, which goes directly after deep convection.
!! stocaf's docs/how-to/ccpp.md says how to add it to a host. It is part of stocaf, and is under
!! its BSD-3-Clause licence.

!> The scheme multiplies all that deep convection returned for a column by one number s, from the
!! module stocaf_host. The column therefore conserves water and energy as well as before. As a
!! closure, s makes the cloud-base mass flux CAF rho w, within bounds. For ensembles, s is random.
module stocaf_convection
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use machine, only: kind_phys
  use stocaf_host, only: stocaf_bad_call, stocaf_coupling, stocaf_draw, stocaf_drawn, &
                         stocaf_scaling, stocaf_start, stocaf_time_from_date
  use stocaf_standalone, only: stocaf_safe_factor
  implicit none
  private
  public :: stocaf_convection_init, stocaf_convection_run

  !> The settings, which stocaf_convection_init reads and stocaf_convection_run only uses.
  !!
  !> \section arg_table_stocaf_convection_type Argument Table
  !! \htmlinclude stocaf_convection_type.html
  !!
  type, public :: stocaf_convection_type
    type(stocaf_coupling) :: coupling
    logical :: trust_omega = .false.  !< the user has checked that an MPAS host passes omega
  end type stocaf_convection_type

  ! The values of the host's imfdeepcnv that are served.
  integer, parameter :: samf = 2, grell_freitas = 3, tiedtke = 4, c3 = 5
  ! The values of the host's tend_opt_* that apply a scheme's own tendencies, and all so far.
  integer, parameter :: apply_own = 1, apply_all = 3
  integer, parameter :: condensates = 2  ! the first tracers, which belong to the water budget
  real(kind_phys), parameter :: gas_constant = 287.05_kind_phys  ! of dry air, in J kg-1 K-1
  real(kind_phys), parameter :: one = 1

contains

  !> Read the settings, and refuse a host that the scheme cannot serve. A host may call this again.
  !!
  !> \section arg_table_stocaf_convection_init Argument Table
  !! \htmlinclude stocaf_convection_init.html
  !!
  subroutine stocaf_convection_init(path, n_lines, lines, deep_scheme, pbl_option, drag_option, &
                                    deep_option, has_budgets, dycore, mpas, stocaf, errmsg, errflg)
    character(len=*), intent(in) :: path
    integer, intent(in) :: n_lines
    character(len=*), intent(in) :: lines(:)
    integer, intent(in) :: deep_scheme
    integer, intent(in) :: pbl_option
    integer, intent(in) :: drag_option
    integer, intent(in) :: deep_option
    logical, intent(in) :: has_budgets
    integer, intent(in) :: dycore
    integer, intent(in) :: mpas
    type(stocaf_convection_type), intent(out) :: stocaf
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    if (n_lines > 0) then
      call read_settings("the namelist in memory", stocaf, errmsg, errflg, lines)
    else
      call read_settings(path, stocaf, errmsg, errflg)
    end if
    if (errflg == 0) call stocaf_start(stocaf%coupling, errflg, errmsg)

    if (errflg /= 0) then
      errflg = 1
    else if (all(deep_scheme /= [samf, grell_freitas, tiedtke, c3])) then
      call refuse("imfdeepcnv must be 2 (SAMF), 3 (Grell-Freitas), 4 (Tiedtke) or 5 (C3)", &
                  errmsg, errflg)
    else if (deep_option /= apply_own .or. &
             (all(pbl_option /= [apply_own, apply_all]) .and. drag_option /= apply_all)) then
      call refuse("to keep water vapour positive, no tendency of it may be pending; leave " // &
                  "tend_opt_deep_conv, tend_opt_pbl and tend_opt_gwd at their defaults", &
                  errmsg, errflg)
    else if (has_budgets .and. any(deep_scheme == [grell_freitas, c3])) then
      call refuse("Grell-Freitas and C3 add their tendencies to the 3-D diagnostics before " // &
                  "stocaf can scale them; set ldiag3d = .false.", errmsg, errflg)
    else if (dycore == mpas .and. .not. stocaf%trust_omega) then
      call refuse("some versions of the UFS on MPAS pass w in m/s as omega; check that " // &
                  "yours sets vvl to -rho g w, and then set stocaf_trust_omega = .true.", &
                  errmsg, errflg)
    end if
    ! A host that ignores the error then gets one from each step, and keeps its own convection.
    if (errflg /= 0) stocaf = stocaf_convection_type(stocaf_coupling())
  end subroutine stocaf_convection_init

  !> Draw CAF, and scale the columns that have deep convection. s stands for the area that
  !! convection covers, so cloud fractions are scaled too, and speeds and heights are not.
  !!
  !> \section arg_table_stocaf_convection_run Argument Table
  !! \htmlinclude stocaf_convection_run.html
  !!
  subroutine stocaf_convection_run(stocaf, date, dt, latitude, longitude, area, omega, pressure, &
                                   t, q, tracers, vapour, is_deep, base, mean_omega, dtdt, dudt, &
                                   dvdt, dqdt, dtracers, rain, evaporation, updraft, downdraft, &
                                   detrainment, cloud_water, cloud_cover, gf_water, gf_flux, &
                                   mg_liquid, mg_ice, mg_flux, mg_cover, mg_volume, errmsg, errflg)
    type(stocaf_convection_type), intent(in) :: stocaf
    integer, intent(in) :: date(:)
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: latitude(:)
    real(kind_phys), intent(in) :: longitude(:)
    real(kind_phys), intent(in) :: area(:)
    real(kind_phys), intent(in) :: omega(:, :)
    real(kind_phys), intent(in) :: pressure(:, :)
    real(kind_phys), intent(in) :: t(:, :)
    real(kind_phys), intent(in) :: q(:, :)
    real(kind_phys), intent(in) :: tracers(:, :, :)
    integer, intent(in) :: vapour
    integer, intent(in) :: is_deep(:)
    integer, intent(in) :: base(:)
    real(kind_phys), intent(inout), optional :: mean_omega(:)
    real(kind_phys), intent(inout) :: dtdt(:, :)
    real(kind_phys), intent(inout) :: dudt(:, :)
    real(kind_phys), intent(inout) :: dvdt(:, :)
    real(kind_phys), intent(inout) :: dqdt(:, :, :)
    real(kind_phys), intent(inout) :: dtracers(:, :, :)
    real(kind_phys), intent(inout) :: rain(:)
    real(kind_phys), intent(inout) :: evaporation(:)
    real(kind_phys), intent(inout), optional :: updraft(:, :)
    real(kind_phys), intent(inout) :: downdraft(:, :)
    real(kind_phys), intent(inout) :: detrainment(:, :)
    real(kind_phys), intent(inout) :: cloud_water(:, :)
    real(kind_phys), intent(inout) :: cloud_cover(:, :)
    real(kind_phys), intent(inout), optional :: gf_water(:, :)
    real(kind_phys), intent(inout), optional :: gf_flux(:)
    real(kind_phys), intent(inout), optional :: mg_liquid(:, :)
    real(kind_phys), intent(inout), optional :: mg_ice(:, :)
    real(kind_phys), intent(inout), optional :: mg_flux(:, :)
    real(kind_phys), intent(inout), optional :: mg_cover(:, :)
    real(kind_phys), intent(inout), optional :: mg_volume(:, :)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    type(stocaf_drawn) :: drawn(size(area))
    real(kind_phys) :: s(1), flux(1), rho(1), q_after(1, size(q, 2))
    real(real64) :: time
    integer :: j, k, stat

    errmsg = ""
    errflg = 0
    if (.not. present(mean_omega)) then
      call refuse("the host has no room for stocaf_running_mean_of_omega; add 1 to ntot2d", &
                  errmsg, errflg)
    else if (.not. present(updraft) .or. size(date) /= 8) then
      call refuse("the host must give the updraught's mass flux, and a date in eight parts", &
                  errmsg, errflg)
    else if (is_misplaced(is_deep, dqdt, vapour)) then
      call refuse("the tendencies are not those of deep convection; list this scheme directly " // &
                  "after deep convection, and before GFS_DCNV_generic_post", errmsg, errflg)
    end if
    if (errflg /= 0) return

    ! A column with a NaN keeps its own convection, and does not stop the run.
    time = stocaf_time_from_date(date(1), date(2), date(3), date(5), date(6), date(7))
    call stocaf_draw(stocaf%coupling, time, dt, latitude, longitude, area, omega, pressure, &
                     mean_omega, drawn, stat, errmsg)
    errflg = merge(1, 0, stat == stocaf_bad_call)
    if (errflg /= 0) return
    errmsg = ""

    do j = 1, size(drawn)
      k = base(j)
      if (is_deep(j) /= 1 .or. k < 1 .or. k > size(t, 2) .or. drawn(j)%weight <= 0) cycle
      flux = updraft(j, k) / dt
      rho = pressure(j, k) / (gas_constant * t(j, k) * (1 + 0.608_kind_phys * q(j, k)))
      q_after(1, :) = q(j, :) + dt * dqdt(j, :, vapour)
      call stocaf_scaling(drawn(j:j), q(j:j, :), q_after, s, stat, own_flux=flux, rho=rho)
      if (stat /= 0) cycle
      call scale_tracers(s(1), dt, tracers(j, :, :), dtracers(j, :, :))
      dtdt(j, :) = s(1) * dtdt(j, :)
      dudt(j, :) = s(1) * dudt(j, :)
      dvdt(j, :) = s(1) * dvdt(j, :)
      dqdt(j, :, vapour) = s(1) * dqdt(j, :, vapour)
      rain(j) = s(1) * rain(j)
      evaporation(j) = s(1) * evaporation(j)
      updraft(j, :) = s(1) * updraft(j, :)
      downdraft(j, :) = s(1) * downdraft(j, :)
      detrainment(j, :) = s(1) * detrainment(j, :)
      cloud_water(j, :) = s(1) * cloud_water(j, :)
      cloud_cover(j, :) = min(s(1) * cloud_cover(j, :), one)
      if (present(gf_water)) gf_water(j, :) = s(1) * gf_water(j, :)
      if (present(gf_flux)) gf_flux(j) = s(1) * gf_flux(j)
      if (present(mg_liquid)) mg_liquid(j, :) = s(1) * mg_liquid(j, :)
      if (present(mg_ice)) mg_ice(j, :) = s(1) * mg_ice(j, :)
      if (present(mg_flux)) mg_flux(j, :) = s(1) * mg_flux(j, :)
      if (present(mg_cover)) mg_cover(j, :) = min(s(1) * mg_cover(j, :), one)
      if (present(mg_volume)) mg_volume(j, :) = min(s(1) * mg_volume(j, :), one)
    end do
  end subroutine stocaf_convection_run

  !> Scale one column's tendencies of tracers, and keep every tracer from becoming negative. Cloud
  !! ice and cloud water share their budget with the rain, so they may lower the column's s. Any
  !! other tracer has its own budget, and takes a lower factor of its own.
  pure recursive subroutine scale_tracers(s, dt, tracers, tendencies)
    real(kind_phys), intent(inout) :: s
    real(kind_phys), intent(in) :: dt, tracers(:, :)
    real(kind_phys), intent(inout) :: tendencies(:, :)
    integer :: n

    do n = 1, min(condensates, size(tracers, 2))
      s = allowed(n)
    end do
    do n = 1, size(tracers, 2)
      tendencies(:, n) = merge(s, allowed(n), n <= condensates) * tendencies(:, n)
    end do
  contains
    pure recursive real(kind_phys) function allowed(n)
      integer, intent(in) :: n

      allowed = s
      if (s <= 1) return
      allowed = stocaf_safe_factor(s, tracers(:, n), tracers(:, n) + dt * tendencies(:, n), s)
    end function allowed
  end subroutine scale_tracers

  !> Whether the scheme stands elsewhere in the suite. Directly after deep convection, only vapour
  !! has a tendency in dqdt. One column tells, and a convecting one tells best.
  pure recursive logical function is_misplaced(is_deep, dqdt, vapour)
    integer, intent(in) :: is_deep(:), vapour
    real(kind_phys), intent(in) :: dqdt(:, :, :)
    integer :: j

    is_misplaced = .false.
    if (size(is_deep) == 0) return
    j = maxloc(is_deep, 1)
    is_misplaced = any(abs(dqdt(j, :, :vapour - 1)) > 0) .or. any(abs(dqdt(j, :, vapour + 1:)) > 0)
  end function is_misplaced

  !> Read the group stocaf_convection_nml from `lines`, or else from the file `source`, which may be
  !! open. A setting that is not there keeps the default of stocaf_host.
  recursive subroutine read_settings(source, stocaf, errmsg, errflg, lines)
    character(len=*), intent(in) :: source
    type(stocaf_convection_type), intent(out) :: stocaf
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    character(len=*), intent(in), optional :: lines(:)
    character(len=256) :: message
    integer :: unit, stat
    logical :: was_open
    integer :: stocaf_mode
    integer(int64) :: stocaf_seed, stocaf_member
    real(real64) :: stocaf_w, stocaf_strength, stocaf_min_factor, stocaf_max_factor, stocaf_length
    real(real64) :: stocaf_omega_average, stocaf_omega_shift, stocaf_fade_start, stocaf_fade_end
    logical :: stocaf_trust_omega
    namelist /stocaf_convection_nml/ stocaf_mode, stocaf_seed, stocaf_member, stocaf_w, &
      stocaf_strength, stocaf_min_factor, stocaf_max_factor, stocaf_omega_average, &
      stocaf_omega_shift, stocaf_length, stocaf_fade_start, stocaf_fade_end, stocaf_trust_omega

    stocaf_mode = stocaf%coupling%mode
    stocaf_seed = stocaf%coupling%seed
    stocaf_member = stocaf%coupling%member
    stocaf_w = stocaf%coupling%w
    stocaf_strength = stocaf%coupling%strength
    stocaf_min_factor = stocaf%coupling%min_factor
    stocaf_max_factor = stocaf%coupling%max_factor
    stocaf_omega_average = stocaf%coupling%omega_average
    stocaf_omega_shift = stocaf%coupling%omega_shift
    stocaf_length = stocaf%coupling%length
    stocaf_fade_start = stocaf%coupling%fade_start
    stocaf_fade_end = stocaf%coupling%fade_end
    stocaf_trust_omega = stocaf%trust_omega

    if (present(lines)) then
      read (lines, nml=stocaf_convection_nml, iostat=stat, iomsg=message)
    else
      inquire (file=source, opened=was_open, number=unit, iostat=stat, iomsg=message)
      if (stat == 0 .and. .not. was_open) then
        open (newunit=unit, file=source, action="read", status="old", iostat=stat, iomsg=message)
      end if
      if (stat == 0) rewind (unit, iostat=stat, iomsg=message)
      if (stat == 0) then
        read (unit, nml=stocaf_convection_nml, iostat=stat, iomsg=message)
        if (was_open) rewind (unit)
        if (.not. was_open) close (unit)
      end if
    end if

    errmsg = ""
    errflg = 0
    if (is_iostat_end(stat) .or. (stat == 0 .and. stocaf_mode == 0)) then
      call refuse(trim(source) // " needs the group &stocaf_convection_nml, with stocaf_mode" // &
                  " = 1 (the closure) or 2 (ensembles), values of the right type, and a " // &
                  "closing / on a complete line", errmsg, errflg)
    else if (stat /= 0) then
      call refuse("cannot read &stocaf_convection_nml in " // trim(source) // ": " // &
                  trim(message), errmsg, errflg)
    end if
    stocaf%trust_omega = stocaf_trust_omega
    stocaf%coupling = stocaf_coupling(stocaf_mode, stocaf_seed, stocaf_member, stocaf_w, &
                                      stocaf_strength, stocaf_min_factor, stocaf_max_factor, &
                                      stocaf_omega_average, stocaf_omega_shift, stocaf_length, &
                                      stocaf_fade_start, stocaf_fade_end)
  end subroutine read_settings

  !> Set CCPP's message and flag for an error.
  pure recursive subroutine refuse(cause, errmsg, errflg)
    character(len=*), intent(in) :: cause
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg

    errmsg = "stocaf_convection: " // cause
    errflg = 1
  end subroutine refuse

end module stocaf_convection
