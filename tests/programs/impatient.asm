; Works for a while without a word, and stops at any key, as Digital Research's tools do.
%include "check.inc"

        PROGRAM
        mov si, 20000
work:   OS C_STAT
        test al, al
        jnz stop
        dec si
        jnz work
        SAY "undisturbed", CRLF
stop:   OS P_TERMCPM
        END_PROGRAM
