; Opens a file on B:, which is empty. CRITICAL x has a handler that asks for one retry and then
; gives the answer x; without a tail it has none.

%include "dos.inc"

main:   cmp byte [0x80], 0
        je .open
        mov dx, handler
        DOS 0x25, 0x24
.open:  mov si, 0x1234
        mov dx, name
        DOS 0x3d, 0
        OUTCOME "open"
        SHOW "SI", si
        xor bx, bx
        DOS 0x59
        SHOW "extended", ax
        ret

handler:
        and ax, 0x81ff
        mov bp, sp
        SHOW "handler", ax, di, [bp+6], [bp+14]
        mov al, 1
        xchg al, [cs:tries]
        test al, al
        mov al, 1
        jz .done
        mov al, [cs:0x82]
        sub al, '0'
.done:  iret

tries:  db 0
name:   db "B:FILE", 0
