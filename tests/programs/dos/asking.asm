; Reads a line, then a key and Return, then a key after discarding what was typed ahead, and
; prints the first of each. Its ERRORLEVEL has bit 0 set if standard input is a device, and bit 1 if
; standard output is.
%include "dos.inc"

main:   mov dx, line
        DOS 0x0a
        mov al, [line+2]
        call print
        DOS 0x08
        call print
        DOS 0x08                ; the end of that line
        DOS 0x0c, 0x08
        call print

        xor cx, cx
        mov bx, 1
.kind:  DOS 0x44, 0
        shl dl, 1
        rcl cl, 1
        dec bx
        jns .kind
        mov al, cl
        DOS 0x4c

print:  mov dl, al
        DOS 0x02
        ret

line    db 20, 0
