/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tag with which frame_sync describes a frame to the sampler and the decoders. */
#ifndef DSTBC_BLOCKS_FRAME_INFO_H
#define DSTBC_BLOCKS_FRAME_INFO_H

#include <pmt/pmt.h>

#include <stdexcept>
#include <vector>

namespace gr::dstbc
{

inline const pmt::pmt_t FRAME_INFO = pmt::mp("frame_info");

//! On a decoder's output: (user, number), with the number -1 if the user was absent.
inline const pmt::pmt_t FRAME_NUMBER = pmt::mp("frame_number");

struct frame_info {
    std::vector<double> delays, gains_db, cfo, numbers; //!< one for each user
    double snr_db = 0;
    double symbol_rate = 0; //!< if it is known
    long frame_blocks = 0;
    long sps = 0;

    pmt::pmt_t as_pmt() const
    {
        pmt::pmt_t value = pmt::make_dict();
        auto add = [&](const char *key, const pmt::pmt_t &entry) {
            value = pmt::dict_add(value, pmt::mp(key), entry);
        };
        add("delays", pmt::init_f64vector(delays.size(), delays));
        add("gains_db", pmt::init_f64vector(gains_db.size(), gains_db));
        add("cfo", pmt::init_f64vector(cfo.size(), cfo));
        add("numbers", pmt::init_f64vector(numbers.size(), numbers));
        add("snr_db", pmt::from_double(snr_db));
        add("symbol_rate", pmt::from_double(symbol_rate));
        add("frame_blocks", pmt::from_long(frame_blocks));
        add("sps", pmt::from_long(sps));
        return value;
    }

    //! Throws if the value is malformed.
    static frame_info from(const pmt::pmt_t &value)
    {
        auto entry = [&](const char *key) {
            return pmt::dict_ref(value, pmt::mp(key), pmt::PMT_NIL);
        };
        auto list = [&](const char *key) { return pmt::f64vector_elements(entry(key)); };
        frame_info info{list("delays"),
                        list("gains_db"),
                        list("cfo"),
                        list("numbers"),
                        pmt::to_double(entry("snr_db")),
                        pmt::to_double(entry("symbol_rate")),
                        pmt::to_long(entry("frame_blocks")),
                        pmt::to_long(entry("sps"))};
        for (const auto *each : {&info.gains_db, &info.cfo, &info.numbers})
            if (each->size() != info.delays.size())
                throw std::invalid_argument("its lists differ in length");
        return info;
    }
};

} // namespace gr::dstbc

#endif
