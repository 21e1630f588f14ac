!> A host's library that calls stocaf.
module physics
  use stocaf, only: stocaf_self_test
  implicit none (type, external)
  private
  public :: physics_is_sound

contains

  logical function physics_is_sound()
    physics_is_sound = stocaf_self_test()
  end function physics_is_sound

end module physics
