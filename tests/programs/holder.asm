; Takes its printer and auxiliary device, says so, and keeps them until a key.
%include "check.inc"

        PROGRAM
        OS L_ATTACH
        OS A_ATTACH
        SAY "holding"
        OS C_READ
        OS P_TERMCPM, 0
        END_PROGRAM
