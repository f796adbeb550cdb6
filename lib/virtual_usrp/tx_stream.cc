/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts bursts on the air, and reports on them as a USRP does. */
#include "radio.h"

#include <algorithm>
#include <cmath>
#include <deque>

namespace dstbc::usrp
{
namespace
{

constexpr size_t MOST_EVENTS = 1000;
constexpr int64_t START_UP = 256; // samples between an untimed call and the air

class tx_stream : public uhd::tx_streamer
{
public:
    tx_stream(std::shared_ptr<radio> device, const uhd::stream_args_t &args)
        : d_radio(std::move(device)), d_channels(channels_of(args))
    {
        std::lock_guard guard(d_radio->ether);
        d_radio->open_stream(true, args);
    }

    ~tx_stream() override
    {
        std::lock_guard guard(d_radio->ether);
        d_radio->own().sending.release();
        d_radio->tx.streaming = 0;
    }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return PACKET; }

    size_t send(const buffs_type &buffers, const size_t count,
                const uhd::tx_metadata_t &metadata, const double timeout) override
    {
        size_t done = 0;
        poll(*d_radio, timeout, [&] {
            if (done < count)
                done += take(buffers, done, count - done, metadata);
            if (done == count && metadata.end_of_burst)
                end_burst();
            return done == count;
        });
        return done;
    }

    bool recv_async_msg(uhd::async_metadata_t &metadata, double timeout) override
    {
        return poll(*d_radio, timeout, [&] {
            if (d_events.empty() || d_events.front().first > d_radio->ether.now())
                return false;
            metadata.channel = 0;
            metadata.has_time_spec = true;
            metadata.time_spec = d_radio->to_own_time(d_events.front().first);
            metadata.event_code = d_events.front().second;
            d_events.pop_front();
            return true;
        });
    }

private:
    using event = uhd::async_metadata_t::event_code_t;
    enum class state { idle, sending, dropping };

    void report(double air_time, event code)
    {
        if (d_events.size() == MOST_EVENTS)
            d_events.pop_front();
        d_events.emplace_back(air_time, code);
    }

    void begin_burst(const uhd::tx_metadata_t &metadata, double now)
    {
        const station &own = d_radio->own();
        d_state = state::sending;
        d_timed = metadata.has_time_spec;
        d_next = std::max(own.written, int64_t(now * own.rate) + START_UP);
        if (!d_timed)
            return;
        double start = d_radio->to_air_time(metadata.time_spec.get_real_secs());
        d_next = std::llround(start * own.rate);
        if (start < now + d_radio->given.latency || d_next < own.written) {
            d_state = state::dropping;
            report(now, uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        }
    }

    // Takes what the radio's buffer has room for.
    size_t take(const buffs_type &buffers, size_t from, size_t count,
                const uhd::tx_metadata_t &metadata)
    {
        station &own = d_radio->own();
        double now = d_radio->ether.now();
        if (d_state == state::idle)
            begin_burst(metadata, now);
        if (d_state == state::dropping)
            return count;
        auto on_air = int64_t(now * own.rate);
        if (d_next < on_air) {
            report(now, uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
            d_next = on_air + START_UP;
        }
        int64_t taken = std::clamp<int64_t>(on_air + BUFFER - d_next, 0, int64_t(count));
        if (taken > 0)
            write(buffers, from, taken);
        own.sending.set(double(d_next) / own.rate, d_radio->given.patience);
        own.planning.release();
        return taken;
    }

    void write(const buffs_type &buffers, size_t from, int64_t count)
    {
        station &own = d_radio->own();
        for (auto &ring : own.ring)
            for (int64_t n = std::max(own.written, d_next - RING); n < d_next + count;
                 n++)
                ring[n % RING] = 0;
        for (size_t i = 0; i < d_channels.size(); i++) {
            const sample *in = static_cast<const sample *>(buffers[i]) + from;
            for (int64_t k = 0; k < count; k++)
                own.ring[d_channels[i]][(d_next + k) % RING] = converted(in[k]);
        }
        own.written = d_next += count;
    }

    void end_burst()
    {
        station &own = d_radio->own();
        double end = double(d_next) / own.rate;
        if (d_state == state::sending)
            report(end, uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
        if (d_state == state::sending && d_timed)
            d_radio->await_burst(end);
        own.sending.release();
        d_state = state::idle;
    }

    std::shared_ptr<radio> d_radio;
    std::vector<size_t> d_channels;
    state d_state = state::idle;
    bool d_timed = false;
    int64_t d_next = 0;
    std::deque<std::pair<double, event>> d_events;
};

} // namespace

uhd::tx_streamer::sptr make_tx_stream(const std::shared_ptr<radio> &device,
                                      const uhd::stream_args_t &args)
{
    return std::make_shared<tx_stream>(device, args);
}

} // namespace dstbc::usrp
