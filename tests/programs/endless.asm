; Says "looping" and loops for ever. With an argument, it first makes a queue with two of its five
; messages, opens its own file, and turns Ctrl-C off.
%include "check.inc"

NO_CTRL_C equ 8

        PROGRAM
        cmp byte [BASE_TAIL], 0
        je spin
        OS Q_MAKE, qd
        OS Q_OPEN, qpb
        OS Q_WRITE, qpb
        OS Q_WRITE, qpb
        or byte [self + FCB.name + 5], 80h      ; read-only, so that it can still be loaded
        OS F_OPEN, self
        OS C_MODE, NO_CTRL_C
spin:   SAY "looping"
        jmp $

qd      dw 0, 0, 0
        db "Letters "
        dw 3, 5, 0, 0, 0, 0, 0
qpb     dw 0, 0, 0, self
        db "Letters "
self    FILE "ENDLESS CMD"
        END_PROGRAM
