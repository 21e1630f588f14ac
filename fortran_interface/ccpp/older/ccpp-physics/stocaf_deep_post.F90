!> \file stocaf_deep_post.F90
!! This file holds the CCPP scheme stocaf_deep_post, which goes just after deep convection, and
!! before GFS_DCNV_generic_post. stocaf's docs/reference/older-ccpp.md says how to add it to a host.

!> The scheme scales all that deep convection did to a column by one safe factor, so the column
!! conserves water and energy as well as before. The host's diagnostics and coupled fluxes come
!! later, from the scaled values.
module stocaf_deep_post
  use machine, only: kind_phys
  use stocaf_deep_types, only: stocaf_deep_type
  use stocaf_standalone, only: stocaf_safe_factor
  implicit none
  private
  public :: stocaf_deep_post_run

  integer, parameter :: condensates = 2  !< the first tracers, which belong to the water budget

contains

  !> Scale the columns in which deep convection has acted. The factor stands for the area that
  !! convection covers, so cloud fractions are scaled too, and speeds and heights are not.
  !!
  !> \section arg_table_stocaf_deep_post_run Argument Table
  !! \htmlinclude stocaf_deep_post_run.html
  !!
  subroutine stocaf_deep_post_run(ncol, deep, thread, is_deep, booked_rain, t, q, u, v, tracers, &
                                  rain, evaporation, updraft, downdraft, detrainment, cloud_water, &
                                  cloud_cover, mg_liquid, mg_ice, mg_flux, mg_source, mg_cover, &
                                  mg_volume, errmsg, errflg)
    integer, intent(in) :: ncol
    type(stocaf_deep_type), intent(inout) :: deep
    integer, intent(in) :: thread
    integer, intent(in) :: is_deep(:)
    real(kind_phys), intent(in) :: booked_rain(:)
    real(kind_phys), intent(inout) :: t(:, :)
    real(kind_phys), intent(inout) :: q(:, :)
    real(kind_phys), intent(inout) :: u(:, :)
    real(kind_phys), intent(inout) :: v(:, :)
    real(kind_phys), intent(inout) :: tracers(:, :, :)
    real(kind_phys), intent(inout) :: rain(:)
    real(kind_phys), intent(inout) :: evaporation(:)
    real(kind_phys), intent(inout), optional :: updraft(:, :)
    real(kind_phys), intent(inout) :: downdraft(:, :)
    real(kind_phys), intent(inout) :: detrainment(:, :)
    real(kind_phys), intent(inout) :: cloud_water(:, :)
    real(kind_phys), intent(inout) :: cloud_cover(:, :)
    real(kind_phys), intent(inout), optional :: mg_liquid(:, :)
    real(kind_phys), intent(inout), optional :: mg_ice(:, :)
    real(kind_phys), intent(inout), optional :: mg_flux(:, :)
    real(kind_phys), intent(inout), optional :: mg_source(:, :)
    real(kind_phys), intent(inout), optional :: mg_cover(:, :)
    real(kind_phys), intent(inout), optional :: mg_volume(:, :)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys) :: s
    integer :: j, n

    errflg = 1
    errmsg = "stocaf_deep_post: list stocaf_deep_pre before deep convection, in the same group"
    if (.not. allocated(deep%of_thread)) return
    if (thread < 1 .or. thread > size(deep%of_thread)) return
    associate (before => deep%of_thread(thread))
      if (.not. before%taken) return
      before%taken = .false.
      if (size(before%factor) /= ncol .or. size(before%tracers) /= size(tracers)) return
      errmsg = "stocaf_deep_post: the host has already booked the unscaled rain; list this " // &
               "scheme just after deep convection, and before GFS_DCNV_generic_post"
      if (any(booked_rain < before%booked_rain .or. booked_rain > before%booked_rain)) return
      errmsg = ""
      errflg = 0

      do j = 1, ncol
        if (is_deep(j) /= 1) cycle
        s = stocaf_safe_factor(before%factor(j), before%q(j, :), q(j, :), deep%max_factor)
        do n = 1, min(condensates, size(tracers, 3))
          s = stocaf_safe_factor(s, before%tracers(j, :, n), tracers(j, :, n), deep%max_factor)
        end do
        if (.not. abs(s - 1) > 0) cycle

        call scale_change(s, before%t(j, :), t(j, :))
        call scale_change(s, before%q(j, :), q(j, :))
        call scale_change(s, before%u(j, :), u(j, :))
        call scale_change(s, before%v(j, :), v(j, :))
        ! Any other tracer has its own budget, so it may take a smaller factor to stay positive.
        do n = 1, size(tracers, 3)
          call scale_change(stocaf_safe_factor(s, before%tracers(j, :, n), tracers(j, :, n), &
                                               deep%max_factor), &
                            before%tracers(j, :, n), tracers(j, :, n))
        end do
        rain(j) = s * rain(j)
        evaporation(j) = s * evaporation(j)
        if (present(updraft)) updraft(j, :) = s * updraft(j, :)
        downdraft(j, :) = s * downdraft(j, :)
        detrainment(j, :) = s * detrainment(j, :)
        cloud_water(j, :) = s * cloud_water(j, :)
        cloud_cover(j, :) = min(s * cloud_cover(j, :), 1.0_kind_phys)
        if (present(mg_liquid)) mg_liquid(j, :) = s * mg_liquid(j, :)
        if (present(mg_ice)) mg_ice(j, :) = s * mg_ice(j, :)
        if (present(mg_flux)) mg_flux(j, :) = s * mg_flux(j, :)
        if (present(mg_source)) mg_source(j, :) = s * mg_source(j, :)
        if (present(mg_cover)) mg_cover(j, :) = min(s * mg_cover(j, :), 1.0_kind_phys)
        if (present(mg_volume)) mg_volume(j, :) = min(s * mg_volume(j, :), 1.0_kind_phys)
      end do
    end associate
  end subroutine stocaf_deep_post_run

  !> Make the change from `before` to x larger by the factor s.
  pure recursive subroutine scale_change(s, before, x)
    real(kind_phys), intent(in) :: s, before(:)
    real(kind_phys), intent(inout) :: x(:)

    x = x + (s - 1) * (x - before)
  end subroutine scale_change

end module stocaf_deep_post
