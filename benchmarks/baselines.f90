!> What a modeller would write: random_number and a linear search of the table's rows.
!> These loops neither average omega nor keep windows, and they draw all their numbers in one call,
!> which is faster than one call a column.
module baselines
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use precision, only: wp
  implicit none (type, external)
  private
  public :: read_table, plain_instantaneous, plain_markov, stream

  integer(int32) :: first_bin, n_bins, n_cells, n_rows, n_entries
  real(wp) :: width, below, slope, intercept
  integer(int32), allocatable :: row_of(:, :), row_start(:), cell_of(:)  ! row_of(bin, previous)
  real(wp), allocatable :: cumulative(:), y_of(:)

contains

  subroutine read_table(path)
    character(len=*), intent(in) :: path
    real(real64) :: numbers(4)
    real(real64), allocatable :: columns(:, :)
    integer :: unit

    open (newunit=unit, file=path, access="stream", action="read", status="old")
    read (unit) first_bin, n_bins, n_cells, n_rows, n_entries, numbers
    allocate (row_of(n_bins, 0:n_cells), row_start(n_rows), cell_of(n_entries))
    allocate (columns(n_entries, 2))
    read (unit) row_of, row_start, cell_of, columns
    close (unit)
    width = real(numbers(1), wp)
    below = real(numbers(2), wp)
    slope = real(numbers(3), wp)
    intercept = real(numbers(4), wp)
    cumulative = real(columns(:, 1), wp)
    y_of = real(columns(:, 2), wp)
  end subroutine read_table

  subroutine plain_instantaneous(n, omega, caf)
    integer, intent(in) :: n
    real(wp), intent(in) :: omega(n)
    real(wp), intent(out) :: caf(n)
    real(wp) :: w
    integer :: j, k

    call random_number(caf)
    do j = 1, n
      w = 36 * omega(j)
      if (w < below) then
        caf(j) = min(max(slope * w + intercept, 0.0_wp), 1.0_wp)
      else
        k = row_start(row_of(min(max(floor(w / width) - first_bin + 1, 1), n_bins), 0))
        do while (cumulative(k) <= caf(j))
          k = k + 1
        end do
        caf(j) = y_of(k)
      end if
    end do
  end subroutine plain_instantaneous

  subroutine plain_markov(n, omega, previous, caf)
    integer, intent(in) :: n
    real(wp), intent(in) :: omega(n)
    integer, intent(inout) :: previous(n)
    real(wp), intent(out) :: caf(n)
    real(wp) :: w
    integer :: j, k

    call random_number(caf)
    do j = 1, n
      w = 36 * omega(j)
      if (w < below) then
        caf(j) = min(max(slope * w + intercept, 0.0_wp), 1.0_wp)
        previous(j) = 0
      else
        k = row_start(row_of(min(max(floor(w / width) - first_bin + 1, 1), n_bins), previous(j)))
        do while (cumulative(k) <= caf(j))
          k = k + 1
        end do
        caf(j) = y_of(k)
        previous(j) = cell_of(k)
      end if
    end do
  end subroutine plain_markov

  !> Touch what a step touches, and compute next to nothing.
  subroutine stream(n, numbers, ids, omega, state, caf)
    integer, intent(in) :: n, numbers
    integer(int64), intent(in) :: ids(n)
    real(wp), intent(in) :: omega(n)
    real(wp), intent(inout) :: state(n, 4)
    real(wp), intent(out) :: caf(n)
    integer :: j

    if (numbers == 1) then
      do j = 1, n
        caf(j) = state(j, 1) + real(int(ids(j), int32), wp)
        state(j, 1) = omega(j)
      end do
    else
      do j = 1, n
        caf(j) = sum(state(j, :)) + real(int(ids(j), int32), wp)
        state(j, :) = omega(j)
      end do
    end if
  end subroutine stream

end module baselines
