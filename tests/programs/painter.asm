; Has the suspend flag, and for ever writes "PAINT" and a changing cell into video memory.
; Without a system call, so only the system can hold it back.
%define PROGRAM_FLAGS 08h
%include "check.inc"

PLACE equ (10 * 80 + 30) * 2

        PROGRAM
        LOAD_SEGMENT es, 0b800h
again:  mov si, text
        mov di, PLACE
        mov cx, 5
        mov ah, 07h
letter: lodsb
        stosw
        loop letter
        inc word [es:di]
        jmp again

text    db "PAINT"
        END_PROGRAM
