; Waits for the printer, which HOLDER has, and then starts PAINTER.
%include "check.inc"

        PROGRAM
        SAY "queued"
        OS L_ATTACH
        OS P_CLI, command
        OS P_TERMCPM, 0

command db 0, "PAINTER", 0
        END_PROGRAM
