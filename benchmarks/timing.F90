!> usage: timing CONTENDER MODEL BLOCK BLOCKS SECONDS
!> Prints the least ns a column-step over repeated rounds, and the mean CAF.
!> The preprocessor's HAS_FACTOR says that the module stocaf is recent enough to give the factor.
program timing
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use baseline_multiscale, only: plain_multiscale, read_scales
  use baselines, only: plain_copula, plain_instantaneous, plain_markov, read_table, stream
  use precision, only: wp
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_instantaneous, stocaf_markov, &
                    stocaf_multiscale, stocaf_step
  use stocaf_standalone, only: stocaf_sample, stocaf_weather, stocaf_weather_at
  implicit none (type, external)

  integer, parameter :: fields = 4
  real(real64), parameter :: dt = 1800.0_real64
  type(stocaf_closure) :: closure
  character(len=16) :: contender, text
  integer :: model, n, blocks, stat, unit, steps, k, which
  integer(int64) :: j, start, before, now, rate
  integer(int64), allocatable :: ids(:, :)
  integer, allocatable :: previous(:, :)
  real(wp), allocatable :: omega(:, :, :), state(:, :, :), caf(:, :), factor(:, :), at(:, :, :)
  real(real64) :: seconds, best, time

  call get_command_argument(1, contender)
  which = findloc([character(len=16) :: "stocaf", "plain", "stream", "factor", "rows", "columns", &
                                         "scalars", "weather"], contender, dim=1)
  model = nint(argument(2))
  n = nint(argument(3))
  blocks = nint(argument(4))
  seconds = argument(5)
  allocate (omega(n, blocks, fields), state(n, 4, blocks), caf(n, blocks), source=0.0_wp)
  allocate (factor(n, blocks), source=0.0_wp)
  allocate (previous(n, blocks), source=0)
  allocate (at(n, blocks, 3))  ! latitude, longitude and area
  ids = reshape([(j, j=1, int(n, int64) * blocks)], [n, blocks])
  open (newunit=unit, file="omega.bin", access="stream", action="read", status="old")
  read (unit) omega, at
  call read_scales("scales.bin")
  call read_table("rows.bin")
  call stocaf_init(closure, model, 1, stat)
  if (stat /= 0) error stop "stocaf_init failed"

  steps = max(1, 260000 / (n * blocks))
  best = huge(best)
  time = 0.0_real64
  call system_clock(start, rate)
  do
    call system_clock(before)
    do k = 1, steps
      time = time + dt
      if (which <= 3) call sweep(mod(nint(time / dt), fields) + 1)
      if (which > 3) call sweep_with_factor(mod(nint(time / dt), fields) + 1)
    end do
    call system_clock(now)
    best = min(best, 1.0e9_real64 * (now - before) / rate / steps / size(caf))
    if (now - start > seconds * rate .and. time > 2 * dt) exit
  end do
  print *, best, sum(real(caf, real64)) / size(caf)

contains

  subroutine sweep(field)
    integer, intent(in) :: field
    integer :: b

    do b = 1, blocks
      if (which == 1 .and. model == stocaf_multiscale) then
        call stocaf_step(closure, time, dt, ids(:, b), omega(:, b, field), state(:, :, b), &
                         caf(:, b), stat, latitude_deg=at(:, b, 1), longitude_deg=at(:, b, 2), &
                         area=at(:, b, 3))
        if (stat /= 0) error stop "stocaf_step failed"
      else if (which == 1) then
        call stocaf_step(closure, time, dt, ids(:, b), omega(:, b, field), state(:, :, b), &
                         caf(:, b), stat)
        if (stat /= 0) error stop "stocaf_step failed"
      else if (which == 3) then
        call stream(n, merge(1, 4, model == stocaf_instantaneous), ids(:, b), omega(:, b, field), &
                    state(:, :, b), caf(:, b))
      else if (model == stocaf_instantaneous) then
        call plain_instantaneous(n, omega(:, b, field), caf(:, b))
      else if (model == stocaf_markov) then
        call plain_markov(n, omega(:, b, field), previous(:, b), caf(:, b))
      else if (model == stocaf_multiscale) then
        call plain_multiscale(n, time, dt, at(:, b, 1), at(:, b, 2), at(:, b, 3), &
                              omega(:, b, field), state(:, 1, b), caf(:, b))
      else
        call plain_copula(n, real(dt, wp), omega(:, b, field), state(:, :, b), caf(:, b))
      end if
    end do
  end subroutine sweep

  subroutine sweep_with_factor(field)
    integer, intent(in) :: field
    type(stocaf_weather) :: weather
    integer :: b, i

    if (which > 4) weather = stocaf_weather_at(time, 1)
    do b = 1, blocks
      if (which == 4) then
#ifdef HAS_FACTOR
        call stocaf_step(closure, time, dt, ids(:, b), omega(:, b, field), state(:, :, b), &
                         caf(:, b), stat, latitude_deg=at(:, b, 1), longitude_deg=at(:, b, 2), &
                         area=at(:, b, 3), factor=factor(:, b))
#endif
        if (stat /= 0) error stop "stocaf_step failed"
      else if (which == 5) then
        call stocaf_sample(weather, real(dt, wp), omega(:, b, field), at(:, b, 1), at(:, b, 2), &
                           at(:, b, 3), state(:, 1, b), caf(:, b), factor(:, b))
      else if (which == 8) then
        weather = stocaf_weather_at(time, b)
        caf(1, b) = weather%phase(1)
      else if (which == 7) then
        call stocaf_sample(weather, real(dt, wp), omega(:, b, field), at(1, b, 1), at(:, b, 2), &
                           at(1, b, 3), state(:, 1, b), caf(:, b), factor(:, b))
      else
        do i = 1, n
          call stocaf_sample(weather, real(dt, wp), omega(i, b, field), at(i, b, 1), at(i, b, 2), &
                             at(i, b, 3), state(i, 1, b), caf(i, b), factor(i, b))
        end do
      end if
    end do
  end subroutine sweep_with_factor

  real(real64) function argument(position)
    integer, intent(in) :: position

    call get_command_argument(position, text)
    read (text, *) argument
  end function argument

end program timing
