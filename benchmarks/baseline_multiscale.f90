!> Multiscale as one plain loop over columns. It has the library's lattices, hash, short polynomials
!> and tables, and takes sin, cos and powers from the compiler. It does not check its inputs.
module baseline_multiscale
  use, intrinsic :: iso_fortran_env, only: int32, real32, real64
  use precision, only: wp
  implicit none (type, external)
  private
  public :: read_scales, plain_multiscale

  integer, parameter :: sp = real32, lattices = 5
  integer(int32), parameter :: strides(3) = [-776139383, -1412734333, -1932993343]
  real(sp) :: spacing(lattices), period(lattices), share(lattices), turn(3, 3, lattices)
  real(sp) :: node_first, node_step, score_limit, count_first, count_step, box_limit
  real(sp) :: domain_area, lasting_area, cloud_size, growth, thinning, average
  real(sp), allocatable :: quantiles(:, :), factors(:, :)

contains

  subroutine read_scales(path)
    character(len=*), intent(in) :: path
    integer(int32) :: sizes(4)
    integer :: unit

    open (newunit=unit, file=path, access="stream", action="read", status="old")
    read (unit) sizes
    allocate (quantiles(sizes(1), sizes(2)), factors(sizes(3), sizes(4)))
    read (unit) node_first, node_step, score_limit, count_first, count_step, box_limit, &
      domain_area, lasting_area, cloud_size, growth, thinning, average, spacing, period, share, &
      turn, quantiles, factors
    close (unit)
  end subroutine read_scales

  subroutine plain_multiscale(n, time, dt, latitude, longitude, area, omega, mean, caf)
    integer, intent(in) :: n
    real(real64), intent(in) :: time, dt
    real(wp), intent(in) :: latitude(n), longitude(n), area(n), omega(n)
    real(wp), intent(inout) :: mean(n)
    real(wp), intent(out) :: caf(n)
    real(sp), parameter :: radian = acos(-1.0_sp) / 180
    real(sp) :: phase(lattices), weight(3), f(lattices), point(3), lat, lon, a, m, spread, lasting
    integer(int32) :: keys(0:2, lattices)
    integer :: j, k

    do k = 1, lattices
      phase(k) = real(modulo(time / period(k), 1.0_real64), sp)
      keys(:, k) = mix(mix(1000003 * k + floor(time / period(k)) + [0, 1, 2]))
    end do
    weight = sqrt(share(:3))
    do j = 1, n
      mean(j) = mean(j) + real(2 * dt / (average + dt), wp) * (omega(j) - mean(j))
      lat = radian * real(latitude(j), sp)
      lon = radian * real(longitude(j), sp)
      point = 6.371e6_sp * [cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)]
      do k = 1, lattices
        f(k) = field(matmul(turn(:, :, k), point) / spacing(k), phase(k), keys(:, k))
      end do
      m = bilinear(quantiles, sum(weight * f(:3)) / score_limit, &
                   (36 * real(mean(j), sp) - node_first) / node_step)
      a = real(area(j), sp)
      lasting = a / (a + lasting_area)
      spread = (sqrt(a) / (cloud_size * (100 * max(m, 1.0e-6_sp))**growth))**thinning
      spread = min((1 - a / domain_area) / (1 + spread), 0.5_sp) * (1 - m)**4
      caf(j) = min(1.0_sp, m * bilinear(factors, &
                   (sqrt(1 - lasting) * f(4) + sqrt(lasting) * f(5)) / box_limit, &
                   (log(2 * max(m, 1.0e-6_sp) / spread) / log(2.0_sp) - count_first) / count_step))
    end do
  end subroutine plain_multiscale

  real(sp) function field(place, phase, keys)
    real(sp), intent(in) :: place(3), phase
    integer(int32), intent(in) :: keys(0:2)
    real(sp) :: weights(3, 0:1), f
    integer(int32) :: first, node
    integer :: a, b, c, late

    first = sum(floor(place) * strides)
    weights(:, 0) = fade(1 - (place - floor(place)))
    weights(:, 1) = fade(place - floor(place))
    field = 0
    do c = 0, 1
      do b = 0, 1
        do a = 0, 1
          node = first + a * strides(1) + b * strides(2) + c * strides(3)
          f = phase + real(shiftr(node, 8), sp) * 2.0_sp**(-24)
          late = int(f)
          f = f - late
          field = field + weights(1, a) * weights(2, b) * weights(3, c) * &
                  (fade(1 - f) * normal(ieor(node, keys(late))) + &
                   fade(f) * normal(ieor(node, keys(late + 1))))
        end do
      end do
    end do
  end function field

  elemental real(sp) function fade(f)
    real(sp), intent(in) :: f

    fade = f * (1.56988303_sp + f * f * (-0.64044912_sp + f * f * 0.07056609_sp))
  end function fade

  !> Its products wrap round, so this file needs -fwrapv.
  elemental integer(int32) function mix(counter)
    integer(int32), intent(in) :: counter

    mix = ieor(counter, shiftr(counter, 16)) * 2146121005
    mix = ieor(mix, shiftr(mix, 15)) * (-2073254261)
  end function mix

  real(sp) function normal(counter)
    integer(int32), intent(in) :: counter
    real(sp) :: x, d

    x = real(mix(counter), sp) * (1 - 2.0_sp**(-20)) * 2.0_sp**(-31)
    d = real(transfer(1.0_sp, counter) - transfer(1 - x * x, counter), sp) * 2.0_sp**(-23)
    normal = x * (1.21453469_sp + d * (0.26275697_sp + d * (-3.9551508e-3_sp + d * 2.915616e-5_sp)))
  end function normal

  !> `score` runs from -1 to 1 down a column, and `row` counts columns from 0.
  real(sp) function bilinear(table, score, row)
    real(sp), intent(in) :: table(:, :), score, row
    real(sp) :: u, x
    integer :: i, k

    u = (min(max(score, -1.0_sp), 1.0_sp) + 1) / 2 * (size(table, 1) - 1)
    x = min(max(row, 0.0_sp), size(table, 2) - 1.0_sp)
    k = min(int(u), size(table, 1) - 2) + 1
    i = min(int(x), size(table, 2) - 2) + 1
    u = u - (k - 1)
    x = x - (i - 1)
    bilinear = max(0.0_sp, (1 - x) * ((1 - u) * table(k, i) + u * table(k + 1, i)) + &
                   x * ((1 - u) * table(k, i + 1) + u * table(k + 1, i + 1)))
  end function bilinear

end module baseline_multiscale
