/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiving radio hears: every transmitter through the core's channel, and noise.
 */
#ifndef DSTBC_VIRTUAL_USRP_ANTENNA_H
#define DSTBC_VIRTUAL_USRP_ANTENNA_H

#include "radio.h"

#include <dstbc/channel.h>
#include <dstbc/interferer.h>

#include <array>
#include <vector>

namespace dstbc::usrp
{

using rows = std::array<std::vector<sample>, CHANNELS>;

class antenna
{
public:
    //! Samples past those asked for that the transmitters must have sent.
    static constexpr int64_t LOOK_AHEAD = 64;

    explicit antenna(radio &device);

    //! With the air locked: copies what the next `count` samples, from `start`, need.
    void gather(double start, size_t count);

    //! With the air free, since this takes the time.
    const rows &hear();

    void interrupt(); //!< the next samples do not follow the last

private:
    using channel = std::unique_ptr<dstbc_channel, void (*)(dstbc_channel *)>;

    struct link {
        channel path{nullptr, dstbc_channel_destroy};
        uint64_t generation = 0;
        int64_t next = 0; // of the transmitter's samples
        bool audible = false;
        size_t quiet = 0; // zeros just before `next`
        rows sent;
    };

    void set_up();
    void connect(link &to, int place, double start);
    void propagate(link &each, size_t count);
    uint64_t seed(int stream) const;

    radio &d_radio;
    std::array<link, RADIOS> d_links;
    channel d_noise;
    std::unique_ptr<dstbc_interferer, void (*)(dstbc_interferer *)> d_interferer{
        nullptr, dstbc_interferer_destroy};
    double d_rate = 0;       // true
    double d_oscillator = 0; // cycles a sample from the centre
    rows d_part, d_sum;
};

} // namespace dstbc::usrp

#endif
