; What resident programs, and those that came from CP/M, count on. Run it on an empty FAT disk in B:.
; habits.txt is what MS-DOS 3.30 prints.
%include "dos.inc"

main:   ; The error mode is sought as the operand of a test before an INT 28h.
        DOS 0x34
        xor di, di
.seek:  inc di
        jz .sought
        cmp word [es:di], 0x28cd
        jne .seek
        cmp word [es:di - 12], 0x06f6
        jne .seek
        sub bx, [es:di - 10]
.sought:
        SHOW "InDOS follows the error mode by", bx
        push cs
        pop es

        ; An FCB keeps to its file whatever becomes of its name, even after a close.
        mov dx, buffer
        DOS 0x1a
        mov dx, fcb
        DOS 0x16
        or byte [fcb + 5], 0x80
        DOS 0x10
        mov dx, other
        DOS 0x16
        DOS 0x10
        mov dx, fcb
        DOS 0x15
        SHOW "written after a close", ax
        and byte [fcb + 5], 0x7f
        DOS 0x10
        DOS 0x0f
        SHOW "opened", ax, [fcb + 16]
        mov byte [fcb + 1], 'X'
        DOS 0x15
        SHOW "written under another name", ax
        mov byte [fcb + 1], 'F'
        DOS 0x10
        DOS 0x0f
        SHOW "opened", ax, [fcb + 16]

        mov cx, 1987
        mov dx, 0x0402
        DOS 0x2b
        BY_NAME 0x3d, 2, clock
        xchg ax, bx
        mov dx, 0xe0                    ; raw
        DOS 0x44, 1
        mov cx, 6
        mov dx, buffer
        DOS 0x3f
        SHOW "the clock's day", ax, [buffer]
        add word [buffer], 400
        DOS 0x40
        DOS 0x2a
        SHOW "400 days on", cx, dx

        DOS 0x35, 0x1c
        push es
        push bx
        mov dx, tick
        DOS 0x25, 0x1c
        DOS 0x35, 0x28
        push es
        push bx
        mov dx, idle
        DOS 0x25, 0x28
        mov byte [waits], 3
        DOS 8
        SHOW "a key from INT 28h", ax, [opened]
        mov byte [waits], 3
        DOS 7
        SHOW "a raw one", ax
        mov byte [waits], 3
        mov word [buffer], 9
        mov dx, buffer
        DOS 0x0a
        SHOW "a line", [buffer]
        pop dx
        pop ds
        DOS 0x25, 0x28
        pop dx
        pop ds
        DOS 0x25, 0x1c

        ; A task switcher makes a prefix for each task, and chooses the stack to which its end returns.
TASK    equ 0x800                       ; paragraphs above this prefix
        push cs
        pop ds
        DOS 0x19
        mov ax, sp
        sub ax, [0x2e]
        SHOW "the noted stack is lower by", ax
        mov dx, cs
        add dx, TASK
        mov es, dx
        lea si, [TASK + 0x10]
        add si, dx
        DOS 0x55
        mov word [es:0x0a], .ended
        mov [es:0x0c], cs
        mov word [0x2e], TASK * 16 - 0x100
        DOS 0x4c, 0
.ended: push cs
        pop ds
        mov ax, sp
        sub ax, TASK * 16 - 0x100
        SHOW "a task's end leaves it higher by", ax
        EXIT

tick:   cmp byte [cs:waits], 1
        jbe .done
        dec byte [cs:waits]
.done:  iret

; When the timer has counted down, opens a file and types Enter.
idle:   cmp byte [cs:waits], 1
        jne .done
        dec byte [cs:waits]
        PUSH_ALL
        push ds
        push cs
        pop ds
        BY_NAME 0x3d, 0, file
        sbb word [opened], -1
        xchg ax, bx
        DOS 0x3e
        mov cx, 0x1c0d
        mov ah, 5
        int 0x16
        pop ds
        POP_ALL
.done:  iret

waits:  db 0
opened: dw 0
clock:  db "CLOCK$", 0
file:   db "FIRST", 0
fcb:    db 0, "FIRST      "
        times 25 db 0
other:  db 0, "OTHER      "
        times 25 db 0
buffer:
