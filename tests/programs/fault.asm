; Ends in the way that the first letter of its argument chooses.
%include "tasks.inc"

OWNER_8087  equ 8ch
VECTOR_8087 equ 0a0h
PD_ABORT    equ 80h
ZERO_DIVIDE equ 04h
PRECISION   equ 20h

%macro ON 2
        cmp byte [BASE_TAIL + 2], %1
        je %2
%endmacro

        PROGRAM_WITH_TASKS
        ON 'A', abort
        ON 'C', chain
        ON 'D', divide
        ON 'H', handle_divide
        ON 'I', invalid
        ON 'S', overrun
        ON 'Z', zero_divide
        ON 'P', inexact
        ON 'X', handle_8087
        ON 'K', kill_from_handler
        mov si, BASE_TAIL + 3           ; E, and an exit code
        xor dx, dx
.digit: mov ax, 10
        mul dx
        xchg ax, dx
        lodsb
        and al, 15
        add dl, al
        cmp byte [si], 0
        jne .digit
        OS P_EXITCODE
        jmp end_task

abort:  OS P_PDADR
        mov [apb], ax
        OS P_ABORT, apb
        jmp survived

chain:  mov [exec + 2], ds
        mov [exec + 8], ds
        OS P_EXEC, exec
        jmp survived

handle_divide:
        LOAD_SEGMENT es, 0
        mov word [es:0], handled
        mov [es:2], cs
        OS P_DELAY, 1
divide: xor cl, cl
        div cl
        jmp survived

invalid:
        db 0fh, 0bh
        jmp survived

overrun:
        mov ax, [0ffffh]
        jmp survived

handled:
        SAY "handled", CRLF
        jmp end_task

kill_from_handler:
        mov byte [verdict], PD_ABORT
handle_8087:
        SYSTEM_DATA
        les bx, [es:VECTOR_8087]
        mov word [es:bx], handler
        mov [es:bx + 2], cs
        OS P_DELAY, 1
zero_divide:
        mov byte [control], 7fh & ~ZERO_DIVIDE
        fldcw [control]
        fld1
        fldz
        jmp calculate

inexact:
        mov byte [control], 7fh & ~PRECISION
        fldcw [control]
        fld1
        fldpi
calculate:
        fdivp
        fwait
        OS P_DELAY, 2
        cmp byte [exceptions], 0
        jne handled
survived:
        SAY "survived", CRLF
        jmp end_task

handler:
        fnclex
        push ax
        push bx
        push es
        inc byte [cs:exceptions]
        SYSTEM_DATA
        mov bx, [es:OWNER_8087]
        mov al, [cs:verdict]
        SYSTEM_DATA
        or [es:bx + PD.flags], al
        pop es
        pop bx
        pop ax
        iret

exec       dw name, 0, 1 << 8, tail, 0
name       db "fault", 0
tail       db " e11", 0
control    dw 037fh
exceptions db 0
verdict    db 0
apb        times 14 db 0
        END_WITH_TASKS
