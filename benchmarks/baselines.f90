!> What a modeller would write: random_number, then a linear search of the table's rows or, for the
!> copula, Box-Muller and erf. These loops neither average omega nor keep windows, and they draw
!> whole arrays of random numbers at a time.
module baselines
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use precision, only: wp
  implicit none (type, external)
  private
  public :: read_table, plain_instantaneous, plain_markov, plain_copula, stream

  integer(int32) :: first_bin, n_bins, n_cells, n_rows, n_entries
  real(wp) :: width, below, slope, intercept
  integer(int32), allocatable :: row_of(:, :), row_start(:), cell_of(:)  ! row_of(bin, previous)
  real(wp), allocatable :: cumulative(:), y_of(:)
  integer, parameter :: n_u = 65, n_nodes = 96
  real(wp) :: quantiles(n_u, n_nodes)  ! even in u, so that no search is needed
  real(wp) :: node_first, node_step, ascent_slope, time_scales(2), slow_share

contains

  subroutine read_table(path)
    character(len=*), intent(in) :: path
    real(real64) :: numbers(4), copula(6), grid(n_u, n_nodes)
    real(real64), allocatable :: columns(:, :)
    integer :: unit

    open (newunit=unit, file=path, access="stream", action="read", status="old")
    read (unit) first_bin, n_bins, n_cells, n_rows, n_entries, numbers
    allocate (row_of(n_bins, 0:n_cells), row_start(n_rows), cell_of(n_entries))
    allocate (columns(n_entries, 2))
    read (unit) row_of, row_start, cell_of, columns, copula, grid
    close (unit)
    width = real(numbers(1), wp)
    below = real(numbers(2), wp)
    slope = real(numbers(3), wp)
    intercept = real(numbers(4), wp)
    cumulative = real(columns(:, 1), wp)
    y_of = real(columns(:, 2), wp)
    node_first = real(copula(1), wp)
    node_step = real(copula(2), wp)
    ascent_slope = real(copula(3), wp)
    time_scales = real(copula(4:5), wp)
    slow_share = real(copula(6), wp)
    quantiles = real(grid, wp)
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

  subroutine plain_copula(n, dt, omega, state, caf)
    integer, intent(in) :: n
    real(wp), intent(in) :: dt, omega(n)
    real(wp), intent(inout) :: state(n, 4)
    real(wp), intent(out) :: caf(n)
    real(wp), parameter :: two_pi = 2 * acos(-1.0_wp)
    real(wp) :: keep(2), mix(2), weight(2), radius, angle, w, x, u
    integer :: i, j, k

    keep = exp(-dt / time_scales)
    mix = sqrt(1 - keep**2)
    weight = sqrt([1 - slow_share, slow_share] / 2)
    call random_number(caf)
    call random_number(state(:, 1))
    do j = 1, n
      radius = sqrt(-2 * log(1 - caf(j)))
      angle = two_pi * state(j, 1)
      state(j, 2) = keep(1) * state(j, 2) + mix(1) * radius * cos(angle)
      state(j, 3) = keep(2) * state(j, 3) + mix(2) * radius * sin(angle)
      u = (n_u - 1) * (1 + erf(weight(1) * state(j, 2) + weight(2) * state(j, 3))) / 2
      w = 36 * omega(j) - node_first
      x = min(max(w / node_step, 0.0_wp), n_nodes - 1.0_wp)
      i = min(int(x), n_nodes - 2) + 1
      k = min(int(u), n_u - 2) + 1
      x = x - (i - 1)
      u = u - (k - 1)
      caf(j) = (1 - x) * ((1 - u) * quantiles(k, i) + u * quantiles(k + 1, i)) + &
               x * ((1 - u) * quantiles(k, i + 1) + u * quantiles(k + 1, i + 1))
      caf(j) = min(caf(j) + ascent_slope * min(w, 0.0_wp), 1.0_wp)
    end do
  end subroutine plain_copula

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
