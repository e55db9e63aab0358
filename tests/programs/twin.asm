; A shared-code program that sends its segments to the queue TWINS and sleeps. DIFFERENT changes
; one byte of its code.
%include "check.inc"

        GROUP code, SHARED_GROUP
        mov [segments], cs
        mov [segments + 2], ds
        OS C_DETACH
        OS Q_OPEN, qpb
        OS Q_WRITE, qpb
sleep:  OS P_DELAY, 0ffffh
        jmp sleep
        times 300 db 0
%ifdef DIFFERENT
        db 1
%else
        db 0
%endif

        GROUP data, DATA_GROUP
        BASE_PAGE
qpb:    dw 0, 0, 0, segments
        db "TWINS   "
segments dd 0
        END_PROGRAM
