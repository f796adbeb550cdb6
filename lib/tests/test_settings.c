/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What only a C caller can get wrong. The Python tests cover the ranges. */
#include "testing.h"

#define assert_refused(kind, settings, words)                                            \
    do {                                                                                 \
        dstbc_##kind *object = NULL;                                                     \
        dstbc_error error = {{0}};                                                       \
        assert_int_equal(dstbc_##kind##_create(&object, &(settings), &error),            \
                         DSTBC_INVALID);                                                 \
        assert_null(object);                                                             \
        assert_non_null(strstr(error.message, words));                                   \
        assert_int_equal(dstbc_##kind##_create(&object, &(settings), NULL),              \
                         DSTBC_INVALID);                                                 \
        dstbc_##kind##_destroy(NULL);                                                    \
    } while (0)

static void a_missing_scheme_is_named(void **state)
{
    (void)state;
    dstbc_encoder_settings encoder = dstbc_encoder_defaults();
    dstbc_decoder_settings decoder = dstbc_decoder_defaults();
    dstbc_modulator_settings modulator = dstbc_modulator_defaults();
    dstbc_receiver_settings receiver = dstbc_receiver_defaults();
    dstbc_sim_settings sim = dstbc_sim_defaults();
    assert_refused(encoder, encoder, "scheme");
    assert_refused(decoder, decoder, "scheme");
    assert_refused(modulator, modulator, "scheme");
    assert_refused(receiver, receiver, "scheme");
    assert_refused(sim, sim, "scheme");
}

static void missing_lists_and_names_are_named(void **state)
{
    dstbc_sampler_settings sampler = dstbc_sampler_defaults();
    dstbc_channel_settings channel = dstbc_channel_defaults();
    dstbc_decoder_settings decoder = dstbc_decoder_defaults();
    dstbc_scheme_settings scheme = dstbc_scheme_defaults();
    assert_refused(sampler, sampler, "delays");
    assert_refused(channel, channel, "delays");
    decoder.scheme = *state;
    assert_refused(decoder, decoder, "delays");
    decoder.decoder = NULL;
    assert_refused(decoder, decoder, "decoder");
    scheme.modulation = NULL;
    assert_refused(scheme, scheme, "points");
}

static void an_object_outlives_its_scheme(void **state)
{
    (void)state;
    void *scheme = NULL;
    dstbc_sim *sim = NULL;
    dstbc_sim_settings settings = dstbc_sim_defaults();
    assert_ok(make_scheme(&scheme));
    settings.decoder.scheme = scheme;
    settings.decoder.delays = TWO_DELAYS;
    settings.decoder.snr_db = 40;
    assert_ok(dstbc_sim_create(&sim, &settings, NULL));
    free_scheme(&scheme);
    assert_int_equal(dstbc_sim_run(sim, UINT64_MAX - 4, 4).errors, 0);
    dstbc_sim_destroy(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_missing_scheme_is_named),
        cmocka_unit_test(missing_lists_and_names_are_named),
        cmocka_unit_test(an_object_outlives_its_scheme),
    };
    return cmocka_run_group_tests(tests, make_scheme, free_scheme);
}
