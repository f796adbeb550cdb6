# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_sampler
label: DSTBC Sampler
category: '[DSTBC]'
flags: [python, cpp]

parameters:
-   id: rx_antennas
    label: Receive antennas
    dtype: int
    default: '2'
    hide: part
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '8'
-   id: delays
    label: Delays (symbols)
    dtype: raw
    default: '[0, 0.5]'
-   id: pulse
    label: Pulse
    dtype: enum
    default: "'rect'"
    options: ["'rect'", "'rrc'"]
    option_labels: ['Rectangular', 'Root raised cosine']
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.5'
    hide: ${ 'part' if 'rrc' in pulse else 'all' }

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: y
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

asserts:
- ${ 'Receive antennas must be 1 to 16' and (1 <= rx_antennas <= 16) }
- ${ 'Samples per symbol must be 1 to 1024' and (1 <= sps <= 1024) }
- ${ 'Delays must differ, and span less than one symbol' and (len(set(delays)) == len(delays) and max(delays) - min(delays) < 1) }
- ${ 'Delays must not be negative' and (min(delays) >= 0) }
- ${ 'Roll-off must be 0.1 to 1' and ('rect' in pulse or 0.1 <= rolloff <= 1) }
- >-
    ${ 'The core refuses these values; the console says why' and
    companion.accepts(dstbc.sampler, rx_antennas=rx_antennas, sps=sps, delays=delays,
    pulse=eval(pulse), rolloff=rolloff) }

templates:
    imports: |-
        from gnuradio import dstbc
        from gnuradio.dstbc import companion
    make: |-
        dstbc.sampler(
            rx_antennas=${rx_antennas},
            sps=${sps},
            delays=${delays},
            pulse=${pulse},
            rolloff=${rolloff},
        )
    callbacks:
    - set_delays(${delays})

cpp_templates:
    includes: ['#include <gnuradio/dstbc/sampler.h>']
    declarations: dstbc::sampler::sptr ${id};
    make: |-
        <%! from gnuradio.dstbc.companion import cpp_list %>\
        this->${id} = dstbc::sampler::make(
            ${rx_antennas},
            ${sps},
            ${cpp_list(delays)},
            dstbc::pulse("${str(pulse)[1:-1]}", ${rolloff}));
    callbacks:
    - <%! from gnuradio.dstbc.companion import cpp_list %>set_delays(${cpp_list(delays)})
    packages: [dstbc REQUIRED COMPONENTS blocks]
    link: ['dstbc::gnuradio-dstbc']

documentation: >-
    The matched filter at each user's delay.


    In: one stream of samples for each receive antenna. A frame_start tag realigns it.


    Out: for each antenna, one item per symbol for each user. With the rectangular pulse
    these are the means over the partitions that the delays cut a symbol into, which
    is what the decoders take. With the other they are the matched filter's outputs.

file_format: 1
