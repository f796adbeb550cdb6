/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Version 2 of the data blocks. The header and the payload are each one codeword, which
 * is interleaved, and repeated until it fills its blocks. */
#include "burst/format.h"

#include <dstbc/modulator.h>
#include <string.h>

enum {
    FIELD_BYTES = 5,
    CHECK_BITS = 20,
    HEADER_BYTES = 7,
    LEAST_HEADER_BITS = 320,
    LEAST_HEADER_SYMBOLS = 256,
};

/* No soft bit counts for more nats than this: the tracker can be sure and wrong. */
static const float MOST_EVIDENCE = 8;

static const float CERTAIN = 20; /* nats */

/* Where a codeword lies among the data blocks' bits. */
typedef struct {
    size_t first;
    size_t end;
    size_t length; /* of the codeword */
    size_t stride; /* between the places of neighbouring coded bits, modulo the length */
} placement;

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* A stride in the golden ratio spreads any few neighbours evenly, so a run of destroyed
 * bits takes the same share from every part of the codeword. */
static placement place(const dstbc_scheme *scheme, size_t first, size_t bytes,
                       size_t least_bits)
{
    size_t length = 2 * code_steps(bytes);
    size_t stride = length * 381966 / 1000000;
    while (common_divisor(length, stride) > 1)
        stride++;
    return (placement){first,
                       first + round_up(MAX(length, least_bits), scheme->block_bits),
                       length, stride};
}

static placement place_header(const dstbc_scheme *scheme)
{
    size_t blocks =
        round_up(LEAST_HEADER_SYMBOLS, scheme->tx_antennas) / scheme->tx_antennas;
    return place(scheme, 0, HEADER_BYTES,
                 MAX(LEAST_HEADER_BITS, blocks * scheme->block_bits));
}

static placement place_payload(const dstbc_scheme *scheme, size_t bytes)
{
    return place(scheme, place_header(scheme).end, bytes + CRC_BYTES, 0);
}

static size_t next_place(placement where, size_t offset)
{
    offset += where.stride;
    return offset < where.length ? offset : offset - where.length;
}

static size_t count_blocks(const dstbc_scheme *scheme, size_t bytes)
{
    return place_payload(scheme, bytes).end / scheme->block_bits;
}

static unsigned whitening(int user, size_t bit)
{
    return stream_word(user, CODED_WHITENING, bit) >> 31;
}

static void write_codeword(const dstbc_scheme *scheme, int user, placement where,
                           const uint8_t *data, size_t bytes, uint16_t *indices)
{
    unsigned bits = scheme->block_bits;
    unsigned history = 0;
    unsigned pair = 0;
    for (size_t j = 0, offset = 0; j < where.length; j++) {
        pair = j % 2 ? pair << 1 : code_step(&history, data, bytes, j / 2);
        for (unsigned at = where.first + offset; at < where.end; at += where.length)
            indices[at / bits] |= ((pair >> 1 & 1) ^ whitening(user, at))
                                  << (bits - 1 - at % bits);
        offset = next_place(where, offset);
    }
}

static float whitened(int user, size_t bit, float ratio)
{
    return ratio * (float)(1 - 2 * (int)whitening(user, bit));
}

static float evidence(decisions got, size_t bit)
{
    float ratio = got.ratios[bit] - (got.advice ? got.advice[bit] : 0);
    return MIN(MAX(ratio, -MOST_EVIDENCE), MOST_EVIDENCE);
}

static void gather_ratios(viterbi *code, int user, placement where, decisions got)
{
    for (size_t j = 0, offset = 0; j < where.length; j++) {
        float sum = 0;
        for (size_t at = where.first + offset; at < where.end; at += where.length)
            sum += whitened(user, at, evidence(got, at));
        code->ratios[j] = sum;
        offset = next_place(where, offset);
    }
}

static const uint8_t *read_codeword(viterbi *code, int user, placement where,
                                    decisions got, size_t bytes)
{
    gather_ratios(code, user, where, got);
    viterbi_decode(code, bytes);
    return code->data;
}

static void put_number(uint8_t *to, uint64_t number, int bytes)
{
    for (int i = 0; i < bytes; i++)
        to[i] = number >> 8 * (bytes - 1 - i) & 255;
}

static uint64_t get_number(const uint8_t *from, int bytes)
{
    uint64_t number = 0;
    for (int i = 0; i < bytes; i++)
        number = number << 8 | from[i];
    return number;
}

static uint64_t header_fields(const burst_header *header)
{
    return (uint64_t)DSTBC_CODED_BURST_VERSION << 32 | (uint64_t)header->fec << 28 |
           header->bytes << 16 | header->sequence;
}

static uint32_t crc_of(const burst_header *header, const uint8_t *payload, size_t bytes)
{
    return burst_crc(header->user, header_fields(header), FIELD_BYTES, payload, bytes);
}

static uint64_t header_value(const burst_header *header)
{
    return header_fields(header) << CHECK_BITS |
           (crc_of(header, NULL, 0) & ((1U << CHECK_BITS) - 1));
}

static void pack(const dstbc_scheme *scheme, const burst_header *header,
                 const uint8_t *payload, uint16_t *indices)
{
    uint8_t data[DSTBC_MAX_PAYLOAD + CRC_BYTES];
    size_t bytes = header->bytes;
    memset(indices, 0, sizeof *indices * count_blocks(scheme, bytes));
    put_number(data, header_value(header), HEADER_BYTES);
    write_codeword(scheme, header->user, place_header(scheme), data, HEADER_BYTES,
                   indices);
    if (bytes)
        memcpy(data, payload, bytes);
    put_number(data + bytes, crc_of(header, payload, bytes), CRC_BYTES);
    write_codeword(scheme, header->user, place_payload(scheme, bytes), data,
                   bytes + CRC_BYTES, indices);
}

static bool read_header(burst_reader *reader, decisions got, burst_header *header)
{
    const uint8_t *data =
        read_codeword(&reader->code, header->user, place_header(reader->scheme),
                      (decisions){.ratios = got.ratios}, HEADER_BYTES);
    uint64_t value = get_number(data, HEADER_BYTES);
    header->bytes = value >> (CHECK_BITS + 16) & DSTBC_MAX_PAYLOAD;
    header->sequence = value >> CHECK_BITS & 0xFFFF;
    return value == header_value(header);
}

static bool read_payload(burst_reader *reader, decisions got, const burst_header *header,
                         uint8_t *payload)
{
    size_t bytes = header->bytes;
    const uint8_t *data =
        read_codeword(&reader->code, header->user, place_payload(reader->scheme, bytes),
                      got, bytes + CRC_BYTES);
    memcpy(payload, data, bytes);
    return get_number(data + bytes, CRC_BYTES) == crc_of(header, payload, bytes);
}

static double advise_codeword(viterbi *code, int user, placement where, decisions got,
                              float trust, float most, float *advice)
{
    double sum = 0;
    gather_ratios(code, user, where, got);
    viterbi_posteriors(code, (where.length / 2 - CODE_MEMORY) / 8);
    for (size_t j = 0, offset = 0; j < where.length; j++) {
        for (size_t at = where.first + offset; at < where.end; at += where.length) {
            float ratio =
                trust * (whitened(user, at, code->ratios[j]) - evidence(got, at));
            advice[at] = MIN(MAX(ratio, -most), most);
            sum += fabsf(advice[at]);
        }
        offset = next_place(where, offset);
    }
    return sum / most / (double)(where.end - where.first);
}

void burst_advise_header(burst_reader *self, decisions got, const burst_header *header,
                         bool known, float *advice)
{
    unsigned bits = self->scheme->block_bits;
    placement where = place_header(self->scheme);
    if (!known) {
        advise_codeword(&self->code, header->user, where, got, 1, MOST_PRIOR, advice);
        return;
    }
    uint8_t fields[HEADER_BYTES];
    uint16_t indices[LEAST_HEADER_BITS] = {0};
    put_number(fields, header_value(header), HEADER_BYTES);
    write_codeword(self->scheme, header->user, where, fields, HEADER_BYTES, indices);
    for (size_t at = 0; at < where.end; at++)
        advice[at] =
            indices[at / bits] >> (bits - 1 - at % bits) & 1 ? CERTAIN : -CERTAIN;
}

double burst_advise_payload(burst_reader *self, decisions got, const burst_header *header,
                            float trust, float most, float *advice)
{
    return advise_codeword(&self->code, header->user,
                           place_payload(self->scheme, header->bytes), got, trust, most,
                           advice);
}

const burst_format CODED_FORMAT = {count_blocks, pack, read_header, read_payload};
