/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Threefry-2x32 generator with 20 rounds (Salmon and others, 2011). It maps a key and
 * a counter to 64 random bits, so any part of any stream can be made on its own. */
#ifndef DSTBC_CORE_SUPPORT_THREEFRY_H
#define DSTBC_CORE_SUPPORT_THREEFRY_H

#include <stdint.h>

/* Defines it for a scalar or a vector of 32-bit words. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define THREEFRY_DEFINE(name, word)                                                      \
    static inline void name(uint64_t key, word *low, word *high)                         \
    {                                                                                    \
        static const int ROTATIONS[8] = {13, 15, 26, 6, 17, 29, 16, 24};                 \
        uint32_t keys[3] = {(uint32_t)key, (uint32_t)(key >> 32), 0};                    \
        keys[2] = keys[0] ^ keys[1] ^ 0x1BD11BDAU;                                       \
        word a = *low + keys[0];                                                         \
        word b = *high + keys[1];                                                        \
        _Pragma("GCC unroll 20") for (uint32_t round = 0; round < 20; round++)           \
        {                                                                                \
            a += b;                                                                      \
            b = (b << ROTATIONS[round % 8] | b >> (32 - ROTATIONS[round % 8])) ^ a;      \
            if (round % 4 == 3) {                                                        \
                a += keys[(round / 4 + 1) % 3];                                          \
                b += keys[(round / 4 + 2) % 3] + round / 4 + 1;                          \
            }                                                                            \
        }                                                                                \
        *low = a;                                                                        \
        *high = b;                                                                       \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
