/* SPDX-License-Identifier: GPL-3.0-or-later */
// One user's frame through the blocks, from C++.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/dstbc/channel.h>
#include <gnuradio/dstbc/decoders.h>
#include <gnuradio/dstbc/encoder.h>
#include <gnuradio/dstbc/sampler.h>
#include <gnuradio/top_block.h>

#include <algorithm>
#include <iostream>

int main()
{
    const gr::dstbc::scheme scheme("alamouti", "qpsk");
    const int sps = 4;
    const double snr_db = 30;
    auto encoder = gr::dstbc::encoder::make(scheme, 32, sps);
    auto channel = gr::dstbc::channel::make(2, 2, sps, {0}, snr_db, 1, 32);
    auto sampler = gr::dstbc::sampler::make(2, sps, {0});
    auto decoder = gr::dstbc::tracking_decoder::make(scheme, {0}, snr_db, 2, 32);
    auto sink = gr::blocks::vector_sink_b::make();

    auto graph = gr::make_top_block("one user");
    graph->connect(gr::blocks::vector_source_b::make(std::vector<uint8_t>(128, 1)), 0,
                   encoder, 0);
    for (int antenna = 0; antenna < 2; antenna++) {
        graph->connect(encoder, antenna, channel, antenna);
        graph->connect(channel, antenna, sampler, antenna);
        graph->connect(sampler, antenna, decoder, antenna);
    }
    graph->connect(decoder, 0, sink, 0);
    graph->run();

    std::vector<uint8_t> bits = sink->data();
    std::cout << std::count(bits.begin(), bits.end(), 1) << " of 128 bits are right\n";
}
