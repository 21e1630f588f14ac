!> A host so small that an optimiser can inline the whole module into it. It prints sums over steps.
!>
!> The preprocessor sets KIND, and AT, the subscripts that make the calls ones for a column, a row
!> or a plane. FACTOR adds the factor, which the module of release 1.1 lacks.
program inlined
  use, intrinsic :: iso_fortran_env, only: real64, wp => KIND
  use stocaf, only: stocaf_closure, stocaf_init, stocaf_interpolate_omega, stocaf_multiscale, &
                    stocaf_step
  implicit none (type, external)

  type(stocaf_closure) :: closure
  real(wp) :: profile(2, 2, 2), pressure(2, 2, 2), state(2, 2, 4)
  real(wp), dimension(2, 2) :: omega, caf, factor, lat, lon, area
  integer :: ids(2, 2), source(2, 2), stat, step
  real(real64) :: time, sums(6)

  call stocaf_init(closure, stocaf_multiscale, 1, stat, member=2)
  pressure(:, :, 1) = 40000
  pressure(:, :, 2) = 60000
  ids = 1
  lat = -12
  lon = 131
  area = 2.0_wp**35
  state = 0
  sums = 0
  do step = 1, 20
    time = 1800 * step
    profile = -step / 16.0_wp
    omega = 0
    caf = 0
    factor = 0
    source = 0
    call stocaf_interpolate_omega(closure, profile(AT, :), pressure(AT, :), omega(AT), stat)
#ifdef FACTOR
    call stocaf_step(closure, time, 1800, ids(AT), omega(AT), state(AT, :), caf(AT), stat, &
                     source=source(AT), latitude_deg=lat(AT), longitude_deg=lon(AT), &
                     area=area(AT), factor=factor(AT))
#else
    call stocaf_step(closure, time, 1800, ids(AT), omega(AT), state(AT, :), caf(AT), stat, &
                     source=source(AT), latitude_deg=lat(AT), longitude_deg=lon(AT), area=area(AT))
#endif
    sums = sums + [real(real64) :: omega(1, 1), caf(1, 1), factor(1, 1), state(1, 1, 1), &
                   source(1, 1), stat]
  end do
  print "(6es25.16)", sums
end program inlined
