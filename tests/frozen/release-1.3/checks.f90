!> Assertions for the self-checking hosts.
module checks
  use, intrinsic :: iso_fortran_env, only: int8
  use precision, only: wp
  implicit none (type, external)
  private
  public :: check, same_bits, models, places

  integer, parameter :: models = 4

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what

    if (condition) return
    print "(a)", what
    error stop 1
  end subroutine check

  elemental logical function same_bits(a, b)
    real(wp), intent(in) :: a, b

    same_bits = all(transfer(a, 0_int8, storage_size(a) / 8) == &
                    transfer(b, 0_int8, storage_size(b) / 8))
  end function same_bits

  !> Latitude, longitude and area of a row of columns.
  pure function places(n) result(at)
    integer, intent(in) :: n
    real(wp) :: at(n, 3)
    integer :: j

    do j = 1, n
      at(j, :) = [-12.0_wp + j / 50, 0.25_wp * mod(j, 1000), 1.0e10_wp * (1 + mod(j, 9))]
    end do
  end function places

end module checks
