; The floating-point instructions, with the encodings of Zilog's assembler. Results are IEEE's.
%include "check8000.inc"

; The second word's precision and operation.
CLEAR    equ 0x0000
IS_ZERO  equ 0x0010
COMPARE  equ 0x4010
ADD_     equ 0x4080
SUBTRACT equ 0x4090
DIVIDE   equ 0x40a0
MULTIPLY equ 0x40b0
LOAD     equ 0x8000
DECIMAL  equ 0x8010
INTEGER  equ 0x8020
VERBATIM equ 0x8030
TRUNCATE equ 0x8040
MAGNITUDE equ 0x8080
NEGATE   equ 0x8090
ROUND    equ 0x80d0
CONTROL  equ 0xc000
TO_FLAGS equ 0xc010
AS_SINGLE equ 0x1000
USER     equ 5

; The operation, the unit's register, the other operand, and its length in words.
%macro from_register 4
        words 0x8f08 | %2 << 4, %1 | %3 << 8 | %4 - 1
%endmacro
%macro to_register 4
        words 0x8f00 | %2 << 4, %1 | %3 << 8 | %4 - 1
%endmacro
%macro from_memory 4
        words 0x4f04, %1 | %2 << 8 | %4 - 1, %3
%endmacro
%macro to_pointer 4
        words 0x0f0c | %3 << 4, %1 | %2 << 8 | %4 - 1
%endmacro
%macro inside 3
        words 0x8e04 | %2 << 4, %1 | %3 << 8
%endmacro
%macro inside_with_flags 3
        words 0x8e00 | %2 << 4, %1 | %3 << 8
%endmacro

%macro IS_DOUBLE 2
        to_register LOAD, %1, rq0, 4
        CHECK_LONG rr0, (__?float64?__(%2) >> 32)
        CHECK_LONG rr2, __?float64?__(%2)
%endmacro

        PROGRAM
        ldl rr2, imm(-7)
        from_register INTEGER, 1, rr2, 2
        IS_DOUBLE 1, -7.0
        from_memory ADD_, 1, two_and_a_half, 4
        inside NEGATE, 2, 1
        inside MULTIPLY, 2, 1
        IS_DOUBLE 2, -20.25
        inside MAGNITUDE, 3, 2
        ldl rr2, imm(__?float32?__(0.25))
        from_register SUBTRACT, 3, rr2, 2
        from_memory LOAD, 4, two_and_a_half, 4
        inside DIVIDE, 4, 3
        IS_DOUBLE 4, 0.125
        to_register VERBATIM, 3, r0, 5
        CHECK_LONG rr0, 0x4003_a000

        inside_with_flags COMPARE, 4, 3
        FLAGS C_ | S_ | D_
        inside COMPARE, 3, 4
        FLAGS C_ | S_ | D_
        inside_with_flags TO_FLAGS, 4, 0
        FLAGS D_
        inside CLEAR, 5, 0
        inside_with_flags IS_ZERO, 5, 0
        FLAGS Z_
        inside DIVIDE, 5, 5
        inside_with_flags COMPARE, 5, 5
        FLAGS V_

; Two thirds: to a float's precision, and to integers in two modes.
        ldl rr2, imm(2)
        from_register INTEGER, 6, rr2, 2
        ldl rr2, imm(__?float32?__(3.0))
        from_register DIVIDE | AS_SINGLE, 6, rr2, 2
        IS_DOUBLE 6, 0x0.aaaaabp0
        to_register INTEGER, 6, rr2, 2
        CHECK_LONG rr2, 1
        to_register TRUNCATE, 6, rr2, 2
        CHECK_LONG rr2, 0
        ld r2, imm(0x0c)                        ; towards minus infinity
        from_register CONTROL, USER, r2, 1
        inside ROUND, 7, 2
        IS_DOUBLE 7, -21.0

        ld r1, imm(bss)
        to_pointer DECIMAL, 7, r1, 5
        CHECK mem(bss), 0x8000
        CHECK mem(bss + 8), 0x0021
        stm 0x1234, mem(bss + 6)
        from_memory DECIMAL, 0, bss, 5
        IS_DOUBLE 0, -12340021.0
        DONE
place two_and_a_half
        longs __?float64?__(2.5) >> 32, 0
        END_PROGRAM 10
