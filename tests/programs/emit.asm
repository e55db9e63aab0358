; Writes the bytes that it is sent, each as two letters from A to P, so that a test can put any
; sequence on the screen without the input side interpreting it.
%include "check.inc"

        PROGRAM
        SAY "ready"
next:   call nibble
        times 4 shl al, 1
        mov si, ax
        call nibble
        or ax, si
        OS C_WRITE, ax
        jmp next

nibble: OS C_RAWIO, RAW_READ
        sub al, "A"
        ret
        END_PROGRAM
