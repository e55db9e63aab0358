; A Z8000 assembler in nasm's macros, since no Debian package has one. The encodings are those of
; Zilog's Z8000 CPU Technical Manual.
;
; An operand is a register, imm(value), ptr(register), mem(address) or idx(address, register). It
; comes last, so a store is `st register, operand`. `place name` defines an address. A program may
; define KIND first: MERGED, SHARED, SPLIT, or SEGMENTED with CODE_SEGMENT and DATA_SEGMENT.

%define MERGED    0xee03
%define SHARED    0xee07
%define SPLIT     0xee0b
%define SEGMENTED 0xee01
%ifndef KIND
    %define KIND MERGED
%endif
%ifndef CODE_SEGMENT
    %define CODE_SEGMENT 2
%endif
%ifndef DATA_SEGMENT
    %define DATA_SEGMENT 3
%endif

%assign n 0
%rep 16
    %xdefine r%[n] n
    %xdefine rr%[n] n
    %xdefine rq%[n] n
    %if n < 8
        %xdefine rh%[n] n
        %xdefine rl%[n] (n + 8)
    %endif
    %assign n n + 1
%endrep
%undef n

%if KIND = SEGMENTED
    %define sp rr14
%else
    %define sp r15
%endif

; Conditions, and flags.
%define NEVER 0
%define LT 1
%define LE 2
%define ULE 3
%define OV 4
%define MI 5
%define EQ 6
%define ULT 7
%define ALWAYS 8
%define GE 9
%define GT 10
%define UGT 11
%define NOV 12
%define PL 13
%define NE 14
%define UGE 15
%define C_ 0x80
%define Z_ 0x40
%define S_ 0x20
%define V_ 0x10
%define D_ 0x08
%define H_ 0x04

; Each stands for a mode, a register and a value. In segmented mode, an address is in the data's
; segment unless FAR says otherwise, and `short` gives the form with an offset of one byte.
%define imm(value)             0, 0, value
%define ptr(register)          1, register, 0
%define mem(address)           2, 0, address
%define idx(address, register) 2, register, address
%define short(address)         3, 0, address
%define FAR(segment, offset)   (1 << 31 | (segment) << 24 | (offset))

%macro words 1-*
    %rep %0
        db (%1) >> 8 & 0xff, (%1) & 0xff
        %rotate 1
    %endrep
%endmacro

%macro longs 1-*
    %rep %0
        words (%1) >> 16, %1
        %rotate 1
    %endrep
%endmacro

%macro even 0
        align 2, db 0
%endmacro

%define HERE ($ - ORIGIN)

%macro place 1
%1 equ HERE
%endmacro

%macro PROGRAM 0
        words KIND, 3
        longs data_end - code_start, 0, 0
        words CODE_SEGMENT << 8 | 3, data_start - code_start
        words DATA_SEGMENT << 8 | 5, data_end - data_start
        words DATA_SEGMENT << 8 | 1, BSS_BYTES
code_start:
    %define ORIGIN code_start
%endmacro

%macro DATA 0
data_start:
    %if KIND = SPLIT || KIND = SEGMENTED && CODE_SEGMENT != DATA_SEGMENT
        %define ORIGIN data_start
    %endif
%endmacro

%macro END_PROGRAM 0-1 0
        even
data_end:
place bss
BSS_BYTES equ %1
%endmacro

; What follows the first word: for the operand %2, %3, %4 of %1 bytes.
%macro rest 4
    %if %2 = 0 && %1 = 1
        db (%4) & 0xff, (%4) & 0xff
    %elif %2 = 0 && %1 = 2
        words %4
    %elif %2 = 0
        longs %4
    %elif %2 = 3
        words (%4) >> 16 & 0x7f00 | (%4) & 0xff
    %elif %2 = 2 && KIND = SEGMENTED
        longs (%4) | ((%4) >> 31 == 0) * FAR(DATA_SEGMENT, 0)
    %elif %2 = 2
        words %4
    %endif
%endmacro

; The opcode, the size, the low field, and an operand for the high field.
%macro encode 4
        db 0x80 | %1, (%4) << 4 | (%3)
%endmacro

%macro encode 6
        db (%4 >= 2) * 0x40 | %1, (%5) << 4 | (%3)
        rest %2, %4, %5, %6
%endmacro

; nasm cannot define one macro inside another, so each name has a line that makes it a call.
%macro family 2-*
    %define %%form %1
    %rotate 1
    %rep (%0 - 1) / 3
        %xdefine %1 %%form %2, %3,
        %rotate 3
    %endrep
%endmacro

%macro two 4-6
        encode %{1:-1}
%endmacro

family two, addb,0x00,1, add,0x01,2, subb,0x02,1, sub,0x03,2, orb,0x04,1, or,0x05,2
family two, andb,0x06,1, and,0x07,2, xorb,0x08,1, xor,0x09,2, cpb,0x0a,1, cp,0x0b,2
family two, cpl,0x10,4, subl,0x12,4, ldl,0x14,4, addl,0x16,4, multl,0x18,4, mult,0x19,2
family two, divl,0x1a,4, div,0x1b,2, stl,0x1d,4, ldb,0x20,1, ld,0x21,2, exb,0x2c,1, ex,0x2d,2
family two, stb,0x2e,1, st,0x2f,2, adcb,0x34,1, adc,0x35,2, sbcb,0x36,1, sbc,0x37,2, lda,0x36,2
; These have a number or a condition first.
family two, resb,0x22,1, res,0x23,2, setb,0x24,1, set,0x25,2, bitb,0x26,1, bit,0x27,2
family two, jp,0x1e,2, tccb,0x2e,1, tcc,0x2f,2, ldk,0x3d,2
; And these the link register.
family two, rrdb,0x3c,1, rldb,0x3e,1

%macro stepping 4
        encode %1, %2, %3 - 1, %4
%endmacro

%macro stepping 6
        encode %1, %2, %3 - 1, %4, %5, %6
%endmacro

family stepping, incb,0x28,1, inc,0x29,2, decb,0x2a,1, dec,0x2b,2

%macro one 3-5
        encode %1, 2, %{2:-1}
%endmacro

family one, comb,0x0c,0, com,0x0d,0, negb,0x0c,2, neg,0x0d,2, testb,0x0c,4, test,0x0d,4
family one, tsetb,0x0c,6, tset,0x0d,6, clrb,0x0c,8, clr,0x0d,8, testl,0x1c,8, call,0x1f,0
family one, extsb,0x31,0, exts,0x31,10, extsl,0x31,7, dab,0x30,0, getflags,0x0c,1, putflags,0x0c,9

%macro control 3
        db %1, (%3) << 4 | %2
%endmacro

family control, getfcw,0x7d,2, putfcw,0x7d,10, getnsp,0x7d,7

; Memory with an immediate value, which comes first.
%macro valued 6
        encode %1, 2, %2, %4, %5, %6
        rest (%1 & 1) + 1, 0, 0, %3
%endmacro

family valued, cpmb,0x0c,1, cpm,0x0d,1, stmb,0x0c,5, stm,0x0d,5

; A stack pointer, then the operand.
%macro stacked 4
        encode %1, %2, %4, %3
%endmacro

%macro stacked 6
    %if %4 = 0
        words 0x0d09 | (%3) << 4, %6
    %else
        encode %1, %2, %5, %4, %3, %6
    %endif
%endmacro

family stacked, pushl,0x11,4, push,0x13,2, popl,0x15,4, pop,0x17,2

; A register, a base register, and a displacement or an index register.
%macro based 5
        words (%1) << 8 | (%4) << 4 | (%3), (%5) << %2
%endmacro

family based, ldbb,0x30,0, ldba,0x31,0, stbb,0x32,0, stba,0x33,0, ldaba,0x34,0, ldlba,0x35,0
family based, stlba,0x37,0, ldbx,0x71,8, stbx,0x73,8, ldabx,0x74,8

%macro relative 4
        words (%1) << 8 | (%3)
        words (%4) - %%after
place %%after
%endmacro

family relative, ldr,0x31,0, str,0x33,0, ldar,0x34,0

; The first register, the count, and the operand.
%macro multiple 7
        db (%5 >= 2) * 0x40 | %1, (%6) << 4 | %2, %3, (%4) - 1
        rest 2, %5, %6, %7
%endmacro

family multiple, ldm,0x1c,1, stmm,0x1c,9

; A register and a count, which is negative for a shift to the right.
%macro shift 4
        words (%1) << 8 | (%3) << 4 | %2, (%4) & (%1 & 1) * 0xff00 + 0xff
%endmacro

family shift, sllb,0xb2,1, sll,0xb3,1, slll,0xb3,5, slab,0xb2,9, sla,0xb3,9, slal,0xb3,13

; A register, and the one that holds the count or the bit's number.
%macro dynamic 4
        words (%1) << 8 | (%3) << 4 | %2, (%4) << 8
%endmacro

family dynamic, sdl,0xb3,3, sda,0xb3,11, sdal,0xb3,15

%macro dynamic_bit 4
        words (%1) << 8 | (%4), (%3) << 8
%endmacro

family dynamic_bit, resd,0x23,0, setd,0x25,0, setdb,0x24,0, bitd,0x27,0

%macro rotation 4
        db %1, (%3) << 4 | %2 | ((%4) - 1) * 2
%endmacro

family rotation, rlb,0xb2,0, rl,0xb3,0, rrb,0xb2,4, rr,0xb3,4, rlc,0xb3,8, rrc,0xb3,12, rrcb,0xb2,12

; The registers of the first word and the second, the counter, and a condition or a variant.
%macro block 6
        db %1, (%3) << 4 | %2, %5, (%4) << 4 | (%6)
%endmacro

%define REPEAT 0
%define ONCE   8
family block, ldib,0xba,1, ldi,0xbb,1, lddb,0xba,9, ldd,0xbb,9
family block, cpib,0xba,0, cpirb,0xba,4, cpir,0xbb,4, cpdr,0xbb,12, cpsirb,0xba,6, cpsd,0xbb,10
family block, trib,0xb8,0, trirb,0xb8,4, trdrb,0xb8,12, trtirb,0xb8,6

%macro flagged 3
        db %1, (%3) | %2
%endmacro

family flagged, setflg,0x8d,1, resflg,0x8d,3, comflg,0x8d,5, sc,0x7f,0, ldb_rl0,0xc8,0

%macro ret 0-1 ALWAYS
        db 0x9e, %1
%endmacro

; nasm warns of a byte that is out of range.
%macro jr 2
        db 0xe0 | (%1), ((%2) - %%after) // 2 * (1 + (((%2) - %%after + 256) >> 9 != 0) * 256)
place %%after
%endmacro

%macro jr 1
        jr ALWAYS, %1
%endmacro

%macro calr 1
        words 0xd000 | (%%after - (%1)) >> 1 & 0xfff
place %%after
%endmacro

; A register's number, plus BYTE_REGISTER for DBJNZ, and the target.
%define BYTE_REGISTER 0x10
%macro djnz 2
        db 0xf0 | (%1) & 15, ((%1) & BYTE_REGISTER) * 8 ^ 0x80 | (%%after - (%2)) / 2
place %%after
%endmacro

; Calls a BDOS function, with R7 as it is or with a value.
%macro OS 1-2
    %if %0 = 2
        ldl rr6, imm(DATA_SEGMENT << 24 | (%2))
    %endif
        ld r5, imm(%1)
        sc 2
%endmacro

%macro BIOS 1-3 0, 0
        ld r3, imm(%1)
        ldl rr4, imm(%2)
        ldl rr6, imm(%3)
        sc 3
%endmacro

; An FCB for the default drive.
%macro NAMED 1
        db 0, %1
        times 24 db 0
%endmacro
