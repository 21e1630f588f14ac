include(CMakeFindDependencyMacro)
find_dependency(stocaf)
include("${CMAKE_CURRENT_LIST_DIR}/hostTargets.cmake")
