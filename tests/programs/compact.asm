; The compact model: all eight groups, one of them past 64 KiB and one at a fixed address, with
; more fix-ups than one record holds.
%include "check.inc"

FIXED_BASE equ 7000h
POINTERS   equ 40

%macro CHECK_GROUP 3                    ; name, type, last offset
        CHECK %strcat(%1, "'s last offset"), [GROUP_LAST(%2)], %3 & 0ffffh
        CHECK_BYTE %strcat(%1, "'s last offset"), [GROUP_LAST(%2) + 2], %3 >> 16
        mov es, [GROUP_BASE(%2)]
        CHECK %strcat(%1, "'s contents"), [es:0], %2 * 1111h
%endmacro

        GROUP code, CODE_GROUP
        OWN_STACK
        CHECK "DS is the data group", ds, [GROUP_BASE(DATA_GROUP)]
        CHECK "ES is the extra group", es, [GROUP_BASE(EXTRA_GROUP)]
        CHECK "SS is not the stack group", [cs:entry_stack + 2], ne, [GROUP_BASE(STACK_GROUP)]
        CHECK_GROUP "extra", EXTRA_GROUP, 0fh
        CHECK_GROUP "stack", STACK_GROUP, 3ffh
        CHECK_GROUP "aux 2", AUX2_GROUP, 1fffh
        CHECK_GROUP "aux 3", AUX3_GROUP, 0fh
        CHECK_GROUP "aux 4", AUX4_GROUP, 0fh
        CHECK "fixed base", es, FIXED_BASE
        CHECK_GROUP "aux 1", AUX1_GROUP, 1100fh
        mov ax, es
        add ax, 1100h
        mov es, ax
        CHECK "contents past 64 KiB", [es:0], "OK"
        CHECK "fix-up past 64 KiB", [es:2], cs

        mov ax, 5
.immediate equ $ - 2 - $$
        sub ax, 5
        CHECK "fix-up adds to the word", ax, ds
        call 0:far_routine
.call   equ $ - 2 - $$
        CHECK "far call", ax, "FA"
        mov si, pointers
.pointer:
        CHECK "fix-up in data", [si], [GROUP_BASE(AUX3_GROUP)]
        add si, 2
        cmp si, pointers + 2 * POINTERS
        jb .pointer
        DONE
IMMEDIATE_PLACE equ .immediate
CALL_PLACE      equ .call

far_routine:
        mov ax, "FA"
        retf

        GROUP data, DATA_GROUP
        BASE_PAGE
pointers times POINTERS dw 0
        GROUP extra, EXTRA_GROUP
        dw 3333h
        GROUP stack, STACK_GROUP, 40h
        dw 4444h
        GROUP aux1, AUX1_GROUP
        dw 5555h
        times 11000h - 2 db 0
        dw "OK", 0
        GROUP aux2, AUX2_GROUP, 10h, 200h
        dw 6666h
        GROUP aux3, AUX3_GROUP
        dw 7777h
        GROUP aux4, AUX4_GROUP, 1, 1, FIXED_BASE
        dw 8888h

        FIXUP CODE_GROUP, IMMEDIATE_PLACE, DATA_GROUP
        FIXUP CODE_GROUP, CALL_PLACE, CODE_GROUP
        FIXUP AUX1_GROUP, 11002h, CODE_GROUP
%assign place BASE_PAGE_SIZE
%rep POINTERS
        FIXUP DATA_GROUP, place, AUX3_GROUP
  %assign place place + 2
%endrep
        END_PROGRAM
