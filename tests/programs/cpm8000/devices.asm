; The calls about characters, through the BDOS and the BIOS.
%include "check8000.inc"

        PROGRAM
        GIVES 11, 0, 0
        GIVES 6, 0xfe, 0
        BIOS 2
        CHECK r7, 0
        OS 2, 'a'
        OS 6, 'b'
        BIOS 4, 'c'
        OS 50, write_d
        OS 9, prompt
        GIVES 1, 0, 'k'
        stm 3 << 8, mem(bss)
        OS 10, bss                              ; a full buffer ends the line
        CHECK mem(bss), 0x0303
        CHECK mem(bss + 2), 'o' << 8 | 'n'
        OS 6, 0xfe
        OS 9, prompt
place wait_for_key
        OS 6, 0xfe
        test r7
        jr EQ, wait_for_key
        BIOS 2
        CHECK r7, 0xff
        GIVES 6, 0xff, 3
        BIOS 3
        CHECK r7, 0x13

        OS 5, '1'
        BIOS 5, '2'
        BIOS 15
        CHECK r7, 0xff
        OS 4, '3'
        BIOS 6, '4'
        GIVES 3, 0, 'x'
        BIOS 7
        CHECK r7, 'y'

        OS 7
        ld r8, r7
        OS 8, 0x95
        BIOS 19
        CHECK r7, 0x95
        BIOS 20, 0x81
        GIVES 7, 0, 0x81
        ld r7, r8
        OS 8

; The BIOS has no disks.
        BIOS 8
        BIOS 9, 0
        CHECK_LONG rr6, 0
        BIOS 10, 1
        BIOS 11, 1
        BIOS 12, bss
        BIOS 13
        CHECK r7, 1
        BIOS 14
        CHECK r7, 1
        BIOS 16, 9
        CHECK r7, 9
        BIOS 21
        CHECK r7, 0
        BIOS 17
        CHECK r7, 0xffff
        OS 9, line_end
        DONE
place write_d
        words 4
        longs 'd', 0
place prompt
        db "e>$"
        END_PROGRAM 8
