; Starts a job as CP/M-86's SUBMIT does: $$$.SUB holds a counted line in each record, the first
; line last, and a flag is set at a fixed offset from the initial stack's segment.
%include "check.inc"

SUBMIT_FLAG equ 805h

        PROGRAM
        OS F_MAKE, job
        OS F_DMAOFF, second
        OS F_WRITE, job
        OS F_DMAOFF, first
        OS F_WRITE, job
        OS F_CLOSE, job
        mov es, [entry_stack + 2]
        mov byte [es:SUBMIT_FLAG], 0ffh
        OS P_TERMCPM, 0

job     FILE "$$$     SUB"
first   db 5, "HELLO", 0
second  db 6, "USER 3", 0
        times RECORD db 0
        END_PROGRAM
