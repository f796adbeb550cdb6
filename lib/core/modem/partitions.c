/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/partitions.h"

#include <math.h>

partitions partitions_of(dstbc_list delays)
{
    partitions cut = {.count = (int)delays.count, .origin = INFINITY};
    for (int j = 0; j < cut.count; j++)
        cut.origin = fmin(cut.origin, delays.values[j]);
    for (int j = 0; j < cut.count; j++) {
        double edge = fmod(delays.values[j] - cut.origin, 1);
        int place = j;
        for (; place > 0 && cut.edge[place - 1] > edge; place--) {
            cut.edge[place] = cut.edge[place - 1];
            cut.user[place] = cut.user[place - 1];
        }
        cut.edge[place] = edge;
        cut.user[place] = j;
    }
    cut.edge[cut.count] = 1;
    return cut;
}
