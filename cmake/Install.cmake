# SPDX-License-Identifier: GPL-3.0-or-later
# Helpers for installing, and the `uninstall` target.
include(GNUInstallDirs)

set(GRC_BLOCKS_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(UHD_MODULE_DIR ${CMAKE_INSTALL_LIBDIR}/uhd/modules)

# Installs a target that finds our libraries by a relative path, so that it works from any
# prefix and with no ldconfig.
function(install_with_run_path target destination)
    get_filename_component(folder ${destination} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH libraries ${folder} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin "$ORIGIN")
    if(APPLE)
        set(origin "@loader_path")
    endif()
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "${origin}/${libraries}")
    install(TARGETS ${target} ${ARGN} LIBRARY DESTINATION ${destination})
endfunction()

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
        -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
