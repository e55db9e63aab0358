; The base page, and the calls about files and drives. Run it as FILES B:ONE.A TWO*.B from A:, with a
; blank 320K CP/M disk in B:.
%include "check8000.inc"

RANDOM equ 33

%macro SEEK 1
        stmb (%1) >> 16, mem(fcb + RANDOM)
        stm (%1) & 0xffff, mem(fcb + RANDOM + 1)
%endmacro

        PROGRAM
        ldba r8, sp, 2
        CHECK r8, 0xfe00
        CHECK ptr(sp), 2
        CHECK idx(0x0e, r8), data_start - code_start
        CHECK idx(0x12, r8), checks
        CHECK idx(0x1a, r8), bss
        CHECK idx(0x1e, r8), 256
        CHECK idx(0x22, r8), 0xfe00 - bss - 256
        CHECK idx(0x24, r8), 0x0100
        CHECK idx(0x5c, r8), 2 << 8 | 'O'
        CHECK idx(0x64, r8), ' ' << 8 | 'A'
        CHECK idx(0x38, r8), 1 << 8 | 'T'
        CHECK idx(0x3c, r8), '??'
        CHECK idx(0x80, r8), 14 << 8 | 'B'
        CHECK idx(0x8e, r8), 'B' << 8
        GIVES 12, 0, 0x2022
        GIVES 27, 0, 0xffff
        GIVES 256 + 12, 0, 0xffff

; The first DMA address is the tail's.
        OS 46, 1
        CHECK idx(0x80, r8), 0
        CHECK idx(0x82, r8), 157 * 16
        GIVES 14, 1, 0
        GIVES 25, 0, 1
        GIVES 24, 0, 3
        GIVES 31, bss, 0
        CHECK mem(bss), 32
        CHECK mem(bss + 2), 0x040f
        CHECK mem(bss + 6), 157
        CHECK mem(bss + 8), 63
        CHECK mem(bss + 14), 1
        GIVES 32, 5, 5
        GIVES 32, 0xff, 5
        OS 32, 0

        GIVES 15, fcb, 0xff
        OS 26, bss
        OS 22, fcb
        stm 0x1111, mem(bss)
        GIVES 21, fcb, 0
        SEEK 0x102
        stm 0x2222, mem(bss)
        GIVES 34, fcb, 0
        CHECK mem(fcb + RANDOM + 1), 0x102
        SEEK 0x1_0001
        GIVES 40, fcb, 0
        SEEK 0x4_0000
        GIVES 34, fcb, 6
        OS 16, fcb
        GIVES 35, fcb, 0
        CHECK mem(fcb + RANDOM - 1), 0x0101     ; with the current record before it
        CHECK mem(fcb + RANDOM + 1), 2

; Opening goes back to the first extent.
        OS 15, fcb
        clrb mem(fcb + 32)
        GIVES 20, fcb, 0
        CHECK mem(bss), 0x1111
        GIVES 36, fcb, 0
        CHECK mem(fcb + RANDOM + 1), 1
        GIVES 20, fcb, 1
        SEEK 0x102
        GIVES 33, fcb, 0
        CHECK mem(bss), 0x2222
        SEEK 0x1_0000
        GIVES 33, fcb, 0
        CHECK mem(bss), 0
        OS 16, fcb

; A reset keeps the drive and the DMA address.
        GIVES 48, 0, 0
        GIVES 13, 0, 0
        GIVES 25, 0, 1
        OS 23, renaming
        setb 7, mem(new + 10)
        GIVES 30, new, 0
        OS 17, any
        sll r7, 5
        CHECK idx(bss, r7), 'N'
        CHECK idx(bss + 10, r7), ('A' | 0x80) << 8 | 'T'
        GIVES 18, 0, 0xff
        OS 19, any
        GIVES 17, any, 0xff

        OS 28
        GIVES 29, 0, 2
        GIVES 37, 2, 0
        GIVES 29, 0, 0
        OS 28
        DONE
place fcb
        NAMED "OLD     DAT"
place new
        NAMED "NEW     DAT"
place any
        NAMED "???????????"
place renaming
        db 0, "OLD     DAT", 0, 0, 0, 0
        NAMED "NEW     DAT"
        END_PROGRAM 256
