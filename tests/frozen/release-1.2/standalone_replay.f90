!> Plays the run in in.bin through stocaf_standalone, and writes out.bin. See support/standalone.py.
!> The steps take turns among the forms of stocaf_sample, which must all give the same bits.
program standalone_replay
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
  use precision, only: wp
  use stocaf_standalone, only: stocaf_sample, stocaf_weather, stocaf_weather_at
  implicit none (type, external)

  type(stocaf_weather) :: weather
  integer(int64) :: seed, member, n, steps, k, j
  real(real64) :: settings(3), time, dt
  real(wp), allocatable :: at(:, :), omega(:), mean(:), caf(:), factor(:)
  integer(int32) :: input, output

  open (newunit=input, file="in.bin", access="stream", action="read", status="old")
  open (newunit=output, file="out.bin", access="stream", action="write", status="replace")
  read (input) seed, member, n, steps, settings
  allocate (at(n, 3), omega(n), mean(n), caf(n), factor(n))
  read (input) at, mean
  do k = 1, steps
    read (input) time, dt, omega
    if (settings(3) > 0) then
      weather = stocaf_weather_at(time, seed, member, omega_shift=settings(1), &
                                  omega_average=real(settings(2), real32), length=nint(settings(3)))
    else
      weather = stocaf_weather_at(time, int(seed, int32))
    end if
    select case (mod(k, 5_int64))
    case (0)
      do j = 1, n
        call stocaf_sample(weather, real(dt, wp), omega(j), at(j, 1), at(j, 2), at(j, 3), mean(j), &
                           caf(j), factor(j))
      end do
    case (1)
      call stocaf_sample(weather, dt, omega, at(:, 1), at(:, 2), at(:, 3), mean, caf, factor)
    case (2)
      call stocaf_sample(weather, real(dt, real32), omega, at(:, 1), at(:, 2), at(:, 3), mean, &
                         caf, factor)
    case default
      do j = 1, 3  ! strided, and backward
        call stocaf_sample(weather, real(dt, wp), omega(n + 1 - j:1:-3), at(n + 1 - j:1:-3, 1), &
                           at(n + 1 - j:1:-3, 2), at(n + 1 - j:1:-3, 3), mean(n + 1 - j:1:-3), &
                           caf(n + 1 - j:1:-3), factor(n + 1 - j:1:-3))
      end do
    end select
    write (output) caf, factor, mean
  end do
  close (output)
end program standalone_replay
