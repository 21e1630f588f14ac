!> A blocked MPI + OpenMP host with a restart file. The omega here is SYNTHETIC.
!>
!>   mpifort -fopenmp $(stocaf config --fortran-source) 03_parallel_restart.f90 \
!>     $(stocaf config --libs) -o host
!>   mpirun -n 2 ./host $(stocaf config --table darwin-caf) MODEL FIRST_STEP LAST_STEP BLOCK_SIZE
!>
!> MODEL is the number of a model (4 is multiscale). A first step above 1 goes on from restart.bin.
!> That file comes out the same for any ranks, threads, block size and restarts.
program parallel_restart
  use, intrinsic :: iso_fortran_env, only: int8, int64, real64
  use, intrinsic :: iso_fortran_env, only: wp => real64
  use mpi_f08, only: mpi_abort, mpi_bcast, mpi_byte, mpi_comm_rank, mpi_comm_size, mpi_comm_world, &
                     mpi_finalize, mpi_gatherv, mpi_init_thread, mpi_integer, mpi_thread_funneled
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_mass_flux, stocaf_self_test, &
                    stocaf_state_size, stocaf_step
  implicit none

  integer, parameter :: nglobal = 1000
  real(real64), parameter :: dt = 420.0_real64
  type(stocaf_closure) :: closure
  ! Everything that a restart needs: stocaf's state, and the host's own sum of the mass flux.
  real(wp), allocatable :: saved(:, :)
  integer(int64), allocatable :: ids(:)
  integer :: rank, ranks, threading, first, last, block_size, step, j

  call mpi_init_thread(mpi_thread_funneled, threading)
  call mpi_comm_rank(mpi_comm_world, rank)
  call mpi_comm_size(mpi_comm_world, ranks)
  first = argument(3)
  last = argument(4)
  block_size = argument(5)
  if (.not. stocaf_self_test()) error stop "stocaf was miscompiled"
  call set_up()

  ! Ids belong to the grid, never to the decomposition.
  ids = [(5000000000_int64 + j, j=start_of(rank), start_of(rank + 1) - 1)]
  allocate (saved(size(ids), stocaf_state_size + 1), source=0.0_wp)
  if (first > 1) call read_restart()

  do step = first, last
    !$omp parallel do schedule(dynamic)
    do j = 1, size(ids), block_size
      call physics(step * dt, j, min(j + block_size - 1, size(ids)))
    end do
  end do

  call write_restart()
  call mpi_finalize()

contains

  !> One rank reads the table, and all get its bytes.
  subroutine set_up()
    integer(int8), allocatable :: bytes(:)
    character(len=1024) :: path, errmsg
    integer :: n, unit, stat

    if (rank == 0) then
      call get_command_argument(1, path)
      open (newunit=unit, file=path, access="stream", action="read", status="old")
      inquire (unit, size=n)
      allocate (bytes(n))
      read (unit) bytes
      close (unit)
    end if
    call mpi_bcast(n, 1, mpi_integer, 0, mpi_comm_world)
    if (rank /= 0) allocate (bytes(n))
    call mpi_bcast(bytes, n, mpi_byte, 0, mpi_comm_world)
    call stocaf_init(closure, argument(2), 2026122000001_int64, stat, errmsg, table_bytes=bytes)
    if (stat /= 0) call fail(errmsg)
  end subroutine set_up

  subroutine physics(time, from, to)
    real(real64), intent(in) :: time
    integer, intent(in) :: from, to
    real(wp) :: omega(from:to), caf(from:to), lat(from:to), lon(from:to), area(from:to)
    character(len=256) :: errmsg
    integer :: stat

    omega = 0.1_wp - 0.001_wp * abs(modulo(37 * ids(from:to) + nint(time / 90), 1400_int64) - 700)
    lat = 0.5_wp * modulo(ids(from:to) / 50, 20_int64)
    lon = 0.5_wp * modulo(ids(from:to), 50_int64)
    area = 3.0e9_wp
    call stocaf_step(closure, time, dt, ids(from:to), omega, saved(from:to, :stocaf_state_size), &
                     caf, stat, errmsg, latitude_deg=lat, longitude_deg=lon, area=area)
    if (stat /= 0) call fail(errmsg)
    associate (total => saved(from:to, stocaf_state_size + 1))
      total = total + stocaf_mass_flux(caf, 1.1_wp, limit=0.1_wp)
    end associate
  end subroutine physics

  subroutine read_restart()
    real(wp) :: whole(nglobal, size(saved, 2))
    integer :: unit

    open (newunit=unit, file="restart.bin", access="stream", action="read", status="old")
    read (unit) whole
    close (unit)
    saved = whole(start_of(rank):start_of(rank + 1) - 1, :)
  end subroutine read_restart

  subroutine write_restart()
    real(wp) :: whole(nglobal, size(saved, 2))
    integer :: offsets(0:ranks), unit, k

    offsets = storage_size(whole) / 8 * (start_of([(k, k=0, ranks)]) - 1)
    do k = 1, size(saved, 2)
      call mpi_gatherv(saved(:, k), offsets(rank + 1) - offsets(rank), mpi_byte, whole(:, k), &
                       offsets(1:) - offsets(:ranks - 1), offsets, mpi_byte, 0, mpi_comm_world)
    end do
    if (rank /= 0) return
    open (newunit=unit, file="restart.bin", access="stream", action="write", status="replace")
    write (unit) whole
    close (unit)
    print "(a, f9.6)", "mean flux [kg m-2 s-1]:", sum(whole(:, size(whole, 2))) / nglobal / last
  end subroutine write_restart

  elemental integer function start_of(which_rank)
    integer, intent(in) :: which_rank

    start_of = which_rank * nglobal / ranks + 1
  end function start_of

  integer function argument(position)
    integer, intent(in) :: position
    character(len=20) :: text

    call get_command_argument(position, text)
    read (text, *) argument
  end function argument

  subroutine fail(errmsg)
    character(len=*), intent(in) :: errmsg

    print "(a)", trim(errmsg)
    call mpi_abort(mpi_comm_world, 1)
  end subroutine fail

end program parallel_restart
