/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the users' delays cut each symbol into partitions. */
#ifndef DSTBC_CORE_MODEM_PARTITIONS_H
#define DSTBC_CORE_MODEM_PARTITIONS_H

#include <dstbc/common.h>
#include <dstbc/limits.h>

typedef struct {
    int count;
    double origin;                    /* the smallest delay */
    int user[DSTBC_MAX_USERS];        /* whose symbol begins with each partition */
    double edge[DSTBC_MAX_USERS + 1]; /* symbols after the origin, from 0 to 1 */
} partitions;

partitions partitions_of(dstbc_list delays);

#endif
