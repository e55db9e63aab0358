; Call blocks as Digital Research lays them out. The figures are those of the Concurrent CP/M
; Programmer's Reference Guide of January 1984.
%include "tasks.inc"

; A sleeping process with the name of the block below.
%macro VICTIM 2                         ; slot, console
        DESCRIBE %1, 100, sleep
        mov byte [TASK(%1) + PD.name + 4], 'V'
        mov byte [TASK(%1) + PD.console], %2
        OS P_CREATE
%endmacro

%macro CHECK_LEFT 2                     ; name, their consoles in the order of the thread list
        call log_victims
        CHECK_LOG %1, %2
%endmacro

        PROGRAM_WITH_TASKS
        VICTIM 0, 0
        VICTIM 1, 2
        VICTIM 2, 3
        CHECK_LEFT "three of one name", "320"
        mov byte [apb.console], 2
        OS P_ABORT, apb
        SUCCEEDS "figure 6-10"
        CHECK_LEFT "ends the one on that console", "30"
        OS P_ABORT, apb
        FAILS "and no other in its stead", 20
        mov word [apb.console], 3 << 8
        OS P_ABORT, apb
        SUCCEEDS "the console where Quartet 0.1 had it"
        CHECK_LEFT "ends that one", "0"

        VICTIM 3, 0
        FIND 'V' - '0'
        mov si, [es:bx + PD.uda]
        mov word [apb.console], 0
        OS P_ABORT, apb
        FIND 'V' - '0'
        CHECK "of two alike, the first on the thread list goes", [es:bx + PD.uda], ne, si
        OS P_ABORT, apb
        SUCCEEDS "and then the other"

        mov [country.buffer + 2], ds
        OS S_GETCOUNTRY, country
        CHECK "the block of Concurrent's own COMMAND", ax, 49
        CHECK_BYTES "fills its buffer", conventions, 1, 0, "DM", 0
        mov word [country.table], 2
        OS S_GETCOUNTRY, country
        CHECK "there is no other table", ax, ERROR
        DONE

log_victims:
        SYSTEM_DATA
        mov bx, [es:SYSDAT.threads]
.next:  cmp byte [es:bx + PD.name + 4], 'V'
        jne .other
        mov al, [es:bx + PD.console]
        add al, '0'
        call log_al
.other: mov bx, [es:bx + PD.thread]
        test bx, bx
        jnz .next
        ret

sleep:  OS P_DELAY, 0ffffh
        jmp sleep

apb:     dw 0, 0
.console db 0, 0
         db "TASKV   "
country: dw 49, 0
.table   dw 0
.buffer  dw conventions, 0
conventions times 32 db 0
        END_WITH_TASKS
