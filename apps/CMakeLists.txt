# SPDX-License-Identifier: GPL-3.0-or-later
# The command finds its package from its own place, so it works from any prefix.
function(make_command output package_folder)
    configure_file(dstbc.in ${output} @ONLY
        FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
        WORLD_READ WORLD_EXECUTE)
endfunction()

make_command(${PROJECT_BINARY_DIR}/bin/dstbc ../python)
file(CREATE_LINK ${Python3_EXECUTABLE} ${PROJECT_BINARY_DIR}/bin/python3 SYMBOLIC)

file(RELATIVE_PATH INSTALLED_PACKAGE ${CMAKE_INSTALL_FULL_BINDIR} ${FULL_PYTHON_DIR})
make_command(dstbc ${INSTALLED_PACKAGE})
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/dstbc TYPE BIN)
