# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_framer
label: DSTBC Framer
category: '[DSTBC]'
flags: [python, cpp]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: 'dstbc.Scheme()'
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: frame_blocks
    label: Blocks per frame
    dtype: int
    default: '64'
    hide: part
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '8'
-   id: peak
    label: Peak (0 for unit power)
    dtype: real
    default: '0'
    hide: part
-   id: delay
    label: Delay (symbols)
    dtype: real
    default: '0'
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ getattr(scheme, 'tx_antennas', 2) }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ getattr(scheme, 'tx_antennas', 2) }

asserts:
- ${ 'Scheme must be a Scheme variable, or dstbc.Scheme(...)' and (isinstance(scheme, dstbc.Scheme)) }
- >-
    ${ 'The core refuses these values; the console says why' and
    companion.accepts(dstbc.framer, scheme=scheme, user=user, frame_blocks=frame_blocks,
    sps=sps, peak=peak, delay=delay) }

templates:
    imports: |-
        from gnuradio import dstbc
        from gnuradio.dstbc import companion
    make: |-
        dstbc.framer(
            scheme=${scheme},
            user=${user},
            frame_blocks=${frame_blocks},
            sps=${sps},
            peak=${peak},
            delay=${delay},
        )
    callbacks:
    - set_delay(${delay})

cpp_templates:
    includes: ['#include <gnuradio/dstbc/framer.h>']
    declarations: dstbc::framer::sptr ${id};
    make: |-
        <%! from gnuradio.dstbc.companion import cpp_scheme %>\
        this->${id} = dstbc::framer::make(
            ${cpp_scheme(scheme)},
            ${user},
            ${frame_blocks},
            ${sps},
            ${peak},
            ${delay});
    callbacks:
    - set_delay(${delay})
    packages: [dstbc REQUIRED COMPONENTS blocks]
    link: ['dstbc::gnuradio-dstbc']

documentation: >-
    Puts each of the Encoder's frames behind the user's preamble and a frame number, so
    that a Frame Sync can find it. Give it the Encoder's settings. For a USRP, set the
    peak to 0.7, and follow it with a Burst Timer.


    The delay moves each burst by whole samples. Use it when two users are the channels
    of one radio; separate radios take their delays from their Burst Timers.


    In: the Encoder's outputs.


    Out: bursts with packet_len tags, one stream for each transmit antenna.

file_format: 1
