/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "stream_shell.h"

#include <dstbc/sampler.h>
#include <gnuradio/dstbc/sampler.h>

namespace gr::dstbc
{
namespace
{

class sampler_impl : public sampler, public stream_shell
{
public:
    sampler_impl(handle<dstbc_sampler> core, const dstbc_sampler_settings &settings)
        : gr::block("dstbc_sampler", ports(settings.rx_antennas),
                    ports(settings.rx_antennas)),
          d_core(std::move(core))
    {
        set_up(0, settings.delays.count, settings.sps);
    }

    void set_delays(const std::vector<double> &delays) override
    {
        gr::thread::scoped_lock guard(d_setlock);
        checked(dstbc_sampler_set_delays, d_core.get(), as_list(delays));
    }

private:
    dstbc_progress process(const gr_vector_const_void_star &inputs,
                           gr_vector_void_star &outputs, dstbc_progress done,
                           size_t count, size_t room) override
    {
        return dstbc_sampler_process(d_core.get(),
                                     offset_into(d_in, inputs, done.consumed), count,
                                     offset_into(d_out, outputs, done.produced), room);
    }

    bool has_output() const override { return dstbc_sampler_has_output(d_core.get()); }
    void reset() override { dstbc_sampler_reset(d_core.get()); }
    void frame_starts() override { dstbc_sampler_realign(d_core.get()); }
    uint64_t next_place() const override { return dstbc_sampler_position(d_core.get()); }

    handle<dstbc_sampler> d_core;
    std::vector<const dstbc_complex *> d_in;
    std::vector<dstbc_complex *> d_out;
};

} // namespace

sampler::sptr sampler::make(int rx_antennas, int sps, const std::vector<double> &delays,
                            const dstbc::pulse &pulse)
{
    dstbc_sampler_settings settings{rx_antennas, sps, as_list(delays), pulse.get()};
    return gnuradio::make_block_sptr<sampler_impl>(
        create(dstbc_sampler_create, dstbc_sampler_destroy, settings), settings);
}

} // namespace gr::dstbc
