!> \file stocaf_deep_data.F90
!! This file holds the one variable that stocaf_deep_pre and stocaf_deep_post need from a host.

!> This module belongs to the host: list it among ccpp_prebuild's variable definitions. Capgen needs
!! no such module, since it declares the variable itself. A host that runs several members in one
!! process declares the variable once for each of its instances, in place of this module.
module stocaf_deep_data
  use stocaf_deep_types, only: stocaf_deep_type
  implicit none
  private
  public :: stocaf_deep_type

  !> \section arg_table_stocaf_deep_data Argument Table
  !! \htmlinclude stocaf_deep_data.html
  !!
  type(stocaf_deep_type), public :: stocaf_deep

end module stocaf_deep_data
