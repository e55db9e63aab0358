; Does what the first letter of its tail says. It is not segmented.
%include "z8000.inc"

TAIL equ 0x80

%macro case 2
        cpmb %1, idx(TAIL + 1, r8)
        jp EQ, mem(%2)
%endmacro

        PROGRAM
        jr start
        OS 9, returned
        OS 0
place start
        ldba r8, sp, 2
        case 'C', chain
        case 'E', echo
        case 'P', poll
        case 'L', spin
        case 'K', key
        case 'H', halt
        case 'U', unknown
        case 'S', system_call
        case 'W', where
        case 'T', lower_top
        case '0', initialise
        case '1', warm_boot
        ret

; To the rest of the tail, from another drive and user.
place lower_top
        OS 63, limits
place chain
        OS 14, 12
        OS 32, 7
        ldb rl0, idx(TAIL, r8)
        decb 2, rl0
        stb rl0, idx(TAIL + 2, r8)
        lda r7, idx(TAIL + 2, r8)
        OS 26
        OS 47

place where
        OS 25
        add r7, imm('A')
        OS 2
        OS 32, 0xff
        add r7, imm('0')
        OS 2
        ld r7, r8
        sll r7, -12
        add r7, imm('A' - 10)
        OS 2
        OS 0

; Copies its input up to a Ctrl-Z, and looks for a key to stop it, as STAT does.
place echo
        OS 11
        test r7
        jr NE, stopped
        OS 6, 0xff
        cp r7, imm(0x1a)
        jr EQ, done
        OS 2
        jr echo

place poll
        OS 11
        test r7
        jr EQ, poll
place key
        OS 2, '>'
        OS 1
place done
        OS 0
place stopped
        OS 9, stop
        OS 0

place spin
        OS 2, '>'
place for_ever
        jr for_ever

place initialise
        BIOS 0
place warm_boot
        BIOS 1

        times 0x200 - HERE db 0
place halt
        words 0x7a00
place unknown
        words 0x4d0f, 0
place system_call
        sc 9
        DATA
place limits
        words 3
        longs 10 << 24, 10 << 24 | 0xc000
place returned
        db "returned$"
place stop
        db "stopped$"
        END_PROGRAM
