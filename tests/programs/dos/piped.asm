; Copies standard input to standard output until it has twice found the end, says "done" on
; standard error, and ends with ERRORLEVEL 42.
        org 100h

        mov si, 2
copy:   mov ah, 3fh
        xor bx, bx
        mov cx, 100
        mov dx, buffer
        int 21h
        mov cx, ax
        jcxz at_end
        mov ah, 40h
        inc bx
        int 21h
        jmp copy
at_end: dec si
        jnz copy

        mov ah, 40h
        mov bx, 2
        mov cx, buffer - done
        mov dx, done
        int 21h
        mov ax, 4c00h + 42
        int 21h

done    db "done", 13, 10
buffer:
