!> stocaf for WRF: the module stocaf_host, with the arrays, clock and cumulus schemes of WRF.
!>
!> The file stocaf_step.h calls this module after the cumulus driver. The module uses no module of
!> WRF. Its arrays are on (i, k, j) or (i, j), with halos, and their reals are of the default kind.
!>
!> CAF is drawn every ten minutes of model time, which costs less than drawing it at each step, and
!> lets a nest draw at the same times as its parent.
!>
!> WRF holds a column of cumulus tendencies for many steps, under Kain-Fritsch or cudt. They must be
!> scaled once, when they are fresh, or the scalings would multiply. So the module remembers the
!> rain rate that it left in each column. Any other rate means that the scheme has run there again.
!> A column without convective rain has at most shallow convection, and is left alone.
!>
!> This file is part of stocaf, and is under its BSD-3-Clause licence.
module stocaf_wrf
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use stocaf_host, only: stocaf_as_closure, stocaf_bad_call, stocaf_bad_column, stocaf_coupling, &
                         stocaf_draw, stocaf_drawn, stocaf_latitude_from_y, &
                         stocaf_longitude_from_x, stocaf_omega_from_w, stocaf_scaling, &
                         stocaf_start, stocaf_time_from_date
  implicit none
  private
  public :: stocaf_coupling, stocaf_bad_call, stocaf_bad_column
  public :: stocaf_wrf_start, stocaf_wrf_set_scheme, stocaf_wrf_set_clock, stocaf_wrf_set_grid
  public :: stocaf_wrf_draw, stocaf_wrf_scale

  !> What all the tiles of one domain share in one step.
  type, public :: stocaf_wrf_step
    type(stocaf_coupling) :: coupling
    integer :: cu_physics = 0
    real :: least_hold = 0         ! s for which every fresh tendency is held
    real(dp) :: time = 0           ! s since 1970, at the start of the present interval
    real :: since_draw = 0         ! s since the previous draw, or 0 if no draw is due
    real :: dx = 0, dy = 0         ! m
    logical :: idealised = .false.
    real(dp) :: west = 0, south = 0  ! m from the middle of domain 1 to the edges of this domain
  end type stocaf_wrf_step

  !> The lower bounds of the arrays in memory, and the mass points of one tile.
  type, public :: stocaf_wrf_tile
    integer :: ims, kms, jms, its, ite, kts, kte, jts, jte
  end type stocaf_wrf_tile

  integer, parameter :: kain_fritsch = 1, tiedtke = 6, new_tiedtke = 16  ! values of cu_physics
  ! The parts of the array held: three components of stocaf_drawn, and the rain rate that was left.
  integer, parameter :: at_factor = 1, at_weight = 2, at_floor = 3, at_rain = 4
  real(dp), parameter :: interval = 600  ! s between draws
  real, parameter :: base_depth = 5000   ! Pa from the lowest level to a typical cloud base
  real, parameter :: not_passed = -1     ! marks a mass flux that the scheme has yet to write

contains

  !> Check the settings and the build, and refuse a cumulus scheme that this module does not serve.
  pure recursive subroutine stocaf_wrf_start(coupling, cu_physics, kf_edrates, stat, errmsg)
    type(stocaf_coupling), intent(in) :: coupling
    integer, intent(in) :: cu_physics, kf_edrates
    integer, intent(out) :: stat
    character(len=*), intent(out) :: errmsg

    call stocaf_start(coupling, stat, errmsg)
    if (stat /= 0) then
      errmsg = trim(errmsg) // " (in namelist.input, each setting begins with stocaf_)"
    else if (all(cu_physics /= [kain_fritsch, tiedtke, new_tiedtke])) then
      stat = stocaf_bad_call
      errmsg = "stocaf: cu_physics must be 1 (Kain-Fritsch), 6 (Tiedtke) or 16 (new Tiedtke); " // &
               "set stocaf_mode = 0 for a domain with another cumulus scheme, or with none"
    else if (coupling%mode == stocaf_as_closure .and. cu_physics == kain_fritsch .and. &
             kf_edrates /= 1) then
      stat = stocaf_bad_call
      errmsg = "stocaf: the closure needs the mass flux of Kain-Fritsch; set kf_edrates = 1 " // &
               "for this domain"
    end if
  end subroutine stocaf_wrf_start

  !> Note the cumulus scheme, and how often WRF calls it.
  pure recursive subroutine stocaf_wrf_set_scheme(step, cu_physics, dt, stepcu, cudt)
    type(stocaf_wrf_step), intent(inout) :: step
    integer, intent(in) :: cu_physics, stepcu
    real, intent(in) :: dt    ! s
    real, intent(in) :: cudt  ! minutes

    step%cu_physics = cu_physics
    step%least_hold = max(dt, real(stepcu) * dt, 60 * cudt)
  end subroutine stocaf_wrf_set_scheme

  !> Find the time, and whether a draw is due. Call it once a step for each domain.
  pure recursive subroutine stocaf_wrf_set_clock(step, start, xtime, draws)
    type(stocaf_wrf_step), intent(inout) :: step
    integer, intent(in) :: start(6)  ! the year, month, day, hour, minute and second of xtime = 0
    real, intent(in) :: xtime        ! minutes
    integer, intent(inout) :: draws  ! the interval of the latest draw, from 1; 0 at a cold start
    integer :: now

    now = 1 + floor(60 * real(xtime, dp) / interval)
    step%time = stocaf_time_from_date(start(1), start(2), start(3), start(4), start(5), start(6)) &
                + (now - 1) * interval
    step%since_draw = real(abs(now - draws) * interval)
    draws = now
  end subroutine stocaf_wrf_set_clock

  !> Note the grid of domain `id`. The arrays have one value for each domain. An idealised run has
  !> no map, so its domains are laid around the equator, and nothing fades with latitude.
  pure recursive subroutine stocaf_wrf_set_grid(step, id, map_proj, dx, dy, e_we, e_sn, parent_id, &
                                                i_parent_start, j_parent_start)
    type(stocaf_wrf_step), intent(inout) :: step
    integer, intent(in) :: id, map_proj
    real, intent(in) :: dx(:), dy(:)     ! m
    integer, intent(in) :: e_we, e_sn    ! of domain 1
    integer, intent(in) :: parent_id(:), i_parent_start(:), j_parent_start(:)
    integer :: nest

    step%dx = dx(id)
    step%dy = dy(id)
    step%idealised = map_proj == 0
    if (.not. step%idealised) return
    step%coupling%fade_start = 90
    step%coupling%fade_end = 90
    step%west = -(e_we - 1) * real(dx(1), dp) / 2
    step%south = -(e_sn - 1) * real(dy(1), dp) / 2
    nest = id
    do while (nest > 1)
      step%west = step%west + (i_parent_start(nest) - 1) * real(dx(parent_id(nest)), dp)
      step%south = step%south + (j_parent_start(nest) - 1) * real(dy(parent_id(nest)), dp)
      nest = min(parent_id(nest), nest - 1)
    end do
  end subroutine stocaf_wrf_set_grid

  !> If a draw is due, advance the columns of a tile, and keep what was drawn in caf and held.
  pure recursive subroutine stocaf_wrf_draw(step, t, xlat, xlong, msftx, msfty, w, rho, p, &
                                            mean_omega, caf, held, stat, errmsg)
    type(stocaf_wrf_step), intent(in) :: step
    type(stocaf_wrf_tile), intent(in) :: t
    real, dimension(t%ims:, t%jms:), intent(in) :: xlat, xlong, msftx, msfty
    real, intent(in) :: w(t%ims:, t%kms:, t%jms:)                    ! m/s, between the levels
    real, dimension(t%ims:, t%kms:, t%jms:), intent(in) :: rho, p    ! kg m-3 and Pa
    real, dimension(t%ims:, t%jms:), intent(inout) :: mean_omega, caf
    real, intent(inout) :: held(t%ims:, :, t%jms:)
    integer, intent(out) :: stat
    character(len=*), intent(out) :: errmsg
    type(stocaf_drawn) :: drawn(t%its:t%ite)
    real :: latitude(t%its:t%ite), longitude(t%its:t%ite), omega(t%its:t%ite, t%kts:t%kte)
    character(len=256) :: row_errmsg
    integer :: i, j, row_stat

    stat = 0
    errmsg = ""
    if (step%since_draw <= 0) return
    associate (its => t%its, ite => t%ite, kts => t%kts, kte => t%kte)
      do j = t%jts, t%jte
        if (step%idealised) then
          latitude = real(stocaf_latitude_from_y(step%south + (j - 0.5_dp) * step%dy))
          do i = its, ite
            longitude(i) = real(stocaf_longitude_from_x(step%west + (i - 0.5_dp) * step%dx))
          end do
        else
          latitude = xlat(its:ite, j)
          longitude = xlong(its:ite, j)
        end if
        omega = stocaf_omega_from_w((w(its:ite, kts:kte, j) + w(its:ite, kts + 1:kte + 1, j)) / 2, &
                                    rho(its:ite, kts:kte, j))
        call stocaf_draw(step%coupling, step%time, step%since_draw, latitude, longitude, &
                         step%dx * step%dy / (msftx(its:ite, j) * msfty(its:ite, j)), omega, &
                         p(its:ite, kts:kte, j), mean_omega(its:ite, j), drawn, row_stat, &
                         row_errmsg)
        call keep_gravest(row_stat, row_errmsg, its, j, stat, errmsg)
        caf(its:ite, j) = real(drawn%caf)
        held(its:ite, at_factor, j) = real(drawn%factor)
        held(its:ite, at_weight, j) = real(drawn%weight)
        held(its:ite, at_floor, j) = real(drawn%min_factor)
      end do
    end associate
  end subroutine stocaf_wrf_draw

  !> Scale the fresh cumulus tendencies and rain of a tile. The arguments have the names of WRF.
  pure recursive subroutine stocaf_wrf_scale(step, t, caf, held, qv, rho, p, nca, cubot, uer_kf, &
                                             mass_flux, rthcuten, rqvcuten, rqccuten, rqrcuten, &
                                             rqicuten, rqscuten, rucuten, rvcuten, raincv, pratec, &
                                             scaling, stat, errmsg)
    type(stocaf_wrf_step), intent(in) :: step
    type(stocaf_wrf_tile), intent(in) :: t
    real, dimension(t%ims:, t%jms:), intent(in) :: caf, nca, cubot
    real, intent(inout) :: held(t%ims:, :, t%jms:)
    real, dimension(t%ims:, t%kms:, t%jms:), intent(in) :: qv, rho, p, uer_kf
    real, intent(inout) :: mass_flux(t%ims:, t%jms:)  ! kg m-2 s-1, passed out of Tiedtke
    real, dimension(t%ims:, t%kms:, t%jms:), intent(inout) :: rthcuten, rqvcuten, rqccuten, &
                                                              rqrcuten, rqicuten, rqscuten, &
                                                              rucuten, rvcuten
    real, dimension(t%ims:, t%jms:), intent(inout) :: raincv, pratec
    real, intent(inout) :: scaling(t%ims:, t%jms:)  ! s, or 1 where there is no convective rain
    integer, intent(out) :: stat
    character(len=*), intent(out) :: errmsg
    type(stocaf_drawn) :: drawn(t%its:t%ite)
    real, dimension(t%its:t%ite) :: own_flux, base_rho, hold, s
    real :: q_after(t%its:t%ite, t%kts:t%kte)
    logical :: fresh(t%its:t%ite), closure
    character(len=256) :: row_errmsg
    integer :: i, j, k, row_stat

    stat = 0
    errmsg = ""
    closure = step%coupling%mode == stocaf_as_closure
    associate (its => t%its, ite => t%ite, kts => t%kts, kte => t%kte, c => step%coupling)
      do j = t%jts, t%jte
        where (pratec(its:ite, j) <= 0) scaling(its:ite, j) = 1
        fresh = pratec(its:ite, j) > 0 .and. abs(pratec(its:ite, j) - held(its:ite, at_rain, j)) > 0
        if (any(fresh)) then
          own_flux = 0
          base_rho = 1
          do i = its, ite
            drawn(i) = stocaf_drawn(caf=caf(i, j), factor=held(i, at_factor, j), &
                                    weight=merge(held(i, at_weight, j), 0.0, fresh(i)), &
                                    min_factor=held(i, at_floor, j), max_factor=c%max_factor, &
                                    w=c%w, mode=c%mode)
            if (.not. (closure .and. fresh(i))) cycle
            base_rho(i) = at_cloud_base(rho(i, kts:kte, j), p(i, kts:kte, j))
            if (step%cu_physics == kain_fritsch) then
              ! The updraught at cloud base is all that it took in below. The scheme uses dx**2.
              own_flux(i) = sum(uer_kf(i, kts:min(nint(cubot(i, j)) - 1, kte), j)) / step%dx**2
            else
              own_flux(i) = mass_flux(i, j)
            end if
          end do
          if (any(own_flux <= not_passed)) then
            stat = stocaf_bad_call
            errmsg = "stocaf: the closure needs the cloud-base mass flux of Tiedtke in " // &
                     "MASS_FLUX; pass it out as docs/how-to/wrf.md says, or set stocaf_mode = 2"
            return
          end if

          hold = max(nca(its:ite, j), step%least_hold)
          do k = kts, kte
            q_after(:, k) = qv(its:ite, k, j) + hold * rqvcuten(its:ite, k, j)
          end do
          call stocaf_scaling(drawn, qv(its:ite, kts:kte, j), q_after, s, row_stat, row_errmsg, &
                              own_flux, base_rho)
          call keep_gravest(row_stat, row_errmsg, its, j, stat, errmsg)
          call scale_row(s, rthcuten(its:ite, kts:kte, j))
          call scale_row(s, rqvcuten(its:ite, kts:kte, j))
          call scale_row(s, rqccuten(its:ite, kts:kte, j))
          call scale_row(s, rqicuten(its:ite, kts:kte, j))
          if (step%cu_physics == kain_fritsch) then
            call scale_row(s, rqrcuten(its:ite, kts:kte, j))
            call scale_row(s, rqscuten(its:ite, kts:kte, j))
          else
            call scale_row(s, rucuten(its:ite, kts:kte, j))
            call scale_row(s, rvcuten(its:ite, kts:kte, j))
          end if
          raincv(its:ite, j) = s * raincv(its:ite, j)
          pratec(its:ite, j) = s * pratec(its:ite, j)
          where (fresh) scaling(its:ite, j) = s
        end if
        held(its:ite, at_rain, j) = pratec(its:ite, j)
        if (closure .and. step%cu_physics /= kain_fritsch) mass_flux(its:ite, j) = not_passed
      end do
    end associate
  end subroutine stocaf_wrf_scale

  !> Multiply each column of a row of tendencies by its s.
  pure recursive subroutine scale_row(s, tendency)
    real, intent(in) :: s(:)
    real, intent(inout) :: tendency(:, :)
    integer :: k

    do k = 1, size(tendency, 2)
      tendency(:, k) = s * tendency(:, k)
    end do
  end subroutine scale_row

  !> The density at a typical cloud base. Not every scheme gives its own cloud base, and the density
  !> there is within about 10% of this one.
  pure recursive real function at_cloud_base(rho, p)
    real, intent(in) :: rho(:), p(:)  ! from the ground up
    integer :: k

    do k = 1, size(p) - 1
      if (p(k) <= p(1) - base_depth) exit
    end do
    at_cloud_base = rho(k)
  end function at_cloud_base

  !> Keep the status of row j if it is the gravest so far, and say where the row is.
  pure recursive subroutine keep_gravest(row_stat, row_errmsg, its, j, stat, errmsg)
    integer, intent(in) :: row_stat, its, j
    character(len=*), intent(in) :: row_errmsg
    integer, intent(inout) :: stat
    character(len=*), intent(inout) :: errmsg
    character(len=64) :: place

    if (row_stat <= stat) return
    stat = row_stat
    write (place, "(a, i0, a, i0, a)") " (column 1 is i = ", its, ", j = ", j, ")"
    errmsg = trim(row_errmsg) // place
  end subroutine keep_gravest

end module stocaf_wrf
