# A third project, which links the installed host of ../exporting.
cmake_minimum_required(VERSION 3.18)
project(coupler C Fortran)
find_package(host REQUIRED)

add_executable(coupler coupler.f90)
target_link_libraries(coupler PRIVATE physics)
