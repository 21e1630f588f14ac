!> Assertions for the self-checking hosts.
module checks
  use, intrinsic :: iso_fortran_env, only: int8
  use precision, only: wp
  implicit none (type, external)
  private
  public :: check, same_bits, models

  integer, parameter :: models = 3

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what

    if (.not. condition) error stop what
  end subroutine check

  elemental logical function same_bits(a, b)
    real(wp), intent(in) :: a, b

    same_bits = all(transfer(a, 0_int8, storage_size(a) / 8) == &
                    transfer(b, 0_int8, storage_size(b) / 8))
  end function same_bits

end module checks
