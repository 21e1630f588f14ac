!> \file stocaf_convection_data.F90
!! This file holds the variable in which the scheme stocaf_convection keeps its settings.

!> This module belongs to the host: list it among ccpp_prebuild's variable definitions. Capgen needs
!! no such module, since it declares the variable itself. A host that runs several members in one
!! process declares the variable once for each of its instances, in place of this module.
module stocaf_convection_data
  use stocaf_convection, only: stocaf_convection_type
  implicit none
  private
  public :: stocaf_convection_type

  !> \section arg_table_stocaf_convection_data Argument Table
  !! \htmlinclude stocaf_convection_data.html
  !!
  type(stocaf_convection_type), public :: stocaf_convection_settings

end module stocaf_convection_data
