; Each class of instruction and each addressing mode, not segmented. The results are the manual's.
%include "check8000.inc"

        PROGRAM
; Loads, in every mode.
        ld r1, imm(table)
        ldk 5, r0
        ld r2, r0
        CHECK r2, 5
        CHECK ptr(r1), 0x1122
        CHECK mem(table + 2), 0x3344
        CHECK idx(4, r1), 0x5566
        CHECK mem(table + 3), 0x3344            ; a word's address has no lowest bit
        ldba r2, r1, 6
        CHECK r2, 0x7788
        ld r3, imm(2)
        ldbx r2, r1, r3
        CHECK r2, 0x3344
        ldb rh2, idx(1, r1)
        ldbb rl2, r1, 4
        CHECK r2, 0x2255
        ldb_rl0 0xab
        ldb rh0, imm(0xcd)
        exb rh0, rl2
        CHECK_LONG rr0, 0x55ab << 16 | table
        ldl rr2, ptr(r1)
        ldl rr4, imm(0x1234_5678)
        CHECK_LONG rr2, 0x1122_3344
        ldr r2, constant
        CHECK r2, 0xfeed
        ldar r2, constant
        CHECK r2, constant
        lda r2, idx(3, r1)
        ldabx r2, r2, r3
        ldaba r2, r2, -0x3344
        CHECK r2, table + 3
        ldm r2, 3, idx(2, r1)
        CHECK_LONG rr4, 0x7788_5678

; Stores.
        ld r1, imm(bss)
        stl rr4, ptr(r1)
        stb rl4, mem(bss)
        stbb rh5, r1, 3
        stba r4, r1, 4
        stm 0xbeef, idx(6, r1)
        stmb 0x12, idx(6, r1)
        ex r4, ptr(r1)
        ldm r6, 4, ptr(r1)
        CHECK r4, 0x8888
        CHECK_LONG rr6, 0x7788_5656
        CHECK_LONG rr8, 0x7788_12ef
        stmm r8, 2, ptr(r1)
        clrb idx(2, r1)
        clr ptr(r1)
        ldl rr2, ptr(r1)
        CHECK_LONG rr2, 0xef
        ld r14, imm(14)
        stmm r14, 4, ptr(r1)                    ; R0 follows R15
        CHECK mem(bss), 14
        CHECK mem(bss + 6), bss
        stm 0x1234, mem(bss + 4)
        ldm r14, 3, ptr(r1)
        CHECK r0, 0x1234
        clr ptr(r1)
        stm 0x5aa5, mem(0xffff)
        ldl rr2, mem(0xfffe)
        CHECK r2, 0x5aa5

; The stack.
        ld r9, sp
        push sp, imm(7)
        pushl sp, mem(table)
        push sp, ptr(r1)
        pop sp, mem(bss + 2)
        popl sp, rr2
        pop sp, r4
        sub r9, sp
        CHECK_LONG rr2, 0x1122_3344
        CHECK r4, 7
        CHECK r9, 0

; Sums and differences. Only those of bytes change D and H.
        GIVEN D_ | H_
        ld r2, imm(0x7fff)
        add r2, imm(1)
        FLAGS S_ | V_ | D_ | H_
        ldb rl2, imm(0xf8)
        addb rl2, imm(8)
        FLAGS C_ | Z_ | H_
        clr r3
        adc r3, r3
        CHECK r3, 1
        sub r3, imm(2)
        FLAGS C_ | S_ | H_
        sbc r2, r3
        CHECK r2, 0x8000
        subb rh2, imm(1)
        FLAGS V_ | D_ | H_
        GIVEN C_
        sbcb rh2, rl2
        setflg C_
        adcb rl2, rh2
        CHECK r2, 0x7e7f
        ldl rr2, imm(0xffff_0000)
        addl rr2, imm(0x1_0001)
        FLAGS C_
        subl rr2, imm(1)
        FLAGS Z_
        cpl rr2, mem(table)
        FLAGS C_ | S_
        cpm 0x1122, mem(table)
        FLAGS Z_
        cpmb 0x92, mem(table)
        FLAGS C_
        ld r2, imm(0x7ff0)
        inc 16, r2
        FLAGS C_ | S_ | V_
        decb 2, rl2
        neg r2
        CHECK r2, 0x7f02
        negb rh2
        extsb r2
        CHECK r2, 2
        ld r3, imm(-3)
        exts rr2
        extsl rq0
        CHECK_LONG rr0, 0xffff_ffff

; Products and quotients.
        mult rr2, imm(20000)
        FLAGS C_ | S_
        CHECK_LONG rr2, -60000
        div rr2, imm(7)
        CHECK_LONG rr2, -3 << 16 | -8571 & 0xffff
        div rr2, imm(0)
        FLAGS Z_ | V_
        ldl rr2, imm(0x1000_0000)
        div rr2, imm(2)
        FLAGS V_
        ldl rr2, imm(1_000_000_007)
        multl rq0, imm(-1000)
        CHECK_LONG rr0, -233
        divl rq0, imm(1_000_000)
        CHECK_LONG rr0, -7000
        CHECK_LONG rr2, -1_000_000

; Decimal digits.
        ld r2, imm(0x2758)
        addb rl2, rh2
        dab rl2
        CHECK r2, 0x2785
        subb rh2, rl2
        dab rh2
        FLAGS C_ | V_ | D_
        rldb rh2, rl2
        CHECK r2, 0x4852
        rrdb rl2, rh2
        CHECK r2, 0x2458

; Logic and bits.
        GIVEN C_ | V_
        and r2, imm(0x0ff0)
        or r2, imm(0x8001)
        xor r2, mem(table)
        FLAGS C_ | S_ | V_
        com r2
        CHECK r2, 0x6a8c
        andb rl2, imm(0x8f)
        FLAGS C_ | S_
        xorb rl2, imm(0x8f)
        FLAGS C_ | V_
        ldl rr4, imm(0x8000)
        testl rr4
        FLAGS C_ | V_
        test r4
        FLAGS C_ | Z_ | V_
        set 9, r4
        setb 1, rl4
        ld r6, imm(15)
        setd r4, r6
        res 9, r4
        CHECK r4, 0x8002
        bitd r4, r6
        FLAGS C_ | V_
        bit 8, ptr(r1)
        bit 3, mem(table)
        FLAGS C_ | Z_ | V_
        tset r4
        FLAGS C_ | Z_ | S_ | V_
        CHECK r4, 0xffff
        comflg C_ | Z_
        resflg V_
        FLAGS S_ | H_
        GIVEN 0

; Shifts and rotations. V tells whether the sign changed on the way.
        ld r2, imm(0x4001)
        sla r2, 2
        FLAGS C_ | V_
        ld r2, imm(0x8006)
        sla r2, -2
        FLAGS C_ | S_
        sll r2, -12
        sllb rl2, 4
        slab rl2, -1
        CHECK r2, 0xf0
        ldl rr2, imm(0x0001_8001)
        slll rr2, 15
        ld r4, imm(-16)
        sdal rr2, r4
        CHECK_LONG rr2, 0xffff_c000
        rl r3, 1
        rrc r3, 2
        rrb rh3, 1
        rlc r3, 1
        CHECK r3, 0xe000

; Blocks.
        ld r2, imm(table)
        ld r3, imm(bss)
        ld r4, imm(4)
        ldi r2, r3, r4, REPEAT
        CHECK r3, bss + 8
        dec 2, r3
        lda r2, idx(1, r3)
        ld r4, imm(2)
        lddb r3, r2, r4, ONCE
        CHECK r4, 1
        CHECK mem(bss + 6), 0x7777
        ld r2, imm(table)
        ld r3, imm(0x5566)
        ld r4, imm(4)
        cpir r2, r3, r4, EQ
        FLAGS Z_
        CHECK r2, table + 6
        CHECK r4, 1
        ld r4, imm(2)
        cpir r2, r3, r4, EQ
        FLAGS V_
        CHECK r2, table + 10
        ld r2, imm(table)
        ld r3, imm(bss)
        ld r4, imm(9)
        cpsirb r2, r3, r4, NE
        CHECK r4, 1
        stm 0x0203, mem(bss)
        ld r2, imm(bss)
        ld r3, imm(table)
        ld r4, imm(2)
        trirb r2, r3, r4, 0
        CHECK mem(bss), 0x3344
        stm 0x0801, mem(bss)
        ld r2, imm(bss)
        ld r4, imm(5)
        trtirb r2, r3, r4, 14
        CHECK r4, 3
        ldb rl1, rh1
        CHECK r1, 0x2222

; Every condition, as a bit of R2, after comparing 8000h with 1 and then 1 with itself.
%macro conditions 2
        ld r3, imm(%1)
        clr r2
    %assign condition 15
    %rep 16
        add r2, r2
        cp r3, imm(1)
        tcc condition, r2
        %assign condition condition - 1
    %endrep
        CHECK r2, %2
%endmacro
        conditions 0x8000, 0b1110_1001_0001_0110
        conditions 1,      0b1011_0011_0100_1100

; Jumps and calls.
        clr r2
        ld r3, imm(5)
        ldb rh4, imm(2)
place again
        inc 1, r2
        djnz r3, again
        inc 1, r3
        djnz rh4 + BYTE_REGISTER, again
        cp r2, imm(6)
        jr LT, wrong
        jp GT, mem(wrong)
        ld r3, imm(add_unless_zero)
        call ptr(r3)
        test r2
        call mem(add_unless_zero)
        calr add_unless_zero
        ld r3, imm(2)
        jp NE, idx(wrong, r3)
place wrong
        clr r2
        CHECK r2, 26
        jr finish

place add_unless_zero
        ret EQ
        add r2, imm(10)
        ret

place constant
        words 0xfeed

place finish
        DONE
place table
        words 0x1122, 0x3344, 0x5566, 0x7788, 0
        END_PROGRAM 16
