# SPDX-License-Identifier: GPL-3.0-or-later
# Programs built against an installed gr-dstbc.
cmake_minimum_required(VERSION 3.20)
project(dstbc-programs C CXX)
find_package(dstbc REQUIRED COMPONENTS blocks)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)

add_executable(packet packet.c)
target_link_libraries(packet dstbc::dstbc)

add_executable(flowgraph flowgraph.cc)
target_link_libraries(flowgraph dstbc::gnuradio-dstbc gnuradio::gnuradio-blocks)
