# A host that installs its physics with an export set, as the UFS does.
cmake_minimum_required(VERSION 3.18)
project(host C Fortran)
find_package(stocaf REQUIRED)

add_library(physics STATIC physics.f90)
target_link_libraries(physics PUBLIC stocaf::fortran)
target_include_directories(physics INTERFACE $<INSTALL_INTERFACE:include>)

install(TARGETS physics ${ALSO_EXPORTED} EXPORT host)
install(FILES ${PROJECT_BINARY_DIR}/physics.mod DESTINATION include)
install(EXPORT host FILE hostTargets.cmake DESTINATION lib/cmake/host)
install(FILES hostConfig.cmake DESTINATION lib/cmake/host)
