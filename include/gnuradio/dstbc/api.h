/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef DSTBC_GNURADIO_DSTBC_API_H
#define DSTBC_GNURADIO_DSTBC_API_H

#include <gnuradio/attributes.h>

#define GR_DSTBC_API __GR_ATTR_EXPORT

#endif
