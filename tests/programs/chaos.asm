; Makes CALLS system calls of every number with arguments from SEED. Whatever they point to lies in
; its own memory. A task makes them until it ends or waits for good, and then the next goes on.
%include "tasks.inc"

        cpu 386

CALLER   equ 0
WATCHDOG equ 1
F_DOS_AT_6 equ 1 << 0 | 1 << 7 | 1 << 8 | 1 << 12

        PROGRAM_WITH_TASKS
        OS MC_ALLOC, scratch
        CHECK_BYTE "scratch memory", al, 0
        OS P_PRIORITY, 100
        SPAWN WATCHDOG, 254, watchdog
.next:  SPAWN CALLER, 200, caller
        CHECK "a process can be made", ax, 0
        OS C_ASSIGN, assignment
        OS C_ATTACH
.end:   call abort_caller
        FIND CALLER
        test bx, bx
        jz .gone
        OS P_DELAY, 1
        jmp .end
.gone:  cmp word [made], CALLS
        jb .next
        ABORT WATCHDOG
        SAY 24, 24, 24, 24, 24, 24, 27, "z", 27, "E"
        DONE

; It runs only when the caller cannot.
watchdog:
        cmp byte [is_on_disk], 0
        jne watchdog
        call abort_caller
        jmp watchdog

; By its descriptor, as it may have moved to another console.
abort_caller:
        FIND CALLER
        test bx, bx
        jz .none
        push dword 0
        push dword 0
        push dword 0
        push bx
        OS P_ABORT, sp
        add sp, 14
.none:  ret

caller: mov ds, [cs:scratch + MCB.base]
        OS F_DMASEG, ds
.call:  mov byte [cs:is_on_disk], 0
        cmp word [cs:made], CALLS
        jae end_task
        inc word [cs:made]
        OS F_ERRMODE, RETURN_ERRORS
        call make_argument
        call choose_call
        call point_inwards
        push ds
        pop es
        int 224
        mov ds, [cs:scratch + MCB.base]
        jmp .call

; BX = a block: the last one as the call left it, or a new one, which is often like an FCB.
make_argument:
        call random
        mov bx, [cs:last]
        test al, 3
        jz .keep
        mov dl, ah
        call random
        mov bx, ax
        mov [cs:last], bx
        mov cx, 40
        mov si, bx
.byte:  call random
        test dl, 3
        jz .store
        and ax, 15
        mov di, ax
        mov al, [cs:telling_bytes + di]
.store: mov [si], al
        inc si
        loop .byte
        test dl, 4
        jz .keep
        mov si, bx
        mov al, 2                       ; B: or M:
        test dl, 8
        jz .name
        mov al, 13
.name:  mov cx, 12
.letter:
        mov [si], al
        inc si
        mov al, 'A'
        loop .letter
        and byte [si], 1
        shr dl, 6
        add [bx + 1], dl
.keep:  ret

; CL = a call: each number in turn, and between those, calls that make work for the others.
choose_call:
        mov cx, [cs:made]
        test cl, 3
        jnz .common
        shr cx, 2
        ret
.common:
        call random
        xor dx, dx
        mov cx, COMMON_CALLS
        div cx
        mov di, dx
        mov cl, [cs:common_calls + di]
        mov byte [cs:is_on_disk], 1
        ret

; Sets DX, and every segment in the block at BX.
point_inwards:
        mov dx, bx
        cmp cl, F_DMASEG
        jne .block
        mov dx, ds
.block: cmp cl, F_DOS
        je .dos
        mov si, far_fields
.field: cmp cl, [cs:si]
        jne .other
        movzx di, byte [cs:si + 1]
        call set_segment
.other: add si, 2
        cmp si, far_fields.end
        jb .field
        ret
.dos:   and byte [bx], 31
        mov byte [bx + 1], 0
        movzx eax, byte [bx]
        mov edi, F_DOS_AT_6
        bt edi, eax
        mov di, 6
        jc set_segment
        mov di, 4
        call set_segment
        mov di, 8
; By bytes, as the block may wrap.
set_segment:
        mov ax, ds
        mov [bx + di], al
        mov [bx + di + 1], ah
        ret

random: imul eax, [cs:seed], 1103515245
        add eax, 12345
        mov [cs:seed], eax
        shr eax, 16
        ret

; A call, and where its block holds a segment.
far_fields:
        db P_PATH, 2, P_EXEC, 2, P_EXEC, 8, C_WRITEBLK, 2, L_WRITEBLK, 2, A_READBLK, 2
        db A_WRITEBLK, 2, S_DISK, 18, P_SUBMIT, 2, P_JOB, 6, P_COMMAND, 6, C_DIRECT, 6
        db C_ASK, 6, P_NEXT, 6
.end:
common_calls:
        db F_OPEN, F_OPEN, F_OPEN, F_CLOSE, F_SFIRST, F_SNEXT, F_DELETE, F_READ, F_READ, F_WRITE
        db F_WRITE, F_WRITE, F_MAKE, F_MAKE, F_RENAME, F_ATTRIB, F_READRAND, F_WRITERAND, F_WRITEZF
        db F_LOCK, F_UNLOCK, F_TRUNCATE, F_DMAOFF, F_MULTISEC, F_SIZE, F_PARSE, Q_MAKE, Q_OPEN
        db Q_CREAD, Q_CWRITE, Q_DELETE, M_ALLOC, M_FREE
COMMON_CALLS equ $ - common_calls
telling_bytes db 0, 0, 0, 0, 0, 1, 2, 13, "AB ?", 0ffh, 80h, 27, "["

; Enough for a transfer that starts at the end of the segment and does not wrap.
scratch:    dw 0, 2000h
            db 0
assignment: db 0, 0
            dw 0
            db "TASK0   "
seed        dd SEED
made        dw 0
last        dw 0
is_on_disk  db 0
        END_WITH_TASKS
