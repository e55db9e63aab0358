; Segmented mode: the start of a program, each way to name an address, and calls between segments.
%define KIND SEGMENTED
%include "check8000.inc"

OTHER equ 100

        PROGRAM
        ldlba rr2, sp, 4
        CHECK_LONG rr2, DATA_SEGMENT << 24 | 0xfe00
        ldlba rr4, rr2, 8
        CHECK_LONG rr4, CODE_SEGMENT << 24
        ldlba rr4, rr2, 0x18
        CHECK_LONG rr4, DATA_SEGMENT << 24 | bss

; A segment that the file does not name is there too, and all zeros.
        CHECK mem(FAR(OTHER, 0x10)), 0
        stm 0x1234, short(FAR(OTHER, 0x10))
        lda rr2, mem(FAR(OTHER, 0xfffe))
        CHECK_LONG rr2, FAR(OTHER, 0xfffe)
        ldba r4, rr2, 0x12                      ; an offset wraps in its segment
        CHECK r4, 0x1234
        ld r5, imm(0x12)
        ldbx r4, rr2, r5
        CHECK r4, 0x1234
        CHECK idx(FAR(OTHER, 0xfffe), r5), 0x1234
        CHECK mem(passed), 'P' << 8 | 'A'

; A push is its first use of a segment, and must happen once.
        ldl rr2, imm((OTHER + 1) << 24 | 8)
        push rr2, imm(0x4321)
        CHECK r3, 6
        CHECK ptr(rr2), 0x4321

; Code that is copied to another segment calls back.
        ldar rr2, visitor
        ldl rr4, imm(OTHER << 24 | 0x100)
        ld r6, imm(visitor_end - visitor)
        ldib rr2, rr4, r6, REPEAT
        clr r8
        call mem(FAR(OTHER, 0x100))
        CHECK r8, 3
        CHECK_LONG rr6, FAR(OTHER, 0x100 + visitor_returned - visitor)
        CHECK sp + 1, 0xfdf8
        jr finish

place visitor
        inc 1, r8
        call mem(FAR(CODE_SEGMENT, host))
place visitor_returned
        ret
place visitor_end

place host
        inc 2, r8
        ldl rr6, ptr(sp)
        ret

place finish
        DONE
        END_PROGRAM
