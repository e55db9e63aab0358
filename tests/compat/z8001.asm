; Runs each case of CASES.DAT, and writes how it ended to RESULTS.DAT. `z8001.rs` has their layouts.
%define KIND SEGMENTED
%define CODE_SEGMENT 10
%define DATA_SEGMENT 10
%include "z8000.inc"

CONTEXT_WORDS equ 20
OWN equ DATA_SEGMENT << 24

        PROGRAM
        OS 15, cases
        OS 22, results
        BIOS 22, 32 + 4, OWN | case_ended
        BIOS 22, 8, OWN | case_ended
        OS 62
        stl rr14, mem(system_stack)

place next_case
        ldl rr8, imm(0)
        calr clear_memory
        ldl rr8, imm(1 << 24)
        calr clear_memory
        calr read_word
        ld r10, r0
        test r10
        jr EQ, all_done
place poke
        calr read_address
        calr read_word
        st r0, ptr(rr8)
        djnz r10, poke
        lda rr8, mem(context)
        ld r10, imm(CONTEXT_WORDS)
place fill_context
        calr read_word
        st r0, ptr(rr8)
        inc 2, r9
        djnz r10, fill_context
        lda rr6, mem(context)
        ldl rr4, imm(0xfffe)
        subl rr2, rr2
        sc 1

place case_ended
        ldaba rr8, sp, 4
        ld r10, imm(CONTEXT_WORDS)
place save_context
        ld r0, ptr(rr8)
        calr write_word
        inc 2, r9
        djnz r10, save_context
        ldl rr14, mem(system_stack)
        calr read_word
        ld r10, r0
place peek
        dec 1, r10
        jr MI, next_case
        calr read_address
        ld r0, ptr(rr8)
        calr write_word
        jr peek

place all_done
        calr write_record
        OS 16, results
        OS 0

place clear_memory
        clr ptr(rr8)
        ldaba rr2, rr8, 2
        ld r10, imm(0x1000 / 2 - 1)
        ldi rr8, rr2, r10, REPEAT
        ret

place read_address
        calr read_word
        ld r8, r0
        calr read_word
        ld r9, r0
        ret

place read_word
        ld r1, mem(taken)
        and r1, imm(127)
        jr NE, buffered
        OS 26, input
        OS 20, cases
place buffered
        ld r0, idx(input, r1)
        inc 2, mem(taken)
        ret

place write_word
        ld r1, mem(written)
        st r0, idx(output, r1)
        inc 2, r1
        and r1, imm(127)
        st r1, mem(written)
        ret NE
place write_record
        OS 26, output
        OS 21, results
        ret

        DATA
place cases
        NAMED "CASES   DAT"
place results
        NAMED "RESULTS DAT"
place taken
        words 0
place written
        words 0
place system_stack
        longs 0
place context
        times CONTEXT_WORDS dw 0
place input
        times 128 db 0
place output
        times 128 db 0
        END_PROGRAM
