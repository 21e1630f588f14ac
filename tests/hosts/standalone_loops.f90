!> Calls the module in do concurrent, and in OpenACC and OpenMP target loops. Each loop must give
!> the bits of a call with whole arrays. Without its flag, a directive is only a comment.
program standalone_loops
  use, intrinsic :: iso_fortran_env, only: real64
  use checks, only: check, places, same_bits
  use precision, only: wp
  use stocaf_standalone, only: stocaf_domain_area, stocaf_safe_factor, stocaf_sample, &
                               stocaf_weather, stocaf_weather_at
  implicit none (type, external)

  integer, parameter :: n = 200
  real(wp), parameter :: dt = 900
  type(stocaf_weather) :: weather
  real(wp) :: at(n, 3), omega(n), q(n, 3), q_after(n, 3)
  real(wp), dimension(n, 4) :: mean, caf, factor, s
  integer :: step, j

  at = places(n)
  q = 1
  q_after = spread([(1 - j / 300.0_wp, j=1, n)], 2, 3)
  mean = 0
  do step = 1, 5
    omega = [(0.1_wp - 0.01_wp * modulo(31 * j + step, 100), j=1, n)]
    weather = stocaf_weather_at(900.0_real64 * step, 1, 2)
    call stocaf_sample(weather, dt, omega, at(:, 1), at(:, 2), at(:, 3), mean(:, 1), caf(:, 1), &
                       factor(:, 1))
    do concurrent (j=1:n)
      call stocaf_sample(weather, dt, omega(j), at(j, 1), at(j, 2), at(j, 3), mean(j, 2), &
                         caf(j, 2), factor(j, 2))
    end do
    !$acc parallel loop copyin(weather, omega, at) copy(mean, caf, factor)
    do j = 1, n
      call stocaf_sample(weather, dt, omega(j), at(j, 1), at(j, 2), at(j, 3), mean(j, 3), &
                         caf(j, 3), factor(j, 3))
    end do
    !$omp target teams distribute parallel do map(to: weather, omega, at) map(mean, caf, factor)
    do j = 1, n
      call stocaf_sample(weather, dt, omega(j), at(j, 1), at(j, 2), at(j, 3), mean(j, 4), &
                         caf(j, 4), factor(j, 4))
    end do
    s(:, 1) = stocaf_safe_factor(factor(:, 1), q, q_after, 3.0_wp)
    s(:, 2) = s(:, 1)
    !$acc parallel loop copyin(factor, q, q_after) copy(s, at)
    do j = 1, n
      s(j, 3) = stocaf_safe_factor(factor(j, 3), q(j, :), q_after(j, :), 3.0_wp)
      at(j, 3) = max(at(j, 3), real(stocaf_domain_area(), wp))
    end do
    !$omp target teams distribute parallel do map(to: factor, q, q_after) map(s)
    do j = 1, n
      s(j:j, 4) = stocaf_safe_factor(factor(j:j, 4), q(j:j, :), q_after(j:j, :), 3.0_wp)
    end do
    call check(all(same_bits(s, spread(s(:, 1), 2, 4))) .and. any(s < factor), "the safe factor")
    call check(count(caf(:, 1) > 0) > n / 2, "there is convection")
    call check(all(same_bits(caf, spread(caf(:, 1), 2, 4))), "CAF")
    call check(all(same_bits(factor, spread(factor(:, 1), 2, 4))), "the factor")
    call check(all(same_bits(mean, spread(mean(:, 1), 2, 4))), "the mean of omega")
  end do
  print "(a)", "ok"
end program standalone_loops
