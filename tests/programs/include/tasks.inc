; For test programs that start processes in their own memory. A task is known by its slot, 0 to 37.
;
;       PROGRAM_WITH_TASKS              like PROGRAM
;       SYSTEM_DATA                     points ES at the system data segment
;       SPAWN slot, priority, entry     P_CREATE; the task starts with its slot in SI
;       FIND slot                       its descriptor at ES:BX, or BX = 0
;       ABORT slot                      P_ABORT by name
;       SUCCEEDS "name"                 checks AX and CX after a call
;       FAILS "name", code
;       LOG byte                        notes that something happened
;       CHECK_LOG "name", "bytes"       checks the order of those notes, and forgets them
;       END_WITH_TASKS
;
; Only the first process may use checks: it has the console.

%include "check.inc"

S_INSPECT equ 200

struc PD
.link     resw 1
.thread   resw 1
.status   resb 1
.priority resb 1
.flags    resw 1
.name     resb 8
.uda      resw 1
.disk     resb 1
.user     resb 1
          resb 10
.parent   resw 1
.console  resb 1
          resb 3
.list     resb 1
          resb 11
.ticks    resd 1
          resb 12
endstruc

PD_SYSTEM equ 1
PD_KEEP   equ 2
PD_TABLE  equ 10h
PD_8087   equ 8000h

UDA.dma    equ 02h
UDA.ax     equ 20h
UDA.si     equ 2ah
UDA.sp     equ 34h
UDA.ss     equ 56h
UDA.int224 equ 58h
UDA.cw     equ 100h

struc QD
.link     resw 2
.flags    resw 1
.name     resb 8
.length   resw 1
.capacity resw 1
.readers  resw 1
.writers  resw 1
.count    resw 2
.buffer   resw 1
endstruc

QUEUE_MX         equ 1
QUEUE_KEEP       equ 2
QUEUE_RESTRICTED equ 4
QUEUE_RPL        equ 20h

QPB.id     equ 2
QPB.buffer equ 6
QPB.name   equ 8

SYSDAT.dispatcher equ 38h
SYSDAT.pdisp      equ 3ch
SYSDAT.pul        equ 5ch
SYSDAT.qul        equ 5eh
SYSDAT.rlr        equ 68h
SYSDAT.dlr        equ 6ah
SYSDAT.plr        equ 6eh
SYSDAT.threads    equ 72h
SYSDAT.qlr        equ 74h

TASK_AREA  equ 0a000h
TASK_BYTES equ 280h
TASK_UDA   equ PD_size
%define TASK(slot) (TASK_AREA + (slot) * TASK_BYTES)

; A parameter block, and at `.qd` the descriptor from which to make the queue.
%macro QUEUE 6                          ; label, name, flags, length, capacity, buffer
%1:     dw 0, 0, 0, %6
        db %2
.qd:    dw 0, 0, %3
        db %2
        dw %4, %5, 0, 0, 0, 0, 0
%endmacro

%macro MAKE_QUEUE 1
        OS Q_MAKE, %1.qd
        SUCCEEDS "make"
        OS Q_OPEN, %1
        SUCCEEDS "open"
%endmacro

%macro PROGRAM_WITH_TASKS 0
        GROUP code, CODE_GROUP, 1000h, 1000h
        BASE_PAGE
        OWN_STACK
        OS S_SYSDAT
        mov [system_data], es
        push ds
        pop es
%endmacro

%macro SYSTEM_DATA 0
        mov es, [cs:system_data]
%endmacro

%macro DESCRIBE 3
        mov ax, (%2) << 8 | (%1)
        mov bx, %3
        call describe_task
%endmacro

%macro SPAWN 3
        DESCRIBE %1, %2, %3
        OS P_CREATE
%endmacro

%macro FIND 1
        mov al, %1
        call find_task
%endmacro

%macro ABORT 1
        mov al, %1
        call abort_task
%endmacro

%macro SUCCEEDS 1
        CHECK %1, ax, 0
        CHECK %1, cx, 0
%endmacro

%macro FAILS 2
        CHECK %1, ax, ERROR
        CHECK %1, cx, %2
%endmacro

%macro LOG 1
        mov al, %1
        call log_al
%endmacro

%macro CHECK_LOG 2
        LOG 0
        CHECK_BYTES %1, log, %2, 0
        mov word [log_end], log
%endmacro

%macro END_WITH_TASKS 0
; AL = slot, AH = priority, BX = entry. Gives the descriptor in DX.
describe_task:
        push ax
        push bp
        push si
        push di
        mov si, ax
        and si, 0ffh
        MULTIPLY di, si, TASK_BYTES
        add di, TASK_AREA
        mov bp, TASK_BYTES
.clear: dec bp
        mov byte [ds:bp + di], 0
        jnz .clear
        mov [di + PD.priority], ah
        add al, '0'
        STORE_DWORD di + PD.name, "TASK"
        STORE_DWORD di + PD.name + 4, "    "
        mov [di + PD.name + 4], al
        lea ax, [di + TASK_UDA]
        times 4 shr ax, 1
        mov [di + PD.uda], ax
        mov [di + TASK_UDA + UDA.si], si
        lea si, [di + TASK_BYTES - 6]
        mov [di + TASK_UDA + UDA.sp], si
        mov [si], bx
        mov dx, di
        pop di
        pop si
        pop bp
        pop ax
        ret

; With interrupts off, so that the list holds still.
find_task:
        add al, '0'
        SYSTEM_DATA
        cli
        mov bx, [es:SYSDAT.threads]
.next:  cmp word [es:bx + PD.name], "TA"
        jne .other
        cmp word [es:bx + PD.name + 2], "SK"
        jne .other
        cmp [es:bx + PD.name + 4], al
        je .done
.other: mov bx, [es:bx + PD.thread]
        test bx, bx
        jnz .next
.done:  sti
        ret

abort_task:
        add al, '0'
        PUSH_WORD "  "
        mov ah, ' '
        push ax
        PUSH_WORD "SK"
        PUSH_WORD "TA"
        xor ax, ax
        times 3 push ax
        OS P_ABORT, sp
        add sp, 14
        ret

end_task:
        OS P_TERM, 0

log_al: push bx
        cli
        mov bx, [log_end]
        mov [bx], al
        inc word [log_end]
        sti
        pop bx
        ret

system_data dw 0
log_end dw log
log     times 64 db 0
        END_PROGRAM
%endmacro
