!> \file stocaf_deep_post.F90
!! This file holds the CCPP scheme stocaf_deep_post for CAM-SIMA, which goes just after zm_convr.
!! stocaf's docs/reference/older-ccpp.md says how to add it to a host.

!> The scheme scales every result of zm_convr that is proportional to its cloud-base mass flux by
!! one safe factor, so the column conserves water and energy as well as before. The evaporation of
!! rain, the transport of momentum and tracers, and the diagnostics then use the scaled results.
module stocaf_deep_post
  use ccpp_kinds, only: kind_phys
  use stocaf_standalone, only: stocaf_safe_factor
  implicit none
  private
  public :: stocaf_deep_post_run

contains

  !> Scale the convective columns. zm_convr gives some results for the columns that it has gathered,
  !! which are numbered g here, and the others for all columns, which are numbered j.
  !!
  !> \section arg_table_stocaf_deep_post_run Argument Table
  !! \htmlinclude stocaf_deep_post_run.html
  !!
  subroutine stocaf_deep_post_run(ncol, factor, max_factor, dt, q, column, thickness, moistening, &
                                  heating, rain, rain_source, condensation, detrained_water, &
                                  reserved_water, detrained_mass, net_flux, updraft, downdraft, &
                                  detrainment, up_entrainment, down_entrainment, errmsg, errflg)
    integer, intent(in) :: ncol
    real(kind_phys), intent(in) :: factor(:)
    real(kind_phys), intent(in) :: max_factor
    real(kind_phys), intent(in) :: dt
    real(kind_phys), intent(in) :: q(:, :)
    integer, intent(in) :: column(:)
    real(kind_phys), intent(in) :: thickness(:, :)
    real(kind_phys), intent(inout) :: moistening(:, :)
    real(kind_phys), intent(inout) :: heating(:, :)
    real(kind_phys), intent(inout) :: rain(:)
    real(kind_phys), intent(inout) :: rain_source(:, :)
    real(kind_phys), intent(inout) :: condensation(:, :)
    real(kind_phys), intent(inout) :: detrained_water(:, :)
    real(kind_phys), intent(inout) :: reserved_water(:)
    real(kind_phys), intent(inout) :: detrained_mass(:, :)
    real(kind_phys), intent(inout) :: net_flux(:, :)
    real(kind_phys), intent(inout) :: updraft(:, :)
    real(kind_phys), intent(inout) :: downdraft(:, :)
    real(kind_phys), intent(inout) :: detrainment(:, :)
    real(kind_phys), intent(inout) :: up_entrainment(:, :)
    real(kind_phys), intent(inout) :: down_entrainment(:, :)
    character(len=*), intent(out) :: errmsg
    integer, intent(out) :: errflg
    real(kind_phys) :: s, left(size(q, 2))
    integer :: g, j

    errmsg = ""
    errflg = 0
    do g = 1, ncol
      j = column(g)
      if (j < 1 .or. j > ncol) exit
      left = q(j, :) + dt * moistening(j, :)
      s = stocaf_safe_factor(factor(j), q(j, :), left, max_factor)
      ! The later transport of tracers keeps them positive only under zm_convr's own limit, which
      ! is that no layer loses more than its mass in a step.
      left = thickness(g, :) - dt * updraft(g, :)
      s = stocaf_safe_factor(s, thickness(g, :), left, max_factor)

      moistening(j, :) = s * moistening(j, :)
      heating(j, :) = s * heating(j, :)
      rain(j) = s * rain(j)
      rain_source(j, :) = s * rain_source(j, :)
      condensation(j, :) = s * condensation(j, :)
      detrained_water(j, :) = s * detrained_water(j, :)
      reserved_water(j) = s * reserved_water(j)
      detrained_mass(j, :) = s * detrained_mass(j, :)
      net_flux(j, :) = s * net_flux(j, :)
      updraft(g, :) = s * updraft(g, :)
      downdraft(g, :) = s * downdraft(g, :)
      detrainment(g, :) = s * detrainment(g, :)
      up_entrainment(g, :) = s * up_entrainment(g, :)
      down_entrainment(g, :) = s * down_entrainment(g, :)
    end do
  end subroutine stocaf_deep_post_run

end module stocaf_deep_post
