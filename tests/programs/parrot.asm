; Says "ready", waits for the printer, and then repeats each key until Ctrl-Z.
%include "check.inc"

        PROGRAM
        SAY "ready"
        OS L_ATTACH
next:   OS C_RAWIO, RAW_READ
        cmp al, 26
        je done
        mov dl, al
        OS C_RAWIO
        jmp next
done:   OS P_TERMCPM, 0
        END_PROGRAM
