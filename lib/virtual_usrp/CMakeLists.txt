# SPDX-License-Identifier: GPL-3.0-or-later
add_library(dstbc_virtual_usrp MODULE
    air.cc antenna.cc device.cc radio.cc rx_stream.cc tx_stream.cc)
target_link_libraries(dstbc_virtual_usrp PRIVATE dstbc PkgConfig::USRP_LIBRARIES)
target_compile_options(dstbc_virtual_usrp PRIVATE -O1)

# UHD loads every file in a module folder, so this one holds nothing else.
set_target_properties(dstbc_virtual_usrp PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd)
install_with_run_path(dstbc_virtual_usrp ${UHD_MODULE_DIR})
