; Opens the file that its tail names for reading, says so, and keeps it until a key.
%include "check.inc"

        PROGRAM
        or byte [BASE_FCB1 + 6], 80h
        OS F_OPEN, BASE_FCB1
        SAY "reading"
        OS C_READ
        OS P_TERMCPM, 0
        END_PROGRAM
