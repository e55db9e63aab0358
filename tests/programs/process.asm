; Descriptors, scheduling, creating and ending processes, and the limits of the table.
%include "tasks.inc"

        PROGRAM_WITH_TASKS
        OS P_PDADR
        mov [me], bx
        CHECK "the descriptor is in SYSDAT", es, [system_data]
        SYSTEM_DATA
        CHECK "the running process heads the ready list", [es:SYSDAT.rlr], bx
        CHECK_BYTE "status", [es:bx + PD.status], 0
        CHECK_BYTE "priority", [es:bx + PD.priority], 200
        CHECK_DWORD "name", es:bx + PD.name + 4, "ESS "
        mov bx, [es:bx + PD.parent]
        CHECK_BYTE "the parent is a shell", [es:bx + PD.priority], 198
        CHECK_BYTE "which waits for the console", [es:bx + PD.status], 9

        SPAWN 0, 201, sign
        SUCCEEDS "create"
        SPAWN 1, 199, sign
        OS P_DISPATCH
        LOG 'm'
        OS P_DELAY, 2
        CHECK_LOG "priorities are strict", "1m0"

        OS P_PRIORITY, 199
        SPAWN 0, 200, sign_twice
        SPAWN 1, 200, sign_twice
        mov bx, [me]                    ; a tick would change the order, so start just after one
        SYSTEM_DATA
        mov al, [es:bx + PD.ticks]
.tick:  cmp al, [es:bx + PD.ticks]
        je .tick
        OS P_PRIORITY, 200
        LOG 'm'
        OS P_DISPATCH
        CHECK_LOG "equals take turns", "01m01"

        SPAWN 0, 210, sign
        OS P_PRIORITY, 220
        LOG 'm'
        OS P_PRIORITY, 200
        CHECK_LOG "a worse priority gives way at once", "0m"

        SPAWN 0, 200, spin
        SPAWN 1, 200, spin
.share: cmp byte [has_spun], 0          ; only the tick can let the others run
        je .share
        cmp byte [has_spun + 1], 0
        je .share
        ABORT 0
        SUCCEEDS "abort by name"
        FIND 1
        mov [apb], bx
        OS P_ABORT, apb
        SUCCEEDS "abort by descriptor"
        OS P_ABORT, apb
        FAILS "a stale descriptor", 20
        mov word [apb], 3
        OS P_ABORT, apb
        FAILS "no descriptor", 20
        ABORT 0
        FAILS "no such name", 20

        SPAWN 0, 100, sleep_by_slot
        SPAWN 2, 100, sleep_by_slot
        SPAWN 1, 100, sleep_by_slot
        FIND 0
        CHECK "the delay list", [es:SYSDAT.dlr], bx
        CHECK_BYTE "delayed", [es:bx + PD.status], 2
        OS P_DELAY, 30
        CHECK_LOG "delays end in order", "210"

; What a child starts with.
        OS F_USERNUM, 5
        OS L_SET, 2
        DESCRIBE 0, 100, report
        mov word [TASK(0) + PD.flags], PD_SYSTEM | PD_KEEP
        mov word [TASK(0) + TASK_UDA + UDA.dma], 1234h
        STORE_DWORD TASK(0) + TASK_UDA + UDA.ax, 22221111h
        STORE_DWORD TASK(0) + TASK_UDA + UDA.ax + 4, 44443333h
        STORE_DWORD TASK(0) + TASK_UDA + UDA.ax + 8, 66665555h
        mov word [TASK(0) + TASK_UDA + UDA.ax + 12], 7777h
        OS P_CREATE
        OS F_USERNUM, 0
        CHECK_BYTES "registers", seen, 11h, 11h, 22h, 22h, "33DDUUffww"
        CHECK "DMA offset", [seen + 14], 1234h
        CHECK "DMA segment", [seen + 16], ds
        FIND 0
        CHECK "parent", [es:bx + PD.parent], [me]
        CHECK_BYTE "user", [es:bx + PD.user], 5
        CHECK_BYTE "list device", [es:bx + PD.list], 2
        CHECK "a user process grants no privilege", [es:bx + PD.flags], PD_TABLE
        mov ax, ds
        add ax, (TASK(0) + TASK_UDA) / 16
        SYSTEM_DATA
        CHECK "UDA", [es:bx + PD.uda], ax

        mov si, bx
        mov [apb], bx
        SYSTEM_DATA
        or byte [es:si + PD.flags], PD_SYSTEM | PD_KEEP
        mov byte [apb.code], 0ffh
        OS P_ABORT, apb
        FAILS "KEEP", 35
        SYSTEM_DATA
        and byte [es:si + PD.flags], ~PD_KEEP
        ABORT 0
        FAILS "SYS", 35
        OS P_ABORT, apb
        SUCCEEDS "code FFh ends a system process"
        mov si, [me]
        SYSTEM_DATA
        or byte [es:si + PD.flags], PD_SYSTEM
        OS P_TERM, 0
        FAILS "P_TERM of a system process", 35
        OS P_TERMCPM
        FAILS "P_TERMCPM of a system process", 35
        SYSTEM_DATA
        and byte [es:si + PD.flags], ~PD_SYSTEM

        SPAWN 0, 100, beget
        FIND 1
        CHECK "an orphan has no parent", [es:bx + PD.parent], 0
        ABORT 1

        DESCRIBE 0, 100, call_filtered
        mov word [TASK(0) + TASK_UDA + UDA.int224], filter
        mov [TASK(0) + TASK_UDA + UDA.int224 + 2], cs
        OS P_CREATE
        OS P_DELAY, 3
        CHECK_LOG "INT 224 is each process's own", "ff"

        DESCRIBE 1, 100, sign
        DESCRIBE 0, 100, sign
        mov word [TASK(0) + PD.link], TASK(1)
        OS P_CREATE
        CHECK_LOG "a chain of descriptors", "01"

        DESCRIBE 0, 100, sign
        mov byte [TASK(0) + PD.console], 99
        OS P_CREATE
        FAILS "no such console", 19
        DESCRIBE 0, 100, sign
        mov word [TASK(0) + PD.uda], 0fffh
        OS P_CREATE
        FAILS "a UDA past the caller's memory", 27
        DESCRIBE 0, 100, sign
        SYSTEM_DATA
        mov [TASK(0) + TASK_UDA + UDA.ss], es
        mov word [TASK(0) + TASK_UDA + UDA.sp], 10h
        OS P_CREATE
        FAILS "a stack in the system's memory", 27

; With this one there are 32.
        xor si, si
.fill:  lea ax, [si + (100 << 8)]
        mov bx, sleep
        call describe_task
        OS P_CREATE
        inc si
        test ax, ax
        jz .fill
        FAILS "a full table", 12
        CHECK "processes", si, ae, 32
        SYSTEM_DATA
        CHECK "the unused list is empty", [es:SYSDAT.pul], 0
        OS P_CLI, command
        FAILS "a command with a full table", 12
        dec si
.empty: lea ax, [si - 1]
        call abort_task
        SUCCEEDS "abort"
        dec si
        jnz .empty
        DONE

sign_twice:
        lea ax, [si + '0']
        call log_al
        OS P_DISPATCH
sign:   lea ax, [si + '0']
        call log_al
        jmp end_task

spin:   mov byte [has_spun + si], 1
        jmp spin

sleep_by_slot:
        mov ax, -8
        imul si
        xchg ax, dx
        add dx, 24
        OS P_DELAY
        jmp sign

report: mov [seen], ax
        mov [seen + 2], bx
        mov [seen + 4], cx
        mov [seen + 6], dx
        mov [seen + 8], di
        mov [seen + 10], si
        mov [seen + 12], bp
        OS F_DMAGET
        mov [seen + 14], ax
        mov [seen + 16], es
sleep:  OS P_DELAY, 0ffffh
        jmp sleep

beget:  SPAWN 1, 100, sleep
        jmp end_task

call_filtered:
        OS P_DELAY, 1
        jmp end_task

filter: LOG 'f'
        int 225
        iret

me       dw 0
has_spun db 0, 0
seen     times 9 dw 0
command  db 0, "PROCESS", 0
apb:     dw 0
.code    dw 0, 0
         db "NOBODY  "
        END_WITH_TASKS
