/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fuzzing harness on seeded scripts, and on those that have found a fault. */
#include "testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void an_absurd_burst_still_has_a_finite_snr(void **state)
{
    (void)state;
    const uint8_t script[] = {0x2B, 0x2E, 0x57, 0x84, 0x7C, 0x7C,
                              1,    0x2B, 0x2E, 0x57, 0x84};
    assert_int_equal(LLVMFuzzerTestOneInput(script, sizeof script), 0);
}

static void seeded_scripts_break_no_rule(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 60; i++) {
        uint8_t script[40];
        for (size_t k = 0; k < sizeof script; k++)
            script[k] = (uint8_t)next_random(&seed);
        assert_int_equal(LLVMFuzzerTestOneInput(script, i % sizeof script), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_absurd_burst_still_has_a_finite_snr),
        cmocka_unit_test(seeded_scripts_break_no_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
