/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One packet from the modulator to the receiver, with the C core alone. */
#include <dstbc/modulator.h>
#include <dstbc/receiver.h>
#include <stdio.h>
#include <stdlib.h>

static dstbc_error error;

static void check(dstbc_status status)
{
    if (status != DSTBC_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

static void print_packet(void *file, const dstbc_packet *packet)
{
    if (packet->intact)
        fprintf(file, "user %d: %.*s\n", packet->user, (int)packet->bytes,
                packet->payload);
}

int main(void)
{
    dstbc_scheme *scheme = NULL;
    dstbc_scheme_settings alamouti = dstbc_scheme_defaults();
    check(dstbc_scheme_create(&scheme, &alamouti, &error));

    dstbc_modulator *modulator = NULL;
    dstbc_modulator_settings sending = dstbc_modulator_defaults();
    sending.scheme = scheme;
    check(dstbc_modulator_create(&modulator, &sending, &error));

    dstbc_receiver *receiver = NULL;
    dstbc_receiver_settings receiving = dstbc_receiver_defaults();
    receiving.scheme = scheme;
    receiving.on_packet = print_packet;
    receiving.context = stdout;
    check(dstbc_receiver_create(&receiver, &receiving, &error));

    const uint8_t payload[5] = "hello";
    size_t length = dstbc_modulator_length(modulator, sizeof payload);
    dstbc_complex *burst = calloc(2 * length, sizeof *burst);
    if (!burst)
        return 1;
    check(dstbc_modulator_modulate(modulator, payload, sizeof payload, 0, burst, &error));
    dstbc_receiver_process(receiver, (const dstbc_complex *[]){burst, burst + length},
                           length);
    dstbc_receiver_flush(receiver);

    free(burst);
    dstbc_receiver_destroy(receiver);
    dstbc_modulator_destroy(modulator);
    dstbc_scheme_destroy(scheme);
    return 0;
}
