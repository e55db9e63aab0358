; Three processes count on the 8087's stack, each with its own control word, while taking turns.
%include "tasks.inc"

OWNER_8087 equ 8ch
ROUNDS     equ 200
ROUNDING   equ 0c00h
EQUIPMENT  equ 410h

        PROGRAM_WITH_TASKS
        SYSTEM_DATA
        CHECK "an 8087 without an owner", [es:OWNER_8087], 0
        DESCRIBE 1, 200, task
        mov word [TASK(1) + PD.flags], PD_8087
        mov word [TASK(1) + TASK_UDA + UDA.cw], 03ffh | ROUNDING
        OS P_CREATE
        SPAWN 2, 200, task              ; it has not declared that it uses the 8087
        mov si, 3
        call count
.wait:  OS P_DISPATCH
        cmp byte [finished], 3
        jb .wait
        CHECK "first sum", [sums + 2], ROUNDS
        CHECK "second sum", [sums + 4], 2 * ROUNDS
        CHECK "third sum", [sums + 6], 3 * ROUNDS
%ifndef IN_MAME                         ; its FNSAVE stores 0 for the control word
        CHECK "the control word from the UDA", [roundings + 2], ROUNDING
%endif
        CHECK "the default control word", [roundings + 4], 0
        fld1
        OS P_PDADR
        SYSTEM_DATA
        CHECK "owner", [es:OWNER_8087], bx

        LOAD_SEGMENT es, 0
        and byte [es:EQUIPMENT], ~2
        OS P_CLI, command
        LOAD_SEGMENT es, 0
        or byte [es:EQUIPMENT], 2
        FAILS "a program that needs an 8087, without one", 17
        DONE

task:   call count
        jmp end_task

count:  mov bp, sp
        push si
        fild word [bp - 2]
        fldz
        mov di, ROUNDS
.round: fadd st1
        OS P_DISPATCH
        dec di
        jnz .round
        pop si
        add si, si
        fistp word [sums + si]
        fstcw [roundings + si]
        and word [roundings + si], ROUNDING
        inc byte [finished]
        ret

sums      times 4 dw 0
roundings times 4 dw 0
finished  db 0
command   db 0, "FLOATS", 0
%define PROGRAM_FLAGS 20h
        END_WITH_TASKS
