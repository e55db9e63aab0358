; Checks for Z8000 programs. They report as those of check.inc do, but name a failure by its number.
; R11 to R13 are theirs. All other registers, and the flags, are kept.
%include "z8000.inc"

; A register or an operand, and the word that it must have.
%macro CHECK 2
        ld r12, %1
        ld r13, imm(%2)
        calr check
%endmacro

%macro CHECK 4
        ld r12, %1, %2, %3
        CHECK r12, %4
%endmacro

%macro CHECK_LONG 2
        CHECK %1, (%2) >> 16
        CHECK %1 + 1, %2
%endmacro

; Exactly these flags must be set.
%macro FLAGS 1
        ld r13, r0
        getflags rl0
        clrb rh0
        ld r12, r0
        ld r0, r13
        CHECK r12, %1
%endmacro

; Sets exactly these.
%macro GIVEN 1
        ld r13, r0
        ldb_rl0 %1
        putflags rl0
        ld r0, r13
%endmacro

; Makes a BDOS call, which must give this.
%macro GIVES 3
        OS %1, %2
        CHECK r7, %3
%endmacro

; Ends the program's code, and starts its data.
%macro DONE 0
        OS 9, passed
        ld r12, mem(checks)
        calr print_number
        OS 9, line_end
        OS 0

place check
        pushl sp, rr4
        pushl sp, rr6
        getflags rl4
        inc 1, mem(checks)
        cp r12, r13
        jr EQ, %%done
        OS 9, failed
        ld r11, r12
        ld r12, mem(checks)
        calr print_number
        OS 9, has
        ld r12, r11
        calr print_number
        OS 9, line_end
place %%done
        putflags rl4
        popl sp, rr6
        popl sp, rr4
        ret

; R12, in decimal.
place print_number
        ld r13, r12
        clr r12
        div rr12, imm(10)
        push sp, r12
        ld r12, r13
        jr EQ, %%digit
        calr print_number
place %%digit
        pop sp, r7
        add r7, imm('0')
        OS 2
        ret

        DATA
place checks
        words 0
place passed
        db "PASS $"
place failed
        db "FAIL in check $"
place has
        db ", with $"
place line_end
        db 13, 10, "$"
        even
%endmacro
