; Exceptions, the memory calls, and loading as a debugger does. ACT.Z8K must be a split program.
%include "check8000.inc"

OWN      equ 10 << 24
DEBUGGER equ 9 << 24
; Offsets in a context.
INSTRUCTION equ 32
FCW         equ 34
PC          equ 36

%macro COPY 3
        ldl rr6, imm(%1)
        ldl rr4, imm(%2)
        ldl rr2, imm(%3)
        sc 1
%endmacro

%macro MAP 2
        COPY %1, %2, 0
%endmacro

        PROGRAM
; A handler that is set through the BDOS runs in the program's mode, with the context on its stack.
        GIVES 61, bad_vector, 0xff
        GIVES 61, call_vector, 0
        CHECK mem(call_vector + 8), 0
        GIVES 61, call_vector, 0
        CHECK mem(call_vector + 8), handler
        ld r8, imm(5)
        GIVEN C_
        sc 4
place after_call
        FLAGS C_
        CHECK r8, 6
        CHECK r9, 0x7f04
        CHECK r10, after_call
        OS 61, privilege_vector
        words 0x7a00                            ; HALT
        CHECK r9, 0x7a00

; One that is set through the BIOS is a subroutine in segmented system mode.
        BIOS 22, 32, subroutine
        CHECK_LONG rr6, 0
        sc 0
        CHECK r8, 0xd800
        CHECK r9, 0xfdfc
        CHECK sp, 0xfdfc
        OS 62
        getfcw r8
        getnsp r9
        ld r1, imm(0x1800)
        putfcw r1
        and r8, imm(0xff00)
        CHECK r8, 0xd800
        CHECK r9, 0xfdfc

        OS 63, limits
        ldm r2, 4, mem(limits + 2)
        CHECK_LONG rr2, OWN
        CHECK_LONG rr4, OWN + 0x1_0000

; The memory regions, of which the fifth is a debugger's.
        BIOS 18
        ldl rr4, imm(2)
        subl rr2, rr2
        sc 1
        ldl rr4, imm(OWN | bss)
        ldl rr2, imm(42)
        sc 1
        CHECK mem(bss), 5
        CHECK mem(bss + 2), OWN >> 16
        CHECK mem(bss + 34), DEBUGGER >> 16
        COPY 50 << 24, OWN | bss, 2
        CHECK mem(bss), 0

; It moves there, and loads a program in its old place.
        COPY OWN, DEBUGGER, 0x1_0000
        MAP OWN | moved_context, 0xfffe
place moved
        MAP 0x1234, 0
        CHECK_LONG rr6, DEBUGGER | 0x1234
        OS 15, fcb
        GIVES 59, load_block, 0
        ldm r2, 8, mem(load_block + 4)
        CHECK_LONG rr2, 8 << 24
        CHECK_LONG rr6, 8 << 24 | 0xfe00
        CHECK_LONG rr8, 8 << 24 | 0xfdfc
        CHECK mem(load_block + 20), 0x4000
        MAP 0, 4
        CHECK r6, 8 << 8
        MAP 0, 5 + 256
        CHECK r6, 8 << 8
        MAP 0, 5
        CHECK r6, OWN >> 16
        MAP 0xffff << 16, 0xffff
        MAP 3 << 24, 4
        CHECK r6, 3 << 8
        GIVES 59, load_block, 3                 ; the file is at its end
        stmb 1, mem(fcb + 32)
        GIVES 59, load_block, 1                 ; its second record is no header

; Lower limits leave no room.
        stm 1, mem(limits)
        stm OWN >> 16, mem(limits + 6)
        stm 0x20, mem(limits + 8)
        OS 63, limits
        OS 15, fcb
        clrb mem(fcb + 32)
        GIVES 59, load_block, 2
        jr finish

place handler
        inc 1, idx(2 * r8, sp)
        ld r9, idx(INSTRUCTION, sp)
        st r9, idx(2 * r9, sp)
        ld r9, idx(PC + 2, sp)
        st r9, idx(2 * r10, sp)
        ld r7, sp
        ld r6, imm(OWN >> 16)
        ldl rr4, imm(0xfffe)
        subl rr2, rr2
        sc 1

; These forms are the same in segmented mode.
place subroutine
        getfcw r0
        clrb rl0
        stba r0, rr14, 4 + 2 * r8
        ldba r0, rr14, 4 + 2 * r15
        stba r0, rr14, 4 + 2 * r9
        ret

place finish
        DONE
place bad_vector
        words 33
        longs handler, 0
place call_vector
        words 36
        longs handler, 0
place privilege_vector
        words 8
        longs handler, 0
place limits
        words 0
        longs 0, 0
place moved_context
        times 15 dw 0
        words 0xfdfc, 0, 0x1800
        longs DEBUGGER | moved
place load_block
        longs DEBUGGER | fcb, 0, 0, 0, 0
        words 0
place fcb
        NAMED "ACT     Z8K"
        END_PROGRAM 42
