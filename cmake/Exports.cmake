# SPDX-License-Identifier: GPL-3.0-or-later
# What other projects find the installed libraries by, and the documentation.
include(CMakePackageConfigHelpers)
set(CONFIG_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/dstbc)
file(RELATIVE_PATH PREFIX_FROM_PKGCONFIG
    ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})

function(export_library target export headers)
    install_with_run_path(${target} ${CMAKE_INSTALL_LIBDIR} EXPORT ${export})
    install(EXPORT ${export} NAMESPACE dstbc:: DESTINATION ${CONFIG_DIR})
    install(DIRECTORY include/${headers}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${headers})
    configure_file(cmake/${target}.pc.in ${target}.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/${target}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

export_library(dstbc dstbcTargets dstbc)
if(DSTBC_GNURADIO)
    export_library(gnuradio-dstbc dstbcBlockTargets gnuradio/dstbc)
endif()
write_basic_package_version_file(dstbcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/dstbcConfig.cmake ${PROJECT_BINARY_DIR}/dstbcConfigVersion.cmake
    DESTINATION ${CONFIG_DIR})
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
