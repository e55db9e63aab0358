; Prints B:'s DPB: block size, highest block, highest directory entry and reserved tracks.
%include "check.inc"

struc DPB
.spt    resw 1
.bsh    resb 1
.blm    resb 1
.exm    resb 1
.dsm    resw 1
.drm    resw 1
        resw 2
.off    resw 1
endstruc

        PROGRAM
        OS DRV_SET, 1
        OS DRV_DPB
        mov ax, RECORD
        mov cl, [es:bx + DPB.bsh]
        shl ax, cl
        SAY_NUMBER ax
        SAY " "
        SAY_NUMBER [es:bx + DPB.dsm]
        SAY " "
        SAY_NUMBER [es:bx + DPB.drm]
        SAY " "
        SAY_NUMBER [es:bx + DPB.off]
        OS P_TERMCPM, 0
        END_PROGRAM
