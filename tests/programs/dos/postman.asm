; Asks the MAILBOX driver about itself.

%include "dos.inc"

main:   mov dx, name
        DOS 0x3d, 2
        mov bx, ax
        DOS 0x44, 0
        SHOW "information", dx
        call ready
        mov dx, 0x20
        DOS 0x44, 1
        mov dx, name
        mov cx, 9
        DOS 0x40
        SHOW "raw write", ax
        call ready
        mov dx, answer
        mov cx, 2
        DOS 0x44, 2
        SHOW "control string", ax, [answer]
        int 0x60
        SHOW "interrupt", ax
        EXIT

ready:  DOS 0x44, 6
        mov ah, 0
        SHOW "ready", ax
        ret

name:   db "MAILBOX", 0, 0x1a
answer: dw 0
