; Writes over the system file in place. With an argument, it takes all memory first.
%include "check.inc"

        PROGRAM
        OS F_ERRMODE, RETURN_ERRORS
        cmp byte [BASE_FCB1 + FCB.name], " "
        je open
take:   mov word [mcb + MCB.length], 0ffffh
        OS MC_MAX, mcb
        test al, al
        jz take
open:   OS F_OPEN, file
        OS F_DMAOFF, record
        mov si, 1200
next:   OS F_WRITE, file
        test al, al
        jnz refused
        dec si
        jnz next
        OS F_CLOSE, file
        SAY "written", CRLF
        OS P_TERMCPM, 0
refused:
        SAY "refused", CRLF
        OS P_TERMCPM, 0

mcb     times MCB_size db 0
record  times RECORD db 0cch
file:   FILE "QUARTET SYS"
        END_PROGRAM
