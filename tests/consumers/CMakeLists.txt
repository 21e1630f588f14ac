cmake_minimum_required(VERSION 3.18)
project(host C Fortran)
find_package(stocaf 1.0 REQUIRED)
find_package(stocaf REQUIRED)  # a second search must be harmless

add_executable(fortran_host 01_minimal.f90)
target_link_libraries(fortran_host PRIVATE stocaf::fortran)
add_executable(c_host 02_minimal.c)
target_link_libraries(c_host PRIVATE stocaf::shared)
