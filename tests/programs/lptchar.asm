; Prints a character, and says so if it lives to.
%include "check.inc"

        PROGRAM
        OS L_WRITE, 'x'
        SAY "printed"
        OS P_TERMCPM, 0
        END_PROGRAM
