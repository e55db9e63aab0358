; Says "ready", and repeats each key once it has dawdled, until Ctrl-Z.
%include "check.inc"

        PROGRAM
        SAY "ready"
        OS P_DELAY, 30
next:   OS C_RAWIO, RAW_READ
        cmp al, 26
        je done
        mov dl, al
        OS C_RAWIO
        jmp next
done:   OS P_TERMCPM, 0
        END_PROGRAM
