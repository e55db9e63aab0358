; Reads lines with C_READSTR for ever, and prints each between brackets.
%include "check.inc"

        PROGRAM
next:   SAY CRLF, "line:"
        OS C_READSTR, buffer
        SAY CRLF, "["
        mov cl, [buffer.length]
        mov ch, 0
        mov si, buffer.text
        jcxz .end
.print: lodsb
        mov dl, al
        call print_dl
        loop .print
.end:   SAY "]"
        jmp next

buffer: db 200
.length db 0
.text   times 200 db 0
        END_PROGRAM
