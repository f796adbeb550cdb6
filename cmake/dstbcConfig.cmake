# find_package(dstbc) gives dstbc::dstbc, the C core.
# find_package(dstbc COMPONENTS blocks) also gives dstbc::gnuradio-dstbc.
include(${CMAKE_CURRENT_LIST_DIR}/dstbcTargets.cmake)
if("blocks" IN_LIST dstbc_FIND_COMPONENTS)
    include(CMakeFindDependencyMacro)
    find_dependency(Gnuradio 3.10)
    include(${CMAKE_CURRENT_LIST_DIR}/dstbcBlockTargets.cmake)
endif()
