; Sets a vector, and waits until a key has been typed. Then it asks for the vector with the
; Ctrl-Break switch on, so that a Ctrl-S stops it inside that call.

%include "dos.inc"

VECTOR  equ 0x60

main:   mov dx, 0x1234
        DOS 0x25, VECTOR
        SHOW "ready"
.wait:  xor bx, bx
        DOS 0x44, 6
        test al, al
        jz .wait
        mov dl, 1
        DOS 0x33, 1
        DOS 0x35, VECTOR
        SHOW "vector", bx
        ret
