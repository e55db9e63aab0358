; Prints 0, 1, 2 and so on for ever, a line each tick.
%include "check.inc"

        PROGRAM
        xor si, si
next:   SAY_NUMBER si
        SAY CRLF
        inc si
        OS P_DELAY, 1
        jmp next
        END_PROGRAM
