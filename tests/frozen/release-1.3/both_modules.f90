!> Uses both modules in one scope, as docs/how-to/building.md says, and prints what each one gives.
program both_modules
  use precision, only: wp
  ! allow(use-all)
  use stocaf, linked_safe_factor => stocaf_safe_factor, linked_self_test => stocaf_self_test
  ! allow(use-all)
  use stocaf_standalone
  implicit none (type, external)

  real(wp), parameter :: before(2) = [1, 4], after(2) = [1, 2]
  type(stocaf_closure) :: closure
  integer :: stat

  if (.not. (linked_self_test() .and. stocaf_self_test())) error stop 1
  print *, stocaf_domain_area(closure)
  call stocaf_init(closure, stocaf_multiscale, 1, stat)
  print *, stocaf_domain_area(closure), stocaf_domain_area()
  print *, linked_safe_factor(9.0_wp, before, after), stocaf_safe_factor(9.0_wp, before, after)
end program both_modules
