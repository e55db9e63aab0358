; Counts primes with a sieve, in the manner of compiled C: variables in a frame, and a call for each
; prime. It stops at an unknown instruction if the count is wrong.
%include "z8000.inc"

SIZE   equ 8191
PRIMES equ 1028
ROUNDS equ 20

        PROGRAM
        ld r8, imm(ROUNDS)
place round
        ld r2, imm(bss)
        lda r3, idx(1, r2)
        clrb ptr(r2)
        ld r4, imm(SIZE)
        ldib r2, r3, r4, REPEAT
        clr r9
        ldk 2, r10
place candidate
        testb idx(bss, r10)
        jr NE, composite
        inc 1, r9
        push sp, r10
        call mem(strike)
        inc 2, sp
place composite
        inc 1, r10
        cp r10, imm(SIZE)
        jr LE, candidate
        cp r9, imm(PRIMES)
        jr NE, wrong
        djnz r8, round
        OS 0
place wrong
        words 0x3600

place strike
        push sp, r14
        ld r14, sp
        push sp, idx(4, r14)
place next_multiple
        ld r7, idx(-2, r14)
        add r7, idx(4, r14)
        st r7, idx(-2, r14)
        cp r7, imm(SIZE)
        jr GT, struck
        stmb 1, idx(bss, r7)
        jr next_multiple
place struck
        ld sp, r14
        pop sp, r14
        ret
        DATA
        END_PROGRAM SIZE + 1
