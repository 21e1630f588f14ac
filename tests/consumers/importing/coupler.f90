!> Calls stocaf through an installed host's library, and directly.
program coupler
  use physics, only: physics_is_sound
  use stocaf, only: stocaf_mass_flux
  implicit none (type, external)

  print "(l1, f5.2)", physics_is_sound(), stocaf_mass_flux(0.5, 0.5)
end program coupler
