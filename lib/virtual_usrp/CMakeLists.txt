# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(USRP_LIBRARIES IMPORTED_TARGET uhd volk)
if(NOT USRP_LIBRARIES_FOUND OR NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    message(STATUS "The software USRP is left out: it needs Linux and UHD's headers")
    return()
endif()

# UHD's releases add to the interfaces that a device implements. One that we do not know
# costs only the software USRP.
if(NOT "${USRP_LIBRARIES_uhd_VERSION}" STREQUAL "${USRP_PROBED_VERSION}")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(PROBED device.cc rx_stream.cc tx_stream.cc)
    list(TRANSFORM PROBED PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
    try_compile(USRP_COMPILES ${CMAKE_CURRENT_BINARY_DIR}/probe SOURCES ${PROBED}
        COMPILE_DEFINITIONS -O0 OUTPUT_VARIABLE PROBE_LOG
        CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/include;${USRP_LIBRARIES_INCLUDE_DIRS}")
    file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/probe.log "${PROBE_LOG}")
    set(USRP_PROBED_VERSION ${USRP_LIBRARIES_uhd_VERSION} CACHE INTERNAL "")
endif()
if(NOT USRP_COMPILES)
    message(WARNING "The software USRP is left out: it does not compile against UHD "
        "${USRP_LIBRARIES_uhd_VERSION}. See ${CMAKE_CURRENT_BINARY_DIR}/probe.log")
    return()
endif()

add_library(dstbc_virtual_usrp MODULE
    air.cc antenna.cc device.cc radio.cc rx_stream.cc tx_stream.cc)
target_link_libraries(dstbc_virtual_usrp PRIVATE dstbc PkgConfig::USRP_LIBRARIES)
target_compile_options(dstbc_virtual_usrp PRIVATE -O1)

# UHD loads every file in a module folder, so this one holds nothing else.
set_target_properties(dstbc_virtual_usrp PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd)
install_with_run_path(dstbc_virtual_usrp ${UHD_MODULE_DIR})
