; Prints the state of every table, to be compared before and after other work.
%include "tasks.inc"

%macro LIST 3                           ; name, root, link
        SAY %1, " "
        SYSTEM_DATA
        mov bx, [es:%2]
        mov si, %3
        call print_length
%endmacro

        PROGRAM_WITH_TASKS
        LIST "processes", SYSDAT.threads, PD.thread
        LIST "unused processes", SYSDAT.pul, PD.link
        LIST "delayed", SYSDAT.dlr, PD.link
        LIST "queues", SYSDAT.qlr, QD.link
        LIST "unused queues", SYSDAT.qul, QD.link

        SAY "queue space "
.shrink:
        dec word [probe.qd + QD.length]
        OS Q_MAKE, probe.qd
        test ax, ax
        jnz .shrink
        OS Q_OPEN, probe
        OS Q_DELETE, probe
        SAY_NUMBER [probe.qd + QD.length]

        SAY CRLF, "flags "
        mov si, -1
.flag:  inc si
        OS DEV_FLAGALLOC
        cmp ax, ERROR
        jne .flag
        SAY_NUMBER si

        SAY CRLF, "drives with open files "
        SYSTEM_DATA
        SAY_NUMBER [es:88h]

; Memory regions, open files, consoles, printers and auxiliary devices: those in use.
.table: SAY CRLF, "table"
.item:  OS S_INSPECT, item
        cmp ax, ERROR
        je .end
        test ax, ax
        jnz .next
        SAY " "
        SAY_NUMBER [item]
        SAY ":"
        SAY_NUMBER [item.start]
        SAY "+"
        SAY_NUMBER [item.length]
.next:  inc byte [item.index]
        jmp .item
.end:   mov byte [item.index], 0
        inc byte [item]
        cmp byte [item], 5
        jb .table

        SAY CRLF, "free "
        OS M_ALLOC, mpb
        SAY_NUMBER [mpb + 2]
        SAY CRLF
        jmp end_task

print_length:
        xor ax, ax
.next:  test bx, bx
        jz .done
        inc ax
        SYSTEM_DATA
        mov bx, [es:bx + si]
        jmp .next
.done:  SAY_NUMBER ax
        SAY CRLF
        ret

mpb     dw 0, 1, 0ffffh, 0, 0
item:   db 0
.index  db 0
        dw 0
.start  dw 0
.length dw 0
        times 14 db 0
        QUEUE probe, "Probe   ", 0, 4096, 1, 0
        END_WITH_TASKS
