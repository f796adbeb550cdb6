# SPDX-License-Identifier: GPL-3.0-or-later
id: dstbc_payloads
label: DSTBC Payloads
category: '[DSTBC]'
flags: [python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '2'

inputs:
-   id: in
    domain: message

outputs:
-   label: bytes
    domain: stream
    dtype: byte
    multiplicity: ${ users }
    optional: true
-   {id: text0, domain: message, optional: true, hide: '${ users <= 0 }'}
-   {id: text1, domain: message, optional: true, hide: '${ users <= 1 }'}
-   {id: text2, domain: message, optional: true, hide: '${ users <= 2 }'}
-   {id: text3, domain: message, optional: true, hide: '${ users <= 3 }'}
-   {id: text4, domain: message, optional: true, hide: '${ users <= 4 }'}
-   {id: text5, domain: message, optional: true, hide: '${ users <= 5 }'}
-   {id: text6, domain: message, optional: true, hide: '${ users <= 6 }'}
-   {id: text7, domain: message, optional: true, hide: '${ users <= 7 }'}
-   {id: text8, domain: message, optional: true, hide: '${ users <= 8 }'}
-   {id: text9, domain: message, optional: true, hide: '${ users <= 9 }'}
-   {id: text10, domain: message, optional: true, hide: '${ users <= 10 }'}
-   {id: text11, domain: message, optional: true, hide: '${ users <= 11 }'}
-   {id: text12, domain: message, optional: true, hide: '${ users <= 12 }'}
-   {id: text13, domain: message, optional: true, hide: '${ users <= 13 }'}
-   {id: text14, domain: message, optional: true, hide: '${ users <= 14 }'}
-   {id: text15, domain: message, optional: true, hide: '${ users <= 15 }'}
-   {id: text16, domain: message, optional: true, hide: '${ users <= 16 }'}
-   {id: text17, domain: message, optional: true, hide: '${ users <= 17 }'}
-   {id: text18, domain: message, optional: true, hide: '${ users <= 18 }'}
-   {id: text19, domain: message, optional: true, hide: '${ users <= 19 }'}
-   {id: text20, domain: message, optional: true, hide: '${ users <= 20 }'}
-   {id: text21, domain: message, optional: true, hide: '${ users <= 21 }'}
-   {id: text22, domain: message, optional: true, hide: '${ users <= 22 }'}
-   {id: text23, domain: message, optional: true, hide: '${ users <= 23 }'}
-   {id: text24, domain: message, optional: true, hide: '${ users <= 24 }'}
-   {id: text25, domain: message, optional: true, hide: '${ users <= 25 }'}
-   {id: text26, domain: message, optional: true, hide: '${ users <= 26 }'}
-   {id: text27, domain: message, optional: true, hide: '${ users <= 27 }'}
-   {id: text28, domain: message, optional: true, hide: '${ users <= 28 }'}
-   {id: text29, domain: message, optional: true, hide: '${ users <= 29 }'}
-   {id: text30, domain: message, optional: true, hide: '${ users <= 30 }'}
-   {id: text31, domain: message, optional: true, hide: '${ users <= 31 }'}

asserts:
- ${ 'Users must be 1 to 32' and (1 <= users <= 32) }

templates:
    imports: from gnuradio import dstbc
    make: |-
        dstbc.payloads(
            users=${users},
        )

documentation: >-
    Gives each user's data as a byte stream and as text. A lost packet leaves no mark in
    the stream; for files that must arrive whole, use the File Sender.


    In: the Receiver's PDUs.


    Out: each user's bytes, and each packet as UTF-8 text. Any may be left open, the
    streams from the last one back.

file_format: 1
