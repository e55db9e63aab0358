; Stands in front of INT 13h as a BIOS whose disk answers only when another process has run.
%include "tasks.inc"

        cpu 386

DISK_VECTOR equ 13h * 4
SEEK_STATUS equ 43eh
ANSWERED    equ 80h
DISK_WRITE  equ 3
FLOPPY_WAIT equ 9001h
FLOPPY_DONE equ 9101h

        PROGRAM_WITH_TASKS
        push 0
        pop gs
        cli
        mov eax, [gs:DISK_VECTOR]
        mov [bios], eax
        mov word [gs:DISK_VECTOR], on_disk
        mov [gs:DISK_VECTOR + 2], cs
        sti

        mov word [stall], spin
        call write_slowly
        CHECK_LOG "a worse priority runs while the BIOS spins", "<c>"
        mov word [stall], announce
        call write_slowly
        CHECK_LOG "INT 15h returns when the disk has answered", "<c>"

; One victim is inside the BIOS, and another waits for its turn.
        mov byte [state], 0
        mov word [stall], spin
        SPAWN 0, 200, writer
        call await_stall
        SPAWN 1, 100, searcher
        SPAWN 2, 50, killer
        SPAWN 3, 50, killer
        OS P_DELAY, 5
        FIND 0
        CHECK "the write is not cut short", bx, ne, 0
        mov byte [state], 2
.both:  OS P_DELAY, 1
        cmp byte [kills], 2
        jb .both
        CHECK "both aborts succeeded", [results], 0
        OS F_SIZE, name
        CHECK "every record written is kept", [name + FCB.random], ae, [records]
        CHECK "there were some", [records], a, 0
        OS F_OPEN, name
        CHECK "the file is free", ax, 0
        mov word [log_end], log

        OS Q_OPEN, mx_disk
        OS Q_READ, mx_disk
        SPAWN 1, 100, searcher
        OS F_SFIRST, name
        OS P_DELAY, 5
        LOG 'm'
        OS Q_WRITE, mx_disk
        mov al, 1
        call await_end
        CHECK_LOG "MXdisk keeps others from the disks", "ms"
        DONE

write_slowly:
        mov byte [state], 0
        SPAWN 0, 250, controller
        OS F_MAKE, scratch
        OS F_CLOSE, scratch
        OS F_DELETE, scratch
        mov al, 0
await_end:
        push ax
        OS P_DELAY, 1
        pop ax
        push ax
        call find_task
        pop ax
        test bx, bx
        jnz await_end
        ret

await_stall:
        OS P_DELAY, 1
        cmp byte [state], 1
        jne await_stall
        ret

controller:
        call await_stall
        OS P_DELAY, 3
        LOG 'c'
        cli
        mov byte [state], 2
        cmp word [stall], announce
        jne .done
        or byte [gs:SEEK_STATUS], ANSWERED
        mov ax, FLOPPY_DONE
        int 15h
.done:  sti
        jmp end_task

writer: mov byte [state], 2
        OS F_DMAOFF, record
        OS F_MAKE, file
        OS F_WRITE, file
        mov byte [state], 0
.next:  inc word [records]
        OS F_WRITE, file
        jmp .next

searcher:
        OS F_DMAOFF, found
        OS F_SFIRST, scratch
        LOG 's'
        jmp end_task

killer: lea ax, [si - 2]
        call abort_task
        or [results], ax
        inc byte [kills]
        jmp end_task

; Stalls the first write after `state` is cleared.
on_disk:
        cmp ah, DISK_WRITE
        jne .pass
        cmp byte [cs:state], 0
        jne .pass
        push ax
        push ds
        push cs
        pop ds
        LOG '<'
        call [stall]
        LOG '>'
        pop ds
        pop ax
        cli
.pass:  jmp far [cs:bios]

spin:   mov byte [state], 1
.wait:  cmp byte [state], 2
        jne .wait
        ret

announce:
        push gs
        push 0
        pop gs
        and byte [gs:SEEK_STATUS], 0ffh ^ ANSWERED
        mov byte [state], 1
        mov ax, FLOPPY_WAIT
        int 15h
        and byte [gs:SEEK_STATUS], 0ffh ^ ANSWERED
        pop gs
        ret

bios    dd 0
stall   dw 0
state   db 2                            ; 0 armed, 1 stalled, 2 released
kills   db 0
results dw 0
records dw 0
record  times RECORD db 'w'
found   times RECORD db 0
scratch: FILE "SCRATCH TMP", 2
file:   FILE "CUT     DAT", 2
name:   FILE "CUT     DAT", 2
        QUEUE mx_disk, "MXdisk  ", 0, 0, 0, 0
        END_WITH_TASKS
