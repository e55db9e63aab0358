; Reads a line, then a key and Return, then a key after discarding what was typed ahead, and
; prints the first of each. Its ERRORLEVEL has bit 0 set if standard input is a device, and bit 1 if
; standard output is.
        org 100h

%macro READ_AND_PRINT 1
        mov ax, %1
        int 21h
        call print
%endmacro

        mov ah, 0ah
        mov dx, line
        int 21h
        mov al, [line + 2]
        call print
        READ_AND_PRINT 0800h
        mov ah, 08h             ; the end of that line
        int 21h
        READ_AND_PRINT 0c08h

        xor cx, cx
        mov bx, 1
.kind:  mov ax, 4400h
        int 21h
        shl dl, 1
        rcl cl, 1
        dec bx
        jns .kind
        mov al, cl
        mov ah, 4ch
        int 21h

print:  mov dl, al
        mov ah, 02h
        int 21h
        ret

line    db 20, 0
