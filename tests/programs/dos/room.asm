; Prints its memory in KiB, the version and whether it lies above 64 KiB. With a tail it then waits
; for a key.

%include "dos.inc"

main:   mov bx, [2]
        mov cx, cs
        sub bx, cx
        add bx, 63
        times 6 shr bx, 1
        mov si, bx
        mov di, cx
        DOS 0x30
        SHOW "room", si, ax
        cmp di, 0x1000
        HOLDS "high enough", ae
        cmp byte [0x80], 0
        je .end
        DOS 8
.end:   ret
