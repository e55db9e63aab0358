; Opens DATA.TXT and denies nothing, locks its second byte, and waits for a line.

%include "dos.inc"

main:   mov sp, 0xffe
        mov bx, 0x100
        DOS 0x4a
        mov dx, name
        DOS 0x3d, 0x42
        mov bx, ax
        xor cx, cx
        mov dx, 1
        xor si, si
        mov di, 1
        DOS 0x5c, 0
        OUTCOME "locked"
        xor bx, bx
        mov cx, 2
        mov dx, name
        DOS 0x3f
        EXIT

name:   db "DATA.TXT", 0
