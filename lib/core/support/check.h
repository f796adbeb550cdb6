/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Parameter checks. Each message names the parameter, its value and what is accepted. */
#ifndef DSTBC_CORE_SUPPORT_CHECK_H
#define DSTBC_CORE_SUPPORT_CHECK_H

#include <dstbc/limits.h>
#include <dstbc/scheme.h>

#define TRY(call)                                                                        \
    do {                                                                                 \
        dstbc_status tried = (call);                                                     \
        if (tried != DSTBC_OK)                                                           \
            return tried;                                                                \
    } while (0)

void describe_error(dstbc_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
#define FAIL(error, status, ...) (describe_error(error, __VA_ARGS__), (status))

dstbc_status check_int(dstbc_error *error, const char *name, long long value,
                       long long low, long long high);
dstbc_status check_real(dstbc_error *error, const char *name, double value, double low,
                        double high);
dstbc_status check_db(dstbc_error *error, const char *name, double value);
dstbc_status check_scheme(dstbc_error *error, const dstbc_scheme *scheme);

/* One value for each user, or none. Copies them to `out`, zeros for none. */
dstbc_status check_user_list(dstbc_error *error, const char *name, dstbc_list list,
                             int users, double limit, double *out);

/* Finds `value`, in any letter case, in a table whose entries start with their name. */
dstbc_status check_name(dstbc_error *error, const char *name, const char *value,
                        const void *table, size_t count, size_t entry_size,
                        size_t *index);
#define CHECK_NAME(error, name, value, table, index)                                     \
    check_name(error, name, value, table, sizeof(table) / sizeof(*(table)),              \
               sizeof(*(table)), index)

typedef enum {
    DELAYS_NOT_NEGATIVE = 1,
    DELAYS_IN_ONE_SYMBOL = 2,
    DELAYS_DISTINCT = 4, /* within the symbol, so that no partition is empty */
} delay_rules;

/* `users` is the number of delays needed, or 0 for any. */
dstbc_status check_delays(dstbc_error *error, dstbc_list delays, int users,
                          unsigned rules);

#endif
