; Fills the paragraph behind its memory, as a program that swaps itself back in may, and sees whether
; the kernel has any use for it meanwhile.

%include "dos.inc"

PATTERN equ 0xa55a

main:   mov es, [2]
        call aim
        rep stosw
        DOS 0x2a
        mov dx, name
        xor cx, cx
        DOS 0x3c
        mov bx, ax
        DOS 0x3e
        DOS 0x41
        call aim
        repe scasw
        HOLDS "left alone", e
        ret

aim:    xor di, di
        mov cx, 8
        mov ax, PATTERN
        ret

name:   db "SCRATCH", 0
