; An RSP of so poor a priority that it first runs when every shell stands at its prompt. It prints
; the guest's time since the boot sector on port E9h, less what oddbios.asm saw spent in INT 13h.
%include "tasks.inc"
%include "figures.inc"

        cpu 586

STOPWATCH_NOTE equ 4f8h

        GROUP code, CODE_GROUP
        times 10h db 0
        dw 0, 0
        db 0, 250
        dw 0
        db "BOOTED  "
        dw 4, 0, 0, 0
        times 40h + UDA.sp - ($ - $$) db 0
        dw frame
        times 240h - ($ - $$) db 0
frame:  dw start, 0, 0
start:  rdtsc
        push 0
        pop es
        sub eax, [es:STOPWATCH_NOTE]
        REPORT "boot"
        END_REPORT
        OS P_TERM, 0
        FIGURE_CODE
        END_PROGRAM
