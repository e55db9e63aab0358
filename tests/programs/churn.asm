; Never ends. Each round writes B:TEMP, renames it to its number in hexadecimal, says so, and
; deletes the file of two rounds before. Every word of a file is its number.
%include "check.inc"

RECORDS equ 160

        PROGRAM
        OS F_DMAOFF, record
round:  push ds
        pop es
        mov di, record
        mov cx, 64
        mov ax, [number]
        rep stosw
        STORE_DWORD temp + FCB.extent, 0
        mov byte [temp + 32], 0
        OS F_MAKE, temp
        mov word [left], RECORDS
.write: OS F_WRITE, temp
        dec word [left]
        jnz .write
        OS F_CLOSE, temp
        mov ax, [number]
        mov di, renaming + 17
        call spell
        OS F_RENAME, renaming
        SAY "saved "
        mov ax, [number]
        sub ax, 2
        mov di, old + 1
        call spell
        OS F_DELETE, old
        inc word [number]
        jmp round

; Stores AX at DI as four digits.
spell:  mov cx, 4
.digit: times 4 rol ax, 1
        mov bx, ax
        and bx, 0fh
        mov dl, [digits + bx]
        mov [di], dl
        inc di
        loop .digit
        ret

digits   db "0123456789ABCDEF"
number   dw 0
left     dw 0
temp     FILE "TEMP       ", 2
old      FILE "0000       ", 2
renaming db 2, "TEMP       ", 0, 0, 0, 0
         db 0, "0000       ", 0, 0, 0, 0, 0, 0, 0, 0
record   times 128 db 0
        END_PROGRAM
