/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector kernels: which are in use, and loads for timing them.
 *
 * Each object picks the best level that the processor has when it is created. The
 * environment variable DSTBC_KERNEL forces one. */
#ifndef DSTBC_KERNELS_H
#define DSTBC_KERNELS_H

#include <dstbc/common.h>

/* The levels that run here, best first; NULL past the last. */
DSTBC_API const char *dstbc_kernel_available(int index);

/* The level that an object created now would use. */
DSTBC_API dstbc_status dstbc_kernel_in_use(const char **name, dstbc_error *error);

typedef enum {
    DSTBC_LOAD_PEAK,     /* independent multiply-adds, in registers */
    DSTBC_LOAD_GRAM,     /* the exhaustive metric of ITIC with Alamouti */
    DSTBC_LOAD_LOW_RANK, /* the exhaustive metric of MMPL with two Alamouti users */
} dstbc_kernel_load;

/* Runs a kernel `repeats` times on made-up data and counts its multiply-adds. `states`
 * is the size of the trellis. */
DSTBC_API dstbc_status dstbc_kernel_exercise(dstbc_kernel_load load, int states,
                                             int repeats, double *multiply_adds,
                                             dstbc_error *error);

#endif
