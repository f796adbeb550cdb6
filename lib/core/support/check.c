/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/check.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const double SMALLEST_GAP = 1e-6; /* symbols */

const char *dstbc_version(void)
{
    return DSTBC_VERSION;
}

void describe_error(dstbc_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (error)
        vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

dstbc_status check_int(dstbc_error *error, const char *name, long long value,
                       long long low, long long high)
{
    if (value >= low && value <= high)
        return DSTBC_OK;
    return FAIL(error, DSTBC_INVALID, "%s is %lld; it must be from %lld to %lld", name,
                value, low, high);
}

dstbc_status check_real(dstbc_error *error, const char *name, double value, double low,
                        double high)
{
    if (value >= low && value <= high)
        return DSTBC_OK;
    return FAIL(error, DSTBC_INVALID, "%s is %g; it must be from %g to %g", name, value,
                low, high);
}

dstbc_status check_db(dstbc_error *error, const char *name, double value)
{
    return check_real(error, name, value, -DSTBC_MAX_DB, DSTBC_MAX_DB);
}

dstbc_status check_scheme(dstbc_error *error, const dstbc_scheme *scheme)
{
    if (scheme)
        return DSTBC_OK;
    return FAIL(error, DSTBC_INVALID, "scheme is missing; it must be a scheme object");
}

static dstbc_status check_each(dstbc_error *error, const char *name, dstbc_list list,
                               double low, double high)
{
    for (size_t i = 0; i < list.count; i++) {
        if (!(list.values[i] >= low && list.values[i] <= high))
            return FAIL(error, DSTBC_INVALID, "%s[%zu] is %g; it must be from %g to %g",
                        name, i, list.values[i], low, high);
    }
    return DSTBC_OK;
}

dstbc_status check_user_list(dstbc_error *error, const char *name, dstbc_list list,
                             int users, double limit, double *out)
{
    if (list.count != 0 && list.count != (size_t)users)
        return FAIL(
            error, DSTBC_INVALID,
            "%s has %zu values; it must have one for each of the %d users, or none", name,
            list.count, users);
    TRY(check_each(error, name, list, -limit, limit));
    for (int j = 0; j < users; j++)
        out[j] = list.count ? list.values[j] : 0;
    return DSTBC_OK;
}

dstbc_status check_name(dstbc_error *error, const char *name, const char *value,
                        const void *table, size_t count, size_t entry_size, size_t *index)
{
    char accepted[200] = "";
    for (size_t i = 0; i < count; i++) {
        const char *entry = *(const char *const *)((const char *)table + i * entry_size);
        if (value && strcasecmp(value, entry) == 0) {
            *index = i;
            return DSTBC_OK;
        }
        size_t used = strlen(accepted);
        snprintf(accepted + used, sizeof accepted - used, "%s%s", i ? ", " : "", entry);
    }
    return FAIL(error, DSTBC_INVALID, "%s is '%.60s'; it must be one of %s", name,
                value ? value : "", accepted);
}

static dstbc_status check_gap(dstbc_error *error, dstbc_list delays, size_t i, size_t k,
                              unsigned rules)
{
    double first = delays.values[i];
    double second = delays.values[k];
    if ((rules & DELAYS_IN_ONE_SYMBOL) && fabs(first - second) >= 1)
        return FAIL(error, DSTBC_INVALID,
                    "delays has %g and %g; they must span less than one symbol", first,
                    second);
    if ((rules & DELAYS_DISTINCT) && fabs(remainder(first - second, 1)) < SMALLEST_GAP)
        return FAIL(
            error, DSTBC_INVALID,
            "delays has %g and %g; users are told apart by their timing, so delays must "
            "differ by at least %g within the symbol",
            first, second, SMALLEST_GAP);
    return DSTBC_OK;
}

dstbc_status check_delays(dstbc_error *error, dstbc_list delays, int users,
                          unsigned rules)
{
    if (users && delays.count != (size_t)users)
        return FAIL(error, DSTBC_INVALID,
                    "delays has %zu values; it must have one for each of the %d users",
                    delays.count, users);
    if (delays.count < 1 || delays.count > DSTBC_MAX_USERS)
        return FAIL(error, DSTBC_INVALID,
                    "delays has %zu values; it must have one for each of 1 to %d users",
                    delays.count, DSTBC_MAX_USERS);
    double low = rules & DELAYS_NOT_NEGATIVE ? 0 : -DSTBC_MAX_DELAY;
    TRY(check_each(error, "delays", delays, low, DSTBC_MAX_DELAY));
    for (size_t i = 0; i < delays.count; i++)
        for (size_t k = i + 1; k < delays.count; k++)
            TRY(check_gap(error, delays, i, k, rules));
    return DSTBC_OK;
}
