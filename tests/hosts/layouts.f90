!> Every way of handing over the same columns must give the same bits as one plain call.
program layouts
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use checks, only: check, models, places, same_bits
  use precision, only: wp
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_step
  implicit none (type, external)

  integer, parameter :: n = 400, block_sizes(*) = [1, 7, 16, 33, 129, 399]
  real(real64), parameter :: dt = 4200.0_real64
  type(stocaf_closure) :: closure
  integer(int64) :: ids(n)
  real(real64) :: time
  real(wp) :: omega(n), u(n), before(n, 4), after(n, 4), expected(n), at(n, 3)
  logical :: triggered(n)
  integer :: sources(n), model, step, j, stat

  ids = [(int(j, int64)**3 - 1000, j=1, n)]
  at = places(n)
  do model = 1, models
    call stocaf_init(closure, model, 11, stat)
    if (model < models) call stocaf_init(closure, model, 11, stat, table="table.stocaf")
    after = 0.0_wp
    do step = 1, 20
      time = (step - 9) * dt
      omega = [(0.1_wp - 0.007_wp * modulo(j * 31 + step, 100), j=1, n)]
      u = [(modulo(j * 17 + step, 101) / 100.0_wp, j=1, n)]
      triggered = [(mod(j + step, 5) > 0, j=1, n)]
      before = after
      call stocaf_step(closure, time, dt, ids, omega, after, expected, stat, &
                       triggered=triggered, source=sources, &
                       latitude_deg=at(:, 1), longitude_deg=at(:, 2), &
                       area=at(:, 3))
      call check(stat == 0 .and. count(expected > 0) > n / 2, "plain call")
      do j = 1, size(block_sizes)
        call in_blocks(block_sizes(j))
      end do
      call gathered([(modulo(j * 77, n) + 1, j=1, n)])
      call gathered(pack([(j, j=1, n)], omega < -0.2_wp))
      call strided()
      call strided_uniform()
    end do
  end do
  call many_columns()
  print "(a)", "ok"

contains

  !> Threads share the closure. Each block's state has a padded leading dimension.
  subroutine in_blocks(block_size)
    integer, intent(in) :: block_size
    real(wp) :: state(n, 4), caf(n)
    integer :: a, b, status

    state = before
    !$omp parallel do private(b, status)
    do a = 1, n, block_size
      b = min(a + block_size - 1, n)
      call stocaf_step(closure, time, dt, ids(a:b), omega(a:b), state(a:b, :), caf(a:b), status, &
                       triggered=triggered(a:b), &
                       latitude_deg=at(a:b, 1), longitude_deg=at(a:b, 2), &
                       area=at(a:b, 3))
      call check(status == 0, "block status")
    end do
    call check(all(same_bits(caf, expected)) .and. all(same_bits(state, after)), "blocks")
  end subroutine in_blocks

  subroutine gathered(which)
    integer, intent(in) :: which(:)
    real(wp) :: state(size(which), 4), caf(size(which))

    state = before(which, :)
    call stocaf_step(closure, time, dt, int(ids(which), int32), omega(which), state, caf, stat, &
                     triggered=triggered(which), &
                     latitude_deg=at(which, 1), longitude_deg=at(which, 2), &
                     area=at(which, 3))
    call check(all(same_bits(caf, expected(which))), "gathered values")
    call check(all(same_bits(state, after(which, :))), "gathered state")
  end subroutine gathered

  !> Backwards, with gaps that must stay untouched, and with the state's numbers reversed.
  subroutine strided()
    real(wp) :: state(3 * n, 8), caf(2, n), forcing(3, n)
    integer :: source(2 * n)

    state = -7.0_wp
    caf = -7.0_wp
    source = -7
    state(::3, 8:2:-2) = before(n:1:-1, :)
    forcing(2, :) = omega
    call stocaf_step(closure, time, dt, ids(n:1:-1), forcing(2, n:1:-1), state(::3, 8:2:-2), &
                     caf(1, n:1:-1), stat, triggered=triggered(n:1:-1), source=source(2 * n:2:-2), &
                     latitude_deg=at(n:1:-1, 1), longitude_deg=at(n:1:-1, 2), &
                     area=at(n:1:-1, 3))
    call check(all(same_bits(caf(1, :), expected)) .and. all(source(2::2) == sources), "strided")
    call check(all(same_bits(state(::3, 8:2:-2), after(n:1:-1, :))), "strided state")
    call check(count(same_bits(state, -7.0_wp)) == 20 * n .and. all(source(::2) == -7) .and. &
               all(same_bits(caf(2, :), -7.0_wp)), "gaps")
  end subroutine strided

  subroutine strided_uniform()
    real(wp) :: state(n, 4, 2), caf(n, 2)

    state = spread(before, 3, 2)
    call stocaf_step(closure, time, dt, ids, omega, state(:, :, 1), caf(:, 1), stat, uniform=u, &
                     latitude_deg=at(:, 1), longitude_deg=at(:, 2), &
                     area=at(:, 3))
    call stocaf_step(closure, time, dt, ids(::2), omega(::2), state(::2, :, 2), caf(::2, 2), stat, &
                     uniform=u(::2), &
                     latitude_deg=at(::2, 1), longitude_deg=at(::2, 2), &
                     area=at(::2, 3))
    call check(all(same_bits(caf(::2, 1), caf(::2, 2))), "strided uniform")
  end subroutine strided_uniform

  !> Arrays too large for the cache take smaller tiles.
  subroutine many_columns()
    integer, parameter :: copies = 400
    real(wp), allocatable :: state(:, :), caf(:), far(:, :)

    allocate (state(n * copies, 4), caf(n * copies), far(n * copies, 3))
    do j = 1, copies
      state((j - 1) * n + 1:j * n, :) = before
      far((j - 1) * n + 1:j * n, :) = at
    end do
    call stocaf_step(closure, time, dt, [(ids, j=1, copies)], [(omega, j=1, copies)], state, caf, &
                     stat, &
                     latitude_deg=far(:, 1), longitude_deg=far(:, 2), &
                     area=far(:, 3))
    call check(all(same_bits(caf, [(expected, j=1, copies)]) .or. &
                   .not. [(triggered, j=1, copies)]), "many columns")
  end subroutine many_columns

end program layouts
