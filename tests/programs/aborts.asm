; A victim takes one of everything and then waits, in each way there is. After its abort, all that
; it held must be free.
%include "tasks.inc"

%macro ABORT_IN 3                       ; name, how it waits, its status
        mov word [how], %2
        call start_victim
        SYSTEM_DATA
        mov al, [es:bx + PD.status]
        mov [status], al
        ABORT 0
        OS C_ATTACH
        CHECK_BYTE %1, [status], %3
        call check_all_is_free
%endmacro

        PROGRAM_WITH_TASKS
        OS F_ERRMODE, RETURN_ERRORS
        OS L_SET, 1
        OS A_SET, 1
        OS L_ATTACH
        OS L_SET, 2
        MAKE_QUEUE mx
        OS Q_WRITE, mx
        MAKE_QUEUE taken
        MAKE_QUEUE full
        OS Q_WRITE, full
        OS P_PDADR
        mov [acb.pd], ax

        ABORT_IN "running", spin, 0
        ABORT_IN "delayed", delay, 2
        ABORT_IN "reading a queue", read, 6
        ABORT_IN "writing a queue", write, 7
        ABORT_IN "waiting for a flag", await_flag, 8
        ABORT_IN "attaching a console", attach, 9
        ABORT_IN "attaching a printer", attach_printer, 9
        ABORT_IN "reading a line", read_line, 10

        OS Q_DELETE, mx
        SUCCEEDS "nobody is left waiting"
        OS Q_DELETE, taken
        SUCCEEDS "nobody is left waiting"
        OS Q_DELETE, full
        SUCCEEDS "nobody is left waiting"
        DONE

start_victim:
        mov byte [is_ready], 0
        SPAWN 0, 210, victim
.wait:  OS P_DELAY, 1
        cmp byte [is_ready], 0
        je .wait
        cmp word [how], read_line
        jne .found
        SPAWN 1, 100, return_console    ; or the shell would get it
        FIND 0
        mov [to_victim.pd], bx
        OS C_ASSIGN, to_victim
.found: OS P_DELAY, 3
        FIND 0
        ret

check_all_is_free:
        FIND 0
        CHECK "gone", bx, 0
        OS M_ALLOC, mpb
        SUCCEEDS "its memory"
        OS M_FREE, mpb
        OS Q_CREAD, mx
        SUCCEEDS "its MX queue"
        OS Q_WRITE, mx
        OS L_CATTACH
        SUCCEEDS "its printer"
        OS L_DETACH
        OS A_CATTACH
        SUCCEEDS "its auxiliary device"
        OS A_DETACH
        OS DEV_FLAGALLOC
        CHECK "its flag", ax, [flag]
        OS DEV_FLAGFREE, [flag]
        OS F_SIZE, name
        CHECK "its file was closed", [name + FCB.random], 1
        OS F_DELETE, name
        CHECK "and is free", ax, 0
        ret

victim: mov word [mpb], 0
        OS M_ALLOC, mpb
        OS Q_READ, mx
        OS L_ATTACH
        OS A_ATTACH
        OS DEV_FLAGALLOC
        mov [flag], ax
        STORE_DWORD file + FCB.extent, 0
        mov byte [file + FCB.record], 0
        OS F_MAKE, file
        OS F_WRITE, file
        mov byte [is_ready], 1
        call [how]
spin:   jmp spin

delay:  OS P_DELAY, 0ffffh
        ret
read:   OS Q_READ, taken
        ret
write:  OS Q_WRITE, full
        ret
await_flag:
        OS DEV_WAITFLAG, [flag]
        ret
attach: OS C_ATTACH
        ret
attach_printer:
        OS L_SET, 1
        OS L_ATTACH
        ret
read_line:
        OS C_READSTR, line
        ret

return_console:
        OS C_ATTACH
        OS C_ASSIGN, acb
        jmp end_task

how      dw 0
flag     dw 0
is_ready db 0
status   db 0
mpb      dw 0, 100h, 100h, 0, 0
line     db 4, 0, 0, 0, 0, 0
acb:     db 0, 0
.pd      dw 0
to_victim: db 0, 0
.pd      dw 0
file:   FILE "VICTIM  TMP", 2
name:   FILE "VICTIM  TMP", 2
        QUEUE mx, "MXheld  ", QUEUE_MX, 0, 1, 0
        QUEUE taken, "MXtaken ", QUEUE_MX, 0, 1, 0
        QUEUE full, "Full    ", 0, 2, 1, line
        END_WITH_TASKS
