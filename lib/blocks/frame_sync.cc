/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_info.h"
#include "stream_shell.h"

#include <dstbc/frame_sync.h>
#include <gnuradio/dstbc/frame_sync.h>

#include <deque>
#include <utility>

namespace gr::dstbc
{
namespace
{

class frame_sync_impl : public frame_sync, public stream_shell
{
public:
    explicit frame_sync_impl(const dstbc_frame_sync_settings &settings)
        : gr::block("dstbc_frame_sync", ports(0, 0), ports(0, 0)), d_settings(settings)
    {
        d_settings.context = this;
        d_settings.on_frame = [](void *self, const dstbc_frame_info *info) {
            static_cast<frame_sync_impl *>(self)->describe(*info);
        };
        d_core = create(dstbc_frame_sync_create, dstbc_frame_sync_destroy, d_settings);
        d_length = dstbc_frame_sync_length(d_core.get());
        set_input_signature(ports(settings.rx_antennas));
        set_output_signature(ports(settings.rx_antennas));
        set_up(d_length, 1, 1);
        message_port_register_out(d_port);
    }

private:
    dstbc_progress process(const gr_vector_const_void_star &inputs,
                           gr_vector_void_star &outputs, dstbc_progress done,
                           size_t count, size_t room) override
    {
        auto step = dstbc_frame_sync_process(
            d_core.get(), offset_into(d_in, inputs, done.consumed), count,
            offset_into(d_out, outputs, done.produced), room);
        for (; !d_frames.empty(); d_frames.pop_front())
            tag_outputs(nitems_written(0) + done.produced + d_frames.front().first -
                            produced(),
                        FRAME_INFO, d_frames.front().second);
        return step;
    }

    bool has_output() const override { return dstbc_frame_sync_has_output(d_core.get()); }
    void input_ends() override { dstbc_frame_sync_flush(d_core.get()); }
    uint64_t next_place() const override { return produced(); }

    void reset() override
    {
        dstbc_frame_sync_reset(d_core.get());
        d_frames.clear();
    }

    // A radio gives the time again after it has lost samples or been retuned.
    bool take_tag(const gr::tag_t &tag, uint64_t /*offset*/) override
    {
        if (pmt::eq(tag.key, pmt::mp("rx_time")) && tag.offset > 0)
            dstbc_frame_sync_flush(d_core.get());
        if (pmt::eq(tag.key, pmt::mp("rx_rate")) && pmt::is_real(tag.value))
            d_symbol_rate = pmt::to_double(tag.value) / d_settings.sps;
        return false;
    }

    void describe(const dstbc_frame_info &found)
    {
        frame_info info;
        info.snr_db = found.snr_db;
        info.symbol_rate = d_symbol_rate;
        info.frame_blocks = d_settings.frame_blocks;
        info.sps = d_settings.sps;
        for (int j = 0; j < d_settings.users; j++) {
            const dstbc_frame_user &user = found.users[j];
            info.delays.push_back(user.delay);
            info.gains_db.push_back(user.gain_db);
            info.cfo.push_back(user.cfo);
            info.numbers.push_back(user.present ? user.number : -1);
            if (user.present)
                publish(found, j);
        }
        d_frames.emplace_back(found.index * d_length, info.as_pmt());
        if (found.misalignment > 0 && !std::exchange(d_warned, true))
            d_logger->warn(
                "the users' frames start {:.2f} symbols apart, and must be within one. "
                "Give the transmitters one PPS and the same slot, with delays of under a "
                "symbol",
                found.misalignment);
    }

    void publish(const dstbc_frame_info &found, int j)
    {
        const dstbc_frame_user &user = found.users[j];
        pmt::pmt_t metadata = pmt::make_dict();
        auto add = [&](const char *key, const pmt::pmt_t &value) {
            metadata = pmt::dict_add(metadata, pmt::mp(key), value);
        };
        add("user", pmt::from_long(j));
        add("sequence", pmt::from_long(user.number));
        add("frame", pmt::from_uint64(found.index));
        add("start", pmt::from_double(user.start));
        add("delay", pmt::from_double(user.delay));
        add("cfo", pmt::from_double(found.cfo + user.cfo));
        add("snr_db", pmt::from_double(found.snr_db + user.gain_db));
        add("misalignment", pmt::from_double(found.misalignment));
        if (d_symbol_rate > 0)
            add("cfo_hz", pmt::from_double((found.cfo + user.cfo) * d_symbol_rate));
        message_port_pub(d_port, pmt::cons(metadata, pmt::make_u8vector(0, 0)));
    }

    const pmt::pmt_t d_port = pmt::mp("frames");
    dstbc_frame_sync_settings d_settings;
    handle<dstbc_frame_sync> d_core{nullptr, dstbc_frame_sync_destroy};
    uint64_t d_length = 0;
    double d_symbol_rate = 0;
    bool d_warned = false;
    std::deque<std::pair<uint64_t, pmt::pmt_t>> d_frames; // not tagged yet
    std::vector<const dstbc_complex *> d_in;
    std::vector<dstbc_complex *> d_out;
};

} // namespace

frame_sync::sptr frame_sync::make(const dstbc::scheme &scheme, int users, int rx_antennas,
                                  int frame_blocks, int sps, double max_cfo)
{
    return gnuradio::make_block_sptr<frame_sync_impl>(dstbc_frame_sync_settings{
        scheme.get(), users, rx_antennas, frame_blocks, sps, max_cfo, nullptr, nullptr});
}

} // namespace gr::dstbc
