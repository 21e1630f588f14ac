!> Whatever a host gets wrong, it receives a status and a message, and the run goes on.
program misuse
  use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_signaling_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: int8, int64, real32, real64
  use checks, only: check, models, places, same_bits
  use precision, only: wp
  use stocaf, only: stocaf_bad_argument, stocaf_bad_table, stocaf_closure, stocaf_free, &
                    stocaf_init, stocaf_interpolate_omega, stocaf_invalid_columns, &
                    stocaf_is_initialised, stocaf_markov, stocaf_mass_flux, &
                    stocaf_multiscale, stocaf_not_initialised, stocaf_step
  implicit none (type, external)

  integer, parameter :: n = 200
  real(real64), parameter :: dt = 600.0_real64
  real(wp) :: omega(n), state(n, 4), caf(n), at(n, 3), nan, infinity
  integer :: ids(n), stat, model, j
  character(len=300) :: errmsg

  nan = ieee_value(nan, ieee_signaling_nan)
  infinity = ieee_value(infinity, ieee_positive_inf)
  ids = [(j, j=1, n)]
  omega = [(0.1_wp - 0.003_wp * j, j=1, n)]
  at = places(n)
  call bad_set_up()
  call bad_places()
  call bad_steps()
  call side_by_side()
  call bad_fluxes()
  call profiles()
  do model = 1, models
    call garbage()
  end do
  print "(a)", "ok"

contains

  subroutine expect(status, cause)
    integer, intent(in) :: status
    character(len=*), intent(in) :: cause

    call check(stat == status .and. index(errmsg, cause) > 0, cause // " <> " // trim(errmsg))
  end subroutine expect

  subroutine bad_set_up()
    type(stocaf_closure) :: closure
    integer(int8) :: none(0)
    character(len=5) :: short

    call stocaf_init(closure, 9, 1, stat, errmsg)
    call expect(stocaf_bad_argument, "no model 9")
    call stocaf_init(closure, 1, 1.5_wp, stat, errmsg)
    call expect(stocaf_bad_argument, "seed must be")
    call stocaf_init(closure, 1, 1, stat, errmsg, omega_average=-1.0_real32)
    call expect(stocaf_bad_argument, "omega_average is -1")
    call stocaf_init(closure, 1, 1, stat, errmsg, omega_shift=infinity)
    call expect(stocaf_bad_argument, "omega_shift")
    call stocaf_init(closure, 1, 1, stat, errmsg, memory=3600)
    call expect(stocaf_bad_argument, "only to stocaf_copula")
    call stocaf_init(closure, 3, 1, stat, errmsg, memory=3600.0_wp, slow_share=0.5_wp)
    call expect(stocaf_bad_argument, "both slow_memory and slow_share")
    call stocaf_init(closure, 3, 1, stat, errmsg, memory=-1.0_wp)
    call expect(stocaf_bad_argument, "must be from 0")
    call stocaf_init(closure, 1, 1, stat, errmsg, table="absent.stocaf")
    call expect(stocaf_bad_table, "No such file or directory (absent.stocaf)")
    call stocaf_init(closure, 1, 1, stat, errmsg, table=".")
    call expect(stocaf_bad_table, "not a regular file")
    call stocaf_init(closure, 1, 1, stat, errmsg, table="huge.stocaf")
    call expect(stocaf_bad_table, "limit of 64 MiB")
    call stocaf_init(closure, 1, 1, stat, errmsg, table_bytes=none)
    call expect(stocaf_bad_table, "empty")
    call stocaf_init(closure, 1, 1, stat, errmsg, table_bytes=["n", "o"])
    call expect(stocaf_bad_table, "not a stocaf table")
    call stocaf_init(closure, 1, 1, stat, errmsg, table="table.stocaf", table_bytes=none)
    call expect(stocaf_bad_argument, "not both")
    call stocaf_init(closure, 1, 1, stat, errmsg, table="rain.stocaf", variable="rain")
    call check(stat == 0 .and. errmsg == "" .and. stocaf_is_initialised(closure), "rain")
    call stocaf_init(closure, 1, 1, stat, errmsg, table="rain.stocaf")
    call expect(stocaf_bad_argument, "holds rain, not caf")
    call check(.not. stocaf_is_initialised(closure), "a failed init must not keep the old table")
    call stocaf_init(closure, 9, 1, stat, short)
    call check(short == "stoca", "a short errmsg")
  end subroutine bad_set_up

  subroutine bad_steps()
    type(stocaf_closure) :: closure
    real(wp) :: odd(n)

    state = 0.0_wp
    call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, errmsg)
    call expect(stocaf_not_initialised, "stocaf_init")
    call check(all(same_bits(caf, 0.0_wp)), "a failed step gives zeros")
    call stocaf_init(closure, stocaf_markov, 1, stat)
    call stocaf_step(closure, dt, 0.0_real64, ids, omega, state, caf, stat, errmsg)
    call expect(stocaf_bad_argument, "dt is 0")
    call stocaf_step(closure, ieee_value(dt, ieee_signaling_nan), dt, ids, omega, state, caf, &
                     stat, errmsg)
    call expect(stocaf_bad_argument, "time is")
    call stocaf_step(closure, dt, dt, ids(2:), omega, state, caf, stat, errmsg)
    call expect(stocaf_bad_argument, "omega has 200 columns, but column_id has 199")
    call stocaf_step(closure, dt, dt, ids, omega, state, caf(2:), stat, errmsg)
    call expect(stocaf_bad_argument, "caf has 199")
    call stocaf_step(closure, dt, dt, ids, omega, state(:, :3), caf, stat, errmsg)
    call expect(stocaf_bad_argument, "state has 3 numbers")
    call stocaf_step(closure, dt, dt, ids(:0), omega(:0), state(:0, :), caf(:0), stat, errmsg)
    call check(stat == 0 .and. errmsg == "", "zero columns")
    call check(all(same_bits(state, 0.0_wp)), "failed steps keep the state")

    odd = omega
    odd(7:10) = [nan, -infinity, -999.0_wp, -499.0_wp]
    call stocaf_step(closure, dt, dt, ids, odd, state, caf, stat, errmsg)
    call expect(stocaf_invalid_columns, "3 of 200 columns")
    call expect(stocaf_invalid_columns, "column_id 7, where omega")
    call check(all(same_bits(caf(7:9), 0.0_wp)) .and. same_bits(caf(10), 1.0_wp), "odd omega")
    odd = 0.5_wp
    odd(3:4) = [1.5_wp, nan]
    call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, errmsg, uniform=odd)
    call expect(stocaf_invalid_columns, "column_id 3, where uniform")

    call stocaf_free(closure)
    call stocaf_free(closure)
    call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, errmsg)
    call expect(stocaf_not_initialised, "not initialised")
  end subroutine bad_steps

  subroutine bad_places()
    type(stocaf_closure) :: closure
    real(wp) :: odd(n, 3)

    call stocaf_init(closure, stocaf_multiscale, 1, stat, errmsg, table="table.stocaf")
    call check(stat /= 0 .and. index(errmsg, "--fine") > 0, "a table without the parts")
    call stocaf_init(closure, stocaf_multiscale, 1, stat, errmsg, length=800)
    call expect(stocaf_bad_argument, "length")
    call stocaf_init(closure, stocaf_multiscale, 1, stat, errmsg, length=8.0e5_wp)
    state = 0.0_wp
    call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, errmsg)
    call expect(stocaf_bad_argument, "latitude_deg is missing")
    odd = at
    odd(5, 3) = 2500.0_wp
    odd(6:8, 1) = [nan, infinity, 95.0_wp]
    odd(9:10, 2) = [nan, huge(nan)]
    odd(11:13, 3) = [nan, 0.0_wp, huge(nan)]
    call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, errmsg, &
                     latitude_deg=odd(:, 1), longitude_deg=odd(:, 2), area=odd(:, 3))
    call expect(stocaf_invalid_columns, "9 of 200 columns")
    call expect(stocaf_invalid_columns, "area is 2500, and must be in m2")
    call check(all(same_bits(caf(5:13), 0.0_wp)) .and. any(caf > 0), "odd places")
  end subroutine bad_places

  function first_draw(closure) result(values)
    type(stocaf_closure), intent(in) :: closure
    real(wp) :: values(n), cold(n, 4)

    cold = 0.0_wp
    call stocaf_step(closure, dt, dt, ids, omega, cold, values, stat)
    call check(stat == 0, "first draw")
  end function first_draw

  subroutine side_by_side()
    type(stocaf_closure) :: one, other, copy

    call stocaf_init(one, stocaf_markov, 1, stat, member=2)
    caf = first_draw(one)
    do j = 1, 20
      call stocaf_init(other, stocaf_markov, 2_int64, stat, member=1_int64)
    end do
    call check(.not. all(same_bits(first_draw(other), caf)), "seed and member are not one sum")
    copy = one
    call stocaf_free(one)
    call stocaf_init(other, 1, 1, stat, table="table.stocaf")
    call check(all(same_bits(first_draw(copy), caf)), "a copy outlives its original")
  end subroutine side_by_side

  subroutine bad_fluxes()
    real(wp) :: flux(5)

    flux = stocaf_mass_flux([nan, 0.5_wp, 0.5_wp, 0.0_wp, 1.0_wp], &
                            [1.0_wp, nan, -1.0_wp, infinity, huge(flux)], w=2.0_wp)
    call check(all(same_bits(flux, 0.0_wp)), "bad fluxes are zero")
  end subroutine bad_fluxes

  subroutine profiles()
    type(stocaf_closure) :: closure
    real(wp) :: p(5, 3), w(5, 3), up(5), down(5)

    p(1, :) = [90000.0_wp, 60000.0_wp, 20000.0_wp]
    p(2, :) = [48000.0_wp, 30000.0_wp, 20000.0_wp]  ! Tibet
    p(3, :) = [90000.0_wp, 50000.0_wp, 20000.0_wp]
    p(4, :) = [900.0_wp, 600.0_wp, 200.0_wp]
    p(5, :) = [90000.0_wp, nan, 20000.0_wp]
    w = spread([-1.0_wp, 2.0_wp, 6.0_wp], 1, 5)
    call stocaf_init(closure, stocaf_markov, 1, stat)
    call stocaf_interpolate_omega(closure, w, p, up, stat, errmsg)
    call expect(stocaf_invalid_columns, "2 of 5 columns")
    call check(all(same_bits(up(:3), [3.0_wp, -1.0_wp, 2.0_wp])), "interpolated omega")
    call stocaf_interpolate_omega(closure, w(:, 3:1:-1), p(:, 3:1:-1), down, stat)
    call check(all(same_bits(up, down)), "either vertical order")
    w(1, 3) = -999.0_wp  ! with a weight of a quarter, it would pass for a real omega
    p(2, 3) = -999.0_wp
    call stocaf_interpolate_omega(closure, w, p, up, stat, errmsg)
    call expect(stocaf_invalid_columns, "4 of 5 columns")
    call stocaf_interpolate_omega(closure, w, p(:, :2), up, stat, errmsg)
    call expect(stocaf_bad_argument, "unequal length")
  end subroutine profiles

  !> Random bits, plausible numbers, and another table's and model's state.
  subroutine garbage()
    type(stocaf_closure) :: closure, other
    integer(int64) :: bits(4 * n), seed
    integer :: round

    call stocaf_init(closure, model, 1, stat)
    call stocaf_init(other, mod(model, 3) + 1, 1, stat, table="table.stocaf")
    seed = 88172645463325252_int64
    do round = 1, 30
      do j = 1, size(bits)
        seed = ieor(seed, ishft(seed, 13))
        seed = ieor(seed, ishft(seed, -7))
        seed = ieor(seed, ishft(seed, 17))
        bits(j) = seed
      end do
      select case (mod(round, 3))
      case (0)
        state = reshape(transfer(bits, state, size(state)), shape(state))
        state(1, :) = nan
        state(2, :) = infinity
      case (1)
        state = reshape(real(mod(bits, 600_int64), wp), shape(state))
        state(:, 4) = merge(-1.0_wp, 1.0_wp, model == 3)
      case default
        call stocaf_step(other, dt, dt, ids, omega, state, caf, stat)
      end select
      call stocaf_step(closure, dt, dt, ids, omega, state, caf, stat, latitude_deg=at(:, 1), &
                       longitude_deg=at(:, 2), area=at(:, 3))
      call check(stat == 0 .and. all(caf >= 0 .and. caf <= 1), "garbage state")
    end do
  end subroutine garbage

end program misuse
