# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_pattern_source
label: DSTBC Test Pattern
category: '[DSTBC]'
flags: [python]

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

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ 'Scheme must be a Scheme variable, or dstbc.Scheme(...)' and (isinstance(scheme, dstbc.Scheme)) }
- >-
    ${ 'The core refuses these values; the console says why' and
    companion.accepts(dstbc.pattern_source, scheme=scheme, user=user,
    frame_blocks=frame_blocks) }

templates:
    imports: |-
        from gnuradio import dstbc
        from gnuradio.dstbc import companion
    make: |-
        dstbc.pattern_source(
            scheme=${scheme},
            user=${user},
            frame_blocks=${frame_blocks},
        )

documentation: >-
    Bits that follow from the user and the frame's number. A Pattern Error Rates block
    makes the same ones, even in another program. Give it the
    Encoder's settings.


    In: nothing.


    Out: bits, one to a byte, for the Encoder.

file_format: 1
