!> Gives the safe factor of the columns in in.bin, for each cap there and then for the default one.
!> The preprocessor's MODULE names the module. Every rank and layout must give the same bits.
program safe_factor
  use, intrinsic :: iso_fortran_env, only: int32
  use checks, only: check, same_bits
  use precision, only: wp
  use MODULE, only: stocaf_safe_factor
  implicit none (type, external)

  real(wp), allocatable :: caps(:), factor(:), before(:, :), after(:, :), s(:), other(:)
  integer(int32) :: n, nlev, n_caps, input, output, j, k

  open (newunit=input, file="in.bin", access="stream", action="read", status="old")
  open (newunit=output, file="out.bin", access="stream", action="write", status="replace")
  read (input) n, nlev, n_caps
  allocate (caps(n_caps), factor(n), before(n, nlev), after(n, nlev), s(n), other(n))
  read (input) caps, factor, before, after
  do k = 1, n_caps
    s = stocaf_safe_factor(factor, before, after, max_factor=caps(k))
    do concurrent (j=1:n)
      other(j) = stocaf_safe_factor(factor(j), before(j, nlev:1:-1), after(j, nlev:1:-1), caps(k))
    end do
    call check(all(same_bits(s, other)), "single columns, upside down")
    other = reshape(stocaf_safe_factor(reshape(factor, [size(s) / 4, 4]), &
                                       reshape(before, [size(s) / 4, 4, int(nlev)]), &
                                       reshape(after, [size(s) / 4, 4, int(nlev)]), caps(k)), [n])
    call check(all(same_bits(s, other)), "a plane")
    write (output) s
  end do
  write (output) stocaf_safe_factor(factor, before, after)
  close (output)

  factor = 0.5_wp
  call check(all(same_bits(stocaf_safe_factor(factor(2:), before, after), 1.0_wp)), "columns")
  call check(all(same_bits(stocaf_safe_factor(factor, before, after(:, 2:)), 1.0_wp)), "layers")
  call check(same_bits(stocaf_safe_factor(0.5_wp, before(1, :0), after(1, :0)), 0.5_wp), "no layer")
  call check(same_bits(stocaf_safe_factor(-1.0_wp, before(1, :0), after(1, :0)), 1.0_wp), "invalid")
end program safe_factor
