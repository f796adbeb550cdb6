/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef DSTBC_GNURADIO_DSTBC_SAMPLER_H
#define DSTBC_GNURADIO_DSTBC_SAMPLER_H

#include <gnuradio/block.h>
#include <gnuradio/dstbc/scheme.h>

namespace gr::dstbc
{

/*!
 * \brief The matched filter: for each antenna, one item per symbol for each user.
 *
 * Delays count from the first sample, and afresh from each `frame_start` tag.
 */
class GR_DSTBC_API sampler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sampler>;
    static sptr make(int rx_antennas, int sps, const std::vector<double> &delays,
                     const dstbc::pulse &pulse = dstbc::pulse());

    virtual void set_delays(const std::vector<double> &delays) = 0;
};

} // namespace gr::dstbc

#endif
