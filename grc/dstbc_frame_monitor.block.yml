# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_frame_monitor
label: DSTBC Frame Monitor
category: '[DSTBC]'
flags: [python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '2'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: in
    domain: message

asserts:
- ${ 'Users must be 1 to 16' and (1 <= users <= 16) }

templates:
    imports: from gnuradio import dstbc
    make: |-
        dstbc.frame_monitor(
            users=${users},
        )
        <% win = 'self._%s_win' % id %>${win} = self.${id}.widget()
        ${gui_hint() % win}

documentation: >-
    Shows each user's frames, delay, carrier frequency offset (CFO) and SNR, as a Frame
    Sync measures them.


    In: the Frame Sync's frames port.


    Out: nothing.

file_format: 1
