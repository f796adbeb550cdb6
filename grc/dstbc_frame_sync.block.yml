# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_frame_sync
label: DSTBC Frame Sync
category: '[DSTBC]'
flags: [python, cpp]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: 'dstbc.Scheme()'
-   id: users
    label: Users
    dtype: int
    default: '2'
-   id: rx_antennas
    label: Receive antennas
    dtype: int
    default: '2'
    hide: part
-   id: frame_blocks
    label: Blocks per frame
    dtype: int
    default: '64'
    hide: part
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '8'
-   id: max_cfo
    label: Largest CFO (cycles per symbol)
    dtype: real
    default: '0.06'
    hide: part

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }
-   id: frames
    domain: message
    optional: true

asserts:
- ${ 'Scheme must be a Scheme variable, or dstbc.Scheme(...)' and (isinstance(scheme, dstbc.Scheme)) }
- >-
    ${ 'The core refuses these values; the console says why' and
    companion.accepts(dstbc.frame_sync, scheme=scheme, users=users,
    rx_antennas=rx_antennas, frame_blocks=frame_blocks, sps=sps, max_cfo=max_cfo) }

templates:
    imports: |-
        from gnuradio import dstbc
        from gnuradio.dstbc import companion
    make: |-
        dstbc.frame_sync(
            scheme=${scheme},
            users=${users},
            rx_antennas=${rx_antennas},
            frame_blocks=${frame_blocks},
            sps=${sps},
            max_cfo=${max_cfo},
        )

cpp_templates:
    includes: ['#include <gnuradio/dstbc/frame_sync.h>']
    declarations: dstbc::frame_sync::sptr ${id};
    make: |-
        <%! from gnuradio.dstbc.companion import cpp_scheme %>\
        this->${id} = dstbc::frame_sync::make(
            ${cpp_scheme(scheme)},
            ${users},
            ${rx_antennas},
            ${frame_blocks},
            ${sps},
            ${max_cfo});
    packages: [dstbc REQUIRED COMPONENTS blocks]
    link: ['dstbc::gnuradio-dstbc']

documentation: >-
    Finds the Framers' bursts. It measures each user's delay, carrier frequency offset
    (CFO) and gain, and the noise; removes the common CFO; and scales the frame. The
    Sampler and the decoders then use those measurements in place of their own settings,
    so give them any delays, one for each user.


    The users must start within one symbol of each other.


    In: a radio's samples, one stream for each receive antenna.


    Out: the frames, back to back, for the Sampler; and on frames, the measurements, for
    a Frame Monitor.

file_format: 1
